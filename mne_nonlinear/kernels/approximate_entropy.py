"""Approximate entropy: counts of templates within r of each other.

Whether samples i and j are within r is one bit. In sorted order the samples within r of one are
a range, so its 64 bits against 64 columns are the XOR of two prefix sets. Templates match where
bits (i, j), (i + 1, j + 1), ... are all set, so shifts, ANDs and a population count compare 64
templates at once. Words overlap by m columns, which keeps every shift inside its word.
Every bit comes from the same ``<=`` as in the definition, so the result is exact.
"""

import numpy as np

from .jit import jit, jit_sums
from .window_batches import batches

_ONE = np.uint64(1)


def approximate_entropy(
    x: np.ndarray, starts: np.ndarray, length: int, m: int, radii: np.ndarray
) -> np.ndarray:
    """Compute each window's approximate entropy, at its own radius."""
    out, lags = np.empty(len(starts)), tuple(range(m))
    logs = np.log(np.arange(length + 1).clip(1))
    for place, rows in batches(x, starts, length):
        _approximate_entropies(
            _count_matches(rows, rows.argsort(), radii[place], lags), m, logs, out[place]
        )
    return out


@jit
def _count_matches(
    rows: np.ndarray, orders: np.ndarray, radii: np.ndarray, lags: tuple
) -> np.ndarray:
    """Count each template's matches, itself included, as (row, length m or m + 1, template)."""
    n, width = rows.shape[1], 64 - len(lags)
    counts = np.zeros((len(rows), 2, n), np.int64)
    prefix, bits = np.zeros(n + 1, np.uint64), np.zeros(n + 1, np.uint64)
    for row in range(len(rows)):
        low, high = near_ranks(rows[row][orders[row]], orders[row], radii[row])
        for column in range(0, n, width):
            _fill_word(orders[row], low, high, column, prefix, bits)
            _add_matches(bits, lags, counts[row, 0], counts[row, 1])
    return counts


@jit
def near_ranks(ordered: np.ndarray, order: np.ndarray, r: float) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each sample, the ranks [low, high) of the samples within r of it."""
    n = len(order)
    low, high = np.empty(n, np.uint32), np.full(n, n, np.uint32)
    rank = ahead = 0
    while ahead < n:  # one pointer moves in each pass, without a branch to mispredict
        near = ordered[ahead] - ordered[rank] <= r
        low[order[ahead]], high[order[rank]] = rank, ahead + near
        ahead += near
        rank += not near
    return low, high


@jit
def _fill_word(
    order: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    column: int,
    prefix: np.ndarray,
    bits: np.ndarray,
) -> None:
    """Set bit b of bits[i] where sample i is within r of sample column + b."""
    seen = np.uint64(0)
    for rank in range(len(order)):
        bit = np.uint64(order[rank] - column)
        seen |= np.uint64(bit < 64) << (bit & np.uint64(63))
        prefix[rank + 1] = seen
    for i in range(len(order)):
        bits[i] = prefix[high[i]] ^ prefix[low[i]]


@jit
def population(word: np.uint64) -> np.int64:
    """Count set bits, in the form that LLVM turns into the processor's own instruction."""
    word -= (word >> _ONE) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    word = (word & pairs) + ((word >> np.uint64(2)) & pairs)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))


@jit
def _add_matches(bits: np.ndarray, lags: tuple, shorter: np.ndarray, longer: np.ndarray) -> None:
    """Add one word's matches, with the templates that begin before the next word does."""
    m = len(lags)  # a tuple's length is known to the compiler, which unrolls the inner loop
    columns = (_ONE << np.uint64(64 - m)) - _ONE
    for i in range(len(shorter) - m + 1):
        match = columns
        for lag in range(m):
            match &= bits[i + lag] >> np.uint64(lag)
        shorter[i] += population(match)
        longer[i] += population(match & (bits[i + m] >> np.uint64(m)))


@jit_sums
def _approximate_entropies(counts: np.ndarray, m: int, logs: np.ndarray, out: np.ndarray) -> None:
    n = counts.shape[2] - m
    for row in range(len(counts)):
        shorter, longer = logs[counts[row, 0, n]], 0.0
        for i in range(n):
            shorter += logs[np.uint64(counts[row, 0, i])]
            longer += logs[np.uint64(counts[row, 1, i])]
        out[row] = shorter / (n + 1) - logs[n + 1] - longer / n + logs[n]
