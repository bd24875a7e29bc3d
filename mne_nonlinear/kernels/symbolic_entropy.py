"""The entropy of a signal coded as symbols: ordinal patterns and classes of amplitude."""

import numpy as np

from .jit import jit

_TALLIES = 4


@jit
def permutation_entropy(
    x: np.ndarray,
    starts: np.ndarray,
    length: int,
    order: int,
    delay: int,
    n_patterns: int,
    weighted: bool,
) -> np.ndarray:
    """Compute the entropy, in nats, of each window's ordinal patterns. Ties rank by position."""
    n, out = length - (order - 1) * delay, np.empty(len(starts))
    codes, weights = np.empty(n, np.uint16), np.empty(n if weighted else 0)
    counts, summed_weights = np.empty((_TALLIES, n_patterns), np.int32), np.empty(n_patterns)
    for window in range(len(starts)):
        codes[:], weights[:], place = 0, 0, 1
        for later in range(1, order):  # the Lehmer code: how many earlier samples lie above
            place *= later
            second = x[starts[window] + later * delay :]
            for earlier in range(later):
                first = x[starts[window] + earlier * delay :]
                for i in range(n):
                    codes[i] += place * (first[i] > second[i])
                for i in range(len(weights)):  # over all pairs, this is order² times the variance
                    weights[i] += (first[i] - second[i]) ** 2
        if weighted:
            summed_weights[:] = 0
            for i in range(n):
                summed_weights[codes[i]] += weights[i]
            out[window] = _entropy(summed_weights)
        else:
            out[window] = _entropy_of_codes(codes, counts)
    return out


@jit
def dispersion_entropy(
    x: np.ndarray, starts: np.ndarray, length: int, limits: np.ndarray, m: int, delay: int
) -> np.ndarray:
    """Compute the entropy, in nats, of each window's patterns of classes.

    ``limits`` (n_windows, n_classes - 1) holds the amplitudes at which the next class begins.
    """
    n_classes, out = limits.shape[1] + 1, np.empty(len(starts))
    classes, codes = np.empty(length, np.uint16), np.empty(length - (m - 1) * delay, np.uint16)
    counts = np.empty((_TALLIES, n_classes**m), np.int32)
    for window in range(len(starts)):
        samples = x[starts[window] :]
        classes[:], codes[:] = 0, 0
        for limit in limits[window]:
            for i in range(length):
                classes[i] += samples[i] >= limit
        for lag in range(m):
            delayed = classes[lag * delay :]
            for i in range(len(codes)):
                codes[i] = codes[i] * np.uint16(n_classes) + delayed[i]
        out[window] = _entropy_of_codes(codes, counts)
    return out


@jit
def _entropy_of_codes(codes: np.ndarray, counts: np.ndarray) -> float:
    counts[:] = 0
    # Neighbours often share a code. Separate tallies keep one increment from waiting for the last.
    for group in range(len(codes) // _TALLIES):
        for tally in range(_TALLIES):
            counts[tally, codes[group * _TALLIES + tally]] += 1
    for i in range(len(codes) // _TALLIES * _TALLIES, len(codes)):
        counts[0, codes[i]] += 1
    for tally in range(1, _TALLIES):
        for code in range(counts.shape[1]):
            counts[0, code] += counts[tally, code]
    return _entropy(counts[0])


@jit
def _entropy(amounts: np.ndarray) -> float:
    total, entropy = amounts.sum(), 0.0
    for amount in amounts:
        if amount:
            entropy -= amount / total * np.log(amount / total)
    return entropy if total else np.nan
