"""Dropouts: samples that are missing, held at one value, or set to zero.

A filter would turn them into a plausible signal. So they are set to NaN before it, and become
marks on their channel after it.
"""

from collections import defaultdict

import mne
import numpy as np

from ..core.good_segments import ChannelMarks, mark_samples, usable_stretches
from ..core.rounding_error import is_constant, rounding_floors
from ..core.sample_access import Instance, count_samples, read_samples, write_samples
from ..intervals import gaps_between, merge_intervals, to_mask, true_runs
from .channel_selection import good_channels

_HELD_SECONDS, _HELD_SAMPLES = 0.1, 12  # a value that lasts for both is held
_COARSE = 0.25  # of the samples repeat the one before: only a whole second then counts as held
_FAR = 10  # times the usual range
_N_PROBES = 100


def far_limit(row: np.ndarray, sfreq: float) -> float:
    """Return a size far above the range of a usual second."""
    starts = np.linspace(0, len(row) - 1, _N_PROBES).astype(int)
    ranges = np.array([np.ptp(row[start : start + int(sfreq) + 1]) for start in starts])
    return float(_FAR * np.median(ranges[ranges > 0])) if (ranges > 0).any() else np.inf


def blank_held(row: np.ndarray, sfreq: float) -> None:
    """Set NaN, in place, where a channel holds one value, or drops from its offset to zero."""
    repeats = row[1:] == row[:-1]
    if repeats.all():  # a flat channel has no signal to protect
        return
    runs = true_runs(repeats) + np.array([0, 1])
    lengths = np.diff(runs).ravel()
    is_held = lengths >= max(_HELD_SECONDS * sfreq, _HELD_SAMPLES)
    if (lengths[~is_held] - 1).sum() > _COARSE * (len(row) - lengths[is_held].sum()):
        is_held &= lengths >= sfreq
    row[to_mask(runs[is_held], len(row))] = np.nan
    zeros = row == 0
    if zeros.any() and abs(np.nanmedian(row)) > far_limit(row, sfreq):
        row[zeros] = np.nan


def bridge_gaps(row: np.ndarray) -> np.ndarray:
    """Replace, in place, each run of NaN with a straight line, and return the runs."""
    gaps = true_runs(np.isnan(row))
    for start, stop in gaps:
        ends = [row[index] for index in (start - 1, stop) if 0 <= index < len(row)] or [0]
        row[start:stop] = np.linspace(ends[0], ends[-1], stop - start + 2)[1:-1]
    return gaps


def overlay(spans: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Cut lists of ordered spans at each other's ends. Return the parts, and who covers each."""
    edges = np.unique(np.concatenate([own.ravel() for own in spans])).astype(int)
    covers = [np.searchsorted(own.ravel(), edges[:-1], "right") % 2 == 1 for own in spans]
    return np.column_stack([edges[:-1], edges[1:]]), np.array(covers)


def mark_channels(inst: Instance, marks: ChannelMarks) -> None:
    """Annotate dropouts, with one mark for the channels that share one."""
    sharing, by_channels = defaultdict(list), defaultdict(list)
    for name, spans in marks.items():
        for start, stop in merge_intervals(spans).tolist():
            sharing[start, stop].append(name)
    for span, names in sharing.items():
        by_channels[tuple(names)].append(span)
    for channels, shared in by_channels.items():
        mark_samples(inst, shared, "BAD_dropout", channels)


def _lost_in_all(missing: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Find the parts that every channel lacks, and the moment in which they drop out in turn."""
    in_all = np.logical_and.reduce(missing)
    for start, stop in true_runs(np.logical_or.reduce(missing)):
        own = slice(start, stop)
        if in_all[own].any() and seconds[own][~in_all[own]].sum() < _HELD_SECONDS:
            in_all[own] = True
    return in_all


def mark_dropouts(inst: Instance) -> list[str]:
    """Turn NaN into marks, in place. Return the good channels that mostly have no signal."""
    n_times, good = count_samples(inst), good_channels(inst)
    gaps, flat = {}, []
    for name, floor in zip(inst.ch_names, rounding_floors(inst.info), strict=True):
        samples = read_samples(inst, [name], 0, n_times)
        gaps[name] = bridge_gaps(samples[0])
        if len(gaps[name]):
            write_samples(inst, [name], 0, samples)
        if is_constant(samples[0], floor):
            flat.append(name)
    live = [name for name in gaps if name not in flat and name not in inst.info["bads"]]
    analysed = np.isin(live, good)
    if not analysed.any():
        return good

    is_raw = isinstance(inst, mne.io.BaseRaw)
    used = usable_stretches(inst) if is_raw else gaps_between([], n_times)
    parts, covers = overlay([used, *(gaps[name] for name in live)])
    is_used, missing = covers[0], covers[1:] & covers[0]
    seconds = np.diff(parts).ravel() / inst.info["sfreq"]
    in_all = _lost_in_all(missing[analysed], seconds)
    if is_raw:
        mark_samples(inst, merge_intervals(parts[in_all]), "BAD_missing")
        missing &= ~in_all
    mark_channels(inst, {name: parts[own] for name, own in zip(live, missing, strict=True)})

    recorded = seconds[is_used & ~in_all].sum()
    own_loss = dict(zip(live, (missing & ~in_all) @ seconds, strict=True))
    return [name for name in good if name in flat or own_loss[name] > recorded / 2]
