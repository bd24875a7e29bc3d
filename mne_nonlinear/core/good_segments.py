"""From annotations to sample ranges: the stretches between bad signal and discontinuities."""

import re
from typing import NamedTuple

import mne
import numpy as np

from ..argument_checks import to_samples
from ..io.annotation_alignment import onsets_in
from ..io.discontinuities import is_discontinuity, unmarked_discontinuities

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
        True for BAD and EDGE marks, in any case, and for discontinuities
        (:func:`mne_nonlinear.io.is_discontinuity`).
    """
    return bool(_REJECTED.match(description) or is_discontinuity(description))


def annotation_samples(raw: mne.io.BaseRaw, marks: mne.Annotations) -> np.ndarray:
    """Return (start, stop) from the first sample of ``raw``, by the rules of ``set_annotations``."""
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
    return _between(raw, {name for name in set(raw.annotations.description) if is_break(name)})


def continuous_stretches(raw: mne.io.BaseRaw) -> list[tuple[int, int]]:
    """Find the stretches that no discontinuity divides, bad signal included."""
    return _between(
        raw, {name for name in set(raw.annotations.description) if is_discontinuity(name)}
    )


def _between(raw: mne.io.BaseRaw, names: set[str]) -> list[tuple[int, int]]:
    """Find the stretches between the marks of these names, and the file's own discontinuities."""
    marks, end = raw.annotations, int(raw.n_times)
    breaks = to_samples(
        np.reshape(unmarked_discontinuities(raw), (-1, 2)), raw.info["sfreq"]
    ).tolist()
    samples = annotation_samples(raw, marks).tolist()
    for (first, last), name in zip(samples, marks.description, strict=True):
        if name in names:
            breaks.append([first, last if _has_length(name) else first])
    stretches, start = [], 0
    for first, last in np.clip(sorted(breaks), 0, end).tolist():
        stretches.append((start, first))
        start = max(start, last)
    return [(first, last) for first, last in [*stretches, (start, end)] if last > first]


def _has_length(name: str) -> bool:
    """Check whether a break covers samples: an EEGLAB boundary lasts as long as what was cut out."""
    return bool(_REJECTED.match(name))


def marked_epochs(epochs: mne.BaseEpochs, reject: bool = True) -> np.ndarray:
    """Tell which epochs hold a discontinuity or, with ``reject``, any mark that ends a clean stretch."""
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
    """Tell in which epochs BioSemi's Status channel shows a pause."""
    kinds = dict(zip(epochs.ch_names, epochs.get_channel_types(), strict=True))
    if kinds.get("Status") != "stim" or not len(epochs):
        return np.zeros(len(epochs), bool)
    status = epochs.get_data(["Status"], verbose="error")[:, 0]
    resumed = np.nan_to_num(status).astype(np.int64) & _RESUMED
    return np.any(np.diff(resumed) > 0, axis=1)
