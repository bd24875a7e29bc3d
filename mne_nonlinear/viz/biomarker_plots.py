"""A biomarker's accuracy."""

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .figure_setup import finish, legend_above, one_panel, plain
from .prediction_plots import draw_roc, label_roc

if TYPE_CHECKING:
    from ..stats import Biomarker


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
    ax, scores = one_panel(None, 4.4, 4.2), biomarker.scores.reset_index(drop=True)
    positive = scores["label"] == biomarker.classes[1]
    held_out = f"cross-validated, {biomarker.auroc_cv:.2f}"
    draw_roc(ax, positive, scores["score_cv"], color="black", lw=2, label=held_out)
    apparent = f"apparent (optimistic), {biomarker.auroc_apparent:.2f}"
    draw_roc(ax, positive, scores["score"], ls="--", color="0.6", label=apparent)
    label_roc(ax, biomarker.classes[1])
    return finish(ax, show)


def plot_biomarker_scores(
    biomarker: "Biomarker", scores: pd.Series, *, show: bool = True
) -> Figure:
    """Plot each person's held-out biomarker against a symptom score, with the threshold.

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
    for name in biomarker.classes:
        people = biomarker.scores[biomarker.scores["label"] == name]
        ax.scatter(scores.reindex(people.index), people["score_cv"], 18, label=plain(name))
    ax.axhline(biomarker.threshold, ls=":", color="0.3", label="threshold")
    ax.set(xlabel=plain(scores.name or "Score"), ylabel="Biomarker, held out")
    legend_above(ax, 3, handletextpad=0.2, columnspacing=1)
    return finish(ax, show)


def plot_subset_sizes(biomarker: "Biomarker", *, show: bool = True) -> Figure:
    """Plot the cross-validated and the apparent AUROC against the number of markers.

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
    ax, sizes = one_panel(None, 5, 4.2), biomarker.by_size.set_index("size")
    ax.plot(sizes["auroc_cv"], "o-", color="black", lw=2, label="cross-validated")
    ax.plot(sizes["auroc_apparent"], "o--", color="0.6", label="apparent (optimistic)")
    ax.axhline(0.5, ls=":", color="0.7")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    lowest = min(sizes["auroc_cv"].min(), 0.5)
    ax.set(xlabel="Markers in the subset", ylabel="AUROC", ylim=(lowest - 0.05, 1.02))
    legend_above(ax)
    return finish(ax, show)
