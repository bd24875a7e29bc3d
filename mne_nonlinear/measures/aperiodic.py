"""The aperiodic part of the spectrum, and the alpha peak above it, as specparam fits them."""

import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Unpack

import numpy as np

from ..argument_checks import UnsuitableDataError, check_count, check_positive
from ..core.bands import Band, BandLike, resolve_bands
from ..core.kernel_runner import label, run_kernel
from ..core.measure_descriptions import FeatureDescription
from ..core.registry import measure
from ..core.runtime_limit import check_time
from ..core.sample_access import Instance
from ..core.windows import Common, Windows
from ..deferred_warnings import warn
from ..features import Features
from ..kernels.power_spectra import count_segments, hann, spectra
from ..slow_imports import special
from .spectral import welch_bins

if TYPE_CHECKING:
    from specparam import SpectralModel

_USUAL_RANGE = (2.0, 40.0)  # Hz
_FEWEST_FREQUENCIES = 10
_STEP = 0.75  # a ratio of frequencies, over which EEG loses less than
_STEEPEST_FALL = 1.0  # in log10 of power, as an exponent of 8 would
_SECONDS_PER_FIT = 0.015
_FITTING = threading.Lock()  # specparam changes the warning filters, which all threads share
_FEATURES = {
    "aperiodic_exponent": FeatureDescription("aperiodic exponent"),
    "aperiodic_offset": FeatureDescription("aperiodic offset", "log₁₀ of SI units"),
    "alpha_peak": FeatureDescription("alpha peak frequency", "Hz"),
    "aperiodic_r2": FeatureDescription("R² of the spectrum's fit", diagnostic=True),
}


@measure(
    "whole",
    "aperiodic spectrum",
    _FEATURES,
    default=False,
    depends_on="spectrum",
    libraries=("specparam",),
)
def compute_aperiodic(
    inst: Instance,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    alpha: BandLike = (7, 14),
    peak_width_limits: Sequence[float] = (0.5, 12),
    max_n_peaks: int | None = None,
    min_peak_height: float = 0,
    **common: Unpack[Common],
) -> Features:
    """Compute the aperiodic exponent and offset of the spectrum, and the alpha peak.

    specparam fits the spectrum of :func:`compute_band_power` with Gaussian peaks above a power
    law, offset - exponent log10(f). It comes with ``pip install "mne-nonlinear[aperiodic]"``.
    ``band`` sets the range of the fit, and filters nothing.

    Parameters
    ----------
    fmin, fmax : float | None
        The range of the fit in Hz. By default 2 to 40, narrowed to the recording's filters.
    alpha : str | tuple of float
        Where to look for the alpha peak, in Hz.
    peak_width_limits, max_n_peaks, min_peak_height : tuple of float, int | None, float
        As in specparam, with its defaults: Hz, no limit, and log10 of power.

    Returns
    -------
    Features
        ``aperiodic_exponent``; ``aperiodic_offset``, log10 of the density at 1 Hz, in V²/Hz for
        EEG; ``alpha_peak``, the centre in Hz of the highest peak in ``alpha``, or NaN if none
        rises above the spectrum's noise; and the whole model's ``aperiodic_r2``.

    References
    ----------
    Donoghue T, Haller M, Peterson EJ, Varma P, Sebastian P, Gao R, Noto T, Lara AH, Wallis JD,
    Knight RT, Shestyuk A, Voytek B (2020). Parameterizing neural power spectra into periodic and
    aperiodic components. Nat Neurosci 23, 1655-1665.
    """
    model = _make_model(peak_width_limits, max_n_peaks, min_peak_height)
    try:
        alpha_band = resolve_bands(alpha, None, np.inf, np.inf)[0]
    except ValueError as error:
        raise ValueError(f"alpha: {error}") from None
    windows = Windows(inst, "whole", common)
    fit_range = _choose_range(windows, fmin, fmax)
    segment, freqs = welch_bins(windows, fit_range, "The aperiodic fit")
    bins = np.flatnonzero((freqs >= fit_range.low) & (freqs > 0))
    spacing = windows.sfreq / segment
    if len(bins) < _FEWEST_FREQUENCIES:
        raise UnsuitableDataError(
            f"The aperiodic fit needs {_FEWEST_FREQUENCIES} frequencies, but {fit_range.low:g} to "
            f"{fit_range.high:g} Hz holds {len(bins)}, {spacing:g} Hz apart. Widen fmin and fmax, "
            "or use windows of 2 s or more."
        )
    n_fits = len(windows) * windows.info["nchan"]
    check_time(windows, f"Fitting {n_fits:,} spectra", n_fits * _SECONDS_PER_FIT)
    windows.check_amplitude()
    fitted: list[tuple[np.ndarray, int]] = []  # spectra, and the segments that they average

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        threshold = _noise_threshold(count_segments(length, segment))
        powers = spectra(x, starts, length, hann(segment))
        densities = np.concatenate([power[:, bins] / spacing for power in powers])
        fitted.append((densities, len(densities) * count_segments(length, segment)))
        fits = [_fit(model, bins * spacing, one, alpha_band, threshold) for one in densities]
        return np.array(fits)

    values = run_kernel(windows, kernel, len(_FEATURES), None)
    if fitted and fit_range.high <= windows.info["lowpass"]:  # else the filter is known
        densities, counts = zip(*fitted, strict=True)
        _warn_of_filter(bins * spacing, np.median(np.concatenate(densities), axis=0), sum(counts))
    keys = [(name, fit_range.name or None) for name in _FEATURES]
    return label(windows, values, keys, fmin=fit_range.low, fmax=fit_range.high)


