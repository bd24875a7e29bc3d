"""Annotations from the data file and from events.tsv, and the sleep stages among them."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...deferred_warnings import collecting
from ...electrodes.name_matching import match_channels
from ...wording import counted, list_names
from ..discontinuities import is_break, is_discontinuity
from ..stage_names import STAGES, recognise
from ..text_tables import read_table, to_numbers
from .recording_files import Recording
from .sleep_stages import find_stages

# The columns that name events. In any other, -99 stands for a missing value.
_NAMES_EVENTS = re.compile(
    r"((trial|stim|stimulus|event|trigger|marker)[ _.]?)?(type|code|value|name|label)|"
    r"(event|trigger|marker)(s|[ _.]?id)?"
)


def _table(marks: mne.Annotations, first_time: float = 0) -> pd.DataFrame:
    """Return a row for each mark. ``kind`` is its name without the value that events.tsv adds."""
    names = pd.Series(marks.description.tolist(), dtype=object)
    onset = marks.onset - first_time
    table = pd.DataFrame({"onset": onset, "duration": marks.duration, "name": names, "kind": names})
    return table.assign(channels=pd.Series(list(marks.ch_names), dtype=object))


def _annotations(marks: pd.DataFrame, names: str = "name") -> mne.Annotations:
    columns = (marks[column].tolist() for column in ("onset", "duration", names))
    return mne.Annotations(*columns, ch_names=marks["channels"].tolist())


def annotate(
    raw: mne.io.BaseRaw, recording: Recording, settings: dict[str, Any], notes: list[str]
) -> str | None:
    """Add the events and the stages to the file's own marks. Without stages, say why."""
    marks = _table(raw.annotations, raw.first_time)
    for path in recording.sidecars("events.tsv")[-1:]:
        events = _events_within(path, raw.duration, notes)
        events["channels"] = _channels_of(events, raw.ch_names, recording)
        repeated = marks["name"].isin([*events["name"], *events["kind"]])
        copies, absent = _compare_breaks(marks[_breaks(marks)], events, raw.info["sfreq"])
        if len(absent):
            notes.append(
                f"{path.name} lacks {counted(len(absent), 'BAD mark')} of {recording.path.name}, "
                f"first at {absent['onset'].min():g} s. The data file's marks apply all the same: "
                "to analyse that time, remove them there too."
            )
        events = events[~copies]
        marks = pd.concat([marks[~repeated | _breaks(marks)], events], ignore_index=True)
    problem = None
    try:
        stages = find_stages(raw, _annotations(marks, "kind"), recording, settings, notes)
    except ValueError as error:
        problem = str(error)
    else:
        scoring = [
            kind for kind in marks["kind"].unique() if _is_scoring(kind, settings["mapping"])
        ]
        # One stage alone is no hypnogram: awake, beside sedated, is an event and keeps its name.
        found = set(stages.description.tolist())
        if len(found) > 1 or found != set(map(recognise, scoring)):
            marks = pd.concat([marks[~marks["kind"].isin(scoring)], _table(stages)])
    raw.set_annotations(_annotations(marks), emit_warning=False)
    return problem


def annotate_trials(epochs: mne.BaseEpochs, recording: Recording, notes: list[str]) -> None:
    """Add the BAD marks and discontinuities of events.tsv, whose times run through all trials."""
    sfreq, n_times = epochs.info["sfreq"], len(epochs.times)
    for path in recording.sidecars("events.tsv")[-1:]:
        events = _events_within(path, len(epochs) * n_times / sfreq, notes)
        events["channels"] = _channels_of(events, epochs.ch_names, recording)
        breaks = _breaks(events)
        if breaks.any():
            zero = round(-epochs.tmin * sfreq)
            epochs.events[:, 0] = np.arange(len(epochs)) * n_times + zero
            epochs.set_annotations(_annotations(events[breaks]))
        own = {tag for name in epochs.event_id for tag in [name, *name.split("/")]}
        if others := sorted(set(events["kind"][~breaks]) - own):
            notes.append(
                "The trials keep the names that their file gives them "
                f"({list_names(sorted(own))}), not "
                f"those of {path.name} ({list_names(others)}). Only its BAD marks and "
                "discontinuities apply."
            )


def _events_within(path: Path, seconds: float, notes: list[str]) -> pd.DataFrame:
    """Read the events, and count those that the recording does not reach."""
    with collecting() as warnings:
        events = _events(path, notes)
    notes += warnings
    late = events["onset"][events["onset"] > seconds + 1]
    if len(late):
        notes.append(
            f"Dropped {counted(len(late), 'event')} of {path.name}, up to {late.max():g} s, past "
            f"the recording's {seconds:g} s. Check that its times are seconds."
        )
    return events


