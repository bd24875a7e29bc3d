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
    size, m = len(samples) + _PADDING, len(lags)
    x, ordered = np.zeros(size), np.full(size, np.nan)  # no r reaches the padding
    for i in range(len(samples)):
        x[i], ordered[i] = samples[i], samples[order[i]]
    # The counts, at m samples and at m + 1.
    shorter, longer = np.zeros(size, np.int32), np.zeros(size, np.int32)
    # The rank of the first sample that is more than r above each. It holds while
    # farthest (the distance of the last match) <= r < nearest (that of the first miss).
    _, miss = near_ranks(ordered[: len(samples)], order, radii[0])
    farthest, nearest = np.zeros(size), np.zeros(size)
    for i in range(len(samples)):
        farthest[i], nearest[i] = ordered[miss[i] - 1] - x[i], ordered[miss[i]] - x[i]
    stale, pairs = np.empty(length, np.uint64), np.empty((length, 3), np.int64)
    begin, end, r = starts[0], starts[0], radii[0]  # the counts are those of x[begin:end] at r
    for window in range(len(starts)):
        while begin < starts[window]:
            _remove_first(x, r, lags, begin, end, shorter, longer)
            begin += 1
        r = radii[window]
        n_stale = _find_stale(farthest, nearest, r, begin, length, stale)
        # Each round moves every stale miss by one rank. A list keeps an entry by counting it,
        # since an ``if`` would be mispredicted half of the time.
        while n_stale:
            n_pairs = n_left = 0
            for index in range(n_stale):
                i = stale[index]
                is_gained = nearest[i] <= r
                change = 2 * is_gained - 1
                j = order[np.uint64(miss[i] + is_gained - 1)]
                miss[i] += change
                farthest[i] = ordered[np.uint64(miss[i] - 1)] - x[i]
                nearest[i] = ordered[miss[i]] - x[i]
                pairs[n_pairs, 0], pairs[n_pairs, 1], pairs[n_pairs, 2] = i, j, change
                n_pairs += (begin <= j) & (j < end) & (np.int64(i) < end)
                stale[n_left] = i
                n_left += (farthest[i] > r) | (nearest[i] <= r)
            for pair in range(n_pairs):
                one, other, change = pairs[pair, 0], pairs[pair, 1], pairs[pair, 2]
                _update_counts(x, lags, one, other, begin, end, change, shorter, longer)
            n_stale = n_left
        while end < begin + length:
            end += 1
            if end - begin >= m:
                _add_last(x, r, lags, begin, end, shorter, longer)
        out[window] = _mean_log_share(shorter[begin:], length - m + 1)
        out[window] -= _mean_log_share(longer[begin:], length - m)


@jit_inline
def _remove_first(
    x: np.ndarray,
    r: float,
    lags: tuple,
    begin: int,
    end: int,
    shorter: np.ndarray,
    longer: np.ndarray,
) -> None:
    """Take the two templates that x[begin:end] starts with out of the others' counts."""
    m, n_others = len(lags), end - begin - len(lags)
    for step in range(_padded(n_others)):
        other = begin + 1 + step
        match = (step < n_others) & _match(x, r, lags, begin, other)
        longer_match = match & (step < n_others - 1) & (_distance(x, begin + m, other + m) <= r)
        shorter[np.uint64(other)] -= np.int32(match)
        longer[np.uint64(other)] -= np.int32(longer_match)


@jit_inline
def _add_last(
    x: np.ndarray,
    r: float,
    lags: tuple,
    begin: int,
    end: int,
    shorter: np.ndarray,
    longer: np.ndarray,
) -> None:
    """Count the matches of the two templates that x[begin:end] ends with, on both sides."""
    new = end - len(lags)  # the shorter one; the longer one starts a sample before it
    if new == begin:
        shorter[new] = 1
        return
    match = _match(x, r, lags, new, begin)  # no longer template ends where this one does
    shorter[begin] += match
    n_others, n_shorter, n_longer = new - 1 - begin, np.int64(match), 0
    for step in range(_padded(n_others)):
        other = begin + step
        match = (step < n_others) & _match(x, r, lags, new, other + 1)
        longer_match = match & (_distance(x, new - 1, other) <= r)
        shorter[np.uint64(other + 1)] += np.int32(match)
        longer[np.uint64(other)] += np.int32(longer_match)
        n_shorter += match
        n_longer += longer_match
    shorter[new], longer[new - 1] = 1 + n_shorter, 1 + n_longer


@jit_inline
def _padded(n: int) -> int:
    return (n + _LANES - 1) // _LANES * _LANES


@jit_inline
def _match(x: np.ndarray, r: float, lags: tuple, one: int, other: int) -> bool:
    match = True
    for lag in range(len(lags)):  # a tuple's length is known to the compiler
        match &= _distance(x, one + lag, other + lag) <= r
    return match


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
    change: int,
    shorter: np.ndarray,
    longer: np.ndarray,
) -> None:
    """Change the counts of the templates in x[begin:end] whose farthest pair is (i, j), both in it.

    Of equally far pairs the first counts, so that two templates change once.
    """
    m, room_before, room_after = len(lags), min(i, j) - begin, end - 1 - max(i, j)
    distance = _distance(x, i, j)
    before = after = 0  # how many pairs in a row are nearer, on either side
    for k in range(1, m + 1):
        if k <= room_before:
            before += (before == k - 1) & (_distance(x, i - k, j - k) < distance)
        after += (after == k - 1) & (k <= room_after) & (_distance(x, i + k, j + k) <= distance)
    for lag in range(max(m - 1 - after, 0), min(before, m - 1) + 1):
        shorter[np.uint64(i - lag)] += change
        shorter[np.uint64(j - lag)] += change
    for lag in range(m - after, before + 1):
        longer[np.uint64(i - lag)] += change
        longer[np.uint64(j - lag)] += change


@jit_sums
def _mean_log_share(counts: np.ndarray, n: int) -> float:
    """Compute the mean log of the first n counts over n, with one logarithm per product."""
    # A product of this many scaled counts stays between 2 ** -1000 and 2 ** 1000.
    at_once, scale = (192, 2.0**-5) if n < 2**10 else (32, 1.0)
    total = 0.0
    for done in range(0, n, at_once):
        product = 1.0
        for i in range(_padded(min(at_once, n - done))):
            count = counts[np.uint64(done + i)] * scale
            product *= count if i < n - done else 1.0
        total += np.log(product)
    return total / n - np.log(n * scale)
