"""Power spectra of windows, in bounded memory."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from .jit import jit, jit_sums


def welch(
    x: np.ndarray, starts: np.ndarray, length: int, segment: int, weights: np.ndarray
) -> np.ndarray:
    """Return each window's power per frequency bin, times ``weights`` (n_bins, n_outputs).

    Segments are Hann-tapered, overlap by half and lose their mean. Bins add up to the variance.
    """
    offsets = _offsets(length, segment)
    taper, scale = _hann_and_scale(segment, len(weights))
    weights = weights * scale[:, None] / len(offsets)
    unique = (starts[:, None] + offsets).ravel()
    index = np.arange(len(unique))
    if len(starts) > 1:  # overlapping windows may share segments
        unique, index = np.unique(unique, return_inverse=True)
    power = np.empty((len(unique), weights.shape[1]))
    rows = np.empty((_rows_in_cache(segment), segment))
    for first in range(0, len(unique), len(rows)):
        some = unique[first : first + len(rows)]
        _taper(x, some, taper, rows)
        squares = _squares(np.fft.rfft(rows[: len(some)]), len(weights))
        np.matmul(squares, weights, out=power[first : first + len(rows)])
    return _sum_rows(power, index.reshape(len(starts), -1))


def spectra(
    x: np.ndarray, starts: np.ndarray, length: int, taper: np.ndarray
) -> Iterator[np.ndarray]:
    """Yield (some windows, n_bins): the power per bin, over segments as long as the taper."""
    segment = len(taper)
    offsets = _offsets(length, segment)
    scale = _scale(taper, segment // 2 + 1) / len(offsets)
    n_rows = _rows_in_cache(segment)
    n_windows, rows = max(n_rows // len(offsets), 1), np.empty((n_rows, segment))
    for first in range(0, len(starts), n_windows):
        some = starts[first : first + n_windows]
        power = np.zeros((len(some), len(scale)))
        for done in range(0, len(offsets), n_rows):
            segments = (some[:, None] + offsets[done : done + n_rows]).ravel()
            _taper(x, segments, taper, rows)
            _add_power(np.fft.rfft(rows[: len(segments)]), scale, power)
        yield power


def hann(segment: int) -> np.ndarray:
    """Return the periodic Hann taper."""
    return np.hanning(segment + 1)[:-1]


@lru_cache(maxsize=8)
def _hann_and_scale(segment: int, n_bins: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the taper and each bin's factor, which are the same for every channel."""
    taper = hann(segment)
    return taper, _scale(taper, n_bins)


def count_segments(length: int, segment: int) -> int:
    """Count the segments that Welch's method averages in a window."""
    return len(_offsets(length, segment))


def _offsets(length: int, segment: int) -> np.ndarray:
    return np.arange(0, length - segment + 1, segment - segment // 2)


def _rows_in_cache(segment: int) -> int:
    return max(2**17 // segment // 8 * 8, 1)


def _scale(taper: np.ndarray, n_bins: int) -> np.ndarray:
    """Return each bin's factor from squared transform to power, negative frequencies included."""
    bins = np.arange(n_bins)
    sides = np.where((bins == 0) | (2 * bins == len(taper)), 1, 2)
    return sides / (len(taper) * taper @ taper)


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
def _add_power(transforms: np.ndarray, scale: np.ndarray, power: np.ndarray) -> None:
    """Add to each window's power that of its segments, which are consecutive rows."""
    for row in range(len(transforms)):
        window = row // (len(transforms) // len(power))
        for k in range(len(scale)):
            value = transforms[row, k]
            power[window, k] += scale[k] * (value.real**2 + value.imag**2)


@jit
def _sum_rows(power: np.ndarray, index: np.ndarray) -> np.ndarray:
    out = np.zeros((len(index), power.shape[1]))
    for window in range(len(index)):
        for row in index[window]:
            for column in range(power.shape[1]):
                out[window, column] += power[row, column]
    return out
