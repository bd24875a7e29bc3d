"""A biomarker's accuracy."""

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .figure_setup import finish, legend_above, one_panel, plain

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
    from sklearn.metrics import roc_curve

    ax, scores = one_panel(None, 4.4, 4.2), biomarker.scores
    positive = scores["label"] == biomarker.classes[1]
    held_out = f"cross-validated, {biomarker.auroc_cv:.2f}"
    ax.plot(*roc_curve(positive, scores["score_cv"])[:2], color="black", lw=2, label=held_out)
    apparent = f"apparent (optimistic), {biomarker.auroc_apparent:.2f}"
    ax.plot(*roc_curve(positive, scores["score"])[:2], "--", color="0.6", label=apparent)
    ax.plot([0, 1], [0, 1], ":", color="0.7")
    ax.set(xlabel="1 − specificity", ylabel=f"Sensitivity to {plain(biomarker.classes[1])}")
    ax.set_aspect("equal")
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
    for name in biomarker.classes:
        people = biomarker.scores[biomarker.scores["label"] == name]
        ax.scatter(scores.reindex(people.index), people["score_cv"], 18, label=plain(name))
    ax.set(xlabel=plain(scores.name or "Score"), ylabel="Biomarker, held out")
    legend_above(ax, handletextpad=0)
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
