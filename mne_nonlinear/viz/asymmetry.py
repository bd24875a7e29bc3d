"""Symmetric-channel ratios against their ranges."""

from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator
from scipy import stats

from ..arguments import check_choice
from ..electrodes.labels import canonical
from .canvas import finish, name_ticks, panels, plain
from .head import draw_head, page_positions

if TYPE_CHECKING:
    from ..stats import DerivedRanges

_COLOURS = {
    "all features": "#d6402b",
    "one feature": "#f6cf7d",
    "none": "#d5e6f3",
    "no range": "white",
}


def _parts(table: pd.DataFrame, by: str | list[str]) -> list[tuple[Any, pd.DataFrame]]:
    """Split a table. The iterator keeps pandas 2 from counting groups, which fails on NaN."""
    return list(iter(table.groupby(by, dropna=False, sort=False)))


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
    points = page_positions(names := verdicts["channel"].unique().tolist(), info)
    for ax, (condition, rows) in zip(panels(len(conditions), 4.4, 4.4), conditions, strict=True):
        draw_head(ax)
        for name, pair in rows.groupby("channel"):
            x, y = points[names.index(name)]
            for label, place in zip(str(name).split("/"), (x, -x), strict=False) if x == x else ():
                # A ratio outside an uninjured range points to no side.
                here = pair["abnormal"] & (
                    (pair["side"] == ("left" if place < 0 else "right"))
                    | (pair["kind"] == "uninjured")
                )
                level = (
                    0
                    if (here & pair["flagged"]).any()
                    else 1
                    if here.any()
                    else 2
                    if pair["verdict"].notna().any()
                    else 3
                )
                small = len(names) > 12
                ax.scatter(
                    place,
                    y,
                    150 if small else 620,
                    list(_COLOURS.values())[level],
                    edgecolors="0.3",
                )
                ax.text(place, y, plain(label), ha="center", va="center", size=5 if small else 8)
        ax.text(-1.1, 0.85, "Left")
        ax.text(1.1, 0.85, "Right", ha="right")
        ax.set_title(plain(condition))
    keys = [
        Line2D([], [], ls="", marker="o", ms=9, mfc=colour, mec="0.3", label=text)
        for text, colour in _COLOURS.items()
    ]
    ax.figure.legend(
        handles=keys,
        loc="outside lower center",
        ncols=2,
        frameon=False,
        title="Abnormal in",
        fontsize=9,
    )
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
    for ax, (keys, rows) in zip(panels(len(parts), 4.6, 3.8, 2), parts, strict=True):
        places, ax.use_sticky_edges = np.arange(len(rows)), False
        ax.set_xscale("log")
        for kind, colour in (("injured", "#f0b0a5"), ("uninjured", "#c4dcef")):
            limits = rows.where(rows["kind"] == kind)[["low", "high"]].astype(float)
            ax.barh(
                places,
                limits["high"] - limits["low"],
                0.6,
                limits["low"],
                color=colour,
                label=f"{kind} range",
            )
        ax.scatter(rows["cp"], places, 25, np.where(rows["abnormal"], "#b3200c", "black"), zorder=3)
        ax.axvline(1, color="0.6", lw=0.7)
        name_ticks(
            ax.yaxis,
            [f"{pair} ({side})" for pair, side in zip(rows["channel"], rows["side"], strict=True)],
            20,
        )
        ax.xaxis.set(
            major_locator=LogLocator(
                2, (1, 1.25, 1.5) if rows["cp"].max() < 4 * rows["cp"].min() else (1,)
            ),
            major_formatter="{x:g}",
        )
        ax.minorticks_off()
        ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel="Cp, with the side in brackets on top")
        ax.set_title(plain(*keys), fontsize=10)
    ax.figure.legend(
        *ax.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )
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
    check_choice("channel", channel := canonical(channel), derived.values["channel"].unique())
    fits = derived.fits[derived.fits["channel"] == channel]
    values = _parts(derived.values[derived.values["channel"] == channel], ["feature", "band"])
    for ax, fit, (keys, rows) in zip(
        panels(len(fits), 4.6, 3, 2), fits.to_dict("records"), values, strict=True
    ):
        for kind, colour in (("injured", "C3"), ("uninjured", "C0")):
            ratios = rows["cp"][rows["injured"] == (kind == "injured")]
            ax.plot(
                ratios, 0 * ratios, "|", color=colour, ms=14, label=f"{kind}, n = {len(ratios)}"
            )
            if np.isfinite(mean := fit[f"mean_{kind}"]):
                grid = mean + fit[f"sd_{kind}"] * np.linspace(-4, 4, 200)
                ax.plot(grid, stats.norm.pdf(grid, mean, fit[f"sd_{kind}"]), color=colour)
        if np.isfinite(fit["threshold"]):
            ax.axvline(
                fit["threshold"], color="black", ls="--", label=f"threshold, {fit['threshold']:.3g}"
            )
        ax.set(xlabel=plain(channel, *keys), ylabel="Density")
        ax.legend(frameon=False, fontsize=8)
    return finish(ax, show)
