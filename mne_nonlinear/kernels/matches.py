"""Sample entropy: the pairs of templates that match.

In the order of their first samples, a template can match only the next few. For the other samples,
being within r is having a rank in a range: one subtraction and comparison of small integers, of
which a vector register holds 32. The ranges come from the same ``<=`` as in the definition: exact.
"""

import numpy as np

from .jit import jit
from .templates import near_ranks

_LANES = 32  # rows are padded to a multiple of this, so that no slow remainder loop runs


def sample_entropy(rows: np.ndarray, m: int, radii: np.ndarray) -> np.ndarray:
    """Give each row's sample entropy; not finite where no templates match."""
    n = rows.shape[1]
    ranks = np.empty((m + 1, n + _LANES), np.uint16 if n < 2**16 else np.uint32)
    shorter, longer = _count_pairs(rows, rows.argsort(), radii, tuple(range(m)), ranks)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(shorter / longer)


@jit
def _count_pairs(
    rows: np.ndarray, orders: np.ndarray, radii: np.ndarray, lags: tuple, ranks: np.ndarray
) -> np.ndarray:
    """Count each row's matching pairs at the lengths m and m + 1."""
    small, n, m = ranks.dtype.type, rows.shape[1], len(lags)
    counts, rank_of = np.zeros((2, len(rows)), np.int64), np.empty(n, np.uint32)
    first, width = np.empty(m + 1, ranks.dtype), np.empty(m + 1, ranks.dtype)
    for row in range(len(rows)):
        order = orders[row]
        low, high = near_ranks(rows[row][order], order, radii[row])
        ranks[:] = n  # in no range: the padding, and the last m samples, which start no template
        for place in range(n):
            rank_of[order[place]] = place
        for place in range(n):
            for lag in range(m + 1 if order[place] < n - m else 0):
                ranks[lag, place] = rank_of[order[place] + lag]
        for place in range(n):
            i = order[place]
            if i >= n - m:
                continue
            for lag in range(m + 1):
                first[lag], width[lag] = low[i + lag], high[i + lag] - low[i + lag]
            shorter = longer = small(0)
            for step in range((high[i] - place - 1 + _LANES - 1) // _LANES * _LANES):
                other, match = np.uint64(place + 1 + step), True
                for lag in range(m):
                    match &= small(ranks[lag, other] - first[lag]) < width[lag]
                shorter = small(shorter + match)
                longer = small(longer + (match & (small(ranks[m, other] - first[m]) < width[m])))
            counts[0, row] += shorter
            counts[1, row] += longer
    return counts
