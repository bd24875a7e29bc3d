"""Welch's power spectrum of windows, in bounded memory."""

import numpy as np
from scipy import fft

from .batches import batches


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
    for place, rows in batches(x, unique, segment):
        rows -= rows.mean(axis=1, keepdims=True)
        rows *= taper
        spectrum = fft.rfft(rows)[:, : len(weights)]
        power[place] = (spectrum.real**2 + spectrum.imag**2) @ weights
    return np.stack([column[index].sum(axis=1) for column in power.T], axis=1)
