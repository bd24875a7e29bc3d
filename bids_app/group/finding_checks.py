"""Whether each finding survives the length of the data, its quality, the spectrum and the group."""

from collections.abc import Sequence

import pandas as pd

from mne_nonlinear import stats

from .study import Study

_OUTCOME = [
    "check",
    "n",
    "effect_unadjusted",
    "effect",
    "p",
    "survives",
    "verdict",
    "mostly_by",
    "note",
    "p_study",
]


def check(
    study: Study, name: str, rows: pd.DataFrame, tests: pd.DataFrame, covariates: Sequence[str] = ()
) -> None:
    """Test the strongest channel of each finding again, with each rival explanation held fixed."""
    alpha = study.options["alpha"]
    if not (tests["p_corrected"] <= alpha).any():
        return
    # A score that differs between the groups mimics a correlation.
    across_groups = "score" in tests and len(study.groups) > 0 and "group" not in covariates
    checks = stats.check_findings(
        rows,
        tests,
        covariates=covariates,
        quality=study.quality_columns,
        others={"the difference between the groups": ["group"]} if across_groups else None,
        alpha=alpha,
    )
    study.add("checks", study.named(checks).assign(table=name))
    if (table := study.tables.get("checks")) is not None:
        keys = table.columns.drop(["table", *_OUTCOME])
        study.tables["checks"] = table[["table", *keys, *_OUTCOME]]
