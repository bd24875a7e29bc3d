"""Approximate entropy: counts of templates within r of each other.

Whether samples i and j are within r is one bit. In sorted order the samples within r of one are
a range, so its 64 bits against 64 columns are the XOR of two prefix sets. Templates match where
bits (i, j), (i + 1, j + 1), ... are all set, so shifts, ANDs and a population count compare 64
templates at once. Words overlap by m columns, which keeps every shift inside its word.

Windows that nearly coincide keep the bits, and flip only the few whose distance lies between one
window's r and the next's. Every bit comes from the same ``<=`` as in the definition: exact.
"""

import numpy as np

from .batches import batches
from .jit import jit, jit_sums

_ONE, _ALL = np.uint64(1), ~np.uint64(0)
_LONGEST_SLIDING = 8192  # the kept bits grow as the square of the window


def approximate_entropy(
    x: np.ndarray, starts: np.ndarray, length: int, m: int, radii: np.ndarray
) -> np.ndarray:
    """Give each window's approximate entropy, at its own radius."""
    out, lags = np.empty(len(starts)), tuple(range(m))
    logs = np.log(np.arange(length + 1).clip(1))
    if length <= _LONGEST_SLIDING and starts[-1] - starts[0] < (len(starts) - 1) * length / 32:
        cuts = np.flatnonzero(np.diff((starts - starts[0]) // (length // 3 + 1))) + 1
        for run in map(slice, [0, *cuts], [*cuts, None]):
            first = starts[run][0]
            samples = x[first : starts[run][-1] + length]
            _slide(
                samples,
                samples.argsort(),
                starts[run] - first,
                length,
                radii[run],
                lags,
                logs,
                out[run],
            )
        return out
    for place, rows in batches(x, starts, length):
        _approximate_entropies(
            _count_matches(rows, rows.argsort(), radii[place], lags), m, logs, out[place]
        )
    return out


@jit
def _count_matches(
    rows: np.ndarray, orders: np.ndarray, radii: np.ndarray, lags: tuple
) -> np.ndarray:
    """Count, as (row, length m or m + 1, template), the matches of each template with itself."""
    n, width = rows.shape[1], 64 - len(lags)
    counts = np.zeros((len(rows), 2, n), np.int64)
    prefix, bits = np.zeros(n + 1, np.uint64), np.zeros(n + 1, np.uint64)
    for row in range(len(rows)):
        low, high = near_ranks(rows[row][orders[row]], orders[row], radii[row])
        for column in range(0, n, width):
            _fill_word(orders[row], low, high, column, prefix, bits)
            _add_matches(
                bits, lags, (_ONE << np.uint64(width)) - _ONE, counts[row, 0], counts[row, 1]
            )
    return counts


@jit
def near_ranks(ordered: np.ndarray, order: np.ndarray, r: float) -> tuple[np.ndarray, np.ndarray]:
    """Give, for each sample, the ranks [low, high) of the samples within r of it."""
    n = len(order)
    low, high = np.empty(n, np.uint32), np.full(n, n, np.uint32)
    rank = ahead = 0
    while ahead < n:  # one pointer moves each turn, without a branch to mispredict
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
def _population(word: np.uint64) -> np.int64:
    """Count set bits, in the form that LLVM turns into the processor's own instruction."""
    word -= (word >> _ONE) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    word = (word & pairs) + ((word >> np.uint64(2)) & pairs)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))


@jit
def _add_matches(
    bits: np.ndarray,
    lags: tuple,
    columns: np.uint64,
    shorter: np.ndarray,
    longer: np.ndarray,
    inside: np.uint64 = _ALL,
) -> None:
    """Add one word's matches with templates that start in ``columns`` and end ``inside``."""
    m = len(lags)  # a tuple's length is known to the compiler, which unrolls the inner loop
    for i in range(len(shorter) - m + 1):
        match = columns
        for lag in range(m):
            match &= (bits[i + lag] & inside) >> np.uint64(lag)
        shorter[i] += _population(match)
        longer[i] += _population(match & ((bits[i + m] & inside) >> np.uint64(m)))


@jit_sums
def _approximate_entropies(counts: np.ndarray, m: int, logs: np.ndarray, out: np.ndarray) -> None:
    n = counts.shape[2] - m
    for row in range(len(counts)):
        shorter, longer = logs[counts[row, 0, n]], 0.0
        for i in range(n):
            shorter += logs[np.uint64(counts[row, 0, i])]
            longer += logs[np.uint64(counts[row, 1, i])]
        out[row] = shorter / (n + 1) - logs[n + 1] - longer / n + logs[n]


@jit
def _slide(
    x: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
    length: int,
    radii: np.ndarray,
    lags: tuple,
    logs: np.ndarray,
    out: np.ndarray,
) -> None:
    n, m, width = len(x), len(lags), 64 - len(lags)
    ordered, prefix = x[order], np.zeros(n + 1, np.uint64)
    low, high = near_ranks(ordered, order, radii[0])
    bits = np.zeros((n // width + 2, n + 1), np.uint64)  # row 0 is a spare, before the first word
    for word in range(len(bits) - 1):
        _fill_word(order, low, high, word * width, prefix, bits[word + 1])
    # Each rank's bit in its own word, and in the overlap of the word before.
    words, own = order // width + 1, _ONE << (order % width).astype(np.uint64)
    overlap = own << np.uint64(width)
    ordered = np.concatenate((np.full(1, -np.inf), ordered, np.full(1, np.inf)))
    # A sample's bits hold while its farthest match <= r < its nearest miss.
    farthest, nearest = np.full(n, np.inf), np.empty(n)
    stale, counts = np.empty(length + 1, np.uint64), np.empty((1, 2, length), np.int64)
    for window in range(len(starts)):
        start, r, n_stale = starts[window], radii[window], 0
        for i in range(np.uint64(start), np.uint64(start + length)):
            stale[np.uint64(n_stale)] = i
            n_stale += (farthest[i] > r) | (nearest[i] <= r)
        for i in stale[:n_stale]:
            first, last = np.int64(low[i]), np.int64(high[i])
            while True:
                below, above = x[i] - ordered[first + 1], ordered[last] - x[i]
                next_below, next_above = x[i] - ordered[first], ordered[last + 1] - x[i]
                if max(below, above) > r:
                    rank = first if below > r else last - 1
                    first, last = first + (below > r), last - (below <= r)
                elif min(next_below, next_above) <= r:
                    rank = first - 1 if next_below <= r else last
                    first, last = first - (next_below <= r), last + (next_below > r)
                else:
                    break
                bits[words[rank], i] ^= own[rank]
                bits[words[rank] - 1, i] ^= overlap[rank]
            low[i], high[i] = first, last
            farthest[i], nearest[i] = max(below, above), min(next_below, next_above)
        counts[:] = 0
        for word in range(start // width, (start + length - m) // width + 1):
            skipped, left = max(start - word * width, 0), min(start + length - word * width, 64)
            columns = (_ONE << np.uint64(width)) - (_ONE << np.uint64(skipped))
            inside = _ALL >> np.uint64(64 - left)
            _add_matches(bits[word + 1, start:], lags, columns, counts[0, 0], counts[0, 1], inside)
        _approximate_entropies(counts, m, logs, out[window:])
