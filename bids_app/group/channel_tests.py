"""The tests per channel that every measure gets."""

import pandas as pd

from mne_nonlinear import stats

from .factors import meeting_rows, repeated_rows
from .study import Study
from .variables import score_covariates

CONTRASTS = (
    "measure feature band channel condition session task acquisition group_a group_b n_a n_b "
    "mean_a mean_b statistic effect effect_low effect_high p p_corrected"
)


def compare_channels(study: Study) -> None:
    """Compare groups, correlate with the score, and compare people with themselves."""
    options, table = study.options, study.tested
    shared = {name: options[name] for name in ("correction", "per_band", "n_permutations")}
    shared |= {"rng": options["random_seed"], "info": next(iter(study.cohort.infos()), None)}
    study.tables["contrasts"] = pd.DataFrame(columns=CONTRASTS.split())
    grouped = meeting_rows(study, table)
    if n_groups := grouped["group"].nunique():
        chosen = study.reference if study.reference in set(grouped["group"]) else None
        tests = stats.compare_groups(
            grouped, reference_group=chosen, covariates=study.covariates, **shared
        )
        study.add("contrasts", tests)
    if n_groups > 2:
        study.add("omnibus", stats.compare_omnibus(grouped, covariates=study.covariates, **shared))
    for name, column in study.score_columns.items():
        tests = stats.correlate(table, column, covariates=score_covariates(study), **shared)
        study.add("correlations", tests.assign(score=name))
    for factor in study.factors:
        if len(rows := repeated_rows(study, table, factor)):
            study.add("paired", stats.compare_paired(rows, factor.column, **shared))
