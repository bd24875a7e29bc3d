"""The curves behind a Hurst exponent."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..features import Features
from .canvas import finish, one_panel, plain


def plot_rescaled_range(curve: Features, *, show: bool = True) -> Figure:
    """Plot R/S against the scale on logarithmic axes. Where it bends, the scales decide H.

    Parameters
    ----------
    curve : Features
        The result of :func:`~mne_nonlinear.compute_rescaled_range`.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    if curve.measure != "rescaled_range":
        raise ValueError(
            f"curve must come from compute_rescaled_range, not compute_{curve.measure}."
        )
    scales, sfreq, ax = (
        np.array(curve.params["scales"]),
        curve.params["sfreq"],
        one_panel(None, 5.5, 4),
    )
    mean = curve.average()
    lines = pd.DataFrame([mean.get_data(name).ravel() for name in mean.names], scales)
    ax.loglog(lines, color="0.75", lw=0.7)
    typical = lines.median(axis=1).dropna()
    ax.loglog(typical, "o", label="median of the channels")
    if len(typical) > 1:
        slope, intercept = np.polyfit(np.log(typical.index), np.log(typical), 1)
        ax.loglog(scales, np.exp(intercept) * scales**slope, label=f"its fit, H = {slope:.2f}")
    if (highpass := curve.info["highpass"]) * scales[-1] > sfreq:
        ax.axvline(sfreq / highpass, color="0.3", ls=":", label="period of the high-pass")
    ax.secondary_xaxis("top", functions=(lambda n: n / sfreq, lambda s: s * sfreq)).set_xlabel(
        "Scale (s)"
    )
    ax.set(xlabel="Scale (samples)", ylabel="R/S")
    ax.legend(frameon=False)
    return finish(ax, show)


def plot_stationarity(
    curves: pd.DataFrame, window: float | None = None, *, show: bool = True
) -> Figure:
    """Plot how the standard deviation settles as the window grows.

    Parameters
    ----------
    curves : pandas.DataFrame
        Seconds by channels or people, as ``curve`` of :class:`~mne_nonlinear.StationaryWindow`.
    window : float | None
        Seconds to mark.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    ax = one_panel(None)
    for name, curve in curves.items():
        curve = curve.dropna()
        few = curves.shape[1] <= 8
        ax.plot(
            curve / curve.iloc[-1],
            lw=1,
            alpha=1 if few else 0.5,
            label=plain(name) if few else None,
        )
    ax.axhline(1, color="0.3", lw=0.7)
    if window is not None:
        ax.axvline(window, color="black", ls="--", label=f"window, {window:.4g} s")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize=8)
    ax.set(xlabel="Seconds from the start", ylabel="SD over its last value")
    return finish(ax, show)
