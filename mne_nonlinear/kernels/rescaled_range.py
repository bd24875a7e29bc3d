"""Rescaled range R/S of windows, at many scales.

A block's R/S depends only on its start and its scale n, so overlapping windows share it.
When nearly every start is needed, all n blocks that contain one pivot sample are done together:

- Sums run outward from the pivot, over deviations from the pivot's value. Each holds only samples
  of its own block, so neither an offset nor a distant artefact costs digits, and a constant
  block has a variance of exactly 0.
- R is the highest minus the lowest of (running sum - mean * position). On each side of the pivot
  the highest is a vertex of the convex hull of the running sums, which grows by a point per
  block. The mean barely moves between blocks, so neither does that vertex.

Small scales skip the hull: plain loops across neighbouring starts fill the vector registers.
"""

import math

import numpy as np

from .jit import jit, jit_sums

_SMALL_SCALE = 32
_TILE = 256


def rescaled_ranges(
    x: np.ndarray, starts: np.ndarray, length: int, scales: np.ndarray
) -> np.ndarray:
    """Return (n_windows, n_scales): the mean R/S over blocks with S > 0, or NaN without one."""
    out = np.empty((len(scales), len(starts)))
    if (np.diff(starts) >= length).all():  # nothing is shared
        for row, n in zip(out, scales.tolist(), strict=True):
            _mean_sparse(x, starts, n, length // n, False, row)
        return out.T
    for run in np.split(np.arange(len(starts)), np.flatnonzero(np.diff(starts) >= length) + 1):
        place, first = slice(run[0], run[-1] + 1), starts[run[0]]
        samples, offsets = x[first : starts[run[-1]] + length], starts[place] - first
        stride = int(np.gcd.reduce(offsets))
        for row, n in zip(out, scales.tolist(), strict=True):
            n_blocks = length // n
            distinct = min(len(run) * n_blocks, len(samples) // math.gcd(stride, n))
            if distinct * n < len(samples) * min(n / 4, 12):  # the cheaper way, measured
                _mean_sparse(samples, offsets, n, n_blocks, len(run) > 1, row[place])
            else:
                every = (_every_small_block if n <= _SMALL_SCALE else _every_block)(samples, n)
                _mean_dense(every, offsets, n, n_blocks, row[place])
    return out.T


@jit_sums
def _mean_and_variance(block: np.ndarray) -> tuple[float, float]:
    """Return the mean, counted from the first sample, and the variance."""
    total = squares = 0.0
    for i in range(len(block)):
        deviation = block[i] - block[0]
        total += deviation
        squares += deviation * deviation
    mean = total / len(block)
    return mean, squares / len(block) - mean * mean


@jit
def _one_block(block: np.ndarray) -> float:
    """Return R/S, or 0 where S is 0."""
    mean, variance = _mean_and_variance(block)
    total = high = low = 0.0
    for i in range(len(block)):
        total += block[i] - block[0] - mean
        high, low = max(high, total), min(low, total)
    return (high - low) / math.sqrt(variance) if variance > 0 else 0.0


@jit
def _mean_sparse(
    x: np.ndarray, starts: np.ndarray, n: int, n_blocks: int, shared: bool, out: np.ndarray
) -> None:
    known = np.full(len(x) if shared else 0, -1.0)
    for window in range(len(starts)):
        total = count = 0.0
        for start in range(starts[window], starts[window] + n * n_blocks, n):
            value = known[start] if shared else -1.0
            if value < 0:
                value = _one_block(x[start : start + n])
            if shared:
                known[start] = value
            total += value
            count += value > 0
        out[window] = total / count


@jit
def _mean_dense(
    every: np.ndarray, starts: np.ndarray, n: int, n_blocks: int, out: np.ndarray
) -> None:
    total, count = np.zeros(len(every) + n), np.zeros(len(every) + n)  # over every nth start
    next_total, next_count = total[n:], count[n:]
    for i in range(len(every)):
        next_total[i] = total[i] + every[i]
        next_count[i] = count[i] + (every[i] > 0)
    for window in range(len(starts)):
        first, last = starts[window], starts[window] + n * n_blocks
        out[window] = (total[last] - total[first]) / (count[last] - count[first])


@jit
def _every_small_block(x: np.ndarray, n: int) -> np.ndarray:
    out = np.empty(len(x) - n + 1)
    for first in range(0, len(out), _TILE):
        size = min(_TILE, len(out) - first)
        origin, result = x[first:], out[first:]
        mean, squares, total = np.zeros(size), np.zeros(size), np.zeros(size)
        high, low = np.zeros(size), np.zeros(size)
        for k in range(1, n):
            sample = x[first + k :]
            for i in range(size):
                deviation = sample[i] - origin[i]
                mean[i] += deviation
                squares[i] += deviation * deviation
        for i in range(size):
            mean[i] /= n
        for k in range(n - 1):
            sample = x[first + k :]
            for i in range(size):
                value = total[i] + (sample[i] - origin[i] - mean[i])
                total[i], high[i], low[i] = value, max(high[i], value), min(low[i], value)
        for i in range(size):
            variance = squares[i] / n - mean[i] * mean[i]
            result[i] = (high[i] - low[i]) / math.sqrt(variance) if variance > 0 else 0.0
    return out


@jit
def _every_block(x: np.ndarray, n: int) -> np.ndarray:
    out = np.empty(len(x) - n + 1)
    # [0] runs left from the pivot and [1] right; index k has the sums of k samples.
    sums, squares = np.zeros((2, n + 1)), np.zeros((2, n + 1))
    means, extremes = np.empty((2, n)), np.empty((2, 2, n))
    hull = np.empty((2, n + 1))
    for first in range(0, len(out), n):
        count = min(n, len(out) - first)
        pivot = first + count - 1  # block i has count - 1 - i samples left of it
        rest = n - count + 1  # and rest + i from it on
        _running_sums(x[first:pivot][::-1], x[pivot], sums[0], squares[0])
        _running_sums(x[pivot : pivot + n][::1], x[pivot], sums[1], squares[1])
        for i in range(count):
            means[0, count - 1 - i] = means[1, i] = (sums[0, count - 1 - i] + sums[1, rest + i]) / n
        for side in range(2):
            for low in range(2):
                slopes, result = means[side, :count], extremes[side, low]
                _highest(sums[side], side * rest, slopes, 1.0 - 2 * low, hull, result)
        for i in range(count):
            left = count - 1 - i  # going left, the running sum has the opposite sign
            high = max(extremes[1, 0, i], extremes[0, 1, left])
            depth = max(extremes[1, 1, i], extremes[0, 0, left])
            variance = (squares[0, left] + squares[1, rest + i]) / n - means[1, i] ** 2
            out[first + i] = (high + depth) / math.sqrt(variance) if variance > 0 else 0.0
    return out


@jit
def _running_sums(x: np.ndarray, origin: float, sums: np.ndarray, squares: np.ndarray) -> None:
    total = total_squares = 0.0
    for i in range(len(x)):
        total += x[i] - origin
        total_squares += (x[i] - origin) ** 2
        sums[i + 1], squares[i + 1] = total, total_squares


@jit
def _highest(
    sums: np.ndarray, first: int, slopes: np.ndarray, sign: float, hull: np.ndarray, out: np.ndarray
) -> None:
    """Set out[i] to the largest sign * (sums[k] - slopes[i] * k) over k <= first + i."""
    flattest = np.inf
    for i in range(len(slopes)):
        flattest = min(flattest, sign * slopes[i])
    place, height = hull[0], hull[1]
    top, best, record = -1, 0, -np.inf
    for k in range(first + len(slopes)):
        y = sign * sums[k]
        # A point that sets no record even against the flattest slope is never the highest.
        if y - flattest * k > record:
            record = y - flattest * k
            while top > 0 and (y - height[top]) * (place[top] - place[top - 1]) >= (
                height[top] - height[top - 1]
            ) * (k - place[top]):
                top -= 1
            top += 1
            place[top], height[top] = k, y
            best = min(best, top)
        if k >= first:
            slope = sign * slopes[k - first]
            value = height[best] - slope * place[best]
            while best < top and height[best + 1] - slope * place[best + 1] >= value:
                best += 1
                value = height[best] - slope * place[best]
            while best > 0 and height[best - 1] - slope * place[best - 1] > value:
                best -= 1
                value = height[best] - slope * place[best]
            out[k - first] = value
