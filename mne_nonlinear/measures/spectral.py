"""Measures of Welch's power spectrum: band power, and ratios of it."""

from collections.abc import Mapping, Sequence
from typing import Unpack

import numpy as np

from ..argument_checks import UnsuitableDataError, to_samples
from ..core.bands import NAMED_BANDS, Band, BandLike, BandsLike, resolve_bands
from ..core.kernel_runner import extract, label, run_kernel
from ..core.measure_descriptions import FeatureDescription
from ..core.registry import measure
from ..core.sample_access import Instance
from ..core.windows import Common, Windows
from ..features import Features
from ..kernels.power_spectra import welch

_RATIOS: dict[str, tuple[BandLike, BandLike]] = {
    "delta_alpha": ("delta", "alpha"),
    "theta_beta": ("theta", "beta"),
    "slow_fast": (
        (NAMED_BANDS["delta"][0], NAMED_BANDS["theta"][1]),
        (NAMED_BANDS["alpha"][0], NAMED_BANDS["beta"][1]),
    ),
}


def welch_bins(windows: Windows, band: Band, purpose: str) -> tuple[int, np.ndarray]:
    """Return the segment (2 s, or a shorter window) and its frequencies up to the band's end."""
    if band.high > windows.sfreq / 2:
        raise UnsuitableDataError(f"{purpose} {band.misfit(windows.sfreq, np.inf)}.")
    segment = min(to_samples(2, windows.sfreq), windows.longest)
    windows.require(max(segment, int(windows.sfreq / band.low) if band.low else 2), purpose)
    freqs = np.round(np.arange(segment // 2 + 1) * windows.sfreq / segment, 9)
    return segment, freqs[freqs <= band.high]


def _band_weights(bands: Sequence[Band], freqs: np.ndarray, spacing: float) -> np.ndarray:
    """Return (n_freqs, n_bands): 1 from each band's lower limit up to, but without, its upper."""
    weights = np.array([(freqs >= band.low) & (freqs < band.high) for band in bands], float)
    for band, row in zip(bands, weights, strict=True):
        if not row.any():
            raise ValueError(
                f"The band {band.name!r} lies between two frequencies of the spectrum, which are "
                f"{spacing:g} Hz apart. Widen it."
            )
    return weights.T


@measure(
    "whole",
    "band power",
    {"band_power": FeatureDescription("band power", "{signal}²", unitless_with="relative")},
    depends_on="spectrum",
    alternatives={"window_4s": {"window": 4}, "window_10s": {"window": 10}},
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
    bands : dict | list of str | None
        Names of bands, or a dict from name to ``(low, high)`` in Hz. By default delta, theta,
        alpha, beta, gamma and broadband.
    relative : bool
        Whether to divide by the power from 1 to 40 Hz, or over all bands if they reach further.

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
    if not relative:
        windows.check_amplitude()
    limits = [(band.low, band.high) for band in chosen]
    if relative:
        limits.append(NAMED_BANDS["broadband"])
    extent = np.ravel(limits).clip(max=windows.sfreq / 2)
    segment, freqs = welch_bins(windows, Band("", 0, extent.max()), "Band power")
    total = Band("total", extent.min(), extent.max())
    weights = _band_weights([*chosen, total], freqs, windows.sfreq / segment)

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
    depends_on="spectrum",
    alternatives={"window_4s": {"window": 4}, "window_10s": {"window": 10}},
)
def compute_slow_wave_coefficient(inst: Instance, **common: Unpack[Common]) -> Features:
    """Compute the slow-wave coefficient: power in [1, 8] Hz over power in (8, 30] Hz.

    The spectrum is that of :func:`compute_band_power`.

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


@measure(
    "whole",
    "band ratios",
    {
        "delta_alpha": FeatureDescription("delta/alpha ratio", ratio=True),
        "theta_beta": FeatureDescription("theta/beta ratio", ratio=True),
        "slow_fast": FeatureDescription("(delta + theta)/(alpha + beta) ratio", ratio=True),
        "*": FeatureDescription("{} ratio", ratio=True),
    },
    default=False,
    depends_on="spectrum",
)
def compute_band_ratio(
    inst: Instance,
    *,
    ratios: Mapping[str, Sequence[BandLike]] | None = None,
    **common: Unpack[Common],
) -> Features:
    """Compute ratios of the power in two frequency bands.

    The spectrum and the bands are those of :func:`compute_band_power`: beta is 13 to 25 Hz.

    Parameters
    ----------
    ratios : dict | None
        From a feature's name to its numerator and denominator, each a band's name or
        ``(low, high)`` in Hz, like ``{"theta_alpha": ("theta", (8, 12))}``.

    Returns
    -------
    Features
        One for each of ``ratios``. By default ``delta_alpha``, ``theta_beta`` and ``slow_fast``,
        which is (delta + theta) / (alpha + beta).

    References
    ----------
    Finnigan S, van Putten MJAM (2013). EEG in ischaemic stroke: quantitative EEG can uniquely
    inform (sub-)acute prognoses and clinical management. Clin Neurophysiol 124, 10-19.
    """
    pairs = _parse_ratios(_RATIOS if ratios is None else ratios)
    windows = Windows(inst, "whole", common)
    bands = [band for pair in pairs.values() for band in pair]
    lowest = min((band.low for band in bands if band.low), default=0)
    extent = Band("", lowest, max(band.high for band in bands))
    segment, freqs = welch_bins(windows, extent, "A band ratio")
    weights = _band_weights(bands, freqs, windows.sfreq / segment)

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        power = welch(x, starts, length, segment, weights)
        with np.errstate(divide="ignore", invalid="ignore"):
            return power[:, 0::2] / power[:, 1::2]

    limits = {name: [(band.low, band.high) for band in pair] for name, pair in pairs.items()}
    return extract(windows, kernel, list(pairs), ratios=limits)


def _parse_ratios(ratios: Mapping[str, Sequence[BandLike]]) -> dict[str, list[Band]]:
    form = "ratios takes a name and two bands each, like {'theta_alpha': ('theta', (8, 12))}"
    if not isinstance(ratios, Mapping) or not ratios:
        raise ValueError(f"{form}; got {ratios!r}.")
    pairs = {}
    for name, pair in ratios.items():
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise ValueError(f"{form}; got {pair!r} for {name!r}.")
        try:  # whether they fit the recording is checked later
            pairs[str(name)] = [resolve_bands(None, [one], np.inf, np.inf)[0] for one in pair]
        except ValueError as error:
            raise ValueError(f"ratios, in {name!r}: {error}") from None
    return pairs