def _make_model(
    peak_width_limits: Sequence[float], max_n_peaks: int | None, min_peak_height: float
) -> "SpectralModel":
    try:
        from specparam import SpectralModel
    except ImportError as error:
        raise ImportError(
            'The aperiodic fit needs specparam: pip install "mne-nonlinear[aperiodic]"'
        ) from error
    given = np.ravel(peak_width_limits).tolist()
    widths = [check_positive("Each of peak_width_limits", width) for width in given]
    if len(widths) != 2 or widths[0] >= widths[1]:
        raise ValueError(f"peak_width_limits takes (low, high) in Hz, got {peak_width_limits!r}.")
    if min_peak_height != 0:
        check_positive("min_peak_height", min_peak_height)
    return SpectralModel(
        peak_width_limits=tuple(widths),
        max_n_peaks=np.inf if max_n_peaks is None else check_count("max_n_peaks", max_n_peaks, 0),
        min_peak_height=min_peak_height,
        verbose=False,
    )


def _choose_range(windows: Windows, fmin: float | None, fmax: float | None) -> Band:
    """Return the range of the fit, and warn if the recording's filters affect it."""
    highpass, lowpass = windows.info["highpass"], min(windows.info["lowpass"], windows.sfreq / 2)
    passed = f"The recording holds {highpass:g} to {lowpass:g} Hz"
    if windows.common.get("band") is not None:
        if fmin is not None or fmax is not None:
            raise ValueError("Give band, or fmin and fmax, not both.")
        name, low, high = windows.bands()[0]
    else:
        name = ""
        low = max(_USUAL_RANGE[0], highpass) if fmin is None else check_positive("fmin", fmin)
        high = min(_USUAL_RANGE[1], lowpass) if fmax is None else check_positive("fmax", fmax)
        if fmin is not None and fmax is not None and low >= high:
            raise ValueError(f"fmin must be below fmax, got {fmin!r} and {fmax!r}.")
        if (fmin is None and low > _USUAL_RANGE[0]) or (fmax is None and high < _USUAL_RANGE[1]):
            warn(f"{passed}, so the aperiodic fit runs from {low:g} to {high:g} Hz.")
    if low < highpass or high > lowpass:
        warn(
            f"{passed}, so an aperiodic fit from {low:g} to {high:g} Hz describes its filters "
            "too. Keep fmin and fmax inside them."
        )
    return Band(name, low, high)


def _warn_of_filter(freqs: np.ndarray, density: np.ndarray, n_segments: int) -> None:
    """Warn if a spectrum falls more steeply than EEG does, as at a band-stop or a low-pass."""
    if not (density > 0).all():
        return
    floor = np.minimum.accumulate(np.log10(density))  # the flank of a peak is no fall
    fall = np.interp(_STEP * freqs, freqs, floor) - floor
    steep = fall > _STEEPEST_FALL + _noise_threshold(n_segments)
    if steep.any():
        end = freqs[steep.argmax()]
        warn(
            f"The spectrum falls more than tenfold between {_STEP * end:.0f} and {end:.0f} Hz, as "
            "at a notch, a band-stop or a low-pass filter, so the aperiodic fit describes that "
            "filter too. Look at the spectrum, and set fmax below the fall."
        )


def _noise_threshold(n_segments: int) -> float:
    """Compute the peak height, in log10, that noise exceeds about once in a hundred fits.

    Welch's power is gamma-distributed, and Hann segments that overlap by half correlate by 1/36.
    specparam's power law runs along the troughs of noise, so the height counts from there.
    """
    shape = n_segments / (1 + (1 - 1 / n_segments) / 18)
    trough, crest = special.gammaincinv(shape, [0.1, 0.999])
    return np.log10(crest / trough)


def _fit(
    model: "SpectralModel", freqs: np.ndarray, density: np.ndarray, alpha: Band, threshold: float
) -> list[float]:
    """Compute one spectrum's features, or NaN if specparam finds no fit."""
    if not (density > 0).all():
        return [np.nan] * len(_FEATURES)
    with _FITTING, np.errstate(all="ignore"):
        model.fit(freqs, density)
        if not model.results.has_model:
            return [np.nan] * len(_FEATURES)
        offset, exponent = model.get_params("aperiodic")
        centres, heights, _ = model.get_params("periodic").reshape(-1, 3).T
        r2 = model.get_metrics("gof")
    clear = (centres >= alpha.low) & (centres <= alpha.high) & (heights > threshold)
    peak = centres[clear][heights[clear].argmax()] if clear.any() else np.nan
    return [exponent, offset, peak, r2]
