"""Whether the groups are alike in what was not meant to differ."""

import json
from contextlib import suppress

import pandas as pd

from mne_nonlinear import stats
from mne_nonlinear.wording import list_names

from ..dataset.participant_tables import at_recordings, column_name
from ..dataset.recording_files import Recording
from ..derivatives.provenance import Record
from ..errors import AppError
from .cohort import RECORDING, UNEQUAL_LENGTHS, keys_of
from .study import CELL, Study
from .within_factors import cells_of, levels_of, place_of, repeated_levels

SECONDS = "seconds kept"
_FILTERS = ["filters", "filters in the sidecar"]
_LENGTH = "Length alone changes some measures: max_duration in [preprocessing] makes it equal."
_MOST_PLACES = 8  # sessions and tasks, each with its own row of seconds


def compare_balance(study: Study) -> None:
    """Set the groups side by side, and warn of what differs."""
    setups = pd.DataFrame(
        keys_of(record) | _setup(study, record) for record in study.cohort.used_records
    ).astype(object)
    setups = study.recordings[[*RECORDING, "person"]].merge(setups, on=list(RECORDING))
    _warn_of_filters(study, setups)
    _warn_of_lengths(study)
    if study.groups.empty:
        return
    technical = setups.drop(columns=list(RECORDING)).groupby("person").agg(_joined)
    people = pd.concat([_variables(study), _seconds(study), technical], axis=1)
    people = people.dropna(axis=1, how="all").reindex(study.groups.index)
    people = people.assign(group=study.groups).reset_index(names="participant_id")
    study.add("balance", stats.compare_balance(people))
    _warn_of_imbalance(study, study.tables["balance"], people)


def _joined(labels: pd.Series) -> str | None:
    return " and ".join(sorted(labels.dropna().unique())) or None


def _setup(study: Study, record: Record) -> dict[str, str | None]:
    """Return the rate, and the filters that the recording had been through when it was measured."""
    return {
        "sampling rate": f"{record.configuration().sampling_frequency:g} Hz",
        "filters": study.cohort.passband(record),
        "filters in the sidecar": _stated_filters(study, record),
    }


def _stated_filters(study: Study, record: Record) -> str | None:
    root = study.people.root
    with suppress(OSError, ValueError):  # the group level can do without the dataset's files
        sidecar = Recording(root, root / record.source).metadata(f"{record.path.parent.name}.json")
        stated = [sidecar.get(key) for key in ("HardwareFilters", "SoftwareFilters")]
        if stated := [one for one in stated if one and isinstance(one, dict)]:
            return json.dumps(stated, sort_keys=True).translate(str.maketrans("", "", '[]{}"'))
    return None


def _warn_of_filters(study: Study, setups: pd.DataFrame) -> None:
    meeting = [*study.options["pool"], *(factor.column for factor in study.factors)]
    apart = [name for name in ("task", "acquisition") if name not in meeting]
    alike = setups.assign(everything=0).groupby(["everything", *apart], dropna=False)
    for name in _FILTERS:
        counts = setups[name][alike[name].transform("nunique") > 1].value_counts()
        if len(counts):
            found = list_names((f"{kind} in {count}" for kind, count in counts.items()), 4)
            study.warnings.append(
                f"The recordings' own filters differ: {found}. A filter alone changes nonlinear "
                "measures. Filter everyone to the band that all have, with l_freq and h_freq in "
                "[preprocessing]."
            )
            return


def _warn_of_lengths(study: Study) -> None:
    """Warn where the levels that are compared within people have unequal amounts of data."""
    cells = cells_of(study)
    for factor in (one for one in study.factors if one.column in cells):
        levels = repeated_levels(levels_of(study, factor.column), factor.column)
        rows = cells[cells[factor.column].isin(levels)]
        keys = list(dict.fromkeys([factor.column, "participant_id", *CELL]))
        seconds = rows.groupby(keys, dropna=False)["seconds_kept"].mean()
        usual = seconds.groupby(level=factor.column).median()
        if usual.max() > UNEQUAL_LENGTHS * usual.min():
            found = list_names(f"{length:.0f} s in {level}" for level, length in usual.items())
            study.warnings.append(f"The seconds kept differ by {factor.name}: {found}. {_LENGTH}")


def _variables(study: Study) -> pd.DataFrame:
    """Return the columns of participants.tsv that are no names, and the covariates and scores."""
    own = {column_name(study.group_column or ""), column_name(study.options["person_column"] or "")}
    asked = map(column_name, [*study.options["covariates"], *study.score_columns])
    variables = {name: study.people.variable(name) for name in asked}
    participants, columns = study.people.participants, {}
    variables = {name: participants.variable(name) for name in participants.table} | variables
    for name, variable in variables.items():
        if name in own or name == "group":
            continue
        try:
            values = at_recordings(variable.values(), study.recordings)
        except AppError as error:
            study.notes.append(f"The balance of {name} is unknown. {error.message}")
            continue
        people = values.groupby(study.recordings["person"])
        if not variable.is_category:
            columns[name] = people.mean()
        elif values.nunique() <= max(len(people) / 2, 2):
            columns[name] = people.agg(_joined)
    return pd.DataFrame(columns)


def _seconds(study: Study) -> pd.DataFrame:
    """Return the clean seconds of a person's recording, for each session and task that is tested."""
    cells = cells_of(study)
    seconds = cells.groupby(["participant_id", *CELL], dropna=False)["seconds_kept"].mean()
    seconds = seconds.reset_index()
    places = pd.Series([place_of(study, row) for row in seconds.to_dict("records")])
    several = 1 < places.nunique() <= _MOST_PLACES
    seconds["name"] = f"{SECONDS} (" + places + ")" if several else SECONDS
    return seconds.pivot_table("seconds_kept", "participant_id", "name")


def _warn_of_imbalance(study: Study, balance: pd.DataFrame, people: pd.DataFrame) -> None:
    options = study.options
    meant = [*study.score_columns, options["side_column"] or "", options["injured_column"] or ""]
    adjusted = set(map(column_name, options["covariates"]))
    uneven = balance[balance["imbalanced"].eq(True)]
    for name, rows in uneven.groupby("variable", sort=False):
        if name in [*map(column_name, meant), *_FILTERS]:
            continue
        sides = "; ".join(f"{row.summary} in {row.group}" for row in rows.itertuples())
        sides += " (mean and SD)" if rows["kind"].iloc[0] == "number" else " (numbers of people)"
        if name.startswith(SECONDS):
            advice = _LENGTH
        elif (people.groupby("group")[name].nunique() <= 1).all():
            advice = "Each group has one value of it, so no test can tell the two apart."
        elif name in adjusted:
            advice = "The tests between people are adjusted for it."
        elif study.people.has(name):
            advice = f"Unless it is part of what you study, adjust with --covariates {name}."
        else:
            advice = "That alone may explain a difference."
        study.warnings.append(f"The groups differ in {name}: {sides}. {advice}")
