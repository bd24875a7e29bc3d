"""The fractal dimensions of Higuchi, Katz and Petrosian.

Higuchi's length at the interval k is a weighted sum of |x[i + k] - x[i]|, whose weight depends
only on i modulo k: one vector loop. Windows that nearly coincide share sums that run outwards
from a sample common to them, as in ``running_statistics``.
"""

import numpy as np

from .jit import jit, jit_sums
from .running_statistics import extremes, group_bounds

_TILE = 1024  # samples whose weights are kept, at least
_SHARED_FROM = 32  # windows over one sample, from which running sums are faster


def fractal_dimensions(x: np.ndarray, starts: np.ndarray, length: int, kmax: int) -> np.ndarray:
    """Return (n_windows, 3): the dimensions of Higuchi, Katz and Petrosian."""
    covered = starts[-1] + length - starts[0]
    shared = len(starts) * length > _SHARED_FROM * covered
    curves = (_shared_curve_lengths if shared else _curve_lengths)(x, starts, length, kmax)
    lowest, highest = extremes(x, starts, length)
    farthest = np.maximum(highest - x[starts], x[starts] - lowest)
    mean_step = curves[0] / (length - 1)
    changes_so_far = _count_sign_changes(x)
    sign_changes = changes_so_far[starts + length - 2] - changes_so_far[starts]
    log_k = np.log(np.arange(1, kmax + 1))
    log_k -= log_k.mean()
    with np.errstate(divide="ignore", invalid="ignore"):
        higuchi = -log_k / (log_k @ log_k) @ np.log(curves, out=curves)
        katz = np.log(length - 1) / np.log(farthest / mean_step)
    petrosian = np.log(length) / np.log(length**2 / (length + 0.4 * sign_changes))
    return np.array([higuchi, katz, petrosian]).T


@jit
def _steps_and_weight(length: int, k: int, offset: int) -> tuple[int, float]:
    """Return the steps of the curve through every k-th sample from ``offset``, and their weight."""
    steps = (length - offset - 1) // k
    return steps, (length - 1) / (steps * k**3)


@jit_sums
def _curve_lengths(x: np.ndarray, starts: np.ndarray, length: int, kmax: int) -> np.ndarray:
    """Return (kmax, n_windows): Higuchi's mean length of the curves at each interval k."""
    out = np.zeros((kmax, len(starts)))
    for k in range(1, kmax + 1):
        weights = np.empty((_TILE // k + 1) * k)
        for offset in range(k):
            weights[offset::k] = _steps_and_weight(length, k, offset)[1]
        for window in range(len(starts)):
            for done in range(0, length - k, len(weights)):
                here, ahead = x[starts[window] + done :], x[starts[window] + done + k :]
                total = 0.0
                for i in range(min(len(weights), length - k - done)):
                    total += weights[i] * abs(ahead[i] - here[i])
                out[k - 1, window] += total
    return out


@jit
def _shared_curve_lengths(x: np.ndarray, starts: np.ndarray, length: int, kmax: int) -> np.ndarray:
    """Compute the same as ``_curve_lengths``, from running sums."""
    out = np.empty((kmax, len(starts)))
    travelled, curves = np.empty(2 * length), np.empty(length)
    bounds = group_bounds(starts, length - kmax)
    for group in range(len(bounds) - 1):
        first, stop = bounds[group], bounds[group + 1]
        samples = x[starts[first] : starts[stop - 1] + length]
        pivot = starts[stop - 1] - starts[first]
        for k in range(1, kmax + 1):
            _travel(samples, pivot, k, travelled)
            curves[:] = 0
            for offset in range(k):
                steps, weight = _steps_and_weight(length, k, offset)
                begin, end = travelled[offset:], travelled[offset + steps * k :]
                for i in range(pivot + 1):
                    curves[i] += weight * (end[i] - begin[i])
            for window in range(np.uint64(first), np.uint64(stop)):
                out[k - 1, window] = curves[np.uint64(starts[window] - starts[first])]
    return out


@jit
def _travel(x: np.ndarray, pivot: int, k: int, out: np.ndarray) -> None:
    """Fill in the distance from the pivot along every k-th sample; negative to its left."""
    stride = np.uint64(k)
    for anchor in range(pivot, pivot + k):
        out[anchor] = 0.0
        i, distance = np.uint64(anchor), 0.0
        while i + stride < np.uint64(len(x)):
            distance += abs(x[i + stride] - x[i])
            i += stride
            out[i] = distance
        i, distance = np.uint64(anchor), 0.0
        while i >= stride:
            distance -= abs(x[i] - x[i - stride])
            i -= stride
            out[i] = distance


@jit
def _count_sign_changes(x: np.ndarray) -> np.ndarray:
    """Count, up to each sample, the sign changes of the slope; a slope of 0 counts as rising."""
    before, middle, after = x[:-2], x[1:-1], x[2:]
    so_far, count = np.zeros(len(x) - 1, np.int32), 0
    for i in range(len(middle)):
        count += (middle[i] < before[i]) != (after[i] < middle[i])
        so_far[i + 1] = count
    return so_far
