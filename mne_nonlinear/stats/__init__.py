"""Statistics over tidy tables, with one value per person in each test."""

from .anova import compare_overall, distinct_channels, mixed_anova
from .balance import compare_balance
from .biomarker import Biomarker, fit_biomarker
from .checks import check_findings
from .contrasts import compare_changes, compare_groups, compare_omnibus
from .corrections import correct_study
from .correlation import correlate
from .edges import compare_edges
from .norms import compare_to_norms
from .paired import compare_paired
from .ranges import DerivedRanges, derive_ranges
from .regions import average_regions
from .retest import reliability
from .verdicts import apply_ranges, read_ranges

__all__ = [
    "Biomarker",
    "DerivedRanges",
    "apply_ranges",
    "average_regions",
    "check_findings",
    "compare_balance",
    "compare_changes",
    "compare_edges",
    "compare_groups",
    "compare_omnibus",
    "compare_overall",
    "compare_paired",
    "compare_to_norms",
    "correct_study",
    "correlate",
    "derive_ranges",
    "distinct_channels",
    "fit_biomarker",
    "mixed_anova",
    "read_ranges",
    "reliability",
]
