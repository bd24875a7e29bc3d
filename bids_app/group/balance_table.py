"""Whether the groups are alike in what was not meant to differ."""

import json
from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from mne_nonlinear import stats
from mne_nonlinear.io.bids.recording_files import Recording
from mne_nonlinear.io.text_tables import column_name

from ..dataset.participant_tables import at_recordings
from ..derivatives.provenance import Record
from ..errors import AppError
from .cohort import RECORDING, UNEQUAL_LENGTHS, keys_of
from .notices import Advice, Caution, Note, Notice
from .results import Output
from .study import OCCASION, Study
from .within_factors import levels_of, place_of, repeated_levels

_FILTERS = ["filters", "filters in the sidecar"]
_MOST_PLACES = 8  # sessions and tasks, each with its own row of seconds


def compare_balance(study: Study) -> Iterator[Output]:
    """Set the groups side by side, and warn of what differs."""
    setups = pd.DataFrame(
        keys_of(record) | _setup(study, record) for record in study.cohort.used_records
    ).astype(object)
    setups = study.recordings[[*RECORDING, "person"]].merge(setups, on=list(RECORDING))
    yield from _warn_of_filters(study, setups)
    yield from _warn_of_lengths(study)
    if study.groups.empty:
        return
    technical = setups.drop(columns=list(RECORDING)).groupby("person").agg(_joined)
    variables, notes = _variables(study)
    yield from notes
    seconds = _seconds(study)
    people = pd.concat([variables, seconds, technical], axis=1)
    people = people.dropna(axis=1, how="all").reindex(study.groups.index)
    people = people.assign(group=study.groups).reset_index(names="participant_id")
    balance = stats.compare_balance(people)
    yield {"balance": balance}
    yield from _warn_of_imbalance(study, balance, people, list(seconds))


def _joined(labels: pd.Series) -> str | None:
    return " and ".join(sorted(labels.dropna().unique())) or None


def _setup(study: Study, record: Record) -> dict[str, str | None]:
    """Return the rate, and the filters that the recording had been through when it was measured."""
    return {
        "sampling rate": f"{record.configuration().sampling_frequency:g} Hz",
        "filters": study.cohort.passbands[record.path],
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


def _warn_of_filters(study: Study, setups: pd.DataFrame) -> Iterator[Output]:
    compared = [*study.options["pool"], *(factor.column for factor in study.factors)]
    apart = [name for name in ("task", "acquisition") if name not in compared]
    alike = setups.assign(everything=0).groupby(["everything", *apart], dropna=False)
    for name in _FILTERS:
        counts = setups[name][alike[name].transform("nunique") > 1].value_counts()
        if len(counts):
            yield Caution.FILTERS_DIFFER(counts=[f"{kind} in {n}" for kind, n in counts.items()])
            return


def _warn_of_lengths(study: Study) -> Iterator[Output]:
    """Warn where the levels that are compared within people have unequal amounts of data."""
    recordings = study.tested_recordings
    for factor in (one for one in study.factors if one.column in recordings):
        levels = repeated_levels(levels_of(study, factor.column), factor.column)
        rows = recordings[recordings[factor.column].isin(levels)]
        keys = list(dict.fromkeys([factor.column, "participant_id", *OCCASION]))
        seconds = rows.groupby(keys, dropna=False)["seconds_kept"].mean()
        usual = seconds.groupby(level=factor.column).median()
        if usual.max() > UNEQUAL_LENGTHS * usual.min():
            lengths = [f"{length:.0f} s in {level}" for level, length in usual.items()]
            yield Caution.LENGTHS_DIFFER(
                factor=factor.name, lengths=lengths, advice=Advice.LENGTH()
            )


def _variables(study: Study) -> tuple[pd.DataFrame, list[Notice]]:
    """Return the columns of participants.tsv that are not names, and the covariates and scores."""
    own = {column_name(study.group_column or ""), column_name(study.options["person_column"] or "")}
    asked = map(column_name, [*study.options["covariates"], *study.score_columns])
    variables = {name: study.people.variable(name) for name in asked}
    participants, columns, notes = study.people.participants, {}, []
    variables = {name: participants.variable(name) for name in participants.table} | variables
    for name, variable in variables.items():
        if name in own or name == "group":
            continue
        try:
            values = at_recordings(variable.values(), study.recordings)
        except AppError as error:
            notes.append(Note.UNKNOWN_BALANCE(name=name, error=error.message))
            continue
        people = values.groupby(study.recordings["person"])
        if not variable.is_category:
            columns[name] = people.mean()
        elif values.nunique() <= max(len(people) / 2, 2):
            columns[name] = people.agg(_joined)
    return pd.DataFrame(columns), notes


def _seconds(study: Study) -> pd.DataFrame:
    """Return each person's clean seconds, for each session and task that is tested."""
    recordings = study.tested_recordings
    seconds = recordings.groupby(["participant_id", *OCCASION], dropna=False)["seconds_kept"].mean()
    seconds = seconds.reset_index()
    places = pd.Series([place_of(study, row) for row in seconds.to_dict("records")])
    several = 1 < places.nunique() <= _MOST_PLACES
    seconds["name"] = "seconds kept (" + places + ")" if several else "seconds kept"
    return seconds.pivot_table("seconds_kept", "participant_id", "name")


def _warn_of_imbalance(
    study: Study, balance: pd.DataFrame, people: pd.DataFrame, lengths: list[str]
) -> Iterator[Output]:
    options = study.options
    meant = [*study.score_columns, options["side_column"] or "", options["injured_column"] or ""]
    adjusted = set(map(column_name, options["covariates"]))
    uneven = balance[balance["imbalanced"].eq(True)]
    for name, rows in uneven.groupby("variable", sort=False):
        if name in [*map(column_name, meant), *_FILTERS]:
            continue
        if name in lengths:
            advice = Advice.LENGTH
        elif (people.groupby("group")[name].nunique() <= 1).all():
            advice = Advice.CONFOUNDED
        elif name in adjusted:
            advice = Advice.ADJUSTED
        elif study.people.has(name):
            advice = Advice.ADJUST
        else:
            advice = Advice.MAY_EXPLAIN
        summaries = "; ".join(f"{row.summary} in {row.group}" for row in rows.itertuples())
        unit = "mean and SD" if rows["kind"].iloc[0] == "number" else "numbers of people"
        what = name if rows["p"].iloc[0] <= 0.05 else f"the spread of {name}"
        yield Caution.IMBALANCE(name=what, summaries=summaries, unit=unit, advice=advice(name=name))
