"""Fuzzy entropy: the summed similarity of all pairs of templates.

Distances are written in batches that fit the cache, for NumPy's exponential. With exponent 1 a
pair needs none: exp(-|a - b|) is the lesser of exp(a) exp(-b) and exp(-a) exp(b), and the largest
distance over a template's samples gives the least of those products.
"""

import numpy as np

from .jit import jit, jit_sums

_PAIRS = 2**15  # distances that are held at once
_LANES = 32  # rows are padded with zeros, so that no slow remainder loop runs
_GROUP = 4  # templates that share each pass over the others
_LARGEST_POWER = 350  # of e, such that a product of two neither overflows nor vanishes


def fuzzy_entropy(x: np.ndarray, m: int, r: float, exponent: float) -> float:
    """Compute the fuzzy entropy of one window; not finite where no templates are alike."""
    z = x - x.mean()
    z /= np.sqrt(z @ z / len(z))
    shorter, longer = (_similarity(_templates(z, k, len(z) - m), r, exponent) for k in (m, m + 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(np.divide(shorter, longer))


def _templates(z: np.ndarray, m: int, n_templates: int) -> np.ndarray:
    """Return (m, n_templates): the samples of each template, less their mean."""
    templates = np.array([z[lag : lag + n_templates] for lag in range(m)])
    templates -= templates.sum(axis=0) / m
    return templates[:1] if m == 2 else templates  # two samples mirror each other


def _similarity(templates: np.ndarray, r: float, exponent: float) -> float:
    """Sum exp(-distance ** exponent / r) over the pairs of different templates."""
    lags, n = tuple(range(len(templates))), templates.shape[1]
    if exponent == 1 and np.abs(templates).max() < _LARGEST_POWER * r:
        rising, falling = np.zeros((2, len(templates), n + _LANES))
        np.exp(templates / r, out=rising[:, :n])
        np.reciprocal(rising[:, :n], out=falling[:, :n])
        return _sum_products(rising, falling, lags)
    room, done, total = np.empty(max(_PAIRS, n)), 0, 0.0
    while done < n - 1:
        done, n_pairs = _fill_powers(templates, lags, r, done, room)
        powers = room[:n_pairs]
        if exponent != 2:
            powers = (powers * -r) ** (exponent / 2) / -r
        total += np.exp(powers, out=powers).sum()
    return total


@jit
def _fill_powers(
    templates: np.ndarray, lags: tuple, r: float, i: int, out: np.ndarray
) -> tuple[int, int]:
    """Write -distance² / r from template i, i + 1, ... to those after it, while they fit.

    Return the next template, and the number of pairs.
    """
    n, filled = templates.shape[1], 0
    while i < n - 1 and filled + n - i - 1 <= len(out):
        for step in range(n - i - 1):
            j, distance = np.uint64(i + 1 + step), 0.0
            for lag in range(len(lags)):  # a tuple's length is known to the compiler
                distance = max(distance, abs(templates[lag, i] - templates[lag, j]))
            out[np.uint64(filled + step)] = distance**2 * (-1 / r)
        filled += n - i - 1
        i += 1
    return i, filled


@jit_sums
def _sum_products(rising: np.ndarray, falling: np.ndarray, lags: tuple) -> float:
    """Sum over the pairs their least product. The padding is 0, and adds nothing."""
    n, total = rising.shape[1] - _LANES, 0.0
    for first in range(0, n, _GROUP):
        for step in range((n - first + _LANES - 1) // _LANES * _LANES):
            j = np.uint64(first + step)
            for member in range(_GROUP):
                i, least = np.uint64(first + member), np.inf
                for lag in range(len(lags)):
                    one, other = rising[lag, i] * falling[lag, j], falling[lag, i] * rising[lag, j]
                    lesser = one if one < other else other
                    least = lesser if lag == 0 or lesser < least else least
                total += least if step > member else 0.0
    return total
