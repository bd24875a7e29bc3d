"""From ``conditions`` to the samples of a Raw, or to epochs."""

from collections.abc import Sequence
from numbers import Integral
from typing import TypeAlias

import mne
import numpy as np

from ..argument_checks import UnsuitableDataError, as_list
from ..deferred_warnings import warn
from ..intervals import merge_intervals
from ..io.event_names import is_point, match_events
from ..io.hypnograms import POOLED_STAGES, STAGES, named_stages, read_stages, stage_mask
from ..io.stage_names import recognise
from ..wording import counted, list_quoted
from .good_segments import Span, annotation_samples, continuous_stretches, usable_stretches

Conditions: TypeAlias = str | int | Sequence[str | int] | mne.Annotations


def _merge(ranges: np.ndarray) -> list[list[int]]:
    return merge_intervals(ranges[ranges[:, 1] > ranges[:, 0]]).tolist()


def _names(conditions: Conditions) -> list[str | int]:
    return [conditions] if isinstance(conditions, Integral) else as_list(conditions)  # type: ignore[list-item]


def _report_missing(missing: list[str | int], n_names: int, present: Sequence[str]) -> None:
    message = f"conditions: no {list_quoted(missing)} among {list_quoted(sorted(set(present)))}."
    if len(missing) == n_names:
        raise UnsuitableDataError(message)
    if missing:
        warn(message)


def stage_ranges(
    raw: mne.io.BaseRaw, marks: mne.Annotations, names: Sequence[str]
) -> dict[str, list[list[int]]]:
    """Return the sample ranges of sleep stages, however ``marks`` spells them."""
    stages = read_stages(marks)
    samples = annotation_samples(raw, stages)
    return {name: _merge(samples[stage_mask(stages, name)]) for name in names}


def _condition_ranges(raw: mne.io.BaseRaw, conditions: Conditions) -> dict[str, list[list[int]]]:
    if isinstance(conditions, mne.Annotations):
        marks, names = conditions, list(dict.fromkeys(conditions.description.tolist()))
    else:
        marks, names = raw.annotations, [str(name) for name in _names(conditions)]
    present, samples = marks.description.tolist(), annotation_samples(raw, marks)
    if names == ["stages"] and "stages" not in present:
        return {k: v for k, v in stage_ranges(raw, marks, STAGES).items() if v}
    scored = named_stages(marks)
    ranges: dict[str, list[list[int]]] = {}
    for name in names:
        # One mark named W is an event; among other stages it is part of a hypnogram.
        fewest_stages = 2 if name in present else 1
        if name in STAGES + POOLED_STAGES and len(scored) >= fewest_stages:
            ranges |= stage_ranges(raw, marks, [name])
            continue
        if name not in present and len(scored) > 1 and (stage := recognise(name)) in STAGES:
            ranges[name] = stage_ranges(raw, marks, [str(stage)])[str(stage)]
            continue
        matching = set(match_events(name, present))
        chosen = np.array([other in matching for other in present], bool)
        if matching and is_point(marks.duration[chosen], raw.info["sfreq"]).all():
            raise ValueError(
                f"conditions: every {name!r} mark has zero length, or that of one sample. Cut "
                "Epochs around such events, or give them a length with event_duration, of clean "
                'or [preprocessing]: seconds, or "next" for states that last until the next event.'
            )
        ranges[name] = _merge(samples[chosen])
    _report_missing([name for name in names if not ranges[name]], len(names), present)
    return ranges


def raw_spans(
    raw: mne.io.BaseRaw, first: int, last: int, reject: bool, conditions: Conditions | None
) -> list[Span]:
    """Cut samples [first, last) into the spans in which windows start anew."""
    found = usable_stretches(raw) if reject else continuous_stretches(raw)
    stretches = [(low, high) for low, high in found.clip(first, last).tolist() if high > low]
    if not reject and len(stretches) > 1:
        warn(
            f"The recording has {counted(len(stretches) - 1, 'discontinuity', 'discontinuities')}, "
            "such as a boundary. No window or filter spans one, even with "
            "reject_by_annotation=False."
        )
    if conditions is None:
        return [Span(low, high, low, high) for low, high in stretches]
    return sorted(
        Span(max(start, low), min(stop, high), low, high, name)
        for name, ranges in _condition_ranges(raw, conditions).items()
        for start, stop in ranges
        for low, high in stretches
        if min(stop, high) > max(start, low)
    )


def select_epochs(epochs: mne.BaseEpochs, conditions: Conditions) -> mne.BaseEpochs:
    """Return the epochs of some events. A number is an event's code, never an epoch's position."""
    if isinstance(conditions, mne.Annotations):
        raise UnsuitableDataError("conditions: Epochs are chosen by event, not by Annotations.")
    present = set(epochs.events[:, 2].tolist())
    event_id = {name: code for name, code in epochs.event_id.items() if code in present}
    codes: dict[str | int, list[int]] = {}
    for name in _names(conditions):
        if isinstance(name, Integral) and name in present:
            codes[name] = [int(name)]
        else:
            codes[name] = [event_id[match] for match in match_events(name, event_id)]
    _report_missing([name for name in codes if not codes[name]], len(codes), list(event_id))
    wanted = [code for own in codes.values() for code in own]
    return epochs[np.isin(epochs.events[:, 2], wanted)]
