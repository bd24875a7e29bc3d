"""From the results and what is known of people, to the tables that are tested."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from mne_nonlinear.wording import list_names

from ..dataset.participants import People
from ..derivatives.dataclass_json import fingerprint
from ..settings.settings_files import Settings
from .channel_selection import open_regions
from .cohort import RECORDING, Cohort, keys_of
from .cohort_quality import quality_figures
from .groups_and_covariates import find_covariates, find_groups, find_persons, find_scores
from .study import CELL, FAMILY, Study
from .unused_settings import note_unused
from .within_factors import cells_of, check_meeting, find_factors


def open_study(
    cohort: Cohort,
    people: People,
    settings: Settings,
    adjustments: Iterable[Callable[[Study], None]],
) -> Study:
    """Join results and people; each of ``adjustments`` may change the values that are tested."""
    recordings = pd.DataFrame(map(keys_of, cohort.used_records)).astype(object)
    recordings = recordings.drop_duplicates(ignore_index=True)  # EEG and MEG may share their labels
    study = Study(cohort, people, settings, recordings, cohort.table.copy(), notes=[*people.notes])
    for step in (find_persons, find_factors, find_groups, find_scores, find_covariates):
        step(study)
    _find_quality(study)
    check_meeting(study)
    _check_stages(study)
    _check_derivations(study)
    note_unused(study)
    labels = people.labels(study.group_column) if study.group_column else study.groups
    groups = study.table["participant_id"].map(labels).astype(object)
    study.table.insert(len(RECORDING), "group", groups)
    for adjust in adjustments:
        adjust(study)
    study.tables["features"] = study.table
    study.runs = as_tested(study, study.table.assign(seconds_kept=cohort.seconds_kept))
    study.table = average_repeats(study, study.runs)
    study.tested = open_regions(study)
    return study


def as_tested(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Return rows of recordings the person, labels and variables that they have in the tests."""
    positions = study.recordings[list(RECORDING)].reset_index(names="position")
    table = table.astype(dict.fromkeys(RECORDING, object)).merge(positions, on=list(RECORDING))
    variables = ["group", *study.covariates, *study.score_columns.values(), *study.quality_columns]
    cells = cells_of(study)[[*RECORDING, *variables]]
    values = table.drop(columns=[*RECORDING, "group"], errors="ignore")
    return values.join(cells, on="position")[[*cells, *values]]


def average_repeats(study: Study, runs: pd.DataFrame) -> pd.DataFrame:
    """Return one value for each person and test: the mean of runs, weighted by clean seconds.

    Its ``seconds_kept`` is a run's, since a mean of short runs has the bias of a short run.
    """
    runs = runs.drop(columns="position")
    if not cells_of(study).duplicated(["participant_id", *CELL]).any():
        return runs
    keys = ["participant_id", *FAMILY, "band", "channel"]
    seconds = runs["seconds_kept"].where(runs["value"].notna())
    runs = runs.assign(value=runs["value"] * seconds, seconds_kept=seconds, sd=np.nan, run=None)
    how = dict.fromkeys(runs.columns.difference(keys), "first")
    how |= dict.fromkeys(["value", "seconds_kept", *study.quality_columns], "mean")
    how["n_windows"] = "sum"
    table = runs.groupby(keys, dropna=False, sort=False, as_index=False).agg(how)[list(runs)]
    table = table.astype(dict.fromkeys(keys, object))
    return table.assign(value=table["value"] / table["seconds_kept"])


def _find_quality(study: Study) -> None:
    """Return each recording its clean seconds, and those figures of quality that were recorded."""
    records = study.cohort.used_records
    figures = quality_figures(records).dropna(axis=1, how="all")
    study.quality_columns = [name for name in figures if name not in RECORDING]
    seconds = pd.DataFrame(
        keys_of(record) | {"seconds_kept": record.cleaning and record.cleaning.seconds_kept}
        for record in records
    )
    for table in (seconds, figures):
        labels = table.reindex(columns=list(RECORDING)).astype(object)
        table = labels.join(table.drop(columns=list(RECORDING), errors="ignore"))
        table = table.drop_duplicates(list(RECORDING))
        study.recordings = study.recordings.merge(table, how="left", on=list(RECORDING))


def _check_stages(study: Study) -> None:
    for name, pool in study.cohort.used.items():
        if len({fingerprint(record.configuration(name).stages) for record in pool}) > 1:
            study.notes.append(
                "Recordings were read with different [stages]. Check that each is right."
            )
            return


def _check_derivations(study: Study) -> None:
    """Warn where some people have C3-A2 and others C3-M2, which are tested apart."""
    spellings: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for name, pool in study.cohort.used.items():
        for record in pool:
            for electrode, _ in record.measures[name].channels.values():
                if re.fullmatch(r"\w+-[AM][12]", electrode):
                    at_mastoid = re.sub(r"\bA([12])\b", r"M\1", electrode)
                    spellings[at_mastoid][electrode].add(record.entities["sub"])
    rivals = [
        " and ".join(sorted(found))
        for found in spellings.values()
        if len(found) > 1 and not set.intersection(*found.values())
    ]
    if rivals:
        study.warnings.append(
            f"People differ in the name of a derivation ({list_names(rivals, 3)}), so each name is "
            "tested apart. If they are the same, join them with rename in [preprocessing], and "
            "run the participant level again."
        )
