"""Windows as the rows of a matrix, for the steps that NumPy does best."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def batches(x: np.ndarray, starts: np.ndarray, length: int) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield as many windows at a time as fit the cache: their slice, and a copy of them."""
    view, size = sliding_window_view(x, length), max(2**16 // length, 1)
    for first in range(0, len(starts), size):
        yield slice(first, first + size), view[starts[first : first + size]]
