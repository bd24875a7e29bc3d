"""Symmetric-channel ratios against their ranges."""

from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator
from scipy import stats

from ..argument_checks import UnsuitableDataError, check_choice
from ..core.measure_descriptions import describe_measure
from ..electrodes.electrode_names import canonical
from .figure_setup import finish, legend_above, name_ticks, panels, plain
from .topomap_interpolation import page_positions
from .topomap_plots import draw_head

if TYPE_CHECKING:
    from ..stats import DerivedRanges

_COLOURS = {
    "flagged": "#d6402b",
    "abnormal, not flagged": "#f6cf7d",
    "not abnormal": "#d5e6f3",
    "no range": "white",
}


def _parts(table: pd.DataFrame, by: str | list[str]) -> list[tuple[Any, pd.DataFrame]]:
    """Split a table. The iterator keeps pandas 2 from counting groups, which fails on NaN."""
    return list(iter(table.groupby(by, dropna=False, sort=False)))


def _label(feature: str) -> str:
    """Return the label of the feature whose ratio this is."""
    whole = describe_measure("asymmetry").feature(feature).label
    return whole.partition(" of ")[2] or whole


def _finding(pair: pd.DataFrame, side: str) -> str:
    """Return the key of ``_COLOURS`` for one side of a pair."""
    here = pair["abnormal"] & (pair["side"] == side)
    if (here & pair["flagged"]).any():
        return "flagged"
    if here.any():
        return "abnormal, not flagged"
    return "not abnormal" if pair["verdict"].notna().any() else "no range"


def _draw_sides(ax: Axes, verdicts: pd.DataFrame, places: dict[str, np.ndarray]) -> None:
    dot, letters = (150, 5) if len(places) > 12 else (480, 8)
    for name, pair in verdicts.groupby("channel"):
        x, y = places[str(name)]
        if np.isnan(x):
            continue
        for label, place in zip(str(name).split("/"), (x, -x), strict=False):
            colour = _COLOURS[_finding(pair, "left" if place < 0 else "right")]
            ax.scatter(place, y, dot, colour, edgecolors="0.3")
            ax.text(place, y, plain(label), ha="center", va="center", size=letters)


def plot_head_map(
    verdicts: pd.DataFrame, info: mne.Info | None = None, *, show: bool = True
) -> Figure:
    """Plot which electrodes are suspect, seen from above.

    Parameters
    ----------
    verdicts : pandas.DataFrame
        The result of :func:`~mne_nonlinear.stats.apply_ranges`.
    info : mne.Info | None
        The ratios' ``info``, for pairs that have no 10-20 names.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    conditions = _parts(verdicts, "condition")
    names = verdicts["channel"].unique().tolist()
    places = dict(zip(names, page_positions(names, info), strict=True))
    margins = {"left": 0, "right": 1, "bottom": 0.12, "top": 0.93, "wspace": 0}
    axes = panels(len(conditions), 3.6, 3.8, layout="none", gridspec_kw=margins)
    for ax, (condition, rows) in zip(axes, conditions, strict=True):
        draw_head(ax)
        _draw_sides(ax, rows, places)
        ax.text(-1.1, 0.85, "Left")
        ax.text(1.1, 0.85, "Right", ha="right")
        ax.set_title(plain(condition))
    keys = [
        Line2D([], [], ls="", marker="o", ms=9, mfc=colour, mec="0.3", label=text)
        for text, colour in _COLOURS.items()
    ]
    ax.figure.legend(handles=keys, loc="lower center", ncols=2, frameon=False, fontsize=9)
    return finish(ax, show)


def plot_verdicts(verdicts: pd.DataFrame, *, show: bool = True) -> Figure:
    """Plot each pair's Cp against its range.

    Parameters
    ----------
    verdicts : pandas.DataFrame
        The result of :func:`~mne_nonlinear.stats.apply_ranges`.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    parts = _parts(verdicts, ["condition", "feature", "band"])
    n_rows, n_columns = -(-len(parts) // 2), min(len(parts), 2)
    margins = {"left": 0.3 / n_columns, "right": 0.98, "wspace": 0.45, "hspace": 0.4}
    margins |= {"bottom": 0.22 / n_rows, "top": 1 - 0.08 / n_rows}
    axes = panels(len(parts), 4.4, 3.8, 2, layout="none", gridspec_kw=margins)
    for ax, ((condition, feature, band), rows) in zip(axes, parts, strict=True):
        places = np.arange(len(rows))
        ax.use_sticky_edges = False
        ax.set_xscale("log")
        for kind, colour in (("injured", "#f0b0a5"), ("uninjured", "#c4dcef")):
            low, high = rows.where(rows["kind"] == kind)[["low", "high"]].to_numpy(float).T
            ax.barh(places, high - low, 0.6, low, color=colour, label=f"{kind} range")
        ax.scatter(rows["cp"], places, 25, np.where(rows["abnormal"], "#b3200c", "black"), zorder=3)
        ax.axvline(1, color="0.6", lw=0.7)
        names = [f"{row.channel} ({row.side})" for row in rows.itertuples()]
        name_ticks(ax.yaxis, names, 20)
        low, high = ax.get_xlim()
        steps = (1, 1.25, 1.5) if high < 6 * low else (1,)
        ax.xaxis.set(major_locator=LogLocator(2, steps), major_formatter="{x:g}")
        ax.minorticks_off()
        ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel="Cp, with the side in brackets on top")
        ax.set_title(plain(condition, _label(feature), band), fontsize=10)
    ax.figure.legend(*ax.get_legend_handles_labels(), loc="lower center", ncols=2, frameon=False)
    return finish(ax, show)


