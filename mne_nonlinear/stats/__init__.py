"""Statistics over tidy tables, with one value per person in each test."""

from .anova import compare_overall, distinct_channels, mixed_anova
from .biomarker import Biomarker, fit_biomarker
from .contrasts import compare_changes, compare_groups, compare_omnibus
from .corrections import correct_study
from .correlation import correlate
from .paired import compare_paired
from .ranges import DerivedRanges, derive_ranges
from .verdicts import apply_ranges, read_ranges

__all__ = [
    "Biomarker",
    "DerivedRanges",
    "apply_ranges",
    "compare_changes",
    "compare_groups",
    "compare_omnibus",
    "compare_overall",
    "compare_paired",
    "correct_study",
    "correlate",
    "derive_ranges",
    "distinct_channels",
    "fit_biomarker",
    "mixed_anova",
    "read_ranges",
]
