"""Each person's course over ordered levels, or against a score."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from .figure_setup import finish, name_ticks, one_panel, plain


def plot_courses(people: pd.DataFrame, along: str, label: str, levels: Sequence[str]) -> Figure:
    """Join each person's ``value`` in the order of ``x``, which is a score or a level's place."""
    ax = one_panel(None, 4.6, 3.4)
    for _, own in people.sort_values("x").groupby("participant_id", observed=True):
        ax.plot(own["x"], own["value"], "o-", ms=3, lw=0.8, alpha=0.7)
    if levels:
        name_ticks(ax.xaxis, levels)
    ax.set(xlabel=plain(along), ylabel=label)
    return finish(ax, show=False)
