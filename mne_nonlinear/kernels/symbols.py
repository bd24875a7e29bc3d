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