def plot_densities(derived: "DerivedRanges", channel: str, *, show: bool = True) -> Figure:
    """Plot the normal fits to a pair's injured and uninjured ratios, and where they cross.

    Parameters
    ----------
    derived : DerivedRanges
        The result of :func:`~mne_nonlinear.stats.derive_ranges`.
    channel : str
        The pair, such as ``'F7/F8'``.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    channel = canonical(channel)
    check_choice("channel", channel, derived.values["channel"].unique())
    fits = derived.fits[derived.fits["channel"] == channel]
    values = _parts(derived.values[derived.values["channel"] == channel], ["feature", "band"])
    axes = panels(len(fits), 4.6, 3, 2)
    for ax, fit, ((feature, band), rows) in zip(axes, fits.to_dict("records"), values, strict=True):
        for kind, colour in (("injured", "C3"), ("uninjured", "C0")):
            ratios = rows["cp"][rows["injured"] == (kind == "injured")]
            label = f"{kind}, n = {len(ratios)}"
            ax.plot(ratios, 0 * ratios, "|", color=colour, ms=14, label=label)
            if np.isfinite(mean := fit[f"mean_{kind}"]):
                grid = mean + fit[f"sd_{kind}"] * np.linspace(-4, 4, 200)
                ax.plot(grid, stats.norm.pdf(grid, mean, fit[f"sd_{kind}"]), color=colour)
        if np.isfinite(fit["threshold"]):
            label = f"threshold, {fit['threshold']:.3g}"
            ax.axvline(fit["threshold"], color="black", ls="--", label=label)
        ax.set(xlabel=plain(f"Cp of {_label(feature)}", band, channel), ylabel="Density")
        legend_above(ax, fontsize=8)
    return finish(ax, show)


def plot_accuracies(derived: "DerivedRanges", *, show: bool = True) -> Figure:
    """Plot each pair's accuracies over the random splits: their mean, and one SD either side.

    Parameters
    ----------
    derived : DerivedRanges
        The result of :func:`~mne_nonlinear.stats.derive_ranges`.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    kinds = {
        "accuracy_held_out": (-0.2, "black", "held-out people classified correctly"),
        "accuracy_overlap": (0, "0.6", "overlap of the injured ranges"),
        "accuracy_overlap_uninjured": (0.2, "C0", "overlap of the uninjured ranges"),
    }
    parts = _parts(derived.fits.dropna(subset=list(kinds), how="all"), ["feature", "band"])
    if not parts:
        raise UnsuitableDataError("No pair has five uninjured people.")
    for ax, ((feature, band), fits) in zip(panels(len(parts), 4.6, 3.4, 2), parts, strict=True):
        for name, (shift, colour, text) in kinds.items():
            places, mean, sd = np.arange(len(fits)) + shift, fits[name], fits[f"{name}_sd"]
            ax.errorbar(places, 100 * mean, 100 * sd, fmt="o", color=colour, label=text)
        name_ticks(ax.xaxis, fits["channel"].tolist())
        ax.set(ylabel="Accuracy (%)", ylim=(0, 104), xlim=(-0.6, len(fits) - 0.4))
        ax.set_title(plain(_label(feature), band), fontsize=10)
    keys = ax.get_legend_handles_labels()
    ax.figure.legend(*keys, loc="outside lower center", ncols=min(len(parts), 2), frameon=False)
    return finish(ax, show)
