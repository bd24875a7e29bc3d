"""Connectivity as matrices, circles, and networks on the head."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeAlias

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ..argument_checks import UnsuitableDataError, check_choice
from ..core.connectivity_containers import read_container
from ..electrodes.electrode_names import EARS, bare_name
from ..wording import counted, list_names
from .figure_setup import TrueTypeFigure, finish, name_ticks, panels, plain
from .topomap_interpolation import page_positions
from .topomap_plots import draw_head, title_head

if TYPE_CHECKING:
    from mne_connectivity import EpochSpectralConnectivity, SpectralConnectivity

Networks: TypeAlias = (
    "SpectralConnectivity | EpochSpectralConnectivity | Mapping[str, pd.DataFrame]"
)
# The scale of every weight: darker is stronger, and the weakest still shows on white.
_SHADES = colormaps["BuPu"](np.linspace(0.25, 1, 256))
WEIGHT_COLOURS = ListedColormap(_SHADES, "weights").with_extremes(bad="white")


def _at_the_ears(channel: str) -> bool:
    """Check whether a channel, such as A2-A1, has no electrode on the scalp."""
    return set((bare_name(str(channel)) or "").split("-")) <= EARS


def _node_names(matrix: pd.DataFrame) -> list[str]:
    return [f"{name} (not scalp)" if _at_the_ears(name) else name for name in matrix.columns]


def _matrices(networks: Networks) -> dict[str, pd.DataFrame]:
    """Return labelled matrices with a blank diagonal; of a container, each band's mean."""
    if not isinstance(networks, Mapping):
        graphs = read_container(networks)
        names = graphs.info.ch_names
        means = np.ma.masked_invalid(graphs.weights).mean(axis=1).filled(np.nan)
        networks = {
            band or "": pd.DataFrame(mean, names, names)
            for band, mean in zip(graphs.bands, means, strict=True)
        }
    return {name: off_diagonal(matrix) for name, matrix in networks.items()}


def off_diagonal(matrix: pd.DataFrame) -> pd.DataFrame:
    """Return a matrix with NaN on its diagonal."""
    return matrix.mask(np.eye(len(matrix), dtype=bool))


def pooled_weights(matrices: Mapping[str, pd.DataFrame]) -> pd.Series:
    """Return the weights of all matrices, without NaN."""
    return pd.Series(np.concatenate(list(matrices.values()), axis=None)).dropna()


def edge_threshold(weights: pd.Series) -> float:
    """Compute the default threshold of an edge: the weights' mean plus one SD."""
    return weights.mean() + weights.std(ddof=0)


