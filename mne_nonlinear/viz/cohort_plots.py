"""A cohort's scores, reliability and signal quality, as the group report shows them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..wording import capital
from .figure_setup import finish, one_panel, panels, plain


def plot_score(people: pd.DataFrame, score: str, label: str) -> Figure:
    """Plot each person's ``value`` against their ``score``, coloured by ``group``."""
    ax = one_panel(None, 4.6, 3.4)
    for name, own in people.groupby("group", dropna=False, observed=True):
        ax.scatter(own["score"], own["value"], 18, label=plain(name) or "no group")
    ax.set(xlabel=plain(score), ylabel=label)
    if people["group"].notna().any():
        ax.legend(frameon=False, fontsize=9)
    return finish(ax, show=False)


def plot_reliability(table: pd.DataFrame, limits: Sequence[float]) -> Figure:
    """Plot the ``median`` ICC of each ``feature``, with a bar from ``low`` to ``high``."""
    ax = one_panel(None, 7, 1 + 0.2 * len(table))
    rows = range(len(table))
    ax.hlines(rows, table["low"], table["high"], color="0.6")
    ax.plot(table["median"], rows, "o", ms=4)
    for limit in limits:
        ax.axvline(limit, color="0.7", ls=":")
    ax.set_yticks(rows, [capital(label) for label in table["feature"]], fontsize=9)
    ax.set(xlabel="ICC(2,1)", ylim=(len(table) - 0.5, -0.5))
    ax.set_xlim(min(table["low"].min(), 0) - 0.03, 1.03)
    return finish(ax, show=False)


def plot_cohort_quality(table: pd.DataFrame, labels: Mapping[str, str]) -> Figure:
    """Plot the labelled metrics of each recording by task and group, with outliers in red."""
    metrics = [name for name in labels if table[name].notna().any()]
    several = table["task"].nunique() > 1
    places = [plain(row.task if several else None, row.group) for row in table.itertuples()]
    rows, names = pd.factorize(pd.Series(places).replace("", "all"), sort=True)
    n = len(metrics)
    axes = panels(n, 10 / n, 1 + 0.35 * len(names), columns=n, sharey=True)
    jittered = rows + np.random.default_rng(0).uniform(-0.25, 0.25, len(rows))
    stands_out = table["stands_out"].fillna("").str.split(", ")
    for ax, name in zip(axes, metrics, strict=True):
        far = [name in own for own in stands_out]
        ax.scatter(table[name], jittered, s=14, c=np.where(far, "C3", "0.4"))
        ax.set_xlabel(labels[name], fontsize=9)
    axes[0].set_yticks(range(len(names)), names)
    axes[0].set_ylim(len(names) - 0.5, -0.5)
    return finish(axes[0], show=False)
