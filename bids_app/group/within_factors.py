"""What repeats within people, and which recordings of different people meet."""

from collections.abc import Sequence

import pandas as pd

from mne_nonlinear import describe_measure
from mne_nonlinear.wording import join_labels, list_names

from ..dataset.participant_tables import at_recordings
from ..derivatives.dataclass_json import fingerprint
from ..errors import AppError
from .cohort import RECORDING, basis, keys_of, setup_of
from .study import CELL, Factor, Study, comparable

_USUAL = ["session", "task", "condition"]
_LABELS = [*_USUAL, "acquisition", "run"]


def find_factors(study: Study) -> None:
    """Return each recording its session in the tests, and find what repeats within people."""
    recordings, pooled = study.recordings, study.options["pool"]
    recordings["visit"] = None if "session" in pooled else recordings["session"]
    asked = [_factor(study, name) for name in dict.fromkeys(study.options["within"])]
    if len(rivals := [one.name for one in asked if one.column == "session"]) > 1:
        raise AppError(
            f"--within takes one of {list_names(rivals)} at a time: each labels the sessions."
        )
    for factor in asked:
        if factor.name in pooled:
            raise AppError(f"{factor.name} cannot be both in --within and in --pool.")
        if factor.name != factor.column:
            _label_visits(study, factor.name)
    for factor in asked or [Factor(name, name) for name in _USUAL]:
        if repeated_levels(levels_of(study, factor.column), factor.column):
            study.factors.append(factor)
        elif asked:
            raise AppError(_why_no_factor(study, factor))
    if not asked and repeated_levels(levels_of(study, "acquisition"), "acquisition"):
        study.notes.append(
            "People have several acquisitions, which are tested apart. --within acquisition "
            "compares them, and --pool acquisition averages them."
        )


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


def _label_visits(study: Study, name: str) -> None:
    recordings = study.recordings
    recordings["visit"] = at_recordings(study.people.variable(name).labels(), recordings)
    unknown = recordings["visit"].isna()
    for label, session in recordings[unknown][["participant_id", "session"]].to_numpy():
        what = "the tests" + (f" (session {session})" if pd.notna(session) else "")
        study.cohort.leave_out(label, what, study.people.why_missing(label, name))
    study.recordings = recordings[~unknown].reset_index(drop=True)


def levels_of(study: Study, column: str) -> pd.DataFrame:
    """Return who has which level, for each measure."""
    if column != "condition":
        results = pd.DataFrame(
            keys_of(record) | {"measure": name}
            for name, pool in study.cohort.used.items()
            for record in pool
        )
        positions = study.recordings[list(RECORDING)].reset_index(names="position")
        results = results.astype(object).merge(positions)[["position", "measure"]]
        return results.join(cells_of(study), on="position")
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


def cells_of(study: Study) -> pd.DataFrame:
    """Return the recordings under the labels that they have in the tests."""
    recordings = study.recordings
    cells = recordings.assign(participant_id=recordings["person"], session=recordings["visit"])
    return cells.assign(**{name: None for name in study.options["pool"] if name != "session"})


def _repeats(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return who has which level of a measure along with another, where two people have that pair."""
    having = rows[["participant_id", "measure", column]].dropna().drop_duplicates()
    pairs = having.merge(having, on=["participant_id", "measure"], suffixes=("", "_other"))
    pairs = pairs[pairs[column] != pairs[f"{column}_other"]]
    return pairs[pairs.duplicated(["measure", column, f"{column}_other"], keep=False)]


def repeated_levels(rows: pd.DataFrame, column: str) -> list[str]:
    """Return the levels that can be compared within people."""
    return sorted(_repeats(rows, column)[column].unique())


def repeated_rows(study: Study, table: pd.DataFrame, factor: Factor) -> pd.DataFrame:
    """Keep the rows that can be compared over a factor, and list who lacks a level."""
    repeats = _repeats(table, factor.column)
    measures = list(repeats["measure"].unique())
    if factor.column == "condition":
        measures = [name for name in measures if not has_stages(name)]
    if unlike := [name for name in measures if _differs_over(study, name, factor.column)]:
        study.warnings.append(
            f"{factor.name.capitalize()}s were not compared on {list_names(unlike)}: their "
            "settings or "
            "sampling rates differ."
        )
    measures = [name for name in measures if name not in unlike]
    repeats, table = (rows[rows["measure"].isin(measures)] for rows in (repeats, table))
    levels = sorted(repeats[factor.column].unique())
    for person in sorted({*table["participant_id"].unique()} - {*repeats["participant_id"]}):
        reason = f"A comparison needs two of {list_names(levels)}."
        study.cohort.leave_out(person, f"the comparisons within people ({factor.name})", reason)
    return table[table[factor.column].isin(levels)]


def _differs_over(study: Study, measure: str, column: str) -> bool:
    """Check whether the levels of a task or acquisition were analysed in different ways."""
    if column not in ("task", "acquisition"):
        return False
    others = {"task", "acquisition"} - {column, *study.options["pool"]}
    ways = {
        (setup_of(record, others), fingerprint(basis(record, measure)))
        for record in study.cohort.used[measure]
    }
    setups = {setup for setup, _ in ways}
    return len(ways) > len(setups)


def meeting(cells: pd.DataFrame, labels: Sequence[str] = CELL) -> pd.DataFrame:
    """Keep the recordings whose labels two groups share, with two people each."""
    cells = cells.dropna(subset="group")
    alike = cells.groupby(list(labels), dropna=False)
    return pd.concat([comparable(rows) for _, rows in alike] or [cells])


def meeting_rows(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows that can be compared between groups."""
    keys = ["group", *CELL]
    met = meeting(cells_of(study))[keys].drop_duplicates()
    return comparable(table.astype(dict.fromkeys(keys, object)).merge(met.astype(object)))


def check_meeting(study: Study) -> None:
    """List the recordings that meet no other group, and name the flag that would let them."""
    cells = cells_of(study).dropna(subset="group")
    met = meeting(cells)
    apart = cells.drop(met.index)
    for _, row in apart.iterrows():
        what = f"the comparisons of groups ({place_of(study, row)})"
        reason = "Its labels are not shared by two groups of two people or more."
        study.cohort.leave_out(row["participant_id"], what, reason)
    if not (nowhere := sorted({*apart["participant_id"]} - {*met["participant_id"]})):
        return
    label = _label_to_pool(cells, len(met))
    if len(met):
        outcome = f"{list_names(nowhere, 4)} are in no comparison of groups"
    else:
        outcome = "No groups were compared"
    study.warnings.append(
        f"{outcome}: they share no {study.noun(label)} with another group "
        f"({list_names(apart[label].dropna(), 4)}). {_how_to_pool(study, label)}"
    )


def _label_to_pool(cells: pd.DataFrame, n_meeting: int) -> str:
    """Find a label without which more recordings would meet, or else one that varies."""
    for label in CELL:
        others = [other for other in CELL if other != label]
        if len(meeting(cells, others)) > n_meeting:
            return label
    return next(label for label in CELL if cells[label].nunique(dropna=False) > 1)


def _how_to_pool(study: Study, label: str) -> str:
    if any(name.lower() == study.noun(label).lower() for name in study.options["within"]):
        return f"To compare the groups, run again with --pool {label} in place of --within."
    return f"If these labels are no factor, --pool {label} averages over them."


def place_of(study: Study, keys: pd.Series | dict[str, object]) -> str:
    """Name a session, task and acquisition, whichever there are."""
    return join_labels(
        *(f"{study.noun(name)} {keys[name]}" for name in CELL if pd.notna(keys.get(name)))
    )
