"""Measures of Welch's power spectrum: band power and the slow-wave coefficient."""

from typing import Unpack

import numpy as np

from ..arguments import UnsuitableDataError, to_samples
from ..core.bands import NAMED_BANDS, Band, BandsLike
from ..core.descriptions import FeatureDescription
from ..core.extraction import extract, label, run_kernel
from ..core.registry import measure
from ..core.windows import Common, Instance, Windows
from ..features import Features
from ..kernels.spectrum import welch


def welch_bins(windows: Windows, band: Band, purpose: str) -> tuple[int, np.ndarray]:
    """Give the segment (2 s, or a shorter window) and its frequencies up to the band's end."""
    if band.high > windows.sfreq / 2:
        raise UnsuitableDataError(f"{purpose} {band.misfit(windows.sfreq, np.inf)}.")
    segment = min(to_samples(2, windows.sfreq), windows.longest)
    windows.require(max(segment, int(windows.sfreq / band.low) if band.low else 2), purpose)
    freqs = np.round(np.arange(segment // 2 + 1) * windows.sfreq / segment, 9)
    return segment, freqs[freqs <= band.high]


@measure(
    "whole",
    "band power",
    {"band_power": FeatureDescription("band power", "{signal}²", unitless_with="relative")},
)
def compute_band_power(
    inst: Instance,
    *,
    bands: BandsLike | None = None,
    relative: bool = False,
    **common: Unpack[Common],
) -> Features:
    """Compute the power in frequency bands, by Welch's method.

    Segments are 2 s long, Hann-tapered and overlap by half. A band includes its lower limit and
    not its upper, so neighbours add up. ``band`` picks one band, and filters nothing.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data.
    bands : dict | list of str | None
        Names of bands, or a dict from name to ``(low, high)`` in Hz. By default delta, theta,
        alpha, beta, gamma and broadband.
    relative : bool
        Whether to divide by the power from 1 to 40 Hz, or over all bands if they reach further.
    %(common)s

    Returns
    -------
    Features
        ``band_power`` for each band, in the signal's unit squared.

    References
    ----------
    Welch PD (1967). The use of fast Fourier transform for the estimation of power spectra. IEEE
    Trans Audio Electroacoust 15, 70-73.
    """
    windows = Windows(inst, "whole", common)
    chosen = windows.bands(bands)
    limits = [(band.low, band.high) for band in chosen]
    reach = np.ravel(limits + [NAMED_BANDS["broadband"]] * relative).clip(max=windows.sfreq / 2)
    segment, freqs = welch_bins(windows, Band("", 0, reach.max()), "Band power")
    limits.append((reach.min(), reach.max()))
    weights = np.array([(freqs >= low) & (freqs < high) for low, high in limits], float).T
    for band, n_bins in zip(chosen, weights.sum(axis=0), strict=False):
        if not n_bins:
            raise ValueError(
                f"The band {band.name!r} lies between two frequencies of the spectrum, which are "
                f"{windows.sfreq / segment:g} Hz apart. Widen it."
            )

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        power = welch(x, starts, length, segment, weights)
        return power[:, :-1] / (power[:, -1:] if relative else 1)

    values = run_kernel(windows, kernel, len(chosen), None)
    keys = [("band_power", band.name) for band in chosen]
    return label(windows, values, keys, bands={band.name: band[1:] for band in chosen})


@measure(
    "whole",
    "slow-wave coefficient",
    {"slow_wave_coefficient": FeatureDescription("slow-wave coefficient", ratio=True)},
)
def compute_slow_wave_coefficient(inst: Instance, **common: Unpack[Common]) -> Features:
    """Compute the slow-wave coefficient: power in [1, 8] Hz over power in (8, 30] Hz.

    The spectrum is that of :func:`compute_band_power`.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data.
    %(common)s

    Returns
    -------
    Features
        ``slow_wave_coefficient``.

    References
    ----------
    Li Y, Liu XP, Ling XH, Li JQ, Yang WW, Zhang DK, Li LH, Yang Y (2014). Mapping brain injury
    with symmetrical-channels' EEG signal analysis - a pilot study. Scientific Reports 4.
    """
    windows = Windows(inst, "whole", common)
    segment, freqs = welch_bins(windows, Band("", 1, 30), "The slow-wave coefficient")
    weights = np.array([(freqs >= 1) & (freqs <= 8), freqs > 8], float).T

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        return np.divide(*welch(x, starts, length, segment, weights).T)

    return extract(windows, kernel, ["slow_wave_coefficient"])
