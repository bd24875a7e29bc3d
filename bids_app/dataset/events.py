"""Annotations from the data file and from events.tsv, and the sleep stages among them."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from mne_nonlinear import UnsuitableDataError, is_break, read_stages
from mne_nonlinear.io import read_table, to_numbers

from .recordings import Recording, entities_of

_SHORTEST_STAGE = 10  # seconds; stimuli named S1, S2 and R change faster than sleep does


def _table(marks: mne.Annotations, first_time: float = 0) -> pd.DataFrame:
    names = pd.Series(marks.description.tolist(), dtype=object)
    onset = marks.onset - first_time
    return pd.DataFrame({"onset": onset, "duration": marks.duration, "name": names})


def _annotations(marks: pd.DataFrame) -> mne.Annotations:
    return mne.Annotations(*(marks[column].tolist() for column in ("onset", "duration", "name")))


def annotate(
    raw: mne.io.BaseRaw,
    own: mne.io.BaseRaw,
    recording: Recording,
    settings: dict[str, Any],
    notes: list[str],
) -> str | None:
    """Set the file's own marks, its events and its stages. Without stages, say why."""
    files, marks = recording.sidecars("events.tsv")[-1:], _table(own.annotations, own.first_time)
    for path in files:
        events = _events(path, notes)
        breaks = marks["name"].map(is_break).astype(bool)
        replaced = marks["name"].isin(events["name"]) & ~breaks
        marks = pd.concat([marks[~replaced], events])
    try:
        stages, problem = _stages(recording, files, marks, settings), None
        rivals = [name for name in marks["name"].unique() if _is_stage(name)]
        marks = pd.concat([marks[~marks["name"].isin(rivals)], _table(stages)])
    except ValueError as error:
        problem = str(error)
    raw.set_annotations(_annotations(marks), emit_warning=False)
    return problem


def _events(path: Path, notes: list[str]) -> pd.DataFrame:
    table = read_table(path)
    if len(table.columns) and "onset" not in table:
        raise ValueError(f"{path} has no column 'onset'; it has {', '.join(table)}.")
    table = table.reindex(columns=["onset", "duration", "trial_type", "value"]).astype(object)
    onset, duration = (to_numbers(table[name], path) for name in ("onset", "duration"))
    if (duration < 0).any():
        raise ValueError(f"{path} has a negative duration, {duration.min():g}.")
    if onset.isna().any():
        notes.append(
            f"{onset.isna().sum()} event(s) of {path.name} have no onset, and were dropped."
        )
    names = table["trial_type"].where(table["trial_type"].notna(), table["value"])
    return pd.DataFrame({"onset": onset, "duration": duration.fillna(0), "name": names}).dropna()


def _is_stage(name: str) -> bool:
    try:
        return bool(read_stages(mne.Annotations(0, 1, name)))
    except UnsuitableDataError:
        return False


def _stages(
    recording: Recording, own: list[Path], marks: pd.DataFrame, settings: dict[str, Any]
) -> mne.Annotations:
    """Look in the recording's events, then in those of a scoring acquisition, then in the file."""
    others = [path for path in recording.sidecars("events.tsv", "acq") if path not in own]
    if label := settings["acquisition"]:
        files = [path for path in own + others if entities_of(path).get("acq") == label]
    else:  # events that have signals of their own belong to those
        datatype = recording.path.parent.name
        files = own + [
            p
            for p in others
            if not any(p.parent.glob(p.name.replace("events.tsv", f"{datatype}.*")))
        ]
    options = {name: settings[name] for name in ("mapping", "epoch_length")}
    problems = [f"No events file has acq-{label}."] if label and not files else []
    for source in [*files, *([] if label or settings["column"] else [None])]:
        try:
            if source is None:
                stages = read_stages(_annotations(marks), **options)
            else:
                levels = Recording(recording.root, source).metadata("events.json")
                stages = read_stages(source, column=settings["column"], levels=levels, **options)
        except UnsuitableDataError as error:
            problems.append(str(error))
            continue
        if np.median(stages.duration) >= min(_SHORTEST_STAGE, settings["epoch_length"]):
            return stages
        problems.append(f"The marks named like sleep stages mostly last under {_SHORTEST_STAGE} s.")
    raise UnsuitableDataError(" ".join(problems[: len(files) or 1]) or "There is no events file.")
