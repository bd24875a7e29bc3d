"""Choosing the seconds, or the epochs, to analyse."""

from collections import Counter
from collections.abc import Iterator, Mapping

import mne
import numpy as np

from ..argument_checks import to_samples
from ..core.good_segments import (
    blank_marked,
    channel_marks,
    continuous_stretches,
    mark_samples,
    usable_stretches,
)
from ..core.sample_access import Instance, read_samples, rows_of
from ..intervals import true_runs
from ..wording import counted
from .annotation_steps import duration_limits, keep_first, lengthen_events
from .artefact_detection import detect_artefacts, second_grid
from .blink_detection import blinks_left
from .channel_selection import VOLTAGES, good_channels
from .messages import Finding, describe
from .preprocessing_log import PreprocessingLog, add_warnings
from .rejected_power import report_rejected_power, still_usable
from .step_settings import Steps

_PADDING = 0.25  # seconds around a second that reject="auto" marks


def _out_of_limits(
    inst: Instance, edges: np.ndarray, steps: Steps, log: PreprocessingLog
) -> Iterator[tuple[str, np.ndarray]]:
    """Yield ``reject`` and ``flat``, each with a mask of the pieces that break its limits."""
    good = good_channels(inst)
    kinds = inst.get_channel_types(rows_of(inst, good))
    for step, limits in {"reject": steps.reject, "flat": steps.flat}.items():
        if not limits or limits == "auto":
            continue
        by_kind = limits if isinstance(limits, Mapping) else dict.fromkeys(VOLTAGES, limits)
        if not set(by_kind) & set(kinds):
            raise ValueError(
                f"{step} has no limit for these sensors. Write it like {{{kinds[0]} = ...}}."
            )
        limit = np.array([by_kind.get(kind, np.nan) for kind in kinds], float)
        ranges = _peak_to_peak(inst, good, edges)
        hits = ranges > limit if step == "reject" else ranges < limit
        unit = "epoch" if isinstance(inst, mne.BaseEpochs) else "second"
        log.notes.append(_describe_hits(step, hits, good, unit))
        yield step, np.any(hits, axis=1)


def _peak_to_peak(inst: Instance, names: list[str], edges: np.ndarray) -> np.ndarray:
    """Return (n_pieces, n_channels) for the pieces between the edges, reading 60 at a time."""
    ranges, marks = [], channel_marks(inst)
    for first in range(0, len(edges) - 1, 60):
        own = edges[first : first + 61]
        data, cuts = read_samples(inst, names, own[0], own[-1]), own[:-1] - own[0]
        recorded = np.logical_or.reduceat(~np.isnan(data), cuts, axis=1)
        blank_marked(data, names, marks, own[0])  # so a marked piece breaks no limit
        spread = np.fmax.reduceat(data, cuts, axis=1) - np.fmin.reduceat(data, cuts, axis=1)
        ranges.append(np.where(recorded, spread, 0))
    return np.hstack(ranges).T


def _describe_hits(step: str, hits: np.ndarray, good: list[str], unit: str) -> str:
    worst = Counter(dict(zip(good, hits.sum(axis=0).tolist(), strict=True))).most_common(3)
    named = ", ".join(f"{name} ({count})" for name, count in worst if count)
    marked = f"{step} marked {counted(hits.any(axis=1).sum(), unit)}"
    return f"{marked}, most of all for {named}." if named else f"{marked}."


