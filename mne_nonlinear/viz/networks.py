"""Connectivity as matrices, circles, and networks on the head."""

from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..arguments import UnsuitableDataError, check_choice
from ..core.containers import read_container
from .canvas import finish, name_ticks, panels, plain
from .head import draw_head, page_positions


def _matrices(networks: Any) -> dict[str, pd.DataFrame]:
    """Give labelled matrices with a blank diagonal; of a container, each band's mean."""
    if not isinstance(networks, Mapping):
        graphs = read_container(networks)
        names, means = (
            graphs.info.ch_names,
            np.ma.masked_invalid(graphs.weights).mean(axis=1).filled(np.nan),
        )
        networks = {
            band or "": pd.DataFrame(mean, names, names)
            for band, mean in zip(graphs.bands, means, strict=True)
        }
    return {name: matrix.mask(np.eye(len(matrix), dtype=bool)) for name, matrix in networks.items()}


def plot_matrix(
    networks: Any, *, vlim: tuple[float, float] | None = None, show: bool = True
) -> Figure:
    """Plot connectivity matrices.

    Parameters
    ----------
    networks : connectivity container | dict of pandas.DataFrame
        A container, whose bands are drawn, or square tables of channels by their titles.
    vlim : tuple | None
        The ends of one colour scale for all; by default each has its own.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    matrices = _matrices(networks)
    for ax, (title, matrix) in zip(panels(len(matrices), 4, 3.6, 3), matrices.items(), strict=True):
        ax.figure.colorbar(ax.imshow(matrix, interpolation="nearest", clim=vlim), ax=ax, shrink=0.8)
        for axis in (ax.xaxis, ax.yaxis):
            name_ticks(axis, matrix.columns, 21)
        ax.set_title(plain(title))
    return finish(ax, show)


def plot_circle(
    networks: Any, name: str | None = None, *, n_lines: int = 40, show: bool = True
) -> Figure:
    """Plot a network's strongest connections in a circle.

    Parameters
    ----------
    networks : connectivity container | dict of pandas.DataFrame
        As in :func:`plot_matrix`.
    name : str | None
        The band or title to draw; by default the first.
    n_lines : int
        The number of connections.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    import matplotlib.pyplot as plt
    from mne_connectivity.viz import plot_connectivity_circle

    matrices = _matrices(networks)
    check_choice("name", name := next(iter(matrices)) if name is None else name, matrices)
    ax = plt.subplots(figsize=(5.5, 5), subplot_kw={"polar": True}, layout="constrained")[1]
    plot_connectivity_circle(
        matrices[name].fillna(0).to_numpy(),
        [plain(channel) for channel in matrices[name]],
        n_lines=n_lines,
        vmin=0,
        vmax=matrices[name].fillna(0).max(axis=None) or 1,
        title=plain(name),
        facecolor="white",
        textcolor="black",
        node_edgecolor="white",
        colormap="viridis_r",
        fontsize_names=8 if len(matrices[name]) < 70 else 5,
        padding=2,
        interactive=False,
        ax=ax,
        show=False,
    )
    return finish(ax, show)


def plot_networks(
    networks: Any,
    info: mne.Info | None = None,
    *,
    threshold: float | None = None,
    show: bool = True,
) -> Figure:
    """Plot pruned networks on the head, such as one per group.

    Parameters
    ----------
    networks : connectivity container | dict of pandas.DataFrame
        As in :func:`plot_matrix`.
    info : mne.Info | None
        A montage. Without one, positions are looked up by electrode name.
    threshold : float | None
        The weight above which an edge is drawn; by default the mean plus the standard deviation
        of all weights.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    matrices = _matrices(networks)
    places = [page_positions(list(matrix), info) for matrix in matrices.values()]
    weights = pd.concat([matrix.stack() for matrix in matrices.values()]).dropna()
    if weights.empty:
        raise UnsuitableDataError("No connection has a value.")
    threshold = weights.mean() + weights.std(ddof=0) if threshold is None else threshold
    axes = panels(len(matrices), 3.6, 3.6)
    for ax, (title, matrix), points in zip(axes, matrices.items(), places, strict=True):
        edges = np.argwhere(np.triu(matrix.to_numpy() > threshold))
        edges = edges[matrix.to_numpy()[tuple(edges.T)].argsort()]
        lines = LineCollection(
            points[edges], array=matrix.to_numpy()[tuple(edges.T)], cmap="viridis_r"
        )
        lines.set(
            clim=(threshold, max(weights.max(), threshold)),
            linewidth=1.8 if len(edges) < 150 else 0.4,
        )
        ax.add_collection(lines)
        ax.scatter(
            points[:, 0],
            points[:, 1],
            190 if len(points) <= 32 else 8,
            "white",
            edgecolors="0.3",
            zorder=3,
        )
        for channel, (x, y) in zip(matrix, points, strict=True):
            if len(points) <= 32 and np.isfinite(x):
                ax.text(x, y, plain(channel).removeprefix("EEG "), ha="center", va="center", size=6)
        draw_head(ax)
        ax.set_title(plain(title, f"{len(edges)} edge(s)"), fontsize=10)
    ax.figure.colorbar(lines, ax=axes, shrink=0.6, label=f"weights above {threshold:.3g}")
    return finish(ax, show)
