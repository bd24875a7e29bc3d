"""Measures of dense weighted graphs.

Nearly always, one path between two nodes is clearly the shortest. Floyd and Warshall's algorithm
then finds them all. A graph in which paths tie, or nearly, goes to Dijkstra's and Brandes'
algorithms instead. They sum lengths outward from the source and compare them exactly, as bctpy and
NetworkX do, so the same paths tie.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from .jit import jit, jit_sums

NODAL = ("strength", "efficiency", "betweenness", "clustering", "path_length")
OVERALL = ("small_world", "leaf_fraction")
_N_SHUFFLES = 20
_NEARLY = 1 + 1e-10  # far more than the order of a sum can change the length of a path


def graph_measures(weights: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """Return (n_names, n_nodes + 1, n_graphs). The last node holds those of ``OVERALL``.

    A node whose edges are all NaN is left out, and gets NaN. Any other NaN makes its graph NaN.
    """
    n_graphs, n = weights.shape[:2]
    out = np.full((len(names), n + 1, n_graphs), np.nan)
    missing = np.isnan(weights)
    present = missing.sum(axis=2) < n - 1
    undefined = (missing & present[:, :, None] & present[:, None, :]).any(axis=(1, 2))
    alike = defaultdict(list)
    for graph in np.flatnonzero(~undefined & (present.sum(axis=1) > 1)):
        alike[present[graph].tobytes()].append(graph)
    for graphs in alike.values():
        nodes = np.flatnonzero(present[graphs[0]])
        found = _of_whole_graphs(weights[graphs].take(nodes, 1).take(nodes, 2), names)
        for name, values in zip(names, out, strict=True):
            values[np.ix_(nodes if name in NODAL else [n], graphs)] = found[name].T
    return np.where(np.isfinite(out), out, np.nan)


def _of_whole_graphs(weights: np.ndarray, names: Sequence[str]) -> dict[str, np.ndarray]:
    found = {"strength": weights.sum(axis=2)}
    if {"efficiency", "betweenness", "path_length"} & set(names):
        found["efficiency"], betweenness, found["path_length"] = _paths(weights)
        mean = betweenness.mean(axis=1, keepdims=True)
        found["betweenness"] = betweenness / np.where(mean > 0, mean, 1)
    if "clustering" in names:
        found["clustering"] = _clustering(weights)
    if "small_world" in names:
        orders = shuffled_orders(weights.shape[1])
        found["small_world"] = np.array([_small_world(graph, orders) for graph in weights])
    if "leaf_fraction" in names:
        found["leaf_fraction"] = np.array([_leaf_fraction(graph) for graph in weights])
    return found


def _clustering(weights: np.ndarray) -> np.ndarray:
    """Return Onnela's mean intensity of the triangles at each node."""
    roots, degree = np.cbrt(weights), (weights > 0).sum(axis=-1)
    triangles = ((roots @ roots) * roots).sum(axis=-1)
    return triangles / np.maximum(degree * (degree - 1), 1)


