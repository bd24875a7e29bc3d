"""From annotations to sample ranges: the stretches between bad signal and discontinuities.

A BAD mark that names channels concerns only those. It ends no stretch, and rejects no epoch.
"""

import copy
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import mne
import numpy as np
from numpy.typing import ArrayLike

from ..argument_checks import to_samples
from ..intervals import gaps_between, merge_intervals, to_mask
from ..io.annotation_alignment import onsets_in
from ..io.discontinuities import REJECTED, is_break, is_discontinuity, unmarked_discontinuities
from .picks import channel_types
from .sample_access import Instance, count_samples

ChannelMarks: TypeAlias = dict[str, np.ndarray]  # from a label to (start, stop) in samples

_RESUMED = 2**16  # the bit of BioSemi's Status that rises after a pause
_EVENT = "event_sample"  # among a mark's extras: it belongs to the epoch of that event alone
_EDGE = re.compile(r"(comment/)?edge", re.I)


class Span(NamedTuple):
    """Samples [start, stop) of one condition, within the clean stretch [low, high)."""

    start: int
    stop: int
    low: int
    high: int
    condition: str | None = None


def _is_boundary(description: str) -> bool:
    return bool(_EDGE.match(description) or is_discontinuity(description))


def is_channel_mark(marks: mne.Annotations) -> np.ndarray:
    """Find the BAD marks that name channels."""
    return np.array(
        [
            len(labels) > 0 and is_break(name) and not _is_boundary(name)
            for name, labels in zip(marks.description, marks.ch_names, strict=True)
        ],
        bool,
    )


def annotation_samples(raw: mne.io.BaseRaw, marks: mne.Annotations) -> np.ndarray:
    """Return (start, stop) in samples of ``raw``, by the rules of ``set_annotations``."""
    onset = onsets_in(raw, marks)
    return to_samples(np.column_stack([onset, onset + marks.duration]), raw.info["sfreq"])


def clean_stretches(raw: mne.io.BaseRaw) -> list[tuple[int, int]]:
    """Find the stretches that no BAD, EDGE or boundary mark touches or divides.

    A BAD mark that names channels does not count: it concerns only those.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.

    Returns
    -------
    list of tuple
        ``(start, stop)`` in samples from the first, with ``stop`` excluded.
    """
    return [(start, stop) for start, stop in usable_stretches(raw).tolist()]


def usable_stretches(inst: Instance) -> np.ndarray:
    """Return (start, stop) of the clean stretches, or of the epochs that no mark touches."""
    if isinstance(inst, mne.BaseEpochs):
        starts = np.flatnonzero(~marked_epochs(inst)) * len(inst.times)
        return np.column_stack([starts, starts + len(inst.times)])
    return _between(inst, is_break)


def continuous_stretches(raw: mne.io.BaseRaw) -> np.ndarray:
    """Find the stretches that no discontinuity divides, bad signal included."""
    return _between(raw, is_discontinuity)


def filtered_stretches(raw: mne.io.BaseRaw) -> np.ndarray:
    """Find the stretches that a filter runs through: as in MNE, a BAD mark does not end one."""
    return _between(raw, _is_boundary)


def _dividing(marks: mne.Annotations, divides: Callable[[str], bool]) -> np.ndarray:
    """Index the marks that divide all channels."""
    names = set(filter(divides, set(marks.description)))
    named = np.array([name in names for name in marks.description], bool)
    return np.flatnonzero(named & ~is_channel_mark(marks))


def _between(raw: mne.io.BaseRaw, divides: Callable[[str], bool]) -> np.ndarray:
    """Find the stretches between the marks that divide, and the file's own discontinuities."""
    marks = raw.annotations
    breaks = to_samples(unmarked_discontinuities(raw), raw.info["sfreq"]).tolist()
    samples = annotation_samples(raw, marks).tolist()
    for index in _dividing(marks, divides):
        first, last = samples[index]
        breaks.append([first, last if _has_length(marks.description[index]) else first])
    return gaps_between(breaks, raw.n_times)


def channel_marks(inst: Instance) -> ChannelMarks:
    """Return the samples that are marked bad in single channels, for the channels that have any."""
    marks = inst.annotations
    chosen = np.flatnonzero(is_channel_mark(marks)) if marks else np.zeros(0, int)
    if not len(chosen):
        return {}
    if isinstance(inst, mne.BaseEpochs):
        found = list(_in_epochs(inst, chosen))
    else:
        samples = annotation_samples(inst, marks)[chosen].clip(0).tolist()
        marked = zip(chosen.tolist(), samples, strict=True)
        found = [(index, start, stop) for index, (start, stop) in marked]
    spans = defaultdict(list)
    for index, start, stop in found:
        for label in marks.ch_names[index]:
            spans[label].append((start, max(stop, start + 1)))
    return {label: merge_intervals(spans[label]) for label in inst.ch_names if label in spans}


