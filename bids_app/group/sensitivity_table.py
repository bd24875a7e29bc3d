"""What each question could have found: group/sensitivity.tsv."""

import numpy as np
import pandas as pd

from mne_nonlinear.stats.covariate_terms import covariate_terms
from mne_nonlinear.stats.sensitivity import smallest_effects

from .groups_and_covariates import score_covariates
from .ordered_levels import GROUPS
from .questions import SYMMETRY, questions_of
from .results import Output, join_rows
from .study import OCCASION, Study

_COLUMNS = [
    "table",
    *OCCASION,
    *["group", "factor", "level_a", "level_b", "group_a", "group_b", "score", "n", "n_a", "n_b"],
    *["p_threshold", "smallest_effect", "unit"],
]


def tabulate_sensitivity(study: Study, tables: dict[str, pd.DataFrame]) -> Output:
    """Return the smallest effect of each comparison per channel. Clusters have none."""
    if study.options["correction"] == "cluster":
        return {}
    covariates = {
        "contrasts": study.covariates,
        "correlations": score_covariates(study),
        "correlations_by_group": study.covariates,
        "paired": [],
        "paired_by_group": [],
        "interactions": study.covariates,
        "change_correlations": score_covariates(study),
        "trends": study.covariates if study.order and study.order.factor == GROUPS else [],
        "within_correlations": [],
    }
    if SYMMETRY in questions_of(study):
        covariates["symmetry"] = []
    options = {name: study.options[name] for name in ("alpha", "correction", "n_permutations")}
    people, parts = study.recordings.groupby("person").first(), []
    for name in (name for name in covariates if name in tables):
        tests = tables[name].dropna(subset="p_study")
        n_covariates = _count_terms(people[covariates[name]].dropna())
        factors = tests.reindex(columns=["factor"])["factor"]
        for _, rows in tests.groupby(factors, dropna=False):  # each has a p_study of its own
            effects = smallest_effects(rows, n_covariates=n_covariates, **options)
            parts.append(effects.assign(table=name))
    sizes = dict.fromkeys(["n", "n_a", "n_b"], "Int64")
    return {"sensitivity": join_rows(parts).reindex(columns=_COLUMNS).astype(sizes)}


def _count_terms(covariates: pd.DataFrame) -> int:
    """Count the degrees of freedom that the covariates take."""
    if covariates.empty or len(covariates) < 2:
        return 0
    return int(np.linalg.matrix_rank(covariate_terms(covariates, True, list(covariates)))) - 1
