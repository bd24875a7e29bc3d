"""People side by side: box plots, and a biomarker's accuracy."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arguments import listing
from ..stats.tidy import KEYS, PERSON, check_columns
from .canvas import finish, name_ticks, one_panel, plain

if TYPE_CHECKING:
    from ..stats import Biomarker


def plot_boxes(
    table: pd.DataFrame,
    x: str = "channel",
    hue: str | None = "group",
    *,
    marked: Collection[str] = (),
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
        The column of groups.
    marked : list of str
        Values of ``x`` to star.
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
                f"Cut the table to one {key}; it has {listing(table[key].unique(), 8)}."
            )
    groups = table[hue] if hue else pd.Series("", table.index)
    people = table["value"].groupby([groups, table[PERSON], table[x]], sort=False).mean()
    places, names = table[x].dropna().unique().tolist(), sorted(groups.dropna().unique())
    ax = one_panel(axes, float(np.clip(1.5 + 0.3 * len(places) * len(names), 4.5, 10)), 3.4)
    width, rng = 0.8 / max(len(names), 1), np.random.default_rng(0)
    for index, name in enumerate(names):
        values, colour = people[name].unstack().reindex(columns=places), f"C{index}"
        centres = np.arange(len(places)) - 0.4 + width * (index + 0.5)
        ax.boxplot(
            [column.dropna() for _, column in values.items()],
            positions=centres,
            widths=0.85 * width,
            showfliers=False,
            showcaps=False,
            manage_ticks=False,
            medianprops={"color": "black"},
            boxprops={"color": colour},
            whiskerprops={"color": colour},
        )
        spread = centres + rng.uniform(-0.3, 0.3, (len(values), 1)) * width
        size, label = (
            12 if len(values) < 50 else 2,
            plain(name, f"n = {values.notna().any(axis=1).sum()}"),
        )
        ax.scatter(spread, values, size, colour, alpha=0.7, linewidths=0, label=label, zorder=3)
    for place in np.flatnonzero(pd.Index(places).isin(list(marked))).tolist():
        ax.text(
            place, 0.97, "*", transform=ax.get_xaxis_transform(), ha="center", va="center", size=15
        )
    name_ticks(ax.xaxis, places)
    titles = [
        table[key].iloc[0] for key in ("feature", "band") if key in table and key not in (x, hue)
    ]
    ax.set(xlim=(-0.6, len(places) - 0.4), ylabel=plain(*titles))
    columns = 2 if len(places) * len(names) < 20 else 4
    ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        frameon=False,
        fontsize=9,
        handletextpad=0,
    )
    return finish(ax, show)


def plot_roc(biomarker: "Biomarker", *, show: bool = True) -> Figure:
    """Plot a biomarker's cross-validated ROC curve, beside the apparent one.

    Parameters
    ----------
    biomarker : Biomarker
        The result of :func:`~mne_nonlinear.stats.fit_biomarker`.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    from sklearn.metrics import roc_curve

    ax, scores = one_panel(None, 4.4, 4.2), biomarker.scores
    positive = scores["label"] == biomarker.classes[1]
    ax.plot(
        *roc_curve(positive, scores["score_cv"])[:2],
        lw=2,
        label=f"cross-validated, {biomarker.auroc_cv:.2f}",
    )
    apparent = f"apparent (optimistic), {biomarker.auroc_apparent:.2f}"
    ax.plot(*roc_curve(positive, scores["score"])[:2], "--", color="0.5", label=apparent)
    ax.plot([0, 1], [0, 1], ":", color="0.7")
    ax.set(xlabel="1 − specificity", ylabel="Sensitivity", aspect="equal")
    ax.legend(title="AUROC", frameon=False, loc="lower right")
    return finish(ax, show)


def plot_biomarker_scores(
    biomarker: "Biomarker", scores: pd.Series, *, show: bool = True
) -> Figure:
    """Plot each person's held-out biomarker against a symptom score.

    Parameters
    ----------
    biomarker : Biomarker
        The result of :func:`~mne_nonlinear.stats.fit_biomarker`.
    scores : pandas.Series
        The symptom score, indexed as the markers were.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    ax = one_panel(None, 5, 4.2)
    for name, people in biomarker.scores.groupby("label"):
        ax.scatter(scores.reindex(people.index), people["score_cv"], 18, label=plain(name))
    ax.set(xlabel=plain(scores.name or "Score"), ylabel="Biomarker, held out")
    ax.legend(frameon=False)
    return finish(ax, show)
