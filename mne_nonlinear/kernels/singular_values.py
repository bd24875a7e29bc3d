"""The singular values of a window's delay embedding.

Gram-Schmidt reduces the long matrix to a small triangle with the same singular values. The
eigenvalues of the covariance would be quicker still, but lose half the digits of the small ones,
and those of a filtered signal are very small.
"""

import numpy as np

from .jit import jit_sums


def singular_values(
    x: np.ndarray, starts: np.ndarray, length: int, order: int, delay: int
) -> np.ndarray:
    """Return (n_windows, order), for each window less its mean."""
    return np.linalg.svd(_triangles(x, starts, length, order, delay), compute_uv=False)


@jit_sums
def _triangles(
    x: np.ndarray, starts: np.ndarray, length: int, order: int, delay: int
) -> np.ndarray:
    n = length - (order - 1) * delay
    out, columns = np.zeros((len(starts), order, order)), np.empty((order, n))
    for window in range(len(starts)):
        samples, total = x[starts[window] : starts[window] + length], 0.0
        for i in range(length):
            total += samples[i]
        for k in range(order):
            column, delayed = columns[k], samples[k * delay :]
            for i in range(n):
                column[i] = delayed[i] - total / length
        for k in range(order):
            column, squares = columns[k], 0.0
            for i in range(n):
                squares += column[i] ** 2
            if squares == 0:
                continue
            out[window, k, k] = np.sqrt(squares)
            for later in range(k + 1, order):
                other, product = columns[later], 0.0
                for i in range(n):
                    product += column[i] * other[i]
                out[window, k, later] = product / np.sqrt(squares)
                share = product / squares
                for i in range(n):
                    other[i] -= share * column[i]
    return out
