"""Values drawn on the head."""

from collections.abc import Collection, Sequence

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from ..arguments import UnsuitableDataError, listing
from ..electrodes.labels import is_pair
from ..electrodes.positions import channel_positions, flatten_positions
from .canvas import finish, panels, plain


def head_panels(n: int) -> list[Axes]:
    """Make a figure of maps, with room for each one's colour bar."""
    margins = {"left": 0, "right": 1 - 0.25 / min(n, 4), "bottom": 0, "top": 0.9, "wspace": 0.33}
    return panels(n, 3.3, 2.7, layout="none", gridspec_kw=margins)


def draw_head(ax: Axes) -> None:
    """Outline a head of radius 1, nose up."""
    angle = np.linspace(0, 2 * np.pi, 120)
    ax.plot(np.cos(angle), np.sin(angle), [-0.14, 0, 0.14], [0.99, 1.12, 0.99], color="0.2", lw=1)
    ax.set(aspect="equal", xlim=(-1.2, 1.2), ylim=(-1.15, 1.2))
    ax.set_axis_off()


def page_positions(names: Sequence[str], info: mne.Info | None = None) -> np.ndarray:
    """Place channels on the outline, with NaN for those that have no position."""
    points = flatten_positions(channel_positions(names, info))
    if np.isnan(points).all():
        raise UnsuitableDataError(
            f"None of {listing(names, 8)} has a position or a 10-20 name. Set a montage first."
        )
    return points / max(np.nanmax(np.hypot(*points.T)), 1)


def plot_topomap(
    values: pd.Series,
    info: mne.Info | None = None,
    *,
    marked: Collection[str] = (),
    title: str = "",
    vlim: tuple[float, float] | None = None,
    colorbar: bool = True,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot one value per channel on the head, such as a difference between groups.

    Parameters
    ----------
    values : pandas.Series
        Indexed by channel. A pair shows at both its electrodes. NaN is left out.
    info : mne.Info | None
        A montage. Without one, positions are looked up by electrode name.
    marked : list of str
        Channels to ring, such as the significant ones.
    title : str
        The title.
    vlim : tuple | None
        The ends of the colour scale. By default it is centred on 0 if values have both signs.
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
    names = [str(name) for name in values.index]
    table = pd.DataFrame(page_positions(names, info).round(4), columns=["x", "y"])
    table = table.assign(value=values.to_numpy(float), marked=values.index.isin(list(marked)))
    pairs = table[[is_pair(name) for name in names]]
    table = pd.concat([table, pairs.assign(x=-pairs["x"])]).dropna()
    table = table.groupby(["x", "y"], as_index=False).mean()  # gradiometers share places
    points, data = table[["x", "y"]].to_numpy(), table["value"].to_numpy()
    ax = head_panels(1)[0] if axes is None else axes
    if len(data):
        low, high = vlim or (data.min(), data.max())
        low, high = (
            (-max(-low, high), max(-low, high)) if low < 0 < high and not vlim else (low, high)
        )
        cmap = "RdBu_r" if low < 0 < high else "viridis"
        if len(data) > 4 and np.linalg.matrix_rank(points - points[0], 0.05) == 2:
            options = {"cmap": cmap, "vlim": (low, high), "contours": 0, "show": False}
            # Linear, since a cubic overshoots between electrodes and shows values that nobody has.
            options |= {"image_interp": "linear", "extrapolate": "head", "outlines": None}
            image = mne.viz.plot_topomap(data, points, axes=ax, sphere=1.0, **options)[0]
            image.set_clip_path(Circle((0, 0), 1, transform=ax.transData))
        else:  # too few to interpolate between
            image = ax.scatter(
                table["x"],
                table["y"],
                c=data,
                s=260,
                cmap=cmap,
                vmin=low,
                vmax=high,
                edgecolors="0.2",
            )
        ax.scatter(
            "x", "y", data=table[table["marked"] > 0], s=45, c="white", edgecolors="black", zorder=5
        )
        if colorbar:
            ax.figure.colorbar(image, ax.inset_axes((1, 0.15, 0.045, 0.65)), format="%.3g")
    else:
        ax.text(0, 0, "no value", ha="center")
    draw_head(ax)
    ax.set_title(plain(title), fontsize=10)
    return finish(ax, show)
