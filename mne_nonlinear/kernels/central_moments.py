"""Central moments of windows."""

import numpy as np

from .jit import jit_sums


@jit_sums
def moments(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Return (n_windows, 4): mean, standard deviation, skewness and Pearson's kurtosis."""
    out = np.empty((len(starts), 4))
    for window in range(len(starts)):
        samples = x[starts[window] : starts[window] + length]
        total = second = third = fourth = 0.0
        for i in range(length):
            total += samples[i]
        mean = total / length
        for i in range(length):
            deviation = samples[i] - mean
            second += deviation**2
            third += deviation**3
            fourth += deviation**4
        variance = second / length
        out[window, 0], out[window, 1] = mean, np.sqrt(variance)
        out[window, 2] = third / length / variance**1.5
        out[window, 3] = fourth / length / variance**2
    return out
