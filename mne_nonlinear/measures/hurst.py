"""The Hurst exponent by rescaled range (Rahmani et al. 2018)."""

from collections.abc import Sequence
from functools import cache
from typing import Literal, TypeAlias, Unpack

import numpy as np

from ..argument_checks import check_choice, check_scales
from ..core.kernel_runner import extract
from ..core.measure_descriptions import FeatureDescription
from ..core.registry import measure, with_common
from ..core.sample_access import Instance
from ..core.windows import Common, Windows
from ..deferred_warnings import Remark, warn
from ..features import Features
from ..kernels.log_log_fit import log_log_fit
from ..kernels.rescaled_range import rescaled_ranges
from ..slow_imports import special
from .stationarity import find_stationary_window

Transform: TypeAlias = Literal["diff", "log_returns"] | None


@measure(
    30,
    "Hurst exponent",
    {"hurst_r2": FeatureDescription("R² of the Hurst fit", diagnostic=True)},
    alternatives={
        "scales_16_256": {"scales": [16, 32, 64, 128, 256]},
        "scales_64_1024": {"scales": [64, 128, 256, 512, 1024]},
    },
)
def compute_hurst(
    inst: Instance,
    *,
    scales: Sequence[int] | None = None,
    corrected: bool = False,
    transform: Transform = None,
    method: Literal["fit", "one_scale"] = "fit",
    **common: Unpack[Common],
) -> Features:
    """Compute the Hurst exponent by rescaled range (R/S) analysis.

    For each scale n, the window is cut into blocks of n samples. R is the range of a block's
    running sum of deviations from its mean, and S its standard deviation. H is the slope of
    log(mean R/S) on log(n). Besides seconds, ``window`` takes ``'stationary'``, for the result
    of :func:`find_stationary_window`.

    Parameters
    ----------
    scales : list of int | None
        Block lengths in samples; by default the powers of two from 16 to the window's length.
        On EEG they decide the answer: see :func:`compute_rescaled_range`.
    corrected : bool
        Whether to take out the Anis-Lloyd-Peters expectation of R/S for white noise.
    transform : 'diff' | 'log_returns' | None
        Applied within each window first. Log returns need a positive signal.
    method : 'fit' | 'one_scale'
        ``'one_scale'`` solves the paper's equation 7, R/S = (2^(2H-1) - 1) n^H, for the whole
        window. It cannot go below 0.5, gives about 0.66 on white noise, and has no R².

    Returns
    -------
    Features
        ``hurst``, and the fit's ``hurst_r2``.

    References
    ----------
    Rahmani B, Wong CK, Norouzzadeh P, Bodurka J, McKinney B (2018). Dynamical Hurst analysis
    identifies EEG channel differences between PTSD and healthy controls. PLoS ONE 13(7), e0199144.

    Examples
    --------
    >>> import mne, numpy as np, mne_nonlinear
    >>> noise = np.random.default_rng(0).standard_normal((1, 60_000))
    >>> raw = mne.io.RawArray(noise, mne.create_info(["Cz"], 250, "eeg"), verbose=False)
    >>> raw.compute_hurst(corrected=True).average().get_data().round(1)
    array([[0.5]])
    """
    check_choice("method", method, ["fit", "one_scale"])
    if method == "one_scale" and (scales is not None or corrected):
        raise ValueError("method='one_scale' takes neither scales nor corrected.")
    windows, chosen = _windows_and_scales(inst, scales, transform, common)

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        x, length = _transformed(x, length, transform)
        if method == "one_scale":
            return _solve_one_scale(rescaled_ranges(x, starts, length, np.array([length])), length)
        fitting = chosen[chosen <= length]
        curve = rescaled_ranges(x, starts, length, fitting)
        if corrected:  # white noise then rises as the root of n
            curve *= np.sqrt(fitting) / [_expected_rescaled_range(n) for n in fitting.tolist()]
        return log_log_fit(fitting, curve)

    if method == "one_scale":
        _warn_of_highpass(windows, windows.longest, is_default=False)
        return extract(windows, kernel, ["hurst"])
    _warn_of_highpass(windows, chosen[-1], is_default=scales is None)
    return extract(windows, kernel, ["hurst", "hurst_r2"], scales=chosen)