def _second_edges(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return the samples at which seconds start and end; a short last one joins its neighbour."""
    sfreq = raw.info["sfreq"]
    seconds = np.arange(np.ceil(raw.duration) + 1)
    edges = np.unique(to_samples(seconds, sfreq).clip(max=raw.n_times))
    if len(edges) > 2 and edges[-1] - edges[-2] < sfreq / 2:
        return np.delete(edges, -2)
    return edges


def _suspect_spans(
    inst: Instance, unfiltered: mne.Annotations, steps: Steps, log: PreprocessingLog
) -> dict[str, np.ndarray]:
    """Return ranges of samples by the name of their mark.

    A filter blurs flat and clipped stretches, so those come from the ``unfiltered`` data too.
    """
    sfreq = inst.info["sfreq"]
    good = good_channels(inst)
    seconds = detect_artefacts(inst, good)
    first, last = seconds.grid.starts, seconds.grid.starts + seconds.grid.length
    suspect = seconds.suspect()
    slack = seconds.grid.length // 10  # the two grids may differ by rounding
    for cause in ("flat", "clipped"):
        marks = unfiltered[unfiltered.description == f"BAD_{cause}"]
        for start, stop in to_samples([marks.onset, marks.onset + marks.duration], sfreq).T:
            suspect[cause] |= (first < stop - slack) & (last > start + slack)
    suspect["blink"] = blinks_left(inst, good, seconds) & ~suspect["amplitude"]
    padding = 0 if isinstance(inst, mne.BaseEpochs) else to_samples(_PADDING, sfreq)
    return {f"BAD_{cause}": seconds.spans(chosen, padding) for cause, chosen in suspect.items()}


def select_seconds(
    raw: mne.io.BaseRaw, steps: Steps, unfiltered: mne.Annotations, log: PreprocessingLog
) -> None:
    """Mark as bad, in place, the seconds that are not to be analysed."""
    if steps.event_duration:
        lengthen_events(raw, steps.event_duration, log)
    rejecting = bool(steps.reject or steps.flat) and len(usable_stretches(raw)) > 0
    grid = second_grid(raw) if rejecting else None
    if steps.reject == "auto":
        for name, spans in _suspect_spans(raw, unfiltered, steps, log).items():
            mark_samples(raw, spans, name)
    edges = _second_edges(raw)
    for step, rejected in _out_of_limits(raw, edges, steps, log):
        mark_samples(raw, edges[true_runs(rejected)], f"BAD_{step}")
    if grid:
        report_rejected_power(raw, grid, ~still_usable(raw, grid), log)
    recorded = int(np.diff(continuous_stretches(raw)).sum())  # a gap is no loss
    _warn_of_loss(int(np.diff(usable_stretches(raw)).sum()), recorded, "seconds", steps, log)
    _note_channel_losses(raw, log)
    if steps.tmin:
        mark_samples(raw, [0, to_samples(steps.tmin, raw.info["sfreq"])], "BAD_tmin")
    if steps.max_duration:
        keep_first(raw, steps.max_duration, log)


def select_epochs(
    epochs: mne.BaseEpochs, steps: Steps, unfiltered: mne.Annotations, log: PreprocessingLog
) -> mne.BaseEpochs:
    """Return the epochs that are to be analysed."""
    length = len(epochs.times)
    kept = np.ones(len(epochs), bool)
    if steps.reject == "auto":
        suspect = _suspect_spans(epochs, unfiltered, steps, log)
        for start, stop in np.vstack(list(suspect.values())):
            kept[start // length : (stop - 1) // length + 1] = False
        log.notes.append(f"reject dropped {(~kept).sum()} of {len(kept)} epochs.")
    for _, rejected in _out_of_limits(epochs, length * np.arange(len(epochs) + 1), steps, log):
        kept &= ~rejected
    if not kept.all():
        grid = second_grid(epochs)
        report_rejected_power(epochs, grid, ~kept[grid.starts // length], log)
    _warn_of_loss(kept.sum(), len(kept), "epochs", steps, log)
    _note_channel_losses(epochs, log)
    if steps.max_duration:
        names = {code: name for name, code in epochs.event_id.items()}
        events = [names[code] for code in epochs.events[:, 2]]
        for chosen, seconds in duration_limits(steps.max_duration, events, log):
            so_far = (kept & chosen).cumsum() * length
            kept &= ~chosen | (so_far <= to_samples(seconds, epochs.info["sfreq"]))
    if not kept.any():
        raise ValueError(" ".join(["No epoch is left.", *log.notes]))
    return epochs[kept]


def _note_channel_losses(inst: Instance, log: PreprocessingLog) -> None:
    """Note the seconds that are marked in each good channel alone, the largest loss first."""
    marks, good = channel_marks(inst), good_channels(inst)
    samples = Counter({name: int(np.diff(marks[name]).sum()) for name in good if name in marks})
    sfreq = inst.info["sfreq"]
    if losses := [f"{name} ({count / sfreq:.4g} s)" for name, count in samples.most_common()]:
        log.notes.append(describe(Finding("channel_seconds", losses=losses)))


def _warn_of_loss(kept: int, total: int, what: str, steps: Steps, log: PreprocessingLog) -> None:
    if (steps.reject or steps.flat) and kept < total / 2:
        add_warnings(log, Finding("most_rejected", pieces=what, share=1 - kept / total))