def shuffled_orders(n_nodes: int) -> np.ndarray:
    """Return the same permutations of the edges at every call."""
    rng = np.random.default_rng(0)
    return np.array([rng.permutation(n_nodes * (n_nodes - 1) // 2) for _ in range(_N_SHUFFLES)])


def _small_world(graph: np.ndarray, orders: np.ndarray) -> float:
    """Return clustering over path length, each relative to its mean with shuffled weights."""
    rows, columns = np.triu_indices(len(graph), 1)
    shuffled = np.zeros((len(orders), *graph.shape))
    # Sorted first, so that the order of the channels does not matter.
    shuffled[:, rows, columns] = shuffled[:, columns, rows] = np.sort(graph[rows, columns])[orders]
    graphs = np.concatenate([graph[None], shuffled])
    clustering = _clustering(graphs).mean(axis=1)
    length = _distances(_edge_lengths(graphs)).sum(axis=(1, 2))
    connected = 1 + np.flatnonzero(np.isfinite(length[1:]))  # the shuffles that are connected
    if not np.isfinite(length[0]) or not clustering[connected].any():
        return np.nan
    return (clustering[0] / clustering[connected].mean()) / (length[0] / length[connected].mean())


def _edge_lengths(weights: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / np.abs(weights, order="C")


def _paths(weights: np.ndarray) -> np.ndarray:
    """Return (3, n_graphs, n_nodes): efficiency, betweenness, and the mean shortest path."""
    n, lengths = weights.shape[1], _edge_lengths(weights)
    distances = _distances(lengths)
    betweenness, tied = _count_passages(lengths, distances)
    path_length = distances.sum(axis=2) / (n - 1)
    distances[:, range(n), range(n)] = np.inf
    efficiency = (1 / distances).sum(axis=2) / (n - 1)
    paths = np.array([efficiency, betweenness, path_length])
    for graph in np.flatnonzero(tied):
        paths[:, graph] = _paths_with_ties(weights[graph])
    return paths


@jit
def _distances(lengths: np.ndarray) -> np.ndarray:
    """Return the length of the shortest path between any two nodes of each graph."""
    n, out = lengths.shape[1], lengths.copy()
    via = np.empty(n)
    for graph in range(len(out)):
        distance = out[graph]
        for i in range(n):
            distance[i, i] = 0.0
        for k in range(n):
            for j in range(n):
                via[j] = distance[k, j]
            for i in range(n):
                first_leg = distance[i, k]
                for j in range(n):
                    distance[i, j] = min(distance[i, j], first_leg + via[j])
    return out


@jit
def _count_passages(lengths: np.ndarray, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Count the shortest paths through each node, and mark the graphs where ties prevent that."""
    n_graphs, n = lengths.shape[:2]
    passages, tied = np.zeros((n_graphs, n)), np.zeros(n_graphs, np.bool_)
    before = np.empty(n, np.int64)  # the node before each, on the way from the source
    for graph in range(n_graphs):
        length = lengths[graph]
        for source in range(n):
            distance, n_last_steps = distances[graph, source], 0
            before[:] = 0
            for node in range(n):
                here = distance[node]
                for target in range(n):
                    is_last_step = here + length[node, target] <= distance[target] * _NEARLY
                    before[target] = max(before[target], node * is_last_step)
                    n_last_steps += is_last_step
            if n_last_steps != n - 1:  # each target has one at least
                tied[graph] = True
                break
            before[source] = source
            for target in range(n):
                node = before[target]
                while node != source:
                    passages[graph, node] += 1
                    node = before[node]
    return passages, tied


@jit
def _leaf_fraction(weights: np.ndarray) -> float:
    """Grow the maximum spanning tree as Prim does; return its leaves over its edges."""
    n = len(weights)
    best, parent, degree = weights[0].copy(), np.zeros(n, np.int64), np.zeros(n, np.int64)
    best[0] = -1.0  # marks the nodes in the tree
    for _ in range(n - 1):
        node = best.argmax()
        if best[node] == 0:
            return np.nan
        degree[node] += 1
        degree[parent[node]] += 1
        best[node] = -1.0
        for other in range(n):
            if 0 <= best[other] < weights[node, other]:
                best[other], parent[other] = weights[node, other], node
    return min((degree == 1).sum() / (n - 1), 1.0)


@jit
def _paths_with_ties(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each node's efficiency, betweenness, and mean shortest path to the others."""
    n, lengths = len(weights), 1 / np.abs(weights)
    efficiency, betweenness, path_length = np.zeros(n), np.zeros(n), np.zeros(n)
    distance, waiting, n_paths, share = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    order, queue = np.empty(n, np.int64), np.empty(n)
    keys = queue.view(np.int64)  # in the same order, and a minimum of integers vectorises
    for source in range(n):
        distance[:], waiting[:], n_paths[:], share[:] = np.inf, 0.0, 0.0, 0.0
        distance[source], n_paths[source], node, reached = 0.0, 1.0, source, 0
        queue[source] = 0.0
        while queue[node] < np.inf:
            order[reached], waiting[node], reached = node, np.inf, reached + 1
            here, ways = distance[node], n_paths[node]
            for other in range(n):
                through, known = here + lengths[node, other], distance[other]
                n_paths[other] = (through >= known) * n_paths[other] + (through <= known) * ways
                distance[other] = min(through, known)
                queue[other] = distance[other] + waiting[other]
            nearest, node = keys[source], n
            for other in range(n):
                nearest = min(nearest, keys[other])
            for other in range(n):
                node = min(node, other if keys[other] == nearest else n)
        for node in order[1:reached][::-1]:
            through = n_paths[node] * _onward(distance[node], lengths[node], distance, share)
            share[node] = (1 + through) / n_paths[node]
            betweenness[node] += through
            efficiency[source] += 1 / distance[node] / (n - 1)
        path_length[source] = distance.sum() / (n - 1)
    return efficiency, betweenness, path_length


@jit_sums
def _onward(here: float, lengths: np.ndarray, distance: np.ndarray, share: np.ndarray) -> float:
    """Sum the shares of the nodes whose shortest paths can come from here."""
    total = 0.0
    for other in range(len(share)):
        total += share[other] * (here + lengths[other] == distance[other])
    return total
