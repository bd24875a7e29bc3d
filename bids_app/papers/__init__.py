"""What each paper adds to the two levels."""

from ..group.output_tables import TABLES
from . import ghanbari2020, li2014, mccarty2014, rahmani2018

PAPERS = (rahmani2018.PAPER, li2014.PAPER, ghanbari2020.PAPER, mccarty2014.PAPER)
GROUP_TABLES = TABLES | {name: table for paper in PAPERS for name, table in paper.tables.items()}
EXTENSIONS = {name: extend for paper in PAPERS for name, extend in paper.extend.items()}
