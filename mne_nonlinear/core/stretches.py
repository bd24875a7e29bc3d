"""From annotations to sample ranges: clean stretches, and the conditions within them."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

import mne
import numpy as np

from ..arguments import UnsuitableDataError, as_list, listing, to_samples
from ..io.edf import check_continuous
from ..io.hypnograms import POOLED_STAGES, STAGES, named_stages, read_stages, stage_mask
from ..notices import warn

Conditions: TypeAlias = str | Sequence[str] | mne.Annotations

_REJECTED = re.compile(r"(comment/)?(bad|edge)", re.I)
# EEGLAB's and BrainVision's seams. The duration of EEGLAB's is that of the data cut out.
_SEAM = re.compile(r"(comment/)?boundary$|new segment", re.I)


class Span(NamedTuple):
    """Samples [start, stop) of one condition, within the clean stretch [low, high)."""

    start: int
    stop: int
    low: int
    high: int
    condition: str | None = None


def is_break(description: str) -> bool:
    """Tell whether an annotation ends a clean stretch.

    Parameters
    ----------
    description : str
        The annotation's name.

    Returns
    -------
    bool
        True for BAD, EDGE and boundary marks, in any case.
    """
    return bool(_REJECTED.match(description) or _SEAM.match(description))


def annotation_samples(raw: mne.io.BaseRaw, marks: mne.Annotations) -> np.ndarray:
    """Give (start, stop) from the first sample of ``raw``, by the rules of ``set_annotations``."""
    onset = marks.onset
    if marks is raw.annotations:
        onset = onset - raw.first_time
    elif marks.orig_time is not None:
        if raw.info["meas_date"] is None:
            raise ValueError("The annotations have an orig_time, but the data have no meas_date.")
        onset = onset + (marks.orig_time - raw.info["meas_date"]).total_seconds() - raw.first_time
    elif raw.first_samp and (onset + marks.duration).max(initial=0) > raw.duration + 30:
        warn(
            "The annotations count from the first sample, but outlast this cropped recording, so "
            "they may be misaligned. Set them before cropping, or use tmin and tmax instead."
        )
    return to_samples(np.column_stack([onset, onset + marks.duration]), raw.info["sfreq"])


def clean_stretches(raw: mne.io.BaseRaw) -> list[tuple[int, int]]:
    """Find the stretches that no BAD, EDGE or boundary mark touches or divides.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.

    Returns
    -------
    list of tuple
        ``(start, stop)`` in samples from the first, with ``stop`` excluded.
    """
    for fname in filter(None, raw.filenames):
        check_continuous(Path(fname))
    stretches, start, end = [], 0, int(raw.n_times)
    samples = annotation_samples(raw, raw.annotations).clip(0, end).tolist()
    for (first, last), name in zip(samples, raw.annotations.description, strict=True):
        if is_break(name):
            stretches.append((start, first))
            start = max(start, first if _SEAM.match(name) else last)
    return [(first, last) for first, last in [*stretches, (start, end)] if last > first]


def marked_epochs(epochs: mne.BaseEpochs) -> np.ndarray:
    """Tell which epochs overlap a mark that would end a clean stretch."""
    names = set(epochs.annotations.description if epochs.annotations else [])
    names = {name for name in names if is_break(name)}
    if not names:
        return np.zeros(len(epochs), bool)
    half = 0.5 / epochs.info["sfreq"]
    return np.array(
        [
            any(
                name in names
                and onset < epochs.tmax + half
                and onset + (0 if _SEAM.match(name) else duration) > epochs.tmin + half
                for onset, duration, name in marks
            )
            for marks in epochs.get_annotations_per_epoch()
        ]
    )


def _merge(ranges: np.ndarray) -> list[list[int]]:
    merged: list[list[int]] = []
    for start, stop in sorted(ranges[ranges[:, 1] > ranges[:, 0]].tolist()):
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], stop)
        else:
            merged.append([start, stop])
    return merged


def stage_ranges(
    raw: mne.io.BaseRaw, marks: mne.Annotations, names: Sequence[str]
) -> dict[str, list[list[int]]]:
    """Give the sample ranges of sleep stages, however ``marks`` spells them."""
    stages = read_stages(marks)
    if marks is raw.annotations:
        stages = mne.Annotations(stages.onset - raw.first_time, stages.duration, stages.description)
    samples = annotation_samples(raw, stages)
    return {name: _merge(samples[stage_mask(stages, name)]) for name in names}


def _condition_ranges(raw: mne.io.BaseRaw, conditions: Conditions) -> dict[str, list[list[int]]]:
    if isinstance(conditions, mne.Annotations):
        marks, names = conditions, list(dict.fromkeys(conditions.description.tolist()))
    else:
        marks, names = raw.annotations, as_list(conditions)
    present, samples = marks.description.tolist(), annotation_samples(raw, marks)
    if names == ["stages"] and "stages" not in present:
        return {k: v for k, v in stage_ranges(raw, marks, STAGES).items() if v}
    scored = named_stages(marks)
    ranges: dict[str, list[list[int]]] = {}
    for name in names:
        # One mark named W is an event; among other stages it is part of a hypnogram.
        if name in STAGES + POOLED_STAGES and len(scored) > (name in present):
            ranges |= stage_ranges(raw, marks, [name])
            continue
        ranges[name] = _merge(samples[np.array([name == other for other in present], bool)])
        if name in present and not ranges[name]:
            raise ValueError(
                f"conditions: every {name!r} mark has zero length. Cut Epochs around such "
                "events, or give them a duration."
            )
    if missing := [name for name in names if not ranges[name]]:
        message = f"conditions: no {listing(missing)} among {listing(sorted(set(present)))}."
        if len(missing) == len(names):
            raise UnsuitableDataError(message)
        warn(message)
    return ranges


def raw_spans(
    raw: mne.io.BaseRaw, first: int, last: int, reject: bool, conditions: Conditions | None
) -> list[Span]:
    """Cut samples [first, last) into the spans in which windows start anew."""
    stretches = clean_stretches(raw) if reject else [(first, last)]
    stretches = [(max(low, first), min(high, last)) for low, high in stretches]
    if conditions is None:
        return [Span(low, high, low, high) for low, high in stretches if high > low]
    return sorted(
        Span(max(start, low), min(stop, high), low, high, name)
        for name, ranges in _condition_ranges(raw, conditions).items()
        for start, stop in ranges
        for low, high in stretches
        if min(stop, high) > max(start, low)
    )
