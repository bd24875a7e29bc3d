import math
from collections import Counter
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


def coupling(analytic, method):
    out = np.zeros((len(analytic), len(analytic)))
    for i, j in permutations(range(len(analytic)), 2):
        a, b = analytic[i], analytic[j]
        cross = a * b.conj()
        one_way = [np.corrcoef(abs(cross.imag) / abs(x), abs(x))[0, 1] for x in (a, b)]
        out[i, j] = {
            "pli": abs(np.sign(cross.imag).mean()),
            "wpli": abs(cross.imag.mean()) / abs(cross.imag).mean(),
            "coh": abs(cross.mean()) / np.sqrt(np.mean(abs(a) ** 2) * np.mean(abs(b) ** 2)),
            "aec": np.abs(one_way).mean(),
        }[method]
    return out


def symbolic_information(data, order, delay):
    n = data.shape[1] - (order - 1) * delay
    patterns = [
        [tuple(np.argsort(x[t::delay][:order], kind="stable")) for t in range(n)] for x in data
    ]
    out = np.zeros((len(data), len(data)))
    for i, j in permutations(range(len(data)), 2):
        for (a, b), count in Counter(zip(patterns[i], patterns[j], strict=True)).items():
            if a not in (b, b[::-1]):
                expected = patterns[i].count(a) * patterns[j].count(b) / n
                out[i, j] += count / n * math.log(count / expected, math.factorial(order))
    return out


def clustering(weights):
    out = np.zeros(len(weights))
    for node, row in enumerate(weights):
        pairs = list(permutations(np.flatnonzero(row), 2))
        if pairs:
            out[node] = np.mean([np.cbrt(row[a] * row[b] * weights[a, b]) for a, b in pairs])
    return out
