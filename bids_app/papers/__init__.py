"""What each paper adds to the two levels and to the reports."""

from ..group.output_tables import TABLES
from . import ghanbari2020, li2014, mccarty2014, rahmani2018
from .hooks import Paper

PAPERS = (rahmani2018.PAPER, li2014.PAPER, ghanbari2020.PAPER, mccarty2014.PAPER)
GROUP_TABLES = TABLES | {name: table for paper in PAPERS for name, table in paper.tables.items()}


def paper_of(measure: str) -> Paper:
    """Return the paper that a measure belongs to, or one that adds nothing."""
    return next((paper for paper in PAPERS if measure in paper.sections), Paper())
