"""Intervals of samples or seconds, as rows of (start, stop) with ``stop`` excluded."""

import numpy as np
from numpy.typing import ArrayLike


def true_runs(mask: np.ndarray) -> np.ndarray:
    """Return the intervals in which a mask is true."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def to_mask(intervals: ArrayLike, length: int) -> np.ndarray:
    """Return a mask that is true within the intervals."""
    mask = np.zeros(length, bool)
    for start, stop in np.reshape(intervals, (-1, 2)).clip(0):
        mask[start:stop] = True
    return mask


def merge_intervals(intervals: ArrayLike) -> np.ndarray:
    """Join the intervals that overlap or touch, and return them in order.

    An interval of no length stays, as a point, unless it touches another.
    """
    rows = np.reshape(intervals, (-1, 2))
    if not len(rows):
        return rows
    starts, stops = rows[np.argsort(rows[:, 0])].T
    reached = np.maximum.accumulate(stops)
    apart = starts[1:] > reached[:-1]
    return np.column_stack([starts[np.append(True, apart)], reached[np.append(apart, True)]])


def gaps_between(intervals: ArrayLike, end: int) -> np.ndarray:
    """Return the samples from 0 to ``end`` outside the intervals. A point divides them too."""
    covered = merge_intervals(np.clip(intervals, 0, end)).astype(np.int64)
    gaps = np.concatenate([[0], covered.ravel(), [end]]).reshape(-1, 2)
    return gaps[gaps[:, 1] > gaps[:, 0]]
