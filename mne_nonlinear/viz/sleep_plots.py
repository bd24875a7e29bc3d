"""Recurrence in one window, and over a night."""

import inspect
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..argument_checks import check_choice
from ..core.measure_descriptions import describe_measure
from ..core.sample_access import Instance
from ..core.windows import Windows
from ..features import Features
from ..measures.recurrence import RecurrenceAnalysis, compute_recurrence
from ..measures.sleep import AROUSAL_THRESHOLDS
from .figure_setup import finish, name_ticks, panels, plain

_LEVELS = {"N3": 0, "N1N2": 1, "REM": 2, "WASO": 3, "W": 3}


def plot_recurrence(
    inst: Instance,
    channel: str,
    tmin: float | None = None,
    *,
    window: float = 1,
    show: bool = True,
    **params: Any,
) -> Figure:
    """Plot the recurrence matrix of one window, under its signal.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data. Of Epochs, the first is drawn.
    channel : str
        The channel.
    tmin : float | None
        The first clean window from this time on is drawn.
    window : float
        Its length, in seconds.
    show : bool
        Whether to show the figure.
    **params
        ``dimension, delay, radius, radius_rule, theiler`` of
        :func:`~mne_nonlinear.compute_recurrence`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    names = ["dimension", "delay", "radius", "radius_rule", "theiler"]
    for name in params:
        check_choice("An argument of plot_recurrence", name, names)
    check_choice("channel", channel, inst.ch_names)
    windows = Windows(inst, 1, {"window": window, "picks": [channel], "tmin": tmin})
    defaults = inspect.signature(compute_recurrence).parameters
    embedding = RecurrenceAnalysis(
        windows.sfreq, *(params.get(n, defaults[n].default) for n in [*names, "min_line"])
    )
    windows.require(embedding.shortest, "Recurrence with this dimension and delay")
    data, starts, length, usable = next(windows.blocks()).prepare(slice(1), None)
    samples, onset = data[0, starts[0] :][:length], windows.table()["onset"][0]
    if not usable[0, 0]:
        raise ValueError(f"{channel!r} is flat or not finite at {onset:g} s.")
    near = embedding.matrix(samples)
    top, ax = panels(2, 4.6, 2.8, 1, sharex=True, height_ratios=[1, 5])
    top.plot(onset + np.arange(length) / windows.sfreq, samples, color="black", lw=0.8)
    top.set(yticks=[], title=plain(channel))
    ends = (onset, onset + len(near) / windows.sfreq)
    ax.imshow(near, cmap="binary", origin="lower", extent=(*ends, *ends), aspect="auto")
    ax.set(xlabel="Time (s)", ylabel="Time (s)")
    return finish(ax, show)


def plot_night(markers: Features, channel: str | None = None, *, show: bool = True) -> Figure:
    """Plot a night's stages, with its depth of sleep and its arousals.

    Parameters
    ----------
    markers : Features
        The result of :func:`~mne_nonlinear.compute_sleep_markers`.
    channel : str | None
        The channel; by default C3 if there is one, else the first.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    if "depth" not in markers.details:
        raise ValueError("markers must be the result of compute_sleep_markers, not its average.")
    night = markers.details["depth"]
    electrodes = zip(night.ch_names, night.electrodes, strict=True)
    central = [name for name, electrode in electrodes if (electrode or "").startswith("C3")]
    channel = channel or (central or night.ch_names)[0]
    check_choice("channel", channel, night.ch_names)
    windows, step = night.windows, night.params["step"]
    seconds = np.arange(len(windows)) * step if "epoch" in windows else windows["onset"].to_numpy()
    table = pd.DataFrame(
        night._values[:, night.ch_names.index(channel)].T, seconds / 60, night.names
    )
    table["stage"] = windows["condition"].map(_LEVELS).to_numpy(float)
    gaps = table.index[:-1][np.diff(seconds) > 1.5 * step] + step / 60
    table = pd.concat([table, pd.DataFrame(np.nan, gaps, table.columns)]).sort_index()
    margins = {"left": 0.08, "right": 0.99, "bottom": 0.1, "top": 0.94, "hspace": 0.15}
    top, *axes = panels(3, 9, 1.6, 1, sharex=True, layout="none", gridspec_kw=margins)
    top.plot(table["stage"], drawstyle="steps-post", color="black", lw=1)
    name_ticks(top.yaxis, ["N3", "N1N2", "REM", "Wake"])
    top.set(title=plain(channel), ylim=(-0.3, 3.3))
    scored = seconds[windows["condition"].isin(markers.windows["condition"])] / 60
    for ax, name, kind in zip(axes, night.names, AROUSAL_THRESHOLDS, strict=False):
        smoothed = table[name].rolling(round(30 / step), center=True).mean()
        ax.plot(table[name], color="0.8", lw=0.4)
        ax.plot(smoothed, lw=1, label="mean of 30 s")
        above = table[f"arousal_ratio_{kind}"] > AROUSAL_THRESHOLDS[kind]
        times = table.index[above].intersection(scored)
        heights = np.full(len(times), 0.96)
        ax.plot(times, heights, "|C3", transform=ax.get_xaxis_transform(), label="arousal")
        ax.set_ylabel(describe_measure("sleep_markers").feature(name).label.capitalize())
    ax.figure.legend(*ax.get_legend_handles_labels(), loc="lower right", ncols=2, frameon=False)
    ax.set_xlabel("Time (min)")
    return finish(ax, show)
