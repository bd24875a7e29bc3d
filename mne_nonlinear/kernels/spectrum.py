"""Power spectra of windows, in bounded memory."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from .jit import jit, jit_sums


def welch(
    x: np.ndarray, starts: np.ndarray, length: int, segment: int, weights: np.ndarray
) -> np.ndarray:
    """Give each window's power per frequency bin, times ``weights`` (n_bins, n_outputs).

    Segments are Hann-tapered, overlap by half and lose their mean. Bins add up to the variance.
    """
    offsets, taper = _offsets(length, segment), hann(segment)
    weights = weights * _scale(taper, len(weights))[:, None] / len(offsets)
    # Overlapping windows may share segments.
    unique, index = np.unique(starts[:, None] + offsets, return_inverse=True)
    power = np.empty((len(unique), weights.shape[1]))
    rows = np.empty((_rows_in_cache(segment), segment))
    for first in range(0, len(unique), len(rows)):
        some = unique[first : first + len(rows)]
        squares = _squared_transforms(x, some, taper, rows, len(weights))
        np.matmul(squares, weights, out=power[first : first + len(rows)])
    return _sum_rows(power, index.reshape(len(starts), -1))


def spectra(
    x: np.ndarray, starts: np.ndarray, length: int, taper: np.ndarray
) -> Iterator[np.ndarray]:
    """Yield (some windows, n_bins): the power per bin, over segments as long as the taper."""
    segment = len(taper)
    offsets, scale = _offsets(length, segment), _scale(taper, segment // 2 + 1)
    n_rows = _rows_in_cache(segment)
    n_windows, rows = max(n_rows // len(offsets), 1), np.empty((n_rows, segment))
    for first in range(0, len(starts), n_windows):
        some = starts[first : first + n_windows]
        power = np.zeros((len(some), len(scale)))
        for done in range(0, len(offsets), n_rows):
            segments = (some[:, None] + offsets[done : done + n_rows]).ravel()
            squares = _squared_transforms(x, segments, taper, rows, len(scale))
            power += squares.reshape(len(some), -1, len(scale)).sum(axis=1)
        power *= scale / len(offsets)
        yield power


def hann(segment: int) -> np.ndarray:
    """Give the periodic Hann taper."""
    return np.hanning(segment + 1)[:-1]


def count_segments(length: int, segment: int) -> int:
    """Count the segments that Welch's method averages in a window."""
    return len(_offsets(length, segment))


def _offsets(length: int, segment: int) -> np.ndarray:
    return np.arange(0, length - segment + 1, segment - segment // 2)


def _rows_in_cache(segment: int) -> int:
    return max(2**15 // segment // 8 * 8, 1)


def _scale(taper: np.ndarray, n_bins: int) -> np.ndarray:
    """Give what turns each bin's squared transform into power, negative frequencies included."""
    bins = np.arange(n_bins)
    sides = np.where((bins == 0) | (2 * bins == len(taper)), 1, 2)
    return sides / (len(taper) * taper @ taper)


def _squared_transforms(
    x: np.ndarray, starts: np.ndarray, taper: np.ndarray, rows: np.ndarray, n_bins: int
) -> np.ndarray:
    _taper(x, starts, taper, rows)
    return _squares(fft.rfft(rows[: len(starts)]), n_bins)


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
