"""What repeats within people, and which recordings of different people are comparable."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from mne_nonlinear import describe_measure
from mne_nonlinear.wording import join_labels, list_names

from ..dataset.participant_tables import at_recordings
from ..derivatives.dataclass_json import fingerprint
from ..errors import AppError
from .cohort import analysis_settings, keys_of, setup_of
from .exclusions import Exclusion
from .notices import Caution, Note, Reason
from .results import Output
from .study import OCCASION, Factor, Study, as_tested, comparable_groups

_USUAL = ["session", "task", "condition"]
_LABELS = [*_USUAL, "acquisition", "run"]


def find_factors(study: Study) -> tuple[Study, list[Output]]:
    """Add to each recording its session in the tests, and find what repeats within people."""
    pooled, outputs = study.options["pool"], list[Output]()
    study = study.with_columns(visit=None if "session" in pooled else study.recordings["session"])
    asked = [_factor(study, name) for name in dict.fromkeys(study.options["within"])]
    if len(variables := [one.name for one in asked if one.column == "session"]) > 1:
        raise AppError(
            f"--within takes one of {list_names(variables)} at a time: each labels the sessions."
        )
    for factor in asked:
        if factor.name in pooled:
            raise AppError(f"{factor.name} cannot be both in --within and in --pool.")
        if factor.name != factor.column:
            study, outputs = _label_visits(study, factor.name)
    factors = []
    for factor in asked or [Factor(name, name) for name in _USUAL]:
        if repeated_levels(levels_of(study, factor.column), factor.column):
            factors.append(factor)
        elif asked:
            raise AppError(_why_no_factor(study, factor))
    if not asked and repeated_levels(levels_of(study, "acquisition"), "acquisition"):
        outputs.append(Note.ACQUISITIONS())
    return replace(study, factors=tuple(factors)), outputs


def _factor(study: Study, name: str) -> Factor:
    """Take a name for a label of the results, unless only a variable of that name varies."""
    label = name.lower()
    if label not in _LABELS:
        return Factor(name, "session")
    if study.people.has(name) and _is_constant(study, label):
        return Factor(name, "session")
    return Factor(label, label)


def _is_constant(study: Study, label: str) -> bool:
    return label != "session" and levels_of(study, label)[label].nunique() < 2


def _label_visits(study: Study, name: str) -> tuple[Study, list[Output]]:
    """Put a variable in the place of the sessions, and drop the recordings that lack it."""
    visits = at_recordings(study.people.variable(name).labels(), study.recordings)
    recordings, unknown = study.recordings.assign(visit=visits), list[Output]()
    for label, session in recordings[visits.isna()][["participant_id", "session"]].to_numpy():
        part = f"session {session}" if pd.notna(session) else ""
        unknown.append(study.lacking(label, name, "the tests", part))
    return replace(study, recordings=recordings[visits.notna()].reset_index(drop=True)), unknown


def levels_of(study: Study, column: str) -> pd.DataFrame:
    """Return who has which level, for each measure."""
    if column != "condition":
        results = pd.DataFrame(
            keys_of(record) | {"measure": name}
            for name, pool in study.cohort.used.items()
            for record in pool
        )
        return as_tested(study, results)
    table = study.cohort.table.dropna(subset="condition")
    table = table[["participant_id", "measure", "condition"]].drop_duplicates()
    persons = study.recordings.groupby("participant_id")["person"].first()
    table = table[~table["measure"].map(has_stages).astype(bool)]
    return table.assign(participant_id=table["participant_id"].map(persons))


def has_stages(measure: str) -> bool:
    """Check whether a measure's conditions are sleep stages: that these differ is no finding."""
    return "stages" in describe_measure(measure).needs


def _why_no_factor(study: Study, factor: Factor) -> str:
    levels = levels_of(study, factor.column)[factor.column].dropna().unique()
    start = f"--within {factor.name}:"
    if len(levels) < 2:
        hint = " Set conditions at the participant level." if factor.column == "condition" else ""
        found = f"only one level, {levels[0]!r}" if len(levels) else "no level"
        return f"{start} the results have {found}.{hint}"
    return (
        f"{start} no two people have a measure at two of its levels ({list_names(levels)}). If one "
        "person has several labels, name --person-column; if the levels are dates, name them in "
        "sessions.tsv."
    )


def _repeats(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return each person's pairs of levels of a measure, where two people have that pair."""
    having = rows[["participant_id", "measure", column]].dropna().drop_duplicates()
    pairs = having.merge(having, on=["participant_id", "measure"], suffixes=("", "_other"))
    pairs = pairs[pairs[column] != pairs[f"{column}_other"]]
    return pairs[pairs.duplicated(["measure", column, f"{column}_other"], keep=False)]


def repeated_levels(rows: pd.DataFrame, column: str) -> list[str]:
    """Return the levels that can be compared within people."""
    return sorted(_repeats(rows, column)[column].unique())


def repeated_rows(
    study: Study, table: pd.DataFrame, factor: Factor
) -> tuple[pd.DataFrame, list[Output]]:
    """Keep the rows that can be compared over a factor, and list who lacks a level."""
    repeats = _repeats(table, factor.column)
    measures = list(repeats["measure"].unique())
    if factor.column == "condition":
        measures = [name for name in measures if not has_stages(name)]
    outputs: list[Output] = []
    if unlike := [name for name in measures if _differs_over(study, name, factor.column)]:
        outputs.append(Caution.SETTINGS_DIFFER(factor=factor.name.capitalize(), measures=unlike))
    measures = [name for name in measures if name not in unlike]
    repeats, table = (rows[rows["measure"].isin(measures)] for rows in (repeats, table))
    levels = sorted(repeats[factor.column].unique())
    for person in sorted({*table["participant_id"].unique()} - {*repeats["participant_id"]}):
        reason = Reason.ONE_LEVEL(levels=levels)
        outputs.append(Exclusion(person, "the comparisons within people", reason, factor.name))
    return table[table[factor.column].isin(levels)], outputs


def _differs_over(study: Study, measure: str, column: str) -> bool:
    """Check whether the levels of a task or acquisition were analysed in different ways."""
    if column not in ("task", "acquisition"):
        return False
    others = {"task", "acquisition"} - {column, *study.options["pool"]}
    ways = {
        (setup_of(record, others), fingerprint(analysis_settings(record, measure)))
        for record in study.cohort.used[measure]
    }
    setups = {setup for setup, _ in ways}
    return len(ways) > len(setups)


def comparable_recordings(
    recordings: pd.DataFrame, labels: Sequence[str] = OCCASION
) -> pd.DataFrame:
    """Keep the recordings whose labels two groups share, with two people each."""
    recordings = recordings.dropna(subset="group")
    alike = recordings.groupby(list(labels), dropna=False)
    return pd.concat([comparable_groups(rows) for _, rows in alike] or [recordings])


def comparable_rows(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows that can be compared between groups."""
    keys = ["group", *OCCASION]
    shared = comparable_recordings(study.tested_recordings)[keys].drop_duplicates()
    return comparable_groups(table.astype(dict.fromkeys(keys, object)).merge(shared.astype(object)))


def place_of(study: Study, keys: pd.Series | dict[str, object]) -> str:
    """Name a session, task and acquisition, whichever there are."""
    return join_labels(
        *(f"{study.noun(name)} {keys[name]}" for name in OCCASION if pd.notna(keys.get(name)))
    )
