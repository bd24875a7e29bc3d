"""Weighted symbolic mutual information between all channels.

Each sample's ordinal pattern is found once. A pair then costs one count a sample, and since every
probability is a count over n, its logarithm comes from a table.
"""

import math

import numpy as np

from .jit import jit


def weighted_symbolic_information(
    data: np.ndarray, starts: np.ndarray, length: int, order: int, delay: int
) -> np.ndarray:
    """Return (n_windows, n_channels, n_channels), symmetric with a diagonal of 0."""
    reach = (order - 1) * delay
    codes = _pattern_codes(data[:, starts[0] : starts[-1] + length], order, delay)
    return _information(codes, starts - starts[0], length - reach, math.factorial(order))


def _pattern_codes(data: np.ndarray, order: int, delay: int) -> np.ndarray:
    """Return Lehmer codes, in which a pattern and its inverse add up to order! - 1."""
    n = data.shape[1] - (order - 1) * delay
    members = [data[:, k * delay : k * delay + n] for k in range(order)]
    codes = np.zeros((len(data), n), np.uint8)
    for later in range(1, order):
        for earlier in range(later):
            codes += np.uint8(math.factorial(later)) * (members[earlier] > members[later])
    return codes


@jit
def _information(codes: np.ndarray, starts: np.ndarray, n: int, n_patterns: int) -> np.ndarray:
    n_channels = len(codes)
    out = np.zeros((len(starts), n_channels, n_channels))
    logs = np.log(np.maximum(np.arange(n + 1), 1) / n)
    own, joint = np.empty((n_channels, n_patterns), np.int32), np.empty(n_patterns**2, np.int32)
    pairs = np.empty(n, np.uint16)
    for window, start in enumerate(starts):
        own[:] = 0
        for i in range(n_channels):
            first = codes[i, start : start + n]
            _count(first, own[i])
            for j in range(i):
                second = codes[j, start : start + n]
                for t in range(n):
                    pairs[t] = first[t] * n_patterns + second[t]
                joint[:] = 0
                _count(pairs, joint)
                total = 0.0
                for a in range(n_patterns):
                    for b in range(n_patterns):
                        if a != b and a + b != n_patterns - 1:  # one source could give these
                            count = joint[a * n_patterns + b]
                            total += count * (logs[count] - logs[own[i, a]] - logs[own[j, b]])
                out[window, i, j] = out[window, j, i] = total / (n * np.log(n_patterns))
    return out


@jit
def _count(codes: np.ndarray, counts: np.ndarray) -> None:
    for t in range(len(codes)):
        counts[codes[t]] += 1
