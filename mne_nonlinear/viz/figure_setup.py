"""What all figures share: panels, labels, legends, fonts and ``show``."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from ..wording import join_labels


class TrueTypeFigure(Figure):
    """A figure whose PDF embeds TrueType fonts, since journals refuse Matplotlib's Type 3."""

    def savefig(self, fname: Any, **options: Any) -> None:
        """Save the figure as Matplotlib does, and leave the user's rcParams as they were."""
        from matplotlib.backends.backend_pdf import PdfPages

        # PdfPages embeds its fonts later, when it closes, and their type must not change meanwhile.
        with plt.rc_context({} if isinstance(fname, PdfPages) else {"pdf.fonttype": 42}):
            super().savefig(fname, **options)


def panels(n: int, width: float, height: float, columns: int = 4, **options: Any) -> list[Axes]:
    """Make a figure of n panels, each of the given size in inches."""
    columns = min(n, columns)
    rows = -(-n // columns)
    size = (width * columns, height * rows)
    options.setdefault("layout", "constrained")
    options["FigureClass"] = TrueTypeFigure
    grid = plt.subplots(rows, columns, figsize=size, squeeze=False, **options)[1]
    for spare in grid.flat[n:]:
        spare.remove()
    for ax in grid.flat[:n]:
        ax.spines[["top", "right"]].set_visible(False)
    return list(grid.flat[:n])


def one_panel(axes: Axes | None, width: float = 7, height: float = 3.2) -> Axes:
    """Return the user's axes, or make a figure."""
    return panels(1, width, height)[0] if axes is None else axes


def finish(ax: Axes, show: bool) -> Figure:
    """Show the axes' figure, where there is a screen, and return it."""
    if show and plt.get_backend().lower() != "agg":
        plt.show()
    return ax.get_figure(root=True)  # type: ignore[return-value]


def plain(*parts: object) -> str:
    """Join labels so that Matplotlib neither takes one for a formula nor hides it."""
    return join_labels(*parts).replace("$", r"\$")


def legend_above(ax: Axes, ncols: int = 2, **options: Any) -> None:
    """Add a legend above the axes, where it covers no data."""
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=ncols, frameon=False, **options)


def name_ticks(axis: Axis, names: Sequence[object], most: int = 40) -> None:
    """Label the places 0, 1, 2, ..., skipping some where there are too many to read."""
    places = range(0, len(names), -(-len(names) // most))
    crowded = sum(len(str(names[i])) + 1 for i in places) > (50 if len(places) < 8 else 30)
    axis.set_ticks(
        places,
        [plain(names[i]) for i in places],
        rotation=90 if crowded and axis.axis_name == "x" else 0,  # type: ignore[attr-defined]
        fontsize=8 if len(places) > 12 else 10,
    )