def edges_above(
    matrix: pd.DataFrame, points: np.ndarray, threshold: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the end points and weights of the edges above a threshold, the weakest first."""
    first, second = np.nonzero(np.triu(matrix.to_numpy() > threshold))
    weights = matrix.to_numpy()[first, second]
    order = weights.argsort()
    return np.stack([points[first], points[second]], axis=1)[order], weights[order]


def plot_matrix(
    networks: Networks,
    *,
    vlim: tuple[float, float] | None = None,
    label: str = "Weight",
    show: bool = True,
) -> Figure:
    """Plot connectivity matrices.

    Parameters
    ----------
    networks : connectivity container | dict of pandas.DataFrame
        A container, whose bands are drawn, or square tables of channels by their titles.
    vlim : tuple | None
        The ends of the colour scale, which all share; by default the extreme weights.
    label : str
        What the weights are, such as ``'ciPLV'``.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    matrices = _matrices(networks)
    weights = pooled_weights(matrices)
    axes, limits = panels(len(matrices), 4, 3.7, 3), vlim or (weights.min(), weights.max())
    for ax, (title, matrix) in zip(axes, matrices.items(), strict=True):
        image = ax.imshow(matrix, WEIGHT_COLOURS, interpolation="nearest", clim=limits)
        for axis in (ax.xaxis, ax.yaxis):
            name_ticks(axis, _node_names(matrix), 21)
        ax.set_title(plain(title))
    ax.figure.colorbar(image, ax=axes, shrink=0.7, label=plain(label))
    return finish(ax, show)


def plot_circle(
    networks: Networks, name: str | None = None, *, n_lines: int = 40, show: bool = True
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
    from mne_connectivity.viz import plot_connectivity_circle

    matrices = _matrices(networks)
    name = next(iter(matrices)) if name is None else name
    check_choice("name", name, matrices)
    figure = plt.figure(figsize=(5.5, 5), layout="constrained", FigureClass=TrueTypeFigure)
    ax = figure.add_subplot(polar=True)
    plot_connectivity_circle(
        matrices[name].fillna(0).to_numpy(),
        [plain(channel) for channel in _node_names(matrices[name])],
        n_lines=n_lines,
        vmin=0,
        vmax=matrices[name].fillna(0).max(axis=None) or 1,
        title=plain(name),
        facecolor="white",
        textcolor="black",
        node_edgecolor="white",
        colormap=WEIGHT_COLOURS,
        fontsize_names=8 if len(matrices[name]) < 70 else 5,
        padding=2,
        interactive=False,
        ax=ax,
        show=False,
    )
    return finish(ax, show)


def plot_networks(
    networks: Networks,
    info: mne.Info | None = None,
    *,
    threshold: float | None = None,
    label: str = "Weight",
    show: bool = True,
) -> Figure:
    """Plot pruned networks on the head, such as one per group.

    A node without a place on the head is named under the figure. Its edges are neither drawn nor
    counted.

    Parameters
    ----------
    networks : connectivity container | dict of pandas.DataFrame
        As in :func:`plot_matrix`.
    info : mne.Info | None
        A montage. Without one, positions are looked up by electrode name.
    threshold : float | None
        The weight above which an edge is drawn; by default the mean plus the standard deviation
        of all weights.
    label : str
        What the weights are, such as ``'ciPLV'``.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    matrices = _matrices(networks)
    places = [page_positions(list(matrix), info) for matrix in matrices.values()]
    weights = pooled_weights(matrices)
    if weights.empty:
        raise UnsuitableDataError("No connection has a value.")
    threshold = edge_threshold(weights) if threshold is None else threshold
    columns = min(len(matrices), 3)
    width = 2.6 * columns + 1
    axes = panels(len(matrices), width / columns, 3, columns, layout="none")
    drawn, unplaced = [], []
    for ax, (title, matrix), points in zip(axes, matrices.items(), places, strict=True):
        placed = np.isfinite(points[:, 0])
        unplaced += matrix.columns[~placed].tolist()
        drawn.append(_draw_network(ax, matrix.loc[placed, placed], points[placed], threshold))
        count = len(drawn[-1].get_segments())
        title_head(ax, plain(title, counted(count, "edge")))
    strongest = max(np.asarray(lines.get_array()).max(initial=threshold) for lines in drawn)
    for lines in drawn:
        lines.set_clim(threshold, strongest)
    figure = finish(ax, False)
    figure.subplots_adjust(0, 0.07, 1 - 1 / width, 0.92, 0, 0.1)
    bar = figure.add_axes((1 - 0.95 / width, 0.2, 0.12 / width, 0.6))
    figure.colorbar(lines, bar, label=f"{plain(label)} above {threshold:.3g}")
    if unplaced:
        names = list_names(unplaced, 4)
        figure.text(0.02, 0.02, plain(f"No place on the scalp, so not drawn: {names}"), size=8)
    return finish(ax, show)


def _draw_network(
    ax: Axes, matrix: pd.DataFrame, points: np.ndarray, threshold: float
) -> LineCollection:
    """Draw the edges above the threshold, the strongest on top, and the nodes over them."""
    segments, weights = edges_above(matrix, points, threshold)
    lines = LineCollection(list(segments), array=weights, cmap=WEIGHT_COLOURS)
    lines.set_linewidth(1.8 if len(weights) < 150 else 0.4)
    ax.add_collection(lines)
    named = len(points) <= 32
    ax.scatter(points[:, 0], points[:, 1], 170 if named else 8, "white", edgecolors="0.3", zorder=3)
    if named:
        for channel, (x, y) in zip(matrix, points, strict=True):
            name = plain(bare_name(str(channel)) or channel)
            ax.text(x, y, name, ha="center", va="center", size=6)
    draw_head(ax)
    return lines
