import math
from itertools import groupby

import numpy as np


def _lines(sequences, min_line):
    runs = [len(list(run)) for sequence in sequences for near, run in groupby(sequence) if near]
    return np.array([run for run in runs if run >= min_line])


def recurrence(x, dimension=5, lag=5, radius=0.15, rule="max", theiler=0, min_line=2):
    n = len(x) - (dimension - 1) * lag
    vectors = np.array([x[k * lag : k * lag + n] for k in range(dimension)]).T
    distance = np.sqrt(((vectors[:, None] - vectors) ** 2).sum(axis=2))
    counted = np.abs(np.subtract.outer(np.arange(n), np.arange(n))) > theiler
    if rule == "rate":
        pairs = np.sort(distance[np.triu(counted)])
        limit = pairs[math.ceil(round(radius * len(pairs), 6)) - 1]
    else:
        limit = radius * (distance.max() if rule == "max" else x.std())
    near = (distance <= limit) & counted
    diagonal = _lines((near.diagonal(k) for k in range(1 - n, n)), min_line)
    vertical = _lines(near.T, min_line)
    share = np.unique(diagonal, return_counts=True)[1] / max(len(diagonal), 1)
    return {
        "recurrence_rate": near.sum() / counted.sum(),
        "determinism": diagonal.sum() / near.sum() if near.any() else np.nan,
        "laminarity": vertical.sum() / near.sum() if near.any() else np.nan,
        "mean_line": diagonal.mean() if len(diagonal) else np.nan,
        "max_line": diagonal.max() if len(diagonal) else np.nan,
        "line_entropy": -(share * np.log(share)).sum() if len(diagonal) else np.nan,
        "trapping_time": vertical.mean() if len(vertical) else np.nan,
    }
