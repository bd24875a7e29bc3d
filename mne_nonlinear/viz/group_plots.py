"""People and groups side by side."""

from collections.abc import Collection, Mapping
from textwrap import fill
from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from ..argument_checks import UnsuitableDataError
from ..stats.tidy_tables import KEYS, PERSON, check_columns
from ..wording import list_quoted
from .figure_setup import finish, legend_above, name_ticks, one_panel, panels, plain
from .topomap_interpolation import page_positions
from .topomap_plots import plot_topomap, title_head


def group_colours(groups: pd.Series) -> dict[Any, str]:
    """Order and colour the groups that occur: by their categories, or else by their names."""
    names = groups.astype("category").cat.categories
    return {name: f"C{index}" for index, name in enumerate(names) if (groups == name).any()}


def plot_boxes(
    table: pd.DataFrame,
    x: str = "channel",
    hue: str | None = "group",
    *,
    marked: Collection[str] = (),
    label: str | None = None,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot one feature as boxes, with a point for each person.

    Parameters
    ----------
    table : pandas.DataFrame
        A tidy table, cut to one feature. A person's runs are averaged.
    x : str
        The column along the axis, such as ``channel``, or ``condition`` for sleep stages.
    hue : str | None
        The column of groups. If it is categorical, its categories give the order and colours.
    marked : list of str
        Values of ``x`` to star.
    label : str | None
        The text along the axis of values; by default the feature and the band.
    axes : matplotlib.axes.Axes | None
        Where to draw.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    check_columns(table, [PERSON, "value", x, *filter(None, [hue])])
    for key in table.columns.intersection(KEYS).difference([x, hue]):
        if table[key].nunique() > 1:
            raise ValueError(
                f"Cut the table to one {key}; it has {list_quoted(table[key].unique(), 8)}."
            )
    groups = table[hue] if hue else pd.Series("", table.index)
    by = [groups, table[PERSON], table[x]]
    people = table["value"].groupby(by, sort=False, observed=True).mean()
    places, names = table[x].dropna().unique().tolist(), group_colours(groups)
    ax = one_panel(axes, float(np.clip(1.5 + 0.3 * len(places) * len(names), 4.5, 10)), 3.4)
    width, rng = 0.8 / max(len(names), 1), np.random.default_rng(0)
    for index, (name, colour) in enumerate(names.items()):
        values = people.xs(name).unstack().reindex(columns=places)
        centres = np.arange(len(places)) - 0.4 + width * (index + 0.5)
        _draw_boxes(ax, values, centres, 0.85 * width, colour)
        spread = centres + rng.uniform(-0.3, 0.3, (len(values), 1)) * width
        size = 12 if len(values) < 50 else 2
        key = plain(name, f"n = {values.notna().any(axis=1).sum()}")
        ax.scatter(spread, values, size, colour, alpha=0.7, linewidths=0, label=key, zorder=3)
    for place in np.flatnonzero(pd.Index(places).isin(list(marked))).tolist():
        ax.text(
            place, 0.97, "*", transform=ax.get_xaxis_transform(), ha="center", va="center", size=15
        )
    name_ticks(ax.xaxis, places)
    titles = [
        table[key].iloc[0] for key in ("feature", "band") if key in table and key not in (x, hue)
    ]
    ax.set(xlim=(-0.6, len(places) - 0.4), ylabel=fill(plain(label) or plain(*titles), 34))
    columns = 2 if len(places) * len(names) < 20 else 4
    legend_above(ax, columns, fontsize=9, handletextpad=0)
    return finish(ax, show)


def _draw_boxes(
    ax: Axes, values: pd.DataFrame, centres: np.ndarray, width: float, colour: str
) -> None:
    """Draw a box for each column as ``ax.boxplot`` does, but with two lines in all, for speed."""
    gap = (np.nan, np.nan)
    outlines, medians = [], []
    for x, (_, column) in zip(centres, values.items(), strict=True):
        [box] = boxplot_stats(column.dropna().to_numpy())
        left, right, bottom, top = x - width / 2, x + width / 2, box["q1"], box["q3"]
        outlines += [
            (left, bottom),
            (right, bottom),
            (right, top),
            (left, top),
            (left, bottom),
            gap,
        ]
        outlines += [(x, bottom), (x, box["whislo"]), gap, (x, top), (x, box["whishi"]), gap]
        medians += [(left, box["med"]), (right, box["med"]), gap]
    ax.plot(*np.transpose(outlines), color=colour, lw=1)
    ax.plot(*np.transpose(medians), color="black", lw=1, solid_capstyle="butt", zorder=2.1)


def plot_people(
    values: Mapping[str, ArrayLike],
    groups: pd.Series | None = None,
    *,
    label: str = "",
    show: bool = True,
) -> Figure:
    """Plot a box for each person, such as of the Hurst exponent in all their windows.

    A box spans the quartiles, and its whiskers reach from 5 to 95 %.

    Parameters
    ----------
    values : dict of array-like
        Each person's values.
    groups : pandas.Series | None
        Each person's group, by which the boxes are ordered and coloured as in :func:`plot_boxes`.
    label : str
        The text along the axis of values.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    samples = {person: pd.Series(np.ravel(own)).dropna() for person, own in values.items()}
    people = [person for person, own in samples.items() if len(own)]
    if not people:
        raise UnsuitableDataError("Nobody has a value.")
    known = pd.Series(None, people, object) if groups is None else groups.reindex(people)
    colours = group_colours(known)
    people = known.sort_values(kind="stable").index.tolist()
    ax = one_panel(None, float(np.clip(1.5 + 0.3 * len(people), 4.5, 10)), 3.6)
    percentiles = [np.percentile(samples[person], [5, 25, 50, 75, 95]) for person in people]
    low, first, median, third, high = np.transpose(percentiles)
    places = np.arange(len(people))
    own_colours = [colours.get(known[person], "0.6") for person in people]
    ax.vlines(places, low, high, own_colours)
    ax.bar(places, third - first, 0.7, first, color=own_colours)
    ax.hlines(median, places - 0.35, places + 0.35, "black")
    ax.use_sticky_edges = False
    name_ticks(ax.xaxis, people, 60)
    ax.set(xlim=(-0.7, len(people) - 0.3), ylabel=plain(label))
    if colours:
        keys = [Patch(color=colour, label=plain(name)) for name, colour in colours.items()]
        legend_above(ax, 4, handles=keys)
    return finish(ax, show)


def plot_differences(
    contrasts: pd.DataFrame,
    info: mne.Info | None = None,
    *,
    alpha: float = 0.05,
    show: bool = True,
) -> Figure:
    """Map the effect between two groups, with a row for each feature and a column for each band.

    Parameters
    ----------
    contrasts : pandas.DataFrame
        The result of :func:`~mne_nonlinear.stats.compare_groups`, cut to two groups and to one
        task and condition.
    info : mne.Info | None
        A montage. Without one, positions are looked up by electrode name.
    alpha : float
        Channels with a ``p_corrected`` up to this are circled.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    check_columns(contrasts, ["feature", "band", "channel", "group_a", "effect", "p_corrected"])
    tests = contrasts.dropna(subset="effect")
    if tests.empty:
        raise UnsuitableDataError("No test has an effect.")
    tests = tests.assign(**{key: tests[key].map(plain) for key in ("feature", "band")})
    if tests.duplicated(["feature", "band", "channel"]).any():
        raise ValueError("Cut contrasts to two groups, and to one task, session and condition.")
    page_positions(tests["channel"].unique().tolist(), info)  # refuse before a figure is made
    features, bands = tests["feature"].unique().tolist(), tests["band"].unique().tolist()
    maps = dict(list(tests.groupby(["feature", "band"])))
    axes = panels(len(features) * len(bands), 1.75, 1.75, len(bands), layout="none")
    for number, ax in enumerate(axes):
        row, column = divmod(number, len(bands))
        if (here := maps.get((features[row], bands[column]))) is not None:
            effect = here.set_index("channel")["effect"]
            marked = here["channel"][here["p_corrected"] <= alpha].tolist()
            plot_topomap(
                effect, info, marked=marked, vlim=(-1, 1), colorbar=False, axes=ax, show=False
            )
        ax.set_axis_off()
        title_head(ax, bands[column] if row == 0 else "")
        if column == 0:
            ax.text(-0.08, 0.5, features[row], transform=ax.transAxes, rotation=90, va="center")
    figure = finish(ax, False)
    width, height = max(1.75 * len(bands) + 0.3, 4), 1.75 * len(features) + 1
    figure.set_size_inches(width, height)
    figure.subplots_adjust(0.3 / width, 0.7 / height, 1, 1 - 0.3 / height, 0, 0)
    bar = figure.add_axes((0.5 - 1.4 / width, 0.5 / height, 2.8 / width, 0.1 / height))
    figure.colorbar(ScalarMappable(Normalize(-1, 1), "RdBu_r"), bar, orientation="horizontal")
    first, second = (plain(tests[name].iloc[0]) for name in ("group_a", "group_b"))
    bar.set_xlabel(f"Effect of {first} relative to {second}", fontsize=9)
    bar.set_xticks([-1, -0.5, 0, 0.5, 1])
    bar.tick_params(labelsize=8)
    return finish(ax, show)
