"""The curves behind a Hurst exponent."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..features import Features
from .figure_setup import finish, one_panel, panels, plain
from .group_plots import group_colours


def plot_rescaled_range(curve: Features, *, show: bool = True) -> Figure:
    """Plot R/S against the scale on logarithmic axes. If it bends, H depends on the scales.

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
    scales, sfreq = np.array(curve.params["scales"]), curve.params["sfreq"]
    margins = {"left": 0.13, "right": 0.97, "bottom": 0.2, "top": 0.97}
    [ax] = panels(1, 5, 3.4, layout="none", gridspec_kw=margins)
    mean = curve.average()
    lines = pd.DataFrame([mean.get_data(name).ravel() for name in mean.names], scales)
    ax.plot(scales, lines.to_numpy(), color="0.75", lw=0.7)
    typical = lines.median(axis=1).dropna()
    ax.plot(typical, "o", label="median of the channels")
    if len(typical) > 1:
        slope, intercept = np.polyfit(np.log(typical.index), np.log(typical), 1)
        ax.plot(scales, np.exp(intercept) * scales**slope, label=f"its fit, H = {slope:.2f}")
    if (highpass := curve.info["highpass"]) * scales[-1] > sfreq:
        ax.axvline(sfreq / highpass, color="0.3", ls=":", label="period of the high-pass")
    # Plain labels: typesetting powers of ten would take longer than all the rest.
    ax.set_xscale("log", base=2)
    ax.set_yscale("log", base=2)
    ax.minorticks_off()
    ticks = scales[:: -(-len(scales) // 6)]
    ax.set_xticks(ticks, [f"{n}\n{n / sfreq:.3g} s" for n in ticks])
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set(xlabel="Scale, in samples and seconds", ylabel="R/S")
    ax.legend(frameon=False, loc="upper left")
    return finish(ax, show)


def plot_stationarity(
    curves: pd.DataFrame,
    window: float | None = None,
    *,
    groups: pd.Series | None = None,
    show: bool = True,
) -> Figure:
    """Plot how the standard deviation settles as the window grows.

    Parameters
    ----------
    curves : pandas.DataFrame
        Seconds by channels or people, as ``curve`` of :class:`~mne_nonlinear.StationaryWindow`.
    window : float | None
        Seconds to mark.
    groups : pandas.Series | None
        The group of each column, to colour by.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    ax, few = one_panel(None), curves.shape[1] <= 8
    colours = {} if groups is None else group_colours(groups.reindex(curves.columns))
    for name, curve in curves.items():
        curve = curve.dropna()
        [line] = ax.plot(curve / curve.iloc[-1], lw=1, alpha=1 if few else 0.6)
        if groups is not None:
            line.set_color(colours.get(groups.get(name), "0.6"))
        elif few:
            line.set_label(plain(name))
    ax.axhline(1, color="0.3", lw=0.7)
    if window is not None:
        ax.axvline(window, color="black", ls="--", label=f"window, {window:.4g} s")
    keys = [Line2D([], [], color=colour, label=plain(name)) for name, colour in colours.items()]
    if handles := [*keys, *ax.get_legend_handles_labels()[0]]:
        ax.legend(
            handles=handles, frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1)
        )
    ax.set(xlabel="Seconds from the start", ylabel="SD over its last value")
    return finish(ax, show)
