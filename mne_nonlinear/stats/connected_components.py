"""Connected components under many permutations at once: clusters of channels, and of edges."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations
from typing import TypeAlias

import mne
import numpy as np
import pandas as pd
from scipy import sparse, spatial

from ..deferred_warnings import warn
from ..electrodes.positions import channel_positions, flatten_positions
from ..wording import list_names
from .tidy_tables import FAMILY

Infos: TypeAlias = mne.Info | Sequence[mne.Info] | None
_NO_PLACE = ("overall", "")


def label_components(joined: np.ndarray, links: np.ndarray, n_nodes: int) -> np.ndarray:
    """Label (n_draws, n_nodes), given which of the (n_links, 2) links exist in each draw.

    The draws are laid side by side as one graph, so no two of them share a label.
    """
    draw, link = np.nonzero(joined)
    start, end = links[link].T + draw * n_nodes
    size = len(joined) * n_nodes
    graph = sparse.coo_array((np.ones(len(link)), (start, end)), shape=(size, size))
    return sparse.csgraph.connected_components(graph, directed=False)[1].reshape(-1, n_nodes)


def cluster_masses(statistic: np.ndarray, threshold: float, links: np.ndarray) -> np.ndarray:
    """Return the summed statistic of each test's cluster of one sign; 0 under the threshold."""
    sign = (statistic > threshold).astype(np.int8) - (statistic < -threshold)
    joined = sign[:, links[:, 0]] * sign[:, links[:, 1]] > 0
    labels = label_components(joined, links, statistic.shape[1])
    return np.bincount(labels.ravel(), (sign * statistic).ravel())[labels]


def best_info(info: Infos, names: Sequence[str]) -> mne.Info | None:
    """Choose the info that has most of these channels."""
    if info is None or isinstance(info, mne.Info):
        return info
    return max(info, key=lambda one: len(set(one.ch_names) & set(names)), default=None)


def neighbour_links(tests: pd.DataFrame, info: Infos) -> np.ndarray:
    """Return the (n_links, 2) row labels of neighbouring channels, within each feature and band."""
    neighbours = cache(lambda names: _neighbours(names, best_info(info, names)))
    links = [
        rows.index.to_numpy()[neighbours(tuple(rows["channel"]))]
        for _, rows in tests.groupby([*FAMILY, "band"])
    ]
    return np.vstack(links)


def _check_placed(names: Sequence[str], placed: np.ndarray) -> None:
    """Refuse clusters where most channels have no position, and warn where some have none."""
    # A summary of the whole head, or a value without a channel, has no place to lack.
    unplaced = [
        name for name in np.delete(names, placed) if name.partition(" ")[0] not in _NO_PLACE
    ]
    if len(names) > 2 and len(unplaced) > len(placed):
        raise ValueError(
            f"correction='cluster' needs channel positions, and {list_names(unplaced)} have "
            "neither those nor 10-20 names. Give info, or choose another correction."
        )
    if unplaced and len(names) > 1:
        warn(
            f"No position is known for {list_names(unplaced)}, so the cluster test gives them no "
            "neighbours. Give info to place them."
        )


def _neighbours(names: Sequence[str], info: mne.Info | None) -> np.ndarray:
    """Join channels along the edges of their Delaunay triangles."""
    points = flatten_positions(channel_positions(list(names), info))
    placed = np.flatnonzero(np.isfinite(points[:, 0]))
    _check_placed(names, placed)
    triangles = [placed]
    if len(placed) > 3:
        triangles = list(placed[spatial.Delaunay(points[placed], qhull_options="QJ").simplices])
    sides = {side for corners in triangles for side in combinations(sorted(corners), 2)}
    return np.array(sorted(sides), np.intp).reshape(-1, 2)