def _channels_of(events: pd.DataFrame, labels: list[str], recording: Recording) -> pd.Series:
    """Read the column ``channel``. A mark is for all channels unless the data have its own."""
    column = recording.metadata("events.json").get("channel") if events["channel"].count() else {}
    delimiter = column.get("Delimiter", ",") if isinstance(column, dict) else ","

    def channels(cell: str) -> tuple[str, ...]:
        names = [cell] if cell in labels else [name.strip() for name in cell.split(delimiter)]
        matches = match_channels(names, labels) if cell else {}
        return tuple(matches.values()) if len(matches) == len(names) else ()

    found = {cell: channels(cell) for cell in events["channel"].dropna().unique()}
    return pd.Series([found.get(cell, ()) for cell in events["channel"]], events.index, object)


def _breaks(marks: pd.DataFrame) -> pd.Series:
    return marks["name"].map(is_break).astype(bool)


def _compare_breaks(
    breaks: pd.DataFrame, events: pd.DataFrame, sfreq: float
) -> tuple[np.ndarray, pd.DataFrame]:
    """Return which events repeat a break of the data file, and its BAD marks that none repeats."""
    spans = events[["onset", "duration"]].to_numpy(float)
    copies, absent = np.zeros(len(events), bool), []
    for mark in breaks.itertuples():
        same = np.abs(spans - [mark.onset, mark.duration]).max(axis=1) < 1.5 / sfreq
        for row in np.flatnonzero(same):
            event = events.iloc[row]
            same_name = _bare(event["name"]) == _bare(mark.name)
            same[row] = same_name and event["channels"] in ((), mark.channels)
        copies |= same
        if not same.any() and not is_discontinuity(mark.name):
            absent.append(mark.Index)
    return copies, breaks.loc[absent]


def _bare(name: str) -> str:
    """Drop the type that BrainVision puts before a mark's name."""
    return name.casefold().removeprefix("comment/")


def _events(path: Path, notes: list[str]) -> pd.DataFrame:
    """Read the named events, and the discontinuities."""
    table = read_table(path, missing=["n/a"])
    if len(table.columns) and "onset" not in table:
        raise ValueError(f"{path} has no column 'onset'; it has {', '.join(table)}.")
    if "trial_type" not in table:  # its name in the first versions of BIDS
        table = table.rename(columns={"stim_type": "trial_type"})
    columns = ["onset", "duration", "trial_type", "value", "channel"]
    known = table.reindex(columns=columns).astype(object)
    onset, duration = (to_numbers(known[name], path) for name in ("onset", "duration"))
    if (duration < 0).any():
        raise ValueError(f"{path} has a negative duration, {duration.min():g}.")
    if onset.isna().any():
        notes.append(
            f"Dropped {counted(onset.isna().sum(), 'event')} with no onset from {path.name}."
        )
    kind = known["trial_type"].where(known["trial_type"].notna(), known["value"])
    events = pd.DataFrame(
        {"onset": onset, "duration": duration.fillna(0), "kind": kind, "value": known["value"]}
    )
    events["channel"] = known["channel"]
    named = _named(events.dropna(subset=["onset", "kind"]))
    word = _discontinuity_in_each_row(table)
    word.loc[named.index[named["name"].map(is_discontinuity).astype(bool)]] = None  # not twice
    discontinuities = events.assign(kind=word, name=word).dropna(subset=["onset", "name"])
    return pd.concat([named, discontinuities], ignore_index=True).drop(columns="value")


def _named(events: pd.DataFrame) -> pd.DataFrame:
    """Name events as mne-bids does: a trial type with several values is ``type/value``."""
    # Its own function reads only a clean file, and drops the rows that have a value but no type.
    value = events["value"].where(events["value"].notna(), "na")
    divided = value.groupby(events["kind"]).transform("nunique") > 1
    divided &= ~events["kind"].map(is_break).astype(bool)
    named = events.assign(name=events["kind"].mask(divided, events["kind"] + "/" + value))
    # By its tag, go selects go/1 and go/2. It would take a type go/late too, so there it is kept.
    kinds = events["kind"].unique()
    shared = {tag for kind in kinds if "/" in kind for tag in kind.split("/")}
    whole = events[divided & events["kind"].isin(shared)]
    return pd.concat([named, whole.assign(name=whole["kind"])])


def _discontinuity_in_each_row(table: pd.DataFrame) -> pd.Series:
    """Return the word that marks a discontinuity, in any column that can hold it, or NaN."""
    discontinuity = pd.Series(None, index=table.index, dtype=object)
    for name, column in table.drop(columns="stim_file", errors="ignore").items():
        words = set(filter(is_discontinuity, set(column.dropna())))
        if not _NAMES_EVENTS.fullmatch(str(name)):
            words = {word for word in words if not word.startswith("-99")}
        discontinuity = discontinuity.mask(column.isin(words), column)
    return discontinuity


def _is_scoring(name: str, mapping: dict[str, str] | None) -> bool:
    """Check whether the stages replace a mark: it names a stage, or is mapped to unscored time."""
    mapped = {code.casefold(): stage for code, stage in (mapping or {}).items()}
    stage = mapped.get(name.casefold())
    unscored = stage is not None and recognise(stage) not in STAGES and not is_break(name)
    return unscored or recognise(name) in STAGES
