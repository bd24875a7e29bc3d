"""Values drawn on the head."""

from collections.abc import Collection
from textwrap import fill

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import FuncFormatter

from .figure_setup import finish, panels, plain
from .topomap_interpolation import HeadMap, Scale


def head_panels(n: int) -> list[Axes]:
    """Make a figure of maps, with room for each one's colour bar and its label."""
    margins = {"left": 0, "right": 1 - 0.27 / min(n, 4), "bottom": 0.04, "top": 0.9}
    return panels(n, 3.7, 2.9, layout="none", gridspec_kw=margins | {"wspace": 0.37})


def draw_head(ax: Axes) -> None:
    """Outline a head of radius 1, nose up."""
    angle = np.linspace(0, 2 * np.pi, 120)
    ax.plot(np.cos(angle), np.sin(angle), [-0.14, 0, 0.14], [0.99, 1.12, 0.99], color="0.2", lw=1)
    ax.set(aspect="equal", xlim=(-1.2, 1.2), ylim=(-1.15, 1.2))
    ax.set_axis_off()


def title_head(ax: Axes, title: str) -> None:
    """Title a head at a fixed height, since Matplotlib would make hidden ticks to find one."""
    ax.set_title(title, fontsize=10, y=1)


def plot_topomap(
    values: pd.Series,
    info: mne.Info | None = None,
    *,
    marked: Collection[str] = (),
    title: str = "",
    label: str = "",
    scale: Scale | None = None,
    vlim: tuple[float, float] | None = None,
    colorbar: bool = True,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot one value per channel on the head, such as a difference between groups.

    Parameters
    ----------
    values : pandas.Series
        Indexed by channel. NaN is left out. A pair such as ``C3/C4`` shows at both its electrodes,
        and a map of pairs leaves the midline blank.
    info : mne.Info | None
        A montage. Without one, positions are looked up by electrode name.
    marked : list of str
        Channels to circle, such as the significant ones.
    title : str
        The title.
    label : str
        The text along the colour scale, such as the unit.
    scale : 'amount' | 'difference' | 'sides' | 'ratio' | None
        What the values are, which decides the colours. An amount runs from violet to yellow. A
        difference, such as an effect, is red above 0 and blue below. One side against the other
        is orange where it is higher: ``'sides'`` is negated at a pair's second electrode, and
        ``'ratio'`` inverted. By default, values or limits of both signs are a difference, and
        others an amount.
    vlim : tuple | None
        The ends of the colour scale. By default it just holds the values.
    colorbar : bool
        Whether to draw the colour scale.
    axes : matplotlib.axes.Axes | None
        Where to draw.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    head = HeadMap(values, info, scale=scale, vlim=vlim)
    ax = head_panels(1)[0] if axes is None else axes
    if head.points.empty:
        ax.text(0, 0, "no value", ha="center")
    else:
        painted = _paint(ax, head, marked)
        if colorbar:
            _colour_bar(ax, painted, head, label)
    draw_head(ax)
    title_head(ax, plain(title))
    return finish(ax, show)


def _paint(ax: Axes, head: HeadMap, marked: Collection[str]) -> ScalarMappable:
    """Draw the surface, or a disc for each channel where there are too few for one."""
    x, y, values = (head.points[name] for name in ("x", "y", "value"))
    painted: ScalarMappable
    if (surface := head.interpolate()) is None:
        painted = ax.scatter(x, y, 260, values, cmap=head.cmap, norm=head.norm, edgecolors="0.2")
    else:
        painted = image = ax.imshow(
            surface,
            head.cmap,
            head.norm,
            interpolation="bilinear",
            origin="lower",
            extent=(-1, 1, -1, 1),
        )
        image.set_clip_path(Circle((0, 0), 1, transform=ax.transData))
        ax.scatter(x, y, 3, "0.15", linewidths=0)
    circled = head.points["channel"].isin(list(marked))
    size = 45 if len(x) < 70 else 18
    ax.scatter(x[circled], y[circled], size, "white", edgecolors="black", zorder=5)
    return painted


def _colour_bar(ax: Axes, painted: ScalarMappable, head: HeadMap, label: str) -> None:
    numbers = FuncFormatter(
        lambda value, _: f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.5g}"
    )
    bar = ax.figure.colorbar(painted, ax.inset_axes((1, 0.15, 0.045, 0.65)), format=numbers)
    bar.set_label(fill(plain(label), 32), fontsize=9)
    bar.ax.tick_params(labelsize=9)
    if head.scale == "ratio":
        ticks = head.norm.inverse(np.array([0, 0.5, 1]))
        bar.set_ticks(ticks, labels=[f"{tick:.3g}" for tick in ticks])
        bar.minorticks_off()
    if head.scale in ("sides", "ratio"):
        ax.text(
            0, -1.08, "Orange: higher, relative to the other side", ha="center", va="top", size=8
        )
