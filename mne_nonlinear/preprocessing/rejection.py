"""Choosing the seconds, or the epochs, to analyse."""

from collections import Counter
from collections.abc import Iterator, Mapping

import mne
import numpy as np

from ..argument_checks import to_samples
from ..core.good_segments import continuous_stretches
from ..core.sample_access import VOLTAGES, good_channels, mark_samples, rows_of, usable_stretches
from ..core.windows import Instance
from ..intervals import true_runs
from ..wording import counted
from .annotation_steps import duration_limits, keep_first, lengthen_events, select_named
from .artefact_detection import survey_seconds
from .eye_artefacts import blinks_left
from .preprocessing_log import PreprocessingLog
from .step_settings import Limits, Steps

_PADDING = 0.25  # seconds around a second that reject="auto" marks


def _amplitude_limits(steps: Steps) -> dict[str, Limits]:
    given = {"reject": steps.reject, "flat": steps.flat}
    return {step: limits for step, limits in given.items() if limits and limits != "auto"}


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
    marked = f"{step} marked {counted(hits.any(axis=1).sum(), unit)}"
    return f"{marked}, most of all for {blamed}." if blamed else f"{marked}."


def _second_edges(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return the samples at which seconds start and end; a short last one joins its neighbour."""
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
        data = raw.get_data(rows_of(raw, picks), minute[0], minute[-1])
        yield from np.split(data, minute[1:-1] - minute[0], axis=1)


def _suspect_spans(
    inst: Instance, unfiltered: mne.Annotations, padding: float, after_ica: bool
) -> dict[str, np.ndarray]:
    """Return ranges of samples by the name of their mark.

    A filter blurs flat and clipped stretches, so those come from the ``unfiltered`` data too.
    """
    sfreq = inst.info["sfreq"]
    good = good_channels(inst)
    seconds = survey_seconds(inst, good)
    first, last = seconds.grid.starts, seconds.grid.starts + seconds.grid.length
    suspect = seconds.suspect()
    for mark in unfiltered:
        cause = mark["description"].removeprefix("BAD_")
        start, stop = to_samples([mark["onset"], mark["onset"] + mark["duration"]], sfreq)
        if cause != "amplitude":
            slack = seconds.grid.length // 10  # the two grids may differ by rounding
            suspect[cause] |= (first < stop - slack) & (last > start + slack)
    if after_ica:
        suspect["blink"] = blinks_left(inst, good, seconds) & ~suspect["amplitude"]
    margin = to_samples(padding, sfreq)
    return {f"BAD_{cause}": seconds.spans(chosen, margin) for cause, chosen in suspect.items()}


def _after_ica(steps: Steps, log: PreprocessingLog) -> bool:
    return steps.ica == "auto" and "ica" not in log.skipped


def select_seconds(
    raw: mne.io.BaseRaw, steps: Steps, unfiltered: mne.Annotations, log: PreprocessingLog
) -> None:
    """Mark as bad, in place, the seconds that are not to be analysed."""
    good = good_channels(raw)
    if steps.event_duration:
        lengthen_events(raw, steps.event_duration, log)
    if steps.reject == "auto":
        suspect = _suspect_spans(raw, unfiltered, _PADDING, _after_ica(steps, log))
        for name, spans in suspect.items():
            mark_samples(raw, spans, name)
    edges, kinds = _second_edges(raw), raw.get_channel_types(rows_of(raw, good))
    for step, limits in _amplitude_limits(steps).items():
        seconds = _seconds_of(raw, good, edges)
        hits = np.array([_out_of_limits(second, kinds, step, limits) for second in seconds])
        mark_samples(raw, edges[true_runs(np.any(hits, axis=1))], f"BAD_{step}")
        log.notes.append(_blame(step, hits, good, "second"))
    recorded = sum(stop - start for start, stop in continuous_stretches(raw))  # a gap is no loss
    _warn_of_loss(int(np.diff(usable_stretches(raw)).sum()), recorded, "seconds", steps, log)
    if steps.tmin:
        mark_samples(raw, [0, to_samples(steps.tmin, raw.info["sfreq"])], "BAD_tmin")
    if steps.max_duration:
        keep_first(raw, steps.max_duration, log)


def select_epochs(
    epochs: mne.BaseEpochs, steps: Steps, unfiltered: mne.Annotations, log: PreprocessingLog
) -> mne.BaseEpochs:
    """Return the epochs that are to be analysed."""
    good, length = good_channels(epochs), len(epochs.times)
    kept = np.ones(len(epochs), bool)
    if steps.reject == "auto":
        suspect = _suspect_spans(epochs, unfiltered, 0, _after_ica(steps, log))
        for start, stop in np.vstack(list(suspect.values())):
            kept[start // length : (stop - 1) // length + 1] = False
        log.notes.append(f"reject dropped {(~kept).sum()} of {len(kept)} epochs.")
    kinds = epochs.get_channel_types(rows_of(epochs, good))
    for step, limits in _amplitude_limits(steps).items():
        hits = _out_of_limits(epochs.get_data(rows_of(epochs, good)), kinds, step, limits)
        kept &= ~hits.any(axis=1)
        log.notes.append(_blame(step, hits, good, "epoch"))
    _warn_of_loss(kept.sum(), len(kept), "epochs", steps, log)
    if steps.max_duration:
        for chosen, seconds in _epochs_by_limit(epochs, steps.max_duration, log):
            so_far = (kept & chosen).cumsum() * length
            kept &= ~chosen | (so_far <= to_samples(seconds, epochs.info["sfreq"]))
    if not kept.any():
        raise ValueError(" ".join(["No epoch is left.", *log.notes]))
    return epochs[kept]


def _epochs_by_limit(
    epochs: mne.BaseEpochs, seconds: float | Mapping[str, float], log: PreprocessingLog
) -> list[tuple[np.ndarray, float]]:
    """Return each limit of ``max_duration`` with the epochs that it counts."""
    names = {code: name for name, code in epochs.event_id.items()}
    events = [names[code] for code in epochs.events[:, 2]]
    table, other = duration_limits(seconds, events, log)
    limits = [(select_named(events, name), limit) for name, limit in table.items()]
    if other is not None:
        outside = np.ones(len(epochs), bool)
        for chosen, _ in limits:
            outside &= ~chosen
        limits.append((outside, other))
    return limits


def _warn_of_loss(kept: int, total: int, what: str, steps: Steps, log: PreprocessingLog) -> None:
    if (steps.reject or steps.flat) and kept < total / 2:
        log.warnings.append(
            f"Over half of the {what} are rejected: {1 - kept / total:.0%}. Look at the signal "
            "before you use its results."
        )
