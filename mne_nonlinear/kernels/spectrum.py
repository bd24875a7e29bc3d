"""Welch's power spectrum of windows, in bounded memory."""

import numpy as np
from scipy import fft

from .jit import jit, jit_sums


def welch(
    x: np.ndarray, starts: np.ndarray, length: int, segment: int, weights: np.ndarray
) -> np.ndarray:
    """Give each window's power per frequency bin, times ``weights`` (n_bins, n_outputs).

    Segments are Hann-tapered, overlap by half and lose their mean. Bins add up to the variance.
    """
    offsets = np.arange(0, length - segment + 1, segment - segment // 2)
    taper = np.hanning(segment + 1)[:-1]
    bins = np.arange(len(weights))
    sides = np.where((bins == 0) | (2 * bins == segment), 1, 2)
    weights = weights * (sides / (segment * taper @ taper * len(offsets)))[:, None]
    # Overlapping windows may share segments.
    unique, index = np.unique(starts[:, None] + offsets, return_inverse=True)
    power = np.empty((len(unique), weights.shape[1]))
    rows = np.empty((max(2**15 // segment // 8 * 8, 1), segment))  # as many as fit the cache
    for first in range(0, len(unique), len(rows)):
        some = unique[first : first + len(rows)]
        _taper(x, some, taper, rows)
        squares = _squares(fft.rfft(rows[: len(some)]), len(weights))
        np.matmul(squares, weights, out=power[first : first + len(rows)])
    return _sum_rows(power, index.reshape(len(starts), -1))


@jit_sums
def _taper(x: np.ndarray, starts: np.ndarray, taper: np.ndarray, out: np.ndarray) -> None:
    for row in range(len(starts)):
        samples, total = x[starts[row] : starts[row] + len(taper)], 0.0
        for i in range(len(taper)):
            total += samples[i]
        mean = total / len(taper)
        for i in range(len(taper)):
            out[row, i] = (samples[i] - mean) * taper[i]


@jit
def _squares(spectrum: np.ndarray, n_bins: int) -> np.ndarray:
    out = np.empty((len(spectrum), n_bins))
    for row in range(len(out)):
        for k in range(n_bins):
            out[row, k] = spectrum[row, k].real ** 2 + spectrum[row, k].imag ** 2
    return out


@jit
def _sum_rows(power: np.ndarray, index: np.ndarray) -> np.ndarray:
    out = np.zeros((len(index), power.shape[1]))
    for window in range(len(index)):
        for row in index[window]:
            for column in range(power.shape[1]):
                out[window, column] += power[row, column]
    return out
