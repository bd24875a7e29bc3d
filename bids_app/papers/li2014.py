"""Symmetric channels: verdicts against ranges of Cp, and a cohort's own ranges."""

from ..group.output_tables import Table
from .hooks import Paper
from .li2014_ranges import analyse_asymmetry, load_ranges
from .li2014_sides import adjust_sides

PAPER = Paper(
    load=lambda settings: load_ranges(settings).to_csv(),
    adjust=adjust_sides,
    analyse=analyse_asymmetry,
    tables={
        "verdicts": Table(
            "Each recording's ratios against the ranges.",
            "Symmetric-channel ratios were compared with ranges, and a pair flagged where all its "
            "features agreed.",
        ),
        "control_symmetry": Table("The controls' ratios against 1: left against right."),
        "ranges": Table("The cohort's own ranges, for --ranges."),
        "range_fits": Table("The fits, thresholds, errors and accuracies behind them; unadjusted."),
        "range_values": Table("Each person's Cp, and z against the uninjured others."),
    },
)
