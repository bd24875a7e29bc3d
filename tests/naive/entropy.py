import math
from collections import Counter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def matches(x, m, r):
    templates = sliding_window_view(x, m)
    return np.abs(templates[:, None] - templates).max(axis=2) <= r


def approximate_entropy(x, m, r):
    shorter, longer = (np.log(matches(x, k, r).mean(axis=1)).mean() for k in (m, m + 1))
    return shorter - longer


def sample_entropy(x, m, r):
    n = len(x) - m
    shorter, longer = matches(x[:-1], m, r).sum() - n, matches(x, m + 1, r).sum() - n
    return -math.log(longer / shorter) if longer else np.nan


def permutation_entropy(x, order, delay):
    vectors = sliding_window_view(x, (order - 1) * delay + 1)[:, ::delay]
    counts = Counter(tuple(np.argsort(vector, kind="stable")) for vector in vectors)
    share = np.array(list(counts.values())) / len(vectors)
    return -(share * np.log(share)).sum() / math.log(math.factorial(order))


def lempel_ziv(x):
    text = "".join("1" if value > np.median(x) else "0" for value in x)
    start = phrases = 0
    while start < len(text):
        stop = start + 1
        while stop < len(text) and text[start:stop] in text[: stop - 1]:
            stop += 1
        start, phrases = stop, phrases + 1
    return phrases * math.log2(len(x)) / len(x)
