"""Held-out predictions: ROC curves, predicted scores, and each measure alone."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.measure_descriptions import describe_measure
from .figure_setup import finish, panels, plain

_MOST_MEASURES = 15


def draw_roc(
    ax: Axes, positive: pd.Series, scores: pd.Series, folds: pd.Series | None = None, **style: Any
) -> None:
    """Draw an ROC curve; with folds, the mean of theirs, weighted as in the AUROC."""
    from sklearn.metrics import roc_curve

    false_alarms, curves, n_pairs = np.linspace(0, 1, 501), [], []
    for _, own in positive.groupby(np.zeros(len(positive)) if folds is None else folds):
        if own.nunique() == 2:
            curves.append(np.interp(false_alarms, *roc_curve(own, scores[own.index])[:2]))
            n_pairs.append(own.sum() * (~own).sum())
    ax.plot([0, *false_alarms], [0, *np.average(curves, axis=0, weights=n_pairs)], **style)


def label_roc(ax: Axes, detected: object, title: str | None = "AUROC") -> None:
    """Add the line of chance, the axes' labels and the legend."""
    ax.plot([0, 1], [0, 1], ":", color="0.7")
    ax.set(xlabel="1 − specificity", ylabel=f"Sensitivity to {plain(detected)}", aspect="equal")
    ax.legend(title=title, frameon=False, loc="lower right")


def plot_prediction(prediction: Any, show: bool) -> Figure:
    """Draw the figure of a ``stats.Prediction``."""
    left, right = panels(2, 4.6, 4.2)
    scores, held_out = prediction.scores.set_index("model"), prediction.predictions
    fullest = held_out[held_out["model"] == scores.index[-1]]
    if len(prediction.classes) == 2:
        for model, rows in held_out.groupby("model", sort=False):
            _draw_target(left, rows, f"{model}, {scores['score'][model]:.2f}")
        label_roc(left, prediction.classes[1])
    elif prediction.classes:
        for target, rows in fullest.groupby("target", sort=False):
            _draw_target(left, rows, plain(target))
        label_roc(left, "each class", title=None)
    else:
        left.scatter(fullest["observed"], fullest["predicted"], 18)
        left.axline((fullest["observed"].mean(),) * 2, slope=1, ls=":", color="0.7")
        left.set(xlabel=plain(prediction.column), ylabel="Predicted from all features, held out")
    best, chance = prediction.by_measure.head(_MOST_MEASURES), 0.5 if prediction.classes else 0
    names = [plain(describe_measure(name).label) for name in best["measure"]]
    right.barh(range(len(best)), best["score"] - chance, left=chance, color="0.6", tick_label=names)
    right.axvline(chance, ls=":", color="0.3")
    right.set(xlabel=f"{scores['metric'].iloc[0]} of each measure alone")
    right.invert_yaxis()
    return finish(left, show)


def _draw_target(ax: Axes, rows: pd.DataFrame, label: str) -> None:
    draw_roc(ax, rows["observed"] == rows["target"], rows["predicted"], rows["fold"], label=label)
