"""From the results and what is known of people, to the tables that are tested."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from mne_nonlinear.stats.tidy_tables import TESTS, VARIANT

from ..dataset.participants import People
from ..settings.settings_files import Settings
from .channel_selection import choose_channels, describe_selection
from .cohort import RECORDING, Cohort, read_variant_results
from .cohort_quality import quality_columns, quality_metrics
from .design_checks import check_design
from .groups_and_covariates import find_covariates, find_groups, find_persons, find_scores
from .notices import Note, Notice
from .ordered_levels import find_order
from .results import Output, join_rows
from .study import OCCASION, Study, as_tested
from .within_factors import find_factors

Adjustment: TypeAlias = Callable[[Study, pd.DataFrame], tuple[pd.DataFrame, list[Notice]]]


def open_study(
    cohort: Cohort, people: People, settings: Settings, adjustments: Sequence[Adjustment]
) -> tuple[Study, list[Output]]:
    """Join results and people; each of ``adjustments`` maps the table of values to another.

    An adjustment must not write into the table that it gets, whose columns are the cohort's.
    """
    # EEG and MEG may share their labels.
    recordings = quality_metrics(cohort.used_records).drop_duplicates(list(RECORDING))
    study = Study(cohort, people, settings, recordings.reset_index(drop=True))
    outputs: list[Output] = [*cohort.exclusions, *(Note.QUOTED(text=one) for one in people.notes)]
    for step in (find_persons, find_factors, find_groups, find_scores, find_covariates, find_order):
        study, found = step(study)
        outputs += found
    outputs += check_design(study)

    values, notices = _adjusted(study, cohort.table, adjustments)
    outputs += [*notices, {"features": values.drop(columns=["sensors", "seconds_kept"])}]
    runs = as_tested(study, values.drop(columns="sensors"))
    table = _average_runs(study, runs.drop(columns="position"))
    study = replace(study, runs=runs, table=table, tested=choose_channels(study, table))
    study = replace(study, variant_runs=cache(partial(_variant_runs, study, adjustments)))
    return study, [*outputs, *describe_selection(study)]


def _adjusted(
    study: Study, values: pd.DataFrame, adjustments: Sequence[Adjustment]
) -> tuple[pd.DataFrame, list[Notice]]:
    """Add the groups to the recordings' values, and make each adjustment."""
    labels = study.people.labels(study.group_column) if study.group_column else study.groups
    values, notices = values.copy(deep=False), []
    values.insert(len(RECORDING), "group", values["participant_id"].map(labels).astype(object))
    for adjust in adjustments:
        values, found = adjust(study, values)
        notices += found
    return values, notices


def _variant_runs(study: Study, adjustments: Sequence[Adjustment], measure: str) -> pd.DataFrame:
    """Read a measure's variants, and adjust each as the real values were."""
    table = read_variant_results(study.cohort.used[measure], measure)
    if table.empty:
        return table
    table = table.drop(columns="file")
    variants = table.groupby(VARIANT, sort=False)
    adjusted = [_adjusted(study, rows, adjustments)[0] for _, rows in variants]
    return as_tested(study, join_rows(adjusted).drop(columns="sensors")).drop(columns="position")


def tested_variants(study: Study, findings: pd.DataFrame, keep_runs: bool) -> pd.DataFrame:
    """Return the variants of the features that have findings, averaged as the real values were."""
    rows = join_rows(map(study.variant_runs, findings["measure"].unique()))
    if len(rows):
        rows = rows[rows["feature"].isin(findings["feature"])]
    if rows.empty:
        return rows
    rows = rows if keep_runs else _average_runs(study, rows)
    # The chosen channels and regions are looked up among those of all measures.
    every_channel = study.table.drop_duplicates("channel")
    return choose_channels(study, join_rows([rows, every_channel])).dropna(subset=VARIANT)


def _average_runs(study: Study, runs: pd.DataFrame) -> pd.DataFrame:
    """Return one value for each person and test: the mean of runs, weighted by clean seconds.

    Its ``seconds_kept`` is a run's, since a mean of short runs has the bias of a short run.
    """
    if not study.tested_recordings.duplicated(["participant_id", *OCCASION]).any():
        return runs
    keys = ["participant_id", *TESTS, *runs.columns.intersection([VARIANT])]
    seconds = runs["seconds_kept"].where(runs["value"].notna())
    runs = runs.assign(value=runs["value"] * seconds, seconds_kept=seconds, sd=np.nan, run=None)
    how = dict.fromkeys(runs.columns.difference(keys), "first")
    how |= dict.fromkeys(["value", "seconds_kept", *quality_columns(runs)], "mean")
    how["n_windows"] = "sum"
    table = runs.groupby(keys, dropna=False, sort=False, as_index=False).agg(how)[list(runs)]
    table = table.astype(dict.fromkeys(keys, object))
    return table.assign(value=table["value"] / table["seconds_kept"])