def marked_in_any(inst: Instance, names: list[str]) -> np.ndarray:
    """Return a mask of the samples marked bad in any of these channels, which spoil components."""
    spans = [span for name, own in channel_marks(inst).items() if name in names for span in own]
    return to_mask(np.array(spans, int), count_samples(inst))


def blank_marked(
    data: np.ndarray, names: Sequence[str], marks: ChannelMarks, start: int = 0
) -> np.ndarray:
    """Set NaN, in place, at the marked samples of rows that were read from ``start`` on."""
    for row, name in zip(data, names, strict=True):
        if name in marks:
            spans = (marks[name] - start).clip(0, len(row))
            for first, last in spans[spans[:, 1] > spans[:, 0]]:
                row[first:last] = np.nan
    return data


def mark_samples(inst: Instance, spans: ArrayLike, name: str, channels: Sequence[str] = ()) -> None:
    """Annotate (start, stop) ranges of samples, in all channels or in those given."""
    sfreq, spans = inst.info["sfreq"], np.reshape(spans, (-1, 2))
    if not len(spans):
        return
    extras = None
    if isinstance(inst, mne.BaseEpochs):
        length = len(inst.times)
        parts = [
            (epoch, start - epoch * length, stop - epoch * length)
            for start, stop in spans
            for epoch in range(start // length, (stop - 1) // length + 1)
        ]
        epochs, spans = np.array(parts)[:, 0], np.array(parts)[:, 1:].clip(0, length)
        origin = _epoch_onsets(inst)[epochs]
        # The epochs of an EpochsArray lie one sample apart, so a time alone would mark them all.
        extras = [{_EVENT: sample} for sample in inst.events[epochs, 0].tolist()]
        if inst.annotations is None:
            inst.set_annotations(mne.Annotations([], [], []), verbose="error")
    else:
        origin, spans = inst.first_time, spans.clip(0, inst.n_times)
    start, stop = spans.T / sfreq
    names, labels = [name] * len(start), [tuple(channels)] * len(start)
    inst.annotations.append(origin + start, stop - start, names, labels, extras=extras)


def _has_length(name: str) -> bool:
    """Check whether a break covers samples. An EEGLAB boundary's duration is what was cut out."""
    return bool(REJECTED.match(name))


def marked_epochs(epochs: mne.BaseEpochs, reject: bool = True) -> np.ndarray:
    """Find the epochs that hold a discontinuity or, with ``reject``, any BAD or EDGE mark."""
    marked = _resumed_within(epochs)
    if epochs.annotations:
        chosen = _dividing(epochs.annotations, is_break if reject else is_discontinuity)
        for _, start, _ in _in_epochs(epochs, chosen):
            marked[start // len(epochs.times)] = True
    return marked


def _in_epochs(epochs: mne.BaseEpochs, chosen: np.ndarray) -> Iterator[tuple[int, int, int]]:
    """Yield the index, start and stop of the chosen marks, once for each epoch that they touch."""
    if not len(chosen):
        return
    marks, length, origins = epochs.annotations, len(epochs.times), _epoch_onsets(epochs)
    for index in chosen:
        onset = marks.onset[index]
        end = onset + marks.duration[index] if _has_length(marks.description[index]) else onset
        first, last = to_samples([onset - origins, end - origins], epochs.info["sfreq"])
        touched = (first < length) & (last > 0)
        if _EVENT in marks.extras[index]:
            touched &= epochs.events[:, 0] == marks.extras[index][_EVENT]
        for epoch in np.flatnonzero(touched).tolist():
            offset = epoch * length
            yield index, offset + max(first[epoch], 0), offset + min(last[epoch], length)


def _epoch_onsets(epochs: mne.BaseEpochs) -> np.ndarray:
    """Return when each epoch starts, in the time of the annotations.

    Events count at the rate before resampling, which MNE keeps private. So it is asked where
    one endless mark lies in each epoch.
    """
    early = -1000.0
    endless = mne.Annotations(early, 1e10, "endless")
    probe = copy.copy(epochs).set_annotations(endless, verbose="error")
    onsets = np.array([marks[0][0] for marks in probe.get_annotations_per_epoch()])
    return early - onsets + epochs.tmin


def _resumed_within(epochs: mne.BaseEpochs) -> np.ndarray:
    """Find the epochs in which BioSemi's Status channel shows a pause."""
    if channel_types(epochs.info).get("Status") != "stim" or not len(epochs):
        return np.zeros(len(epochs), bool)
    status = epochs.get_data(["Status"], verbose="error")[:, 0]
    resumed = np.nan_to_num(status).astype(np.int64) & _RESUMED
    is_code = (status == status.round()).all(axis=1)  # Epochs.resample blurs the bits
    return np.any(np.diff(resumed) > 0, axis=1) & is_code
