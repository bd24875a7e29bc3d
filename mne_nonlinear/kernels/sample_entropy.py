"""Sample entropy: the pairs of templates that match.

In the order of their first samples, a template can match only the next few. For the other samples,
being within r is having a rank in a range: one subtraction and comparison of small integers, of
which a vector register holds 32. Four neighbours in that order share each pass over the others.
The ranges come from the same ``<=`` as in the definition, so the result is exact.
"""

import numpy as np

from .approximate_entropy import near_ranks
from .jit import jit

_LANES = 32  # rows are padded to a multiple of this, so that no slow remainder loop runs
_GROUP = 4  # templates that are compared with the others in one pass
_STRETCH = 2**13  # others in one pass, so that a group's count fits 16 bits


def sample_entropy(rows: np.ndarray, m: int, radii: np.ndarray) -> np.ndarray:
    """Compute each row's sample entropy; not finite where no templates match."""
    n = rows.shape[1]
    ranks = np.empty((m + 1, n + _LANES), np.uint16 if n < 2**16 else np.uint32)
    shorter, longer = _count_pairs(rows, rows.argsort(), radii, tuple(range(m)), ranks)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(shorter / longer)


@jit
def block_means(rows: np.ndarray, scale: int) -> np.ndarray:
    """Return the means of each row's whole blocks of ``scale`` samples."""
    out = np.empty((len(rows), rows.shape[1] // scale))
    for row in range(len(rows)):
        for block in range(out.shape[1]):
            total = 0.0
            for i in range(scale):
                total += rows[row, np.uint64(block * scale + i)]
            out[row, block] = total / scale
    return out


@jit
def _count_pairs(
    rows: np.ndarray, orders: np.ndarray, radii: np.ndarray, lags: tuple, ranks: np.ndarray
) -> np.ndarray:
    """Count each row's matching pairs at the lengths m and m + 1."""
    n, m = rows.shape[1], len(lags)
    counts, rank_of = np.zeros((2, len(rows)), np.int64), np.empty(n + m, ranks.dtype)
    first, width = np.zeros_like(ranks), np.zeros_like(ranks)
    for row in range(len(rows)):
        order = orders[row]
        low, high = near_ranks(rows[row][order], order, radii[row])
        for place in range(n):
            rank_of[np.uint64(order[place])] = place
        ranks[:] = n  # in no range: the padding, and the last m samples, which start no template
        width[:] = 0
        for place in range(n):
            i = np.uint64(order[place])
            if i < n - m:
                ranks[0, place], first[0, place] = place, place + 1  # each pair once
                width[0, place] = high[i] - place - 1
                for lag in range(1, m + 1):
                    j = i + np.uint64(lag)
                    ranks[lag, place], first[lag, place] = rank_of[j], low[j]
                    width[lag, place] = high[j] - low[j]
        for place in range(0, n, _GROUP):
            stop = high[order[min(place + _GROUP, n) - 1]]
            for start in range(place + 1, stop, _STRETCH):
                found = _count_group(
                    ranks, first, width, lags, place, start, min(stop - start, _STRETCH)
                )
                counts[0, row] += found[0]
                counts[1, row] += found[1]
    return counts


@jit
def _count_group(
    ranks: np.ndarray,
    first: np.ndarray,
    width: np.ndarray,
    lags: tuple,
    place: int,
    start: int,
    n_others: int,
) -> tuple[int, int]:
    """Count the matches of the group of templates at ``place`` with the others from ``start``."""
    small, m = ranks.dtype.type, len(lags)
    shorter = longer = small(0)
    for step in range((n_others + _LANES - 1) // _LANES * _LANES):
        other = np.uint64(start + step)
        for member in range(_GROUP):
            one, match = np.uint64(place + member), True
            for lag in range(m):
                match &= small(ranks[lag, other] - first[lag, one]) < width[lag, one]
            shorter = small(shorter + match)
            match &= small(ranks[m, other] - first[m, one]) < width[m, one]
            longer = small(longer + match)
    return shorter, longer
