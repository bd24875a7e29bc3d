"""Aligning annotations and hypnograms with a recording, and checking them against its length."""

from dataclasses import dataclass
from datetime import datetime
from typing import TypeAlias

import mne
import numpy as np

from ..deferred_warnings import warn
from .clock_times import DAY

Identities: TypeAlias = frozenset[tuple[float, float, str]]

_USUAL_EPOCHS = (1, 2, 4, 5, 10, 15, 20, 30)  # seconds


@dataclass(frozen=True)
class Origin:
    """What is needed to align stages with a recording later."""

    source: str = "the hypnogram"
    clock: datetime | None = None  # what the onsets count from, if a file stated it
    epochs: tuple[int, float] | None = None  # their number and length, if the source had no times
    end: float = 0  # of the last run; it shows whether the stages were cropped since
    read_from: tuple[Identities, ...] = ()  # the annotations that they came from


class Stages(mne.Annotations):
    """Runs of stages that remember their origin."""

    origin = Origin()


def identities(marks: mne.Annotations) -> Identities:
    """Return the marks in a form in which they can be found among others."""
    times = (marks.onset.round(6).tolist(), marks.duration.round(6).tolist())
    return frozenset(zip(*times, marks.description.tolist(), strict=True))


def end_of(marks: mne.Annotations) -> float:
    """Return the time at which the last mark ends."""
    return float((marks.onset + marks.duration).max(initial=0))


def onsets_in(raw: mne.io.BaseRaw, marks: mne.Annotations) -> np.ndarray:
    """Return onsets in seconds from the first sample of ``raw``.

    The rules are those of ``set_annotations``, but for the recording's own marks: without a date,
    MNE counts those from the start of the acquisition, and a copy of them does not show it.
    """
    date = raw.info["meas_date"]
    origin = marks.origin if isinstance(marks, Stages) else Origin()
    if marks.orig_time is not None:
        if date is None:
            raise ValueError("The annotations have an orig_time, but the data have no meas_date.")
        if origin.clock and seconds_after(date, origin.clock, origin.source):
            warn(
                f"{origin.source} starts at another time than the recording, but was set on it "
                "as it was. Read it with start= of read_stages."
            )
        return marks.onset + (marks.orig_time - date).total_seconds() - raw.first_time
    if marks is raw.annotations:
        return marks.onset - raw.first_time
    if date is None:
        own = identities(raw.annotations)
        if any(one <= own for one in (identities(marks), *origin.read_from)):
            return marks.onset - raw.first_time
    elif origin.clock:
        return marks.onset + seconds_after(date, origin.clock, origin.source) - raw.first_time
    if origin.epochs and np.isclose(origin.end, end_of(marks)):
        _check_epoch_length(raw, *origin.epochs, origin.source)
    if raw.first_samp and end_of(marks) > raw.duration + 30:
        warn(
            "The annotations count from the first sample, but outlast this cropped recording, so "
            "they may be misaligned. Set them before cropping, or use tmin and tmax instead."
        )
    return marks.onset


def seconds_after(start: datetime, clock: datetime, source: str) -> float:
    """Return the seconds by which an EDF+ hypnogram starts after its recording."""
    seconds = (clock - start.replace(tzinfo=None, microsecond=0)).total_seconds()
    if abs(seconds) < DAY:
        return seconds
    if seconds % DAY:  # else only the date was changed, to hide who was recorded
        warn(
            f"{source} starts on {clock}, but the recording on {start:%Y-%m-%d %H:%M:%S}. Its "
            "times were counted from the recording's start: check that they are of the same night."
        )
    return 0.0


def _check_epoch_length(raw: mne.io.BaseRaw, n_epochs: int, epoch: float, source: str) -> None:
    """Refuse stages without times of their own that are far longer or shorter than the signal."""
    scored, recorded = n_epochs * epoch, raw.duration
    if abs(scored - recorded) <= max(2 * epoch, 0.1 * recorded):
        return
    exact = recorded / n_epochs
    usual = [one for one in _USUAL_EPOCHS if abs(one - exact) <= max(0.05, 1 / n_epochs) * one]
    fitting = min(usual, key=lambda one: abs(one - exact), default=exact)
    problem = (
        f"{n_epochs} epochs of {epoch:g} s in {source} make {scored:g} s, but the recording has "
        f"{recorded:g} s. epoch_length={fitting:.3g} would fit: give it to read_stages, or in "
        "[stages] of the settings."
    )
    if scored < recorded:
        if scored < recorded / 4 or (usual and n_epochs >= 20):  # fewer fit by chance
            raise ValueError(f"{problem} If the scoring did end early, fill it up with '?'.")
        if scored < recorded / 2:
            warn(f"{problem} The rest was taken as unscored.")
    elif raw.first_samp and scored < 2 * (raw.first_time + recorded):
        return  # it may have been scored before the crop, of which onsets_in warns
    elif usual or scored >= 2 * recorded:
        raise ValueError(f"{problem} If the recording was cropped, set the stages before that.")
    else:
        warn(f"{problem} The stages were counted from the first sample.")


def check_fit(raw: mne.io.BaseRaw, stages: Stages) -> None:
    """Check that stages fit the recording. If they have their own times, a poor fit only warns."""
    onset = onsets_in(raw, stages)
    if stages.origin.epochs:  # their length was checked just now
        return
    first, last = onset.min(), (onset + stages.duration).max()
    problem = (
        f"The stages of {stages.origin.source} run from {first:g} to {last:g} s, but the "
        f"recording from 0 to {raw.duration:g} s. Check that they are of the same night, and "
        "that the times are seconds."
    )
    if first >= raw.duration or last <= 0:
        raise ValueError(problem)
    far_longer = last > 2 * (raw.first_time + raw.duration) + 60
    if far_longer or last - first < raw.duration / 20:
        warn(problem)
