"""Complexity of a signal turned into symbols: ordinal patterns and Lempel-Ziv phrases."""

import numpy as np

from .jit import jit


@jit
def permutation_entropy(
    x: np.ndarray, starts: np.ndarray, length: int, order: int, delay: int, n_patterns: int
) -> np.ndarray:
    """Give the entropy, in nats, of each window's ordinal patterns; of ties the first is lower."""
    n, out = length - (order - 1) * delay, np.zeros(len(starts))
    codes, counts = np.empty(n, np.int64), np.empty(n_patterns, np.int64)
    for window in range(len(starts)):
        codes[:], counts[:], weight = 0, 0, 1
        for later in range(1, order):  # the Lehmer code: how many earlier samples lie above
            weight *= later
            second = x[starts[window] + later * delay :]
            for earlier in range(later):
                first = x[starts[window] + earlier * delay :]
                for i in range(n):
                    codes[i] += weight * (first[i] > second[i])
        for code in codes:
            counts[code] += 1
        for count in counts:
            if count:
                out[window] -= count / n * np.log(count / n)
    return out


@jit
def lempel_ziv_phrases(rows: np.ndarray) -> np.ndarray:
    """Count the LZ76 phrases of each row of bits, in linear time.

    A phrase ends at the first bit that makes it new. The suffix automaton of everything before
    that bit knows this in one step, and grows by one bit in constant time on average.
    """
    n, out = rows.shape[1], np.zeros(len(rows))
    follow = np.empty((2 * n + 1, 2), np.int32)
    link, longest = np.empty(2 * n + 1, np.int32), np.empty(2 * n + 1, np.int32)
    for row in range(len(rows)):
        follow[:], link[0], longest[0] = 0, -1, 0
        size, last, phrase, matched = 1, 0, 0, 0
        for i in range(n):
            bit = np.int64(rows[row, i])
            phrase = follow[phrase, bit]
            matched = matched + 1 if phrase else 0
            out[row] += phrase == 0 or i == n - 1
            state, last, size = last, size, size + 1
            longest[last], link[last] = i + 1, 0
            while state >= 0 and follow[state, bit] == 0:
                follow[state, bit], state = last, link[state]
            if state < 0:
                continue
            target = link[last] = follow[state, bit]
            if longest[target] > longest[state] + 1:
                clone, size = size, size + 1
                follow[clone, 0], follow[clone, 1] = follow[target, 0], follow[target, 1]
                link[clone], longest[clone] = link[target], longest[state] + 1
                link[target] = link[last] = clone
                if phrase == target and matched <= longest[clone]:
                    phrase = clone
                while state >= 0 and follow[state, bit] == target:
                    follow[state, bit], state = clone, link[state]
    return out
