"""Detrended fluctuation of windows, at many scales."""

import numpy as np

from .jit import jit, jit_sums


@jit
def fluctuations(x: np.ndarray, starts: np.ndarray, length: int, scales: np.ndarray) -> np.ndarray:
    """Give (n_windows, n_scales): the RMS residual of the running sum from a line per block."""
    out = np.empty((len(starts), len(scales)))
    for window in range(len(starts)):
        samples = x[starts[window] : starts[window] + length]
        profile = np.cumsum(samples - samples.mean())
        for index, n in enumerate(scales):
            out[window, index] = np.sqrt(_squared_residuals(profile, n) / (length // n * n))
    return out


@jit_sums
def _squared_residuals(profile: np.ndarray, n: int) -> float:
    result = 0.0
    for start in range(0, len(profile) - n + 1, n):
        # Taking out the chord changes no residual, and leaves nothing large to cancel.
        chord = (profile[start + n - 1] - profile[start]) / (n - 1)
        total = squares = moment = 0.0
        for i in range(n):
            y = profile[np.uint64(start + i)] - profile[start] - chord * i
            total += y
            squares += y * y
            moment += y * (i - (n - 1) / 2)
        result += squares - total**2 / n - moment**2 * 12 / (n * (n * n - 1.0))
    return result
