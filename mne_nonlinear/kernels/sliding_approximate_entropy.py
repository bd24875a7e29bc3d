"""Approximate entropy of windows that nearly coincide.

Each template's count of matches is carried from one window to the next. One template leaves and
one enters, which is a vector pass each. The radius r also moves a little, past the distance of a
few pairs of samples. Sorting finds those pairs, and each changes the counts of the templates in
which it is the farthest pair.

The result is exact: matches come from the same ``<=`` as in the definition, and counts are whole.
"""

import numpy as np

from .approximate_entropy import near_ranks, population
from .jit import jit, jit_inline, jit_sums
from .running_statistics import group_bounds

_LANES = 32  # passes are padded to a multiple of this, so that no slow remainder loop runs
_PADDING = 128  # room after each array for such a pass to run over
FEWEST_OVERLAPS = 48  # windows over one sample; with fewer, counting each afresh is as fast


def is_faster(starts: np.ndarray, length: int) -> bool:
    """Check whether these windows lie close enough for carrying the counts along to pay."""
    n_groups = len(group_bounds(starts, length)) - 1
    return len(starts) >= n_groups * FEWEST_OVERLAPS


def approximate_entropy(
    x: np.ndarray, starts: np.ndarray, length: int, m: int, radii: np.ndarray
) -> np.ndarray:
    """Compute each window's approximate entropy, at its own radius."""
    out, lags = np.empty(len(starts)), tuple(range(m))
    bounds = group_bounds(starts, length)
    for group in map(slice, bounds[:-1], bounds[1:]):
        first = starts[group][0]
        samples = x[first : starts[group][-1] + length]
        order, shifted = samples.argsort(), starts[group] - first
        _slide(samples, order, shifted, length, radii[group], lags, out[group])
    return out


@jit
def _slide(
    samples: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
    length: int,
    radii: np.ndarray,
    lags: tuple,
    out: np.ndarray,
) -> None:
    size, m, longer_lags = len(samples) + _PADDING, len(lags), (*lags, len(lags))
    x, ordered = np.zeros(size), np.full(size, np.inf)
    for i in range(len(samples)):
        x[i], ordered[i] = samples[i], samples[order[i]]
    shorter, longer = np.zeros(size), np.zeros(size)  # the counts, at m samples and at m + 1
    # The rank of the first sample that is more than r above each. It holds while
    # farthest (the distance of the last match) <= r < nearest (that of the first miss).
    _, miss = near_ranks(ordered[: len(samples)], order, radii[0])
    farthest, nearest = np.full(size, np.inf), np.zeros(size)
    stale = np.empty(length, np.uint64)
    begin, end, r = starts[0], starts[0], radii[0]  # the counts are those of x[begin:end] at r
    for window in range(len(starts)):
        while begin < starts[window]:
            _add_matches(x, r, lags, begin, begin + 1, end - m + 1, -1.0, shorter)
            _add_matches(x, r, longer_lags, begin, begin + 1, end - m, -1.0, longer)
            begin += 1
        r = radii[window]
        for index in range(_find_stale(farthest, nearest, r, begin, length, stale)):
            i = stale[index]
            rank = np.int64(miss[i])
            while ordered[rank] - x[i] <= r:
                _update_counts(x, lags, np.int64(i), order[rank], begin, end, 1.0, shorter, longer)
                rank += 1
            while ordered[rank - 1] - x[i] > r:
                rank -= 1
                _update_counts(x, lags, np.int64(i), order[rank], begin, end, -1.0, shorter, longer)
            miss[i], farthest[i], nearest[i] = rank, ordered[rank - 1] - x[i], ordered[rank] - x[i]
        while end < begin + length:
            end += 1
            new = end - m
            if new >= begin:
                shorter[new] = 1 + _add_matches(x, r, lags, new, begin, new, 1.0, shorter)
            new -= 1
            if new >= begin:
                longer[new] = 1 + _add_matches(x, r, longer_lags, new, begin, new, 1.0, longer)
        out[window] = _mean_log_share(shorter[begin:], length - m + 1)
        out[window] -= _mean_log_share(longer[begin:], length - m)


@jit_inline
def _add_matches(
    x: np.ndarray,
    r: float,
    lags: tuple,
    one: int,
    first: int,
    stop: int,
    change: float,
    counts: np.ndarray,
) -> int:
    """Change the count of each template in [first, stop) that matches ``one``; return how many."""
    total = 0
    for step in range((stop - first + _LANES - 1) // _LANES * _LANES):
        other, match = first + step, step < stop - first
        for lag in range(len(lags)):  # a tuple's length is known to the compiler
            match &= _distance(x, one + lag, other + lag) <= r
        counts[np.uint64(other)] += change if match else 0.0
        total += match
    return total


@jit_inline
def _distance(x: np.ndarray, i: int, j: int) -> float:
    return abs(x[np.uint64(i)] - x[np.uint64(j)])


@jit
def _find_stale(
    farthest: np.ndarray, nearest: np.ndarray, r: float, start: int, length: int, out: np.ndarray
) -> int:
    """List the window's samples whose first miss changes at r; return their number."""
    one, n_stale = np.uint64(1), 0
    for first in range(start, start + length, 64):
        bits = np.uint64(0)
        for bit in range(np.uint64(64)):
            i = np.uint64(first) + bit
            bits |= np.uint64((farthest[i] > r) | (nearest[i] <= r)) << bit
        bits &= ~np.uint64(0) >> np.uint64(max(first + 64 - start - length, 0))
        while bits:
            out[n_stale] = first + population(~bits & (bits - one))  # the lowest set bit
            n_stale += 1
            bits &= bits - one
    return n_stale


@jit_inline
def _update_counts(
    x: np.ndarray,
    lags: tuple,
    i: int,
    j: int,
    begin: int,
    end: int,
    change: float,
    shorter: np.ndarray,
    longer: np.ndarray,
) -> None:
    """Change the counts of the templates in x[begin:end] whose farthest pair is (i, j).

    Of equally far pairs the first counts, so that two templates change once.
    """
    m, room_before, room_after = len(lags), min(i, j) - begin, end - 1 - max(i, j)
    if room_before >= 0 and room_after >= 0:
        distance = _distance(x, i, j)
        before = after = 0  # how many pairs in a row are nearer, on either side
        for k in range(1, m + 1):
            if k <= room_before:
                before += (before == k - 1) & (_distance(x, i - k, j - k) < distance)
            after += (after == k - 1) & (k <= room_after) & (_distance(x, i + k, j + k) <= distance)
        for lag in range(m + 1):
            if lag <= room_before:
                one, other = np.uint64(i - lag), np.uint64(j - lag)
                if lag < m:
                    fits = (lag <= before) & (m - 1 - lag <= after)
                    shorter[one] += change * fits
                    shorter[other] += change * fits
                fits = (lag <= before) & (m - lag <= after)
                longer[one] += change * fits
                longer[other] += change * fits


@jit_sums
def _mean_log_share(counts: np.ndarray, n: int) -> float:
    """Compute the mean log of the first n counts over n, with one logarithm per product."""
    total, at_once = 0.0, 96 if n < 2**10 else 32  # the product stays below 2 ** 1000
    for done in range(0, n, at_once):
        product = 1.0
        for i in range((min(at_once, n - done) + _LANES - 1) // _LANES * _LANES):
            count = counts[np.uint64(done + i)]
            product *= count if i < n - done else 1.0
        total += np.log(product)
    return total / n - np.log(n)
