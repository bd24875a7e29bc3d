"""Choosing the seconds, or the epochs, to analyse."""

from collections import Counter
from collections.abc import Iterator, Mapping

import mne
import numpy as np
from numpy.typing import ArrayLike

from ..arguments import to_samples
from ..core.filters import true_runs
from ..core.stretches import clean_stretches, is_break
from .steps import VOLTAGES, Limits, Steps


def mark_samples(raw: mne.io.BaseRaw, spans: ArrayLike, name: str) -> None:
    """Annotate (start, stop) ranges of samples."""
    start, stop = np.reshape(spans, (-1, 2)).clip(0, raw.n_times).T / raw.info["sfreq"]
    raw.annotations.append(start + raw.first_time, stop - start, [name] * len(start))


def _amplitude_limits(steps: Steps) -> dict[str, Limits]:
    given = {"reject": steps.reject, "flat": steps.flat}
    return {step: limits for step, limits in given.items() if limits}


def _out_of_limits(data: np.ndarray, kinds: list[str], step: str, limits: Limits) -> np.ndarray:
    """Tell, for (n_pieces, n_channels, n_times), which exceed ``reject`` or stay under ``flat``."""
    by_kind = limits if isinstance(limits, Mapping) else dict.fromkeys(VOLTAGES, limits)
    if not set(by_kind) & set(kinds):
        raise ValueError(
            f"{step} has no limit for these sensors. Write it like {{{kinds[0]} = ...}}."
        )
    limit = np.array([by_kind.get(kind, np.nan) for kind in kinds], float)
    spread = np.nan_to_num(np.fmax.reduce(data, axis=-1) - np.fmin.reduce(data, axis=-1))
    return spread > limit if step == "reject" else spread < limit


def _blame(step: str, hits: np.ndarray, good: list[str], unit: str) -> str:
    worst = Counter(dict(zip(good, hits.sum(axis=0).tolist(), strict=True))).most_common(3)
    blamed = ", ".join(f"{name} ({count})" for name, count in worst if count)
    return f"{step} marked {hits.any(axis=1).sum()} {unit}" + (
        f", most of all for {blamed}." if blamed else "."
    )


def _second_edges(raw: mne.io.BaseRaw) -> np.ndarray:
    """Give the samples at which seconds start and end; a short last one joins its neighbour."""
    sfreq = raw.info["sfreq"]
    seconds = np.arange(np.ceil(raw.duration) + 1)
    edges = np.unique(to_samples(seconds, sfreq).clip(max=raw.n_times))
    if len(edges) > 2 and edges[-1] - edges[-2] < sfreq / 2:
        return np.delete(edges, -2)
    return edges


def _seconds_of(raw: mne.io.BaseRaw, picks: list[str], edges: np.ndarray) -> Iterator[np.ndarray]:
    """Yield each second's samples, reading a minute at a time."""
    for first in range(0, len(edges) - 1, 60):
        minute = edges[first : first + 61]
        data = raw.get_data(picks, minute[0], minute[-1])
        yield from np.split(data, minute[1:-1] - minute[0], axis=1)


def _lengthen_events(raw: mne.io.BaseRaw, seconds: float) -> None:
    marks = raw.annotations
    events = np.array([not is_break(name) for name in marks.description], bool)
    points = events & (marks.duration == 0)
    left = raw.first_time + raw.duration - marks.onset
    marks.duration[points] = np.minimum(seconds, left[points])


def _keep_first(raw: mne.io.BaseRaw, seconds: float) -> None:
    left = to_samples(seconds, raw.info["sfreq"])
    for start, stop in clean_stretches(raw):
        if left < stop - start:
            mark_samples(raw, [start + left, raw.n_times], "BAD_max_duration")
            return
        left -= stop - start


def select_seconds(raw: mne.io.BaseRaw, good: list[str], steps: Steps, notes: list[str]) -> None:
    """Mark as bad, in place, the seconds that are not to be analysed."""
    edges, kinds = _second_edges(raw), raw.get_channel_types(good)
    for step, limits in _amplitude_limits(steps).items():
        seconds = _seconds_of(raw, good, edges)
        hits = np.array([_out_of_limits(second, kinds, step, limits) for second in seconds])
        mark_samples(raw, edges[true_runs(np.any(hits, axis=1))], f"BAD_{step}")
        notes.append(_blame(step, hits, good, "second(s)"))
    if steps.event_duration:
        _lengthen_events(raw, steps.event_duration)
    if steps.tmin:
        mark_samples(raw, [0, to_samples(steps.tmin, raw.info["sfreq"])], "BAD_tmin")
    if steps.max_duration:
        _keep_first(raw, steps.max_duration)


def select_epochs(
    epochs: mne.BaseEpochs, good: list[str], steps: Steps, notes: list[str]
) -> mne.BaseEpochs:
    """Give the epochs that are to be analysed."""
    kept = np.ones(len(epochs), bool)
    kinds = epochs.get_channel_types(good)
    for step, limits in _amplitude_limits(steps).items():
        hits = _out_of_limits(epochs.get_data(good), kinds, step, limits)
        kept &= ~hits.any(axis=1)
        notes.append(_blame(step, hits, good, "epoch(s)"))
    if steps.max_duration:
        kept &= kept.cumsum() * len(epochs.times) <= to_samples(
            steps.max_duration, epochs.info["sfreq"]
        )
    if steps.tmin or steps.event_duration:
        notes.append("tmin and event_duration do not apply to epochs.")
    if not kept.any():
        raise ValueError(" ".join(["No epoch is left.", *notes]))
    return epochs[kept]
