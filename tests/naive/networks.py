from itertools import pairwise, permutations

import numpy as np


def phase_locking(analytic, method):
    out = np.zeros((len(analytic), len(analytic)))
    for a, b in permutations(range(len(analytic)), 2):
        z = np.exp(1j * (np.angle(analytic[a]) - np.angle(analytic[b]))).mean()
        out[a, b] = {
            "plv": abs(z),
            "iplv": abs(z.imag),
            "ciplv": abs(z.imag) / np.sqrt(1 - z.real**2),
        }[method]
    return out


def graph_measures(weights):
    """Try every path: for tiny graphs only."""
    n = len(weights)
    efficiency, betweenness = np.zeros((2, n))
    for source, target in permutations(range(n), 2):
        others = [node for node in range(n) if node not in (source, target)]
        lengths = {}
        for via in (via for size in range(n - 1) for via in permutations(others, size)):
            edges = [weights[edge] for edge in pairwise((source, *via, target))]
            if all(edges):
                lengths[via] = sum(1 / edge for edge in edges)
        shortest = [via for via, length in lengths.items() if length == min(lengths.values())]
        efficiency[source] += 1 / min(lengths.values(), default=np.inf) / (n - 1)
        for via in shortest:
            betweenness[list(via)] += 1 / len(shortest)
    return np.array([weights.sum(axis=1), efficiency, betweenness / (betweenness.mean() or 1)])
