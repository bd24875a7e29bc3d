"""Which windows a measure can be computed on."""

import numpy as np

from .jit import jit


@jit
def usable_windows(data: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Check, for each row and window, whether its samples are finite and not all equal."""
    usable = np.empty((len(data), len(starts)), np.bool_)
    for row in range(len(data)):
        x = data[row]
        n_broken = 0
        for i in range(len(x)):
            n_broken += not abs(x[i]) < np.inf
        broken = -1 if n_broken else len(x)  # the next sample that is not finite
        change = 0  # the next sample that differs from the one before
        for window in range(len(starts)):
            start = starts[window]
            if broken < start:
                broken = start
                while broken < len(x) and abs(x[broken]) < np.inf:
                    broken += 1
            if change <= start:
                change = start + 1
                while change < len(x) and x[change] == x[change - 1]:
                    change += 1
            usable[row, window] = change < start + length <= broken
    return usable
