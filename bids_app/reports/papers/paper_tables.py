"""The tables in the papers' sections, and the sentence above their ANOVAs and t-tests."""

import pandas as pd

from ...group.study import SETTING, Study
from ..comparisons import relative_to_controls
from ..page import Page
from ..report_wording import covariate_names

# The columns of ``compare_overall``, as a reader sees them.
T_TESTS = {
    "group_a": "group",
    "group_b": "relative to",
    "mean_a": "mean",
    "mean_b": "their mean",
    "effect": "Hedges' g",
    "p": "p",
    "p_study": "p, whole table",
}


def shown_columns(tests: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    """Return the columns under their new names, after the feature and the labels that vary."""
    feature = ["measure", "feature"] if "measure" in tests else []
    labels = [key for key in ("band", *SETTING) if key in tests and tests[key].nunique() > 1]
    return tests[list(dict.fromkeys([*feature, *labels, *columns]))].rename(columns=columns)


def count_significant(page: Page, study: Study, tests: pd.DataFrame, what: str) -> pd.DataFrame:
    """Say how many tests are significant and why any is missing; return the others, sorted by p."""
    if len(reasons := tests["note"][tests["p"].isna()].dropna().unique()):
        if tests["p"].notna().any():
            page.text(f"Some tests could not be made. {' '.join(reasons)}")
        else:
            page.note(f"No test could be made. {' '.join(reasons)}")
    tests, alpha = tests.dropna(subset="p"), study.options["alpha"]
    if len(tests):
        page.text(
            f"Significant at {alpha:g}, after Bonferroni's correction for the whole table: "
            f"{(tests['p_study'] <= alpha).sum()} of {len(tests)} {what}."
            + (f" They are adjusted for {covariate_names(study)}." if study.covariates else "")
        )
    return relative_to_controls(tests, study.controls).sort_values("p", kind="stable")
