"""Steps on the annotations: the length of events, the seconds kept of each, and joining."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import mne
import numpy as np

from ..argument_checks import to_samples
from ..core.good_segments import annotation_samples, is_channel_mark, mark_samples, usable_stretches
from ..core.sample_access import Instance, gather
from ..intervals import to_mask, true_runs
from ..io.discontinuities import is_break
from ..io.event_names import is_point, match_events
from .messages import Finding, describe
from .preprocessing_log import PreprocessingLog, add_warnings
from .step_settings import Duration

OTHER = "other"  # in a table of max_duration: the time outside the events that it names


def _select_named(events: Sequence[str], name: str) -> np.ndarray:
    selected = match_events(name, events)
    return np.array([own in selected for own in events], bool)


def _absent_events(step: str, names: Iterable[str], events: Sequence[str]) -> list[Finding]:
    absent = [name for name in names if not match_events(name, events)]
    present = sorted({name for name in events if not is_break(name)})
    return [Finding("absent_events", step=step, absent=absent, present=present)] if absent else []


def duration_limits(
    seconds: float | Mapping[str, float],
    events: Sequence[str],
    log: PreprocessingLog,
    region_of: Callable[[np.ndarray], np.ndarray] = np.copy,
) -> list[tuple[np.ndarray, float]]:
    """Return each limit of ``max_duration`` with a mask of what it counts.

    ``region_of`` converts a mask over the events to one over the samples.
    """
    table = dict(seconds) if isinstance(seconds, Mapping) else {OTHER: seconds}
    other = table.pop(OTHER, None)
    absent = _absent_events("max_duration", table, events)
    limits, named = [], np.zeros(len(events), bool)
    for name, limit in table.items():
        chosen = _select_named(events, name)
        limits.append((region_of(chosen), limit))
        named |= chosen
    if other is None:
        add_warnings(log, *absent)
        return limits
    # With a limit for the other time, the table foresees recordings that lack the events.
    log.notes += map(describe, absent)
    return [*limits, (~region_of(named), other)]


def _is_event(raw: mne.io.BaseRaw) -> np.ndarray:
    return np.array([not is_break(name) for name in raw.annotations.description], bool)


def shrink_points(raw: mne.io.BaseRaw) -> None:
    """Set, in place, a duration of one sample to 0, before resampling changes its meaning."""
    marks = raw.annotations
    marks.duration[_is_event(raw) & is_point(marks.duration, raw.info["sfreq"])] = 0


def lengthen_events(
    raw: mne.io.BaseRaw, duration: Duration | Mapping[str, Duration], log: PreprocessingLog
) -> None:
    """Set, in place, the duration of the events that have none."""
    marks, end = raw.annotations, raw.first_time + raw.duration
    if isinstance(duration, Mapping):
        events = marks.description.tolist()
        add_warnings(log, *_absent_events("event_duration", duration, events))
        rules = [(_select_named(events, name), length) for name, length in duration.items()]
    else:
        rules = [(_is_event(raw), duration)]
    # Only the events that the step is about end each other: a trigger does not end a state.
    enders = np.append(marks.onset[np.any([chosen for chosen, _ in rules], axis=0)], np.inf)
    for chosen, length in rules:
        points = chosen & (marks.duration == 0)
        onsets = marks.onset[points]
        if length == "next":
            lengths = enders[np.searchsorted(enders, onsets, "right")] - onsets
        else:
            lengths = np.full(len(onsets), length)
        marks.duration[points] = np.minimum(lengths, end - onsets)


def keep_first(
    raw: mne.io.BaseRaw, seconds: float | Mapping[str, float], log: PreprocessingLog
) -> None:
    """Mark, in place, what follows the first clean seconds, of all or of each named event."""
    events = raw.annotations.description.tolist()
    clean = to_mask(usable_stretches(raw), raw.n_times)
    spans = annotation_samples(raw, raw.annotations)
    limits = duration_limits(seconds, events, log, lambda own: to_mask(spans[own], raw.n_times))
    for region, limit in limits:
        left = to_samples(limit, raw.info["sfreq"])
        for start, stop in true_runs(region & clean):
            if left < stop - start:
                region[: start + left] = False
                mark_samples(raw, true_runs(region), "BAD_max_duration")
                break
            left -= stop - start


def move_marks(inst: Instance, successors: Mapping[str, Sequence[str]]) -> None:
    """Pass, in place, the marks of some channels on to others. A mark left with none goes."""
    marks, orphans = inst.annotations, []
    if not marks:
        return
    for index, labels in enumerate(marks.ch_names):
        moved = [new for label in labels for new in successors.get(label, [label])]
        marks.ch_names[index] = tuple(dict.fromkeys(moved))
        if labels and not moved:
            orphans.append(index)
    if orphans:
        marks.delete(orphans)


def on_samples(raw: mne.io.BaseRaw, data: np.ndarray, info: mne.Info) -> mne.io.RawArray:
    """Return a Raw of other samples, perhaps at another rate, with the same clock and marks."""
    marks = raw.annotations
    # On the old samples, so that the marks round to the same new samples as the signal did.
    onset, end = annotation_samples(raw, marks).T / raw.info["sfreq"]
    moved = mne.Annotations(
        onset, end - onset, marks.description, ch_names=marks.ch_names, extras=marks.extras
    )
    result = mne.io.RawArray(data, info, to_samples(raw.first_time, info["sfreq"]))
    return result.set_annotations(moved, emit_warning=False)


def join_stretches(raw: mne.io.BaseRaw, log: PreprocessingLog) -> mne.io.RawArray:
    """Splice the clean stretches into a Raw in which each event covers what is left of it."""
    sfreq, marks, kept = raw.info["sfreq"], raw.annotations, usable_stretches(raw)
    log.joined = [(start / sfreq, stop / sfreq) for start, stop in kept.tolist()]
    lengths = np.diff(kept).ravel()
    new_edges = np.column_stack([lengths.cumsum() - lengths, lengths.cumsum()])
    spans = annotation_samples(raw, marks)
    start, stop = np.interp(spans, kept.ravel(), new_edges.ravel()).T / sfreq
    starts_inside = np.searchsorted(kept.ravel(), spans[:, 0], "right") % 2 == 1
    left = _is_event(raw) & (starts_inside | (stop > start))
    left |= is_channel_mark(marks) & (stop > start)
    names = np.array(marks.description.tolist(), str)
    moved = mne.Annotations(
        start[left], (stop - start)[left], names[left], None, marks.ch_names[left]
    )
    return mne.io.RawArray(gather(raw, raw.ch_names, kept), raw.info).set_annotations(moved)
