"""Symmetric channels: verdicts against ranges of Cp, and a cohort's own ranges."""

from ...group.output_tables import Table
from ..hooks import Paper
from .judging import judge_asymmetry, load_ranges
from .report import group_section, opening, person_section
from .sides import injured_side_on_top

PAPER = Paper(
    {"asymmetry": person_section},
    load=lambda settings: load_ranges(settings).to_csv(),
    adjust=injured_side_on_top,
    analyse=judge_asymmetry,
    tables={
        "verdicts": Table(
            "Each recording's ratios against the ranges.",
            (
                "Symmetric-channel ratios were held against ranges, and a pair flagged where all "
                "its features agreed."
            ),
        ),
        "ranges": Table("The cohort's own ranges, for --ranges."),
        "range_fits": Table("The fits, thresholds, errors and accuracies behind them; unadjusted."),
        "range_values": Table("Each person's Cp, and z against the uninjured others."),
    },
    opening=opening,
    report=group_section,
)