@with_common("30 s")
def compute_rescaled_range(
    inst: Instance,
    *,
    scales: Sequence[int] | None = None,
    transform: Transform = None,
    **common: Unpack[Common],
) -> Features:
    """Compute R/S at each scale: the curve whose slope is the Hurst exponent.

    Parameters
    ----------
    scales : list of int | None
        As in :func:`compute_hurst`.
    transform : 'diff' | 'log_returns' | None
        As in :func:`compute_hurst`.

    Returns
    -------
    Features
        ``rescaled_range_<n>`` for each scale, for :func:`mne_nonlinear.viz.plot_rescaled_range`.
    """
    windows, chosen = _windows_and_scales(inst, scales, transform, common)

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        x, length = _transformed(x, length, transform)
        curve = rescaled_ranges(x, starts, length, chosen[chosen <= length])
        return np.pad(curve, ((0, 0), (0, len(chosen) - curve.shape[1])), constant_values=np.nan)

    return extract(windows, kernel, [f"rescaled_range_{n}" for n in chosen], scales=chosen)


def _windows_and_scales(
    inst: Instance, scales: Sequence[int] | None, transform: Transform, common: Common
) -> tuple[Windows, np.ndarray]:
    check_choice("transform", transform, [None, "diff", "log_returns"])
    if str(common.get("window")) == "stationary":
        whole: Common = {**common, "window": "whole", "step": None}
        common = {**common, "window": find_stationary_window(inst, **whole).window}
    windows = Windows(inst, 30, common)
    lost = int(transform is not None)  # a transform shortens the window by one sample
    if scales is None:
        windows.require(32 + lost, "The Hurst exponent")
        return windows, 2 ** np.arange(4, (windows.longest - lost).bit_length())
    chosen = check_scales(scales, 2)
    windows.require(int(chosen[-1]) + lost, "The largest of scales")
    return windows, chosen


def _warn_of_highpass(windows: Windows, largest: int, is_default: bool) -> None:
    seconds, highpass = largest / windows.sfreq, windows.info["highpass"]
    if seconds * highpass > 1:
        text = (
            f"The largest scale, {seconds:.4g} s, is longer than the {1 / highpass:.4g} s period "
            f"of the {highpass:g} Hz high-pass, so H partly describes the filter. Choose scales "
            f"up to {int(windows.sfreq / highpass)} samples to avoid that."
        )
        warn(Remark(text) if is_default else text)


def _transformed(x: np.ndarray, length: int, transform: Transform) -> tuple[np.ndarray, int]:
    if transform is None:
        return x, length
    x = np.where(np.isfinite(x), x, np.nan)
    if transform == "diff":
        return np.diff(x), length - 1
    if (x <= 0).any():
        raise ValueError(
            f"transform='log_returns' needs a positive signal, but it goes down to "
            f"{np.nanmin(x):.3g}. Use transform='diff' or None."
        )
    return np.log1p(np.diff(x) / x[:-1]), length - 1


@cache
def _expected_rescaled_range(n: int) -> float:
    """Anis and Lloyd's R/S of white noise, with Peters' factor and his form above 340."""
    gammas = (
        np.exp(special.gammaln((n - 1) / 2) - special.gammaln(n / 2))
        if n <= 340
        else np.sqrt(2 / n)
    )
    i = np.arange(1, n)
    return (n - 0.5) / n * gammas / np.sqrt(np.pi) * np.sqrt((n - i) / i).sum()


def _solve_one_scale(ratio: np.ndarray, n: int) -> np.ndarray:
    """Bisect: the right side rises from 0 at H = 0.5 to n, above any R/S, at H = 1."""
    low, width = np.full_like(ratio, 0.5), 0.25
    for _ in range(50):
        low += width * ((2 ** (2 * (low + width) - 1) - 1) * n ** (low + width) <= ratio)
        width /= 2
    return np.where(np.isnan(ratio), np.nan, low)
