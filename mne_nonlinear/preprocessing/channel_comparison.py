"""Scalp channels compared with each other: noise, a wrong gain, and bridges.

A reference that all channels share can hide a broken one. Subtracting the median channel takes
any such reference out, and unlike the average it spreads no broken channel into the others.
The functions take the spectra of seconds, as (n_channels, n_seconds, n_freqs).
"""

import numpy as np
import pandas as pd

from .spectral_quality import (
    UNCORRELATED,
    best_correlations,
    best_of,
    covariances,
    median_above_zero,
)

FEWEST_TO_COMPARE = 4  # channels, for their median to be a typical one
_BANDS = [(2, 8), (8, 16), (16, 32)]  # Hz
_BELOW_MUSCLE, _SHARED = (2, 16), 0.55  # Hz, and a correlation that chance does not reach there
_LARGER = 1.1  # times the median channel's amplitude
_HIGH_GAIN, _LOW_GAIN = 6, 1 / 8
_OF_ANY_PAIR, _OF_NEIGHBOURS = 0.01, 0.1  # of their median electrical distance


def find_uncorrelated(spectra: np.ndarray, freqs: np.ndarray) -> np.ndarray:
    """Find the channels that share nothing with another, as recorded or against the median.

    Against the median, a quiet channel is left with little to share, so it must be large too.
    """
    against_median = _against_median(spectra)
    large = (_relative_amplitudes(against_median, freqs) > _LARGER).all(axis=0)
    return _shares_nothing(spectra, freqs) | (_shares_nothing(against_median, freqs) & large)


def find_wrong_gain(spectra: np.ndarray, freqs: np.ndarray) -> np.ndarray:
    """Find the channels that are far too large, or far too small, in every band."""
    recorded = _relative_amplitudes(spectra, freqs)
    largest = np.fmax(recorded, _relative_amplitudes(_against_median(spectra), freqs))
    return (largest > _HIGH_GAIN).all(axis=0) | (recorded < _LOW_GAIN).all(axis=0)


def find_bridges(spectra: np.ndarray, freqs: np.ndarray) -> np.ndarray:
    """Return (n_channels, n_channels): which two carry one signal.

    The electrical distance is the variance of their difference (Tenke and Kayser 2001). MNE's
    ``compute_bridged_electrodes`` limits it in µV², which would bridge all of a quiet recording.
    """
    products = covariances(spectra, freqs, 2, 30)
    variances = np.einsum("wcc->wc", products)
    distances = np.median(variances[:, :, None] + variances[:, None, :] - 2 * products, axis=0)
    np.fill_diagonal(distances, np.nan)
    any_pair, neighbours = np.nanmedian(distances), np.median(np.nanmin(distances, axis=1))
    limit = min(_OF_ANY_PAIR * any_pair, _OF_NEIGHBOURS * neighbours)
    return distances <= max(limit, 1e-9 * any_pair)  # exact copies, however many they are


def _against_median(spectra: np.ndarray) -> np.ndarray:
    return spectra - np.median(spectra.real, axis=0) - 1j * np.median(spectra.imag, axis=0)


def _shares_nothing(spectra: np.ndarray, freqs: np.ndarray) -> np.ndarray:
    """Apply PREP's limit, but spare a channel that shares its slower activity under muscle."""
    overall = median_above_zero(best_correlations(spectra, freqs))
    slower = median_above_zero(best_of(covariances(spectra, freqs, *_BELOW_MUSCLE)))
    return (overall < UNCORRELATED) & (slower < _SHARED)


def _relative_amplitudes(spectra: np.ndarray, freqs: np.ndarray) -> np.ndarray:
    """Return (n_bands, n_channels): the amplitude of the median second over the median one's."""
    power = np.abs(spectra) ** 2
    bands = [(freqs >= low) & (freqs < high) for low, high in _BANDS]
    powers = [median_above_zero(power[..., band].sum(axis=-1).T) for band in bands if band.any()]
    amplitudes = pd.DataFrame(powers) ** 0.5
    return amplitudes.div(amplitudes.median(axis=1), axis=0).to_numpy()
