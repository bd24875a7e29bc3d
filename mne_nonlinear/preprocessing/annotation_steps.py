"""Steps on the annotations: the length of events, the seconds kept of each, and joining."""

from collections.abc import Iterable, Mapping, Sequence

import mne
import numpy as np

from ..argument_checks import to_samples
from ..core.good_segments import annotation_samples, is_break
from ..core.sample_access import gather, mark_samples, usable_stretches
from ..intervals import true_runs
from ..io.event_names import is_point, match_events
from ..wording import list_quoted
from .preprocessing_log import PreprocessingLog
from .step_settings import Duration

OTHER = "other"  # in a table of max_duration: the time outside the events that it names


def select_named(events: Sequence[str], name: str) -> np.ndarray:
    """Tell which of the events a name selects."""
    selected = match_events(name, events)
    return np.array([own in selected for own in events], bool)


def absent_words(step: str, names: Iterable[str], events: Sequence[str]) -> list[str]:
    """Return a sentence on the names that select no event, if there are such."""
    absent = [name for name in names if not match_events(name, events)]
    present = list_quoted(sorted({name for name in events if not is_break(name)}), 8)
    return [f"{step} names {list_quoted(absent)}, but the events are {present}."] if absent else []


def duration_limits(
    seconds: float | Mapping[str, float], events: Sequence[str], log: PreprocessingLog
) -> tuple[dict[str, float], float | None]:
    """Split ``max_duration`` into the limits of named events, and that of the other time."""
    table = dict(seconds) if isinstance(seconds, Mapping) else {OTHER: seconds}
    other = table.pop(OTHER, None)
    # With a limit for the other time, the table foresees recordings that lack the events.
    said = log.warnings if other is None else log.notes
    said += absent_words("max_duration", table, events)
    return table, other


def _is_event(raw: mne.io.BaseRaw) -> np.ndarray:
    return np.array([not is_break(name) for name in raw.annotations.description], bool)


def shrink_points(raw: mne.io.BaseRaw) -> None:
    """Take, in place, events of one sample for points, before resampling changes the sample."""
    marks = raw.annotations
    marks.duration[_is_event(raw) & is_point(marks.duration, raw.info["sfreq"])] = 0


def lengthen_events(
    raw: mne.io.BaseRaw, duration: Duration | Mapping[str, Duration], log: PreprocessingLog
) -> None:
    """Return, in place, a length to the events that have none."""
    marks, end = raw.annotations, raw.first_time + raw.duration
    if isinstance(duration, Mapping):
        events = marks.description.tolist()
        log.warnings += absent_words("event_duration", duration, events)
        rules = [(select_named(events, name), length) for name, length in duration.items()]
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
    table, other = duration_limits(seconds, events, log)
    clean = _mask(raw, usable_stretches(raw))
    spans = annotation_samples(raw, raw.annotations).clip(0)
    regions = [(_mask(raw, spans[select_named(events, name)]), table[name]) for name in table]
    if other is not None:
        outside = np.ones(raw.n_times, bool)
        for region, _ in regions:
            outside &= ~region
        regions.append((outside, other))
    for region, limit in regions:
        left = to_samples(limit, raw.info["sfreq"])
        for start, stop in true_runs(region & clean):
            if left < stop - start:
                region[: start + left] = False
                mark_samples(raw, true_runs(region), "BAD_max_duration")
                break
            left -= stop - start


def _mask(raw: mne.io.BaseRaw, spans: np.ndarray) -> np.ndarray:
    mask = np.zeros(raw.n_times, bool)
    for start, stop in spans:
        mask[start:stop] = True
    return mask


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
    names = np.array(marks.description.tolist(), str)
    moved = mne.Annotations(start[left], (stop - start)[left], names[left])
    return mne.io.RawArray(gather(raw, raw.ch_names, kept), raw.info).set_annotations(moved)
