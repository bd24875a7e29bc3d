"""Statistics over tidy tables, with one value per person in each test."""

from .anova import compare_overall, distinct_channels, mixed_anova
from .biomarker import Biomarker, fit_biomarker
from .confound_checks import check_findings
from .correlation import correlate
from .derived_ranges import DerivedRanges, derive_ranges
from .group_balance import compare_balance
from .group_contrasts import compare_changes, compare_groups, compare_omnibus
from .intraclass_correlation import reliability
from .multiple_comparisons import correct_study
from .network_based_statistic import compare_edges
from .norms import compare_to_norms
from .paired_tests import compare_paired
from .prediction import Prediction, predict_outcome
from .range_verdicts import apply_ranges, read_ranges
from .regions import average_regions
from .robustness import check_robustness
from .symmetry import compare_to_symmetry
from .trends import compare_trend, correlate_within

__all__ = [
    "Biomarker",
    "DerivedRanges",
    "Prediction",
    "apply_ranges",
    "average_regions",
    "check_findings",
    "check_robustness",
    "compare_balance",
    "compare_changes",
    "compare_edges",
    "compare_groups",
    "compare_omnibus",
    "compare_overall",
    "compare_paired",
    "compare_to_norms",
    "compare_to_symmetry",
    "compare_trend",
    "correct_study",
    "correlate",
    "correlate_within",
    "derive_ranges",
    "distinct_channels",
    "fit_biomarker",
    "mixed_anova",
    "predict_outcome",
    "read_ranges",
    "reliability",
]
