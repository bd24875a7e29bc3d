"""Nodal measures of dense weighted graphs, by Dijkstra's and Brandes' algorithms.

With every edge present a heap only costs time, so each step is a pass over one row. Path lengths
are summed outward from the source and compared exactly, as in bctpy and NetworkX, so the same
paths tie.
"""

import numpy as np

from .jit import jit, jit_sums


def graph_measures(weights: np.ndarray) -> np.ndarray:
    """Give (n_graphs, 3, n_nodes): strength, efficiency and betweenness over its mean.

    A node whose edges are all NaN is no node, and gets NaN. Any other NaN spoils its graph.
    """
    out = np.full((len(weights), 3, weights.shape[1]), np.nan)
    for graph, result in zip(weights, out, strict=True):
        nodes = np.isnan(graph).sum(axis=1) < len(graph) - 1
        graph = graph if nodes.all() else graph[np.ix_(nodes, nodes)]
        if len(graph) > 1 and not np.isnan(strength := graph.sum(axis=1)).any():
            efficiency, betweenness = _paths(np.ascontiguousarray(graph))
            result[:, nodes] = strength, efficiency, betweenness / (betweenness.mean() or 1)
    return out


@jit
def _paths(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    n, lengths = len(weights), 1 / np.abs(weights)
    efficiency, betweenness = np.zeros(n), np.zeros(n)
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
    return efficiency, betweenness


@jit_sums
def _onward(here: float, lengths: np.ndarray, distance: np.ndarray, share: np.ndarray) -> float:
    """Sum the shares of the nodes whose shortest paths can come from here."""
    total = 0.0
    for other in range(len(share)):
        total += share[other] * (here + lengths[other] == distance[other])
    return total
