"""Variances and extremes of windows that may overlap, at a constant cost per step.

Windows are grouped so that one sample, the pivot, lies in all of a group. Each is then a stretch
leftwards from the pivot and one rightwards, and both grow from one window to the next. Nothing is
ever subtracted from a sum, so an artefact outside a window leaves no rounding error in it.
"""

import numpy as np

from .jit import jit, jit_sums


@jit
def group_bounds(starts: np.ndarray, reach: int) -> np.ndarray:
    """Group the windows whose starts lie less than ``reach`` apart; return the bounds."""
    bounds, n_groups, limit = np.empty(len(starts) + 1, np.int64), 0, starts[0]
    for window in range(len(starts)):
        if starts[window] >= limit:
            bounds[n_groups], limit = window, starts[window] + reach
            n_groups += 1
    bounds[n_groups] = len(starts)
    return bounds[: n_groups + 1]


@jit_sums
def variances(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Return each window's variance, with ddof 0."""
    out, left_totals = np.empty(len(starts)), np.empty(min(len(starts), length))
    bounds = group_bounds(starts, length)
    for group in range(len(bounds) - 1):
        first, last = bounds[group], bounds[group + 1] - 1
        pivot = starts[last]
        origin = x[pivot]  # at most sqrt(length) SDs from each window's mean: little cancels
        total, squares, done = 0.0, 0.0, pivot
        for window in range(last, first - 1, -1):
            for i in range(np.uint64(starts[window]), np.uint64(done)):
                total += x[i] - origin
                squares += (x[i] - origin) ** 2
            left_totals[window - first], out[window], done = total, squares, starts[window]
        total, squares, done = 0.0, 0.0, pivot
        for window in range(first, last + 1):
            for i in range(np.uint64(done), np.uint64(starts[window] + length)):
                total += x[i] - origin
                squares += (x[i] - origin) ** 2
            done = starts[window] + length
            mean = (left_totals[window - first] + total) * (1 / length)
            out[window] = (out[window] + squares) * (1 / length) - mean**2
    return out


@jit
def extremes(x: np.ndarray, starts: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each window's lowest and highest sample."""
    lowest, highest = np.empty(len(starts)), np.empty(len(starts))
    bounds = group_bounds(starts, length)
    for group in range(len(bounds) - 1):
        first, last = bounds[group], bounds[group + 1] - 1
        pivot = starts[last]
        low, high, done = x[pivot], x[pivot], pivot
        for window in range(last, first - 1, -1):
            for i in range(np.uint64(starts[window]), np.uint64(done)):
                low, high = min(low, x[i]), max(high, x[i])
            lowest[window], highest[window], done = low, high, starts[window]
        low, high, done = x[pivot], x[pivot], pivot
        for window in range(first, last + 1):
            for i in range(np.uint64(done), np.uint64(starts[window] + length)):
                low, high = min(low, x[i]), max(high, x[i])
            done = starts[window] + length
            lowest[window], highest[window] = min(lowest[window], low), max(highest[window], high)
    return lowest, highest
