"""The correlation dimension and the largest Lyapunov exponent, each the slope of a curve."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from ..argument_checks import check_positive
from ..core.kernel_runner import band_pass, label, run_kernel
from ..core.measure_descriptions import FeatureDescription
from ..core.registry import measure
from ..core.runtime_limit import check_pairs
from ..core.sample_access import Instance
from ..core.windows import Common, Windows
from ..features import Features, Key
from ..kernels import chaos_curves
from ..kernels.log_log_fit import linear_fit
from .embedding import FEWEST_VECTORS, delay_samples, embedding_lags, theiler_window

_FEWEST_POINTS = 3  # of a fit
_COORDINATES_A_SECOND = 3e10  # of pairs of vectors


@measure(
    10,
    "correlation dimension",
    {
        "correlation_dimension": FeatureDescription("correlation dimension"),
        "correlation_dimension_r2": FeatureDescription(
            "R² of the correlation dimension's fit", diagnostic=True
        ),
    },
    default=False,
)
def compute_correlation_dimension(
    inst: Instance,
    *,
    dimension: int = 10,
    delay: float = 0.01,
    theiler: int | None = None,
    radii: Sequence[float] | None = None,
    **common: Unpack[Common],
) -> Features:
    """Compute the correlation dimension by the method of Grassberger and Procaccia.

    C(r) is the share of pairs of delay vectors within a Euclidean distance r. The dimension is the
    slope of log C(r) on log r. Filtered noise gives a low, finite value too: see
    :func:`surrogate_test`.

    Parameters
    ----------
    dimension : int
        The samples in a vector; see :func:`find_embedding`.
    delay : float
        The seconds between them; at least one sample.
    theiler : int | None
        Vectors this many samples apart, or fewer, are not paired. By default the span of a
        vector, and at least 0.1 s.
    radii : list of float | None
        In standard deviations of the window. By default ten, evenly spaced in logarithms, from the
        distance within which about 0.05 % of the window's pairs lie to that of 1 %; in a window
        of under 250 vectors, 15 and 300 pairs.

    Returns
    -------
    Features
        ``correlation_dimension`` and ``correlation_dimension_r2``; NaN unless C(r) takes three
        values above 0. ``details['fit']`` has the curves, for :func:`mne_nonlinear.viz.plot_fit`.

    References
    ----------
    Grassberger P, Procaccia I (1983). Characterization of strange attractors. Phys Rev Lett 50,
    346.
    """
    given = None if radii is None else _checked_radii(radii)
    windows = Windows(inst, 10, common)
    lags = embedding_lags(windows.sfreq, dimension, delay)
    apart = theiler_window(theiler, windows.sfreq, lags)
    _check_windows(windows, "The correlation dimension", lags, apart + FEWEST_VECTORS)

    def curve(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        chosen = chaos_curves.scaling_radii(samples, lags, apart) if given is None else given
        if np.isnan(chosen).any():
            return chosen, chosen
        sums = chaos_curves.correlation_sums(samples, lags, chosen, apart)
        return np.log(chosen), np.log(np.where(sums > 0, sums, np.nan))

    n_points = chaos_curves.N_RADII if given is None else len(given)
    axes = ("Log radius (SD)", "Log share of pairs")
    return _fit_curves(windows, "correlation_dimension", curve, n_points, axes, apart)


@measure(
    10,
    "Lyapunov exponent",
    {
        "lyapunov": FeatureDescription("largest Lyapunov exponent", "1/s"),
        "lyapunov_r2": FeatureDescription("R² of the Lyapunov fit", diagnostic=True),
    },
    default=False,
)
def compute_lyapunov(
    inst: Instance,
    *,
    dimension: int = 10,
    delay: float = 0.01,
    theiler: int | None = None,
    horizon: float = 0.04,
    **common: Unpack[Common],
) -> Features:
    """Compute the largest Lyapunov exponent by Rosenstein's method.

    Each delay vector and its nearest neighbour are followed through time. The exponent is the slope
    of their mean log distance, per second. Noise gives a positive value too: see
    :func:`surrogate_test`.

    Parameters
    ----------
    dimension : int
        The samples in a vector; see :func:`find_embedding`.
    delay : float
        The seconds between them; at least one sample.
    theiler : int | None
        Vectors this many samples apart, or fewer, are not neighbours. By default the span of a
        vector, and at least 0.1 s.
    horizon : float
        The seconds for which neighbours are followed; at least three samples. It should end
        before the curve levels off.

    Returns
    -------
    Features
        ``lyapunov`` in 1/s and ``lyapunov_r2``; NaN if every neighbour is an exact copy.
        ``details['fit']`` has the curves, for :func:`mne_nonlinear.viz.plot_fit`.

    References
    ----------
    Rosenstein MT, Collins JJ, De Luca CJ (1993). A practical method for calculating largest
    Lyapunov exponents from small data sets. Physica D 65, 117-134.

    Examples
    --------
    The logistic map doubles an error at every step: ln 2 is 0.69.

    >>> import mne, mne_nonlinear
    >>> x = [0.3]
    >>> for _ in range(1999):
    ...     x.append(4 * x[-1] * (1 - x[-1]))
    >>> raw = mne.io.RawArray([x], mne.create_info(["Cz"], 1, "eeg"), verbose=False)
    >>> raw.compute_lyapunov(dimension=2, horizon=5, window="whole").get_data().round(1)
    array([[0.7]])
    """
    windows = Windows(inst, 10, common)
    lags = embedding_lags(windows.sfreq, dimension, delay)
    apart = theiler_window(theiler, windows.sfreq, lags)
    n_steps = max(delay_samples(horizon, windows.sfreq, "horizon"), _FEWEST_POINTS)
    _check_windows(windows, "The Lyapunov exponent", lags, 2 * apart + n_steps + FEWEST_VECTORS)
    seconds = np.arange(n_steps) / windows.sfreq

    def curve(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return seconds, chaos_curves.divergence(samples, lags, apart, n_steps)

    axes = ("Time (s)", "Mean log distance (SD)")
    return _fit_curves(windows, "lyapunov", curve, n_steps, axes, apart)


def _checked_radii(radii: Sequence[float]) -> np.ndarray:
    chosen = np.unique([check_positive("Each of radii", one) for one in np.ravel(radii).tolist()])
    if len(chosen) < _FEWEST_POINTS:
        raise ValueError(f"radii needs three different values or more, got {radii!r}.")
    return chosen


def _check_windows(windows: Windows, purpose: str, lags: tuple[int, ...], n_vectors: int) -> None:
    windows.require(lags[-1] + n_vectors, f"{purpose} with this dimension, delay and theiler")
    check_pairs(windows, purpose, _COORDINATES_A_SECOND / max(len(lags), 10))


def _fit_curves(
    windows: Windows,
    name: str,
    curve: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]],
    n_points: int,
    axes: tuple[str, str],
    theiler: int,
) -> Features:
    """Fit a line to each window's curve, and keep its points as ``details['fit']``."""

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        curves = (curve(x[start : start + length]) for start in starts)
        return np.array([np.concatenate([_slope_and_r2(*points), *points]) for points in curves])

    band = None if windows.common.get("band") is None else windows.bands()[0]
    band_filter = band_pass(windows, band) if band else None
    values = run_kernel(windows, kernel, 2 + 2 * n_points, band_filter)
    names = [name, f"{name}_r2", *(f"{axis}_{i}" for axis in "xy" for i in range(n_points))]
    keys: list[Key] = [(one, band.name if band else None) for one in names]
    result = label(windows, values[:2], keys[:2], theiler=theiler)
    params = windows.params | {"x_label": axes[0], "y_label": axes[1]}
    fit = replace(result, _values=values[2:], _keys=keys[2:], params=params, measure=f"{name}_fit")
    return replace(result, details={"fit": fit})


def _slope_and_r2(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Fit the points that are defined, if enough of them differ."""
    if len(np.unique(y[np.isfinite(y)])) < _FEWEST_POINTS:
        return np.full(2, np.nan)
    return linear_fit(x, y[None])[0]
