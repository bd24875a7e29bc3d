"""Recordings whose sidecar says that they are trials or pieces, stored end to end."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..discontinuities import discontinuity_onsets, is_break


def as_trials(
    raw: mne.io.BaseRaw, path: Path, description: dict[str, Any], notes: list[str]
) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Cut a recording by its ``EpochLength``, or else check that its boundaries are marked."""
    kind = str(description.get("RecordingType")).strip().lower()
    if kind not in ("epoched", "discontinuous"):
        return raw
    if length := _epoch_samples(raw, description.get("EpochLength")):
        start = description.get("EpochStart")  # our own key: BIDS has none for it
        epochs = _cut(raw, length, start if isinstance(start, int | float) else 0)
        seconds = length / raw.info["sfreq"]
        notes.append(f"The recording is {kind}, and was read as epochs of {seconds:g} s.")
        return epochs
    if not any(0 < onset < _unpadded(raw) for onset in discontinuity_onsets(raw)):
        raise ValueError(
            f"{path.name} has the RecordingType {kind!r}, but no mark shows where its pieces meet, "
            f"and no EpochLength divides its {raw.duration:g} s. Give EpochLength in its JSON "
            "sidecar or a 'boundary' event at each discontinuity; if it has none, write "
            "'continuous'."
        )
    return raw


def _unpadded(raw: mne.io.BaseRaw) -> float:
    """Return the seconds before the padding that fills an EDF's last record."""
    marks = raw.annotations
    if len(marks) and marks.description[-1] == "BAD_ACQ_SKIP":
        onset = marks.onset[-1] - raw.first_time
        if round((onset + marks.duration[-1]) * raw.info["sfreq"]) >= raw.n_times:
            return onset
    return raw.duration


def _epoch_samples(raw: mne.io.BaseRaw, stated_seconds: object) -> int | None:
    """Return the samples per epoch, if they divide the data; some count ``tmax - tmin``."""
    try:
        seconds = float(str(stated_seconds))  # some write the number in quotes
    except ValueError:
        return None
    if not 0 < seconds <= raw.duration:
        return None
    stated, total = (round(time * raw.info["sfreq"]) for time in (seconds, _unpadded(raw)))
    return next((length for length in (stated, stated + 1) if length and total % length == 0), None)


def _cut(raw: mne.io.BaseRaw, length: int, tmin: float) -> mne.BaseEpochs:
    """Cut epochs that start at ``tmin``, each named by the first event in it."""
    sfreq = raw.info["sfreq"]
    starts = np.arange(0, round(_unpadded(raw) * sfreq), length)
    first_events: dict[int, str] = {}
    for mark in raw.annotations:
        if not is_break(mark["description"]) and not mark["description"].startswith("Time 0/"):
            epoch = round((mark["onset"] - raw.first_time) * sfreq) // length
            first_events.setdefault(epoch, str(mark["description"]))
    names = [first_events.get(epoch, "epoch") for epoch in range(len(starts))]
    event_id = {name: code for code, name in enumerate(dict.fromkeys(names), 1)}
    codes = [event_id[name] for name in names]
    offset = round(tmin * sfreq)
    events = np.column_stack([starts + raw.first_samp - offset, np.zeros_like(starts), codes])
    return mne.Epochs(
        raw,
        events,
        event_id,
        tmin=offset / sfreq,
        tmax=(offset + length - 1) / sfreq,
        baseline=None,
        reject_by_annotation=False,  # it would drop the neighbours of a mark on an epoch's edge
        preload=True,
        verbose="error",
    )
