"""The phrases of Lempel and Ziv's 1976 parsing."""

import numpy as np

from .jit import jit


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
