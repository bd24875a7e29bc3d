"""Quality metrics from the spectra of single seconds: shares of power, and correlation."""

import numpy as np
import pandas as pd
from scipy import fft

UNCORRELATED = 0.4  # as in PREP
CORRELATION_SECONDS = 4  # in single seconds, slow noise correlates with anything by chance
_FAST, _HIGHEST = 8, 40  # Hz


def transform(block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the spectrum and the SD of each second. One that is not finite gives zeros."""
    with np.errstate(invalid="ignore"):
        centred = block - block.mean(axis=-1, keepdims=True)
    deviation = np.sqrt(np.einsum("cst,cst->cs", centred, centred) / block.shape[-1])
    missing = ~np.isfinite(deviation)
    centred[missing] = deviation[missing] = 0
    hann = np.hanning(block.shape[-1] + 1)[:-1]
    centred *= hann / np.linalg.norm(hann)
    return fft.rfft(centred, overwrite_x=True), deviation


def best_correlations(spectra: np.ndarray, freqs: np.ndarray) -> np.ndarray:
    """Return (n_windows, n_channels): each channel's highest correlation with another.

    It is the better of that over 2-40 Hz and that over 8-40 Hz: an electrode with slow waves of
    its own still shares its fast activity with its neighbours, and a broken one shares nothing.
    """
    fast = covariances(spectra, freqs, _FAST, _HIGHEST)
    return np.maximum(best_of(fast), best_of(fast + covariances(spectra, freqs, 1.5, _FAST)))


def covariances(spectra: np.ndarray, freqs: np.ndarray, low: float, high: float) -> np.ndarray:
    """Return (n_windows, n_channels, n_channels) within a band, in windows of a few seconds."""
    n_channels, n_seconds, _ = spectra.shape
    size = min(CORRELATION_SECONDS, n_seconds)
    n_windows = n_seconds // size
    band = spectra[:, : n_windows * size, (freqs >= low) & (freqs < high)]
    parts = np.ascontiguousarray(band).view(float)  # real and imaginary, side by side
    windows = parts.reshape(n_channels, n_windows, -1).transpose(1, 0, 2)
    return windows @ windows.transpose(0, 2, 1)


def best_of(covariances: np.ndarray) -> np.ndarray:
    """Return each channel's highest correlation with another, in each window."""
    deviations = np.sqrt(np.einsum("wcc->wc", covariances))
    deviations[deviations == 0] = np.inf
    correlations = np.abs(covariances) / deviations[:, :, None] / deviations[:, None, :]
    np.einsum("wcc->wc", correlations)[:] = 0
    return correlations.max(axis=-1)


def median_above_zero(values: np.ndarray) -> np.ndarray:
    """Return each column's median, without the zeros that stand for no signal unless all are."""
    if len(values) and (values > 0).all():  # as is usual, and many times faster
        return np.median(values, axis=0)
    return pd.DataFrame(values).where(values > 0).median().fillna(0).to_numpy()


def power_share(power: np.ndarray, freqs: np.ndarray, low: float, high: float) -> np.ndarray:
    """Return each channel's share of power above ``low`` and up to ``high``."""
    inside = (freqs > low) & (freqs <= high)
    total = power[:, 1:].sum(axis=1)
    return power[:, inside].sum(axis=1) / np.where(total > 0, total, np.nan)
