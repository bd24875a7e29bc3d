"""Each channel's state in each second: flat, clipped, or far above its usual range."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ..argument_checks import UnsuitableDataError
from ..core.conditions import stage_ranges
from ..core.good_segments import blank_marked, channel_marks, usable_stretches
from ..core.sample_access import BLOCK, Instance, read_samples
from ..intervals import merge_intervals
from ..io.hypnograms import STAGES, named_stages

HIGH_AMPLITUDE = 3  # times a channel's usual range
_FLAT = 0.01  # of the usual range, for a quarter of a second
_AROUND = 300  # seconds
_MANY = 0.25  # of the channels


class Grid(NamedTuple):
    """Where the seconds start, and their length, in samples."""

    starts: np.ndarray
    length: int


def second_grid(inst: Instance) -> Grid:
    """Cover each usable stretch with seconds; its last one overlaps the one before."""
    stretches = usable_stretches(inst)
    longest = int(np.diff(stretches).max(initial=0))
    length = min(max(round(inst.info["sfreq"]), 4), longest)
    if length < 4:
        raise UnsuitableDataError("No clean second is left: BAD marks cover the recording.")
    starts = [
        np.minimum(np.arange(start, stop, length), stop - length)
        for start, stop in stretches
        if stop - start >= length
    ]
    return Grid(np.concatenate(starts), length)


def read_seconds(inst: Instance, names: Sequence[str], grid: Grid) -> Iterator[np.ndarray]:
    """Yield the seconds in order, in blocks of (n_channels, n_seconds, n_samples).

    What is marked bad in a single channel is NaN.
    """
    marks = channel_marks(inst)
    size = max(BLOCK // len(names), 8 * grid.length)
    firsts = np.flatnonzero(np.diff(grid.starts // size)) + 1
    for starts in np.split(grid.starts, firsts):
        data = read_samples(inst, names, starts[0], starts[-1] + grid.length)
        blank_marked(data, names, marks, starts[0])
        yield sliding_window_view(data, grid.length, axis=1)[:, starts - starts[0]]


class Extremes(NamedTuple):
    """Of each channel and second. Where a sample is not finite, the limits are NaN."""

    low: np.ndarray
    high: np.ndarray
    held_low: np.ndarray  # the share of samples at the limit, if it lasts three in a row
    held_high: np.ndarray
    quarters: np.ndarray  # the range of each quarter of the second


def find_extremes(block: np.ndarray) -> Extremes:
    """Find the extremes in a block of seconds."""
    n_parts = 4 if block.shape[-1] >= 16 else 1  # a few samples may be equal by chance
    cuts = np.arange(n_parts) * block.shape[-1] // n_parts
    lows = np.minimum.reduceat(block, cuts, axis=-1)
    highs = np.maximum.reduceat(block, cuts, axis=-1)
    missing = ~(np.isfinite(lows) & np.isfinite(highs))
    lows[missing] = highs[missing] = np.nan
    low, high = lows.min(axis=-1), highs.max(axis=-1)
    return Extremes(low, high, _held(block, low), _held(block, high), highs - lows)


def _held(block: np.ndarray, limit: np.ndarray) -> np.ndarray:
    at = block == limit[..., None]
    lasting = (at[..., 2:] & at[..., 1:-1] & at[..., :-2]).any(axis=-1)
    share = np.zeros(limit.shape)
    share[lasting] = at[lasting].mean(axis=-1)
    return share


@dataclass(frozen=True)
class Artefacts:
    """The state of each second, in arrays of (n_channels, n_seconds)."""

    grid: Grid
    flat: np.ndarray  # the share of the samples; one that is not finite counts as flat
    clipped: np.ndarray
    relative: np.ndarray  # the range over the channel's usual range
    marked: np.ndarray  # as bad in that channel alone; it is then neither flat, clipped nor high

    @property
    def dead(self) -> np.ndarray:
        """Which channels are flat in over half of the time in which any has a signal."""
        recorded = ((self.flat < 1) & ~self.marked).any(axis=0)
        unmarked = (recorded & ~self.marked).sum(axis=1)
        return self.flat[:, recorded].sum(axis=1) >= 0.5 * unmarked

    def suspect(self, rows: np.ndarray | slice = slice(None)) -> dict[str, np.ndarray]:
        """Find, by cause, the seconds in which over a quarter of these channels are affected."""

        def many(affected: np.ndarray) -> np.ndarray:
            return affected[rows].sum(axis=0) > _MANY * len(affected[rows])

        flat = many(self.flat > 0)
        clipped = many(self.clipped > 0) & ~flat
        high = many(self.relative > HIGH_AMPLITUDE) & ~flat & ~clipped
        return {"flat": flat, "clipped": clipped, "amplitude": high}

    def spans(self, chosen: np.ndarray, padding: int = 0) -> np.ndarray:
        """Return (start, stop) in samples of the runs of chosen seconds."""
        starts = self.grid.starts[chosen] - padding
        stops = starts + self.grid.length + 2 * padding
        return merge_intervals(np.column_stack([starts, stops]))


def classify_seconds(
    inst: Instance, names: Sequence[str], grid: Grid, parts: Sequence[Extremes]
) -> Artefacts:
    """Compare each second with the channel's usual range, and with its extremes."""
    found = Extremes(*(np.concatenate(arrays, axis=1) for arrays in zip(*parts, strict=True)))
    ranges = found.high - found.low
    usual = _usual_ranges(ranges, stages_at(inst, grid.starts + grid.length // 2))
    flat = 1 - (found.quarters > _FLAT * usual[..., None]).mean(axis=-1)
    at_floor = found.low == np.fmin.reduce(found.low, axis=1, keepdims=True)
    at_ceiling = found.high == np.fmax.reduce(found.high, axis=1, keepdims=True)
    clipped = (found.held_low * at_floor + found.held_high * at_ceiling) * (flat < 1)
    marked = _marked_seconds(inst, names, grid)
    return Artefacts(grid, flat * ~marked, clipped, ranges / usual, marked)


def _marked_seconds(inst: Instance, names: Sequence[str], grid: Grid) -> np.ndarray:
    """Find the seconds that a channel's own marks touch."""
    marks, marked = channel_marks(inst), np.zeros((len(names), len(grid.starts)), bool)
    for row, name in enumerate(names):
        for start, stop in marks.get(name, []):
            first, last = grid.starts.searchsorted([start - grid.length + 1, stop])
            marked[row, first:last] = True
    return marked


def detect_artefacts(inst: Instance, names: Sequence[str]) -> Artefacts:
    """Read these channels, and classify each of their seconds."""
    grid = second_grid(inst)
    parts = [find_extremes(block) for block in read_seconds(inst, names, grid)]
    return classify_seconds(inst, names, grid, parts)


def _usual_ranges(ranges: np.ndarray, stages: np.ndarray) -> np.ndarray:
    """Return the median over the seconds of the same sleep stage that are not constant.

    Unscored deep sleep is not an artefact either: where there is no stage, the median of
    the minutes around counts if it is higher.
    """
    alive = pd.DataFrame(np.where(ranges > 0, ranges, np.nan).T)
    usual = alive.groupby(stages).transform("median")
    if len(alive) > 2 * _AROUND:
        around = alive.rolling(_AROUND, center=True, min_periods=_AROUND // 2).median()
        unscored = stages == ""
        usual.loc[unscored] = np.fmax(usual[unscored], around[unscored])
    return usual.to_numpy().T


def stage_spans(inst: Instance) -> Iterator[tuple[str, int, int]]:
    """Yield the sleep stage, start and stop of each scored run of samples, or of each epoch."""
    if isinstance(inst, mne.BaseEpochs):
        for name, code in inst.event_id.items():
            starts = np.flatnonzero(inst.events[:, 2] == code) * len(inst.times)
            for stage in named_stages(mne.Annotations(0, 0, name)):
                yield from ((stage, start, start + len(inst.times)) for start in starts.tolist())
    elif named_stages(inst.annotations):
        for stage, runs in stage_ranges(inst, inst.annotations, STAGES).items():
            yield from ((stage, max(start, 0), max(stop, 0)) for start, stop in runs)


def stages_at(inst: Instance, samples: np.ndarray) -> np.ndarray:
    """Return the sleep stage at each of the sorted samples, and "" where there is none."""
    stages = np.full(len(samples), "", "U4")
    for stage, start, stop in stage_spans(inst):
        stages[samples.searchsorted(start) : samples.searchsorted(stop)] = stage
    return stages
