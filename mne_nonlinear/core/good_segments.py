"""From annotations to sample ranges: the stretches between bad signal and discontinuities."""

import re
from collections.abc import Callable
from typing import NamedTuple

import mne
import numpy as np
from numpy.typing import ArrayLike

from ..argument_checks import to_samples
from ..intervals import gaps_between
from ..io.annotation_alignment import onsets_in
from ..io.discontinuities import is_discontinuity, unmarked_discontinuities
from .picks import channel_types
from .sample_access import Instance

_REJECTED = re.compile(r"(comment/)?(bad|edge)", re.I)
_RESUMED = 2**16  # the bit of BioSemi's Status that rises after a pause


class Span(NamedTuple):
    """Samples [start, stop) of one condition, within the clean stretch [low, high)."""

    start: int
    stop: int
    low: int
    high: int
    condition: str | None = None


def is_break(description: str) -> bool:
    """Check whether an annotation ends a clean stretch.

    Parameters
    ----------
    description : str
        The annotation's name.

    Returns
    -------
    bool
        True for BAD and EDGE marks, in any case, and for discontinuities.
    """
    return bool(_REJECTED.match(description) or is_discontinuity(description))


def annotation_samples(raw: mne.io.BaseRaw, marks: mne.Annotations) -> np.ndarray:
    """Return (start, stop) in samples of ``raw``, by the rules of ``set_annotations``."""
    onset = onsets_in(raw, marks)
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


def _between(raw: mne.io.BaseRaw, divides: Callable[[str], bool]) -> np.ndarray:
    """Find the stretches between the marks that divide, and the file's own discontinuities."""
    marks = raw.annotations
    names = set(filter(divides, set(marks.description)))
    breaks = to_samples(unmarked_discontinuities(raw), raw.info["sfreq"]).tolist()
    samples = annotation_samples(raw, marks).tolist()
    for (first, last), name in zip(samples, marks.description, strict=True):
        if name in names:
            breaks.append([first, last if _has_length(name) else first])
    return gaps_between(breaks, raw.n_times)


def mark_samples(raw: mne.io.BaseRaw, spans: ArrayLike, name: str) -> None:
    """Annotate (start, stop) ranges of samples."""
    start, stop = np.reshape(spans, (-1, 2)).clip(0, raw.n_times).T / raw.info["sfreq"]
    raw.annotations.append(start + raw.first_time, stop - start, [name] * len(start))


def _has_length(name: str) -> bool:
    """Check whether a break covers samples. An EEGLAB boundary's duration is what was cut out."""
    return bool(_REJECTED.match(name))


def marked_epochs(epochs: mne.BaseEpochs, reject: bool = True) -> np.ndarray:
    """Find the epochs that hold a discontinuity or, with ``reject``, any BAD or EDGE mark."""
    marked = _resumed_within(epochs)
    names = set(epochs.annotations.description if epochs.annotations else [])
    names = set(filter(is_break if reject else is_discontinuity, names))
    if not names:
        return marked
    sfreq, n_times = epochs.info["sfreq"], len(epochs.times)
    for index, marks in enumerate(epochs.get_annotations_per_epoch()):
        for onset, duration, name, *_ in marks:
            if name in names:
                end = onset + duration if _has_length(name) else onset
                first, last = to_samples([onset - epochs.tmin, end - epochs.tmin], sfreq)
                marked[index] |= first < n_times and last > 0
    return marked


def _resumed_within(epochs: mne.BaseEpochs) -> np.ndarray:
    """Find the epochs in which BioSemi's Status channel shows a pause."""
    if channel_types(epochs.info).get("Status") != "stim" or not len(epochs):
        return np.zeros(len(epochs), bool)
    status = epochs.get_data(["Status"], verbose="error")[:, 0]
    resumed = np.nan_to_num(status).astype(np.int64) & _RESUMED
    return np.any(np.diff(resumed) > 0, axis=1)
