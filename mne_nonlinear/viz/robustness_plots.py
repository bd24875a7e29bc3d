"""A finding's effect in each variant of its measure."""

import pandas as pd
from matplotlib.figure import Figure

from .figure_setup import finish, one_panel, plain


def plot_robustness(table: pd.DataFrame, label: str) -> Figure:
    """Plot each ``variant``'s ``effect`` with its interval, filled where the finding ``holds``.

    The first row is the original result.
    """
    ax = one_panel(None, 6.5, 0.9 + 0.26 * len(table))
    ax.axvline(0, color="0.3", lw=0.8)
    ax.axvline(table["effect"].iloc[0], color="0.7", ls=":")
    for place, row in enumerate(table.to_dict("records")):
        colour = "C0" if row["holds"] else "C1"
        colour = colour if place else "black"
        ax.hlines(place, row["effect_low"], row["effect_high"], color=colour)
        ax.plot(row["effect"], place, "o", color=colour, mfc=colour if row["holds"] else "white")
    ax.set_yticks(range(len(table)), [plain(name) for name in table["variant"]], fontsize=9)
    ax.set(xlabel=plain(label), xlim=(-1.05, 1.05), ylim=(len(table) - 0.5, -0.5))
    return finish(ax, show=False)
