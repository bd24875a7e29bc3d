import math
from collections import Counter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import pdist
from scipy.stats import norm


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
    vectors = embed(x, order, delay)
    counts = Counter(tuple(np.argsort(vector, kind="stable")) for vector in vectors)
    return evenness(list(counts.values()), math.factorial(order))


def lempel_ziv(x):
    return lempel_ziv_phrases(x > np.median(x)) * math.log2(len(x)) / len(x)


def lempel_ziv_phrases(bits):
    text = "".join("1" if bit else "0" for bit in bits)
    start = phrases = 0
    while start < len(text):
        stop = start + 1
        while stop < len(text) and text[start:stop] in text[: stop - 1]:
            stop += 1
        start, phrases = stop, phrases + 1
    return phrases


def evenness(amounts, n_possible):
    share = np.array([amount for amount in amounts if amount > 0]) / np.sum(amounts)
    return -(share * np.log(share)).sum() / math.log(n_possible)


def embed(x, order, delay):
    return sliding_window_view(x, (order - 1) * delay + 1)[:, ::delay]


def weighted_permutation_entropy(x, order, delay):
    weights = Counter()
    for vector in embed(x, order, delay):
        weights[tuple(np.argsort(vector, kind="stable"))] += vector.var()
    return evenness(list(weights.values()), math.factorial(order))


def dispersion_entropy(x, m, classes, delay):
    symbols = np.minimum(norm.cdf(x, x.mean(), x.std()) * classes // 1, classes - 1)
    counts = Counter(map(tuple, embed(symbols, m, delay)))
    return evenness(list(counts.values()), classes**m)


def fuzzy_entropy(x, m, r, exponent):
    likeness = []
    for k in (m, m + 1):
        templates = embed(x / x.std(), k, 1)[: len(x) - m]
        distances = pdist(templates - templates.mean(axis=1, keepdims=True), "chebyshev")
        likeness.append(np.exp(-(distances**exponent) / r).mean())
    return math.log(likeness[0] / likeness[1])


def svd_entropy(x, order, delay):
    return evenness(np.linalg.svd(embed(x - x.mean(), order, delay), compute_uv=False), order)


def spectral_entropy(x):
    power = np.zeros(len(x) // 2 + 1)
    for k, value in enumerate(np.fft.fft(x - x.mean())):
        power[min(k, len(x) - k)] += abs(value) ** 2
    return evenness(power, len(power))
