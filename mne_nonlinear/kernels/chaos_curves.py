"""The curves behind the correlation dimension, the Lyapunov exponent and an embedding's choice."""

import numpy as np

from .embedding_distances import (
    count_within,
    embed,
    nearest_neighbours,
    sort_vectors,
    squared_distances,
)
from .jit import jit, jit_sums

N_RADII = 10
_SHARES = (0.0005, 0.01)  # of the pairs, within the smallest and the largest radius
_FEWEST_PAIRS = (15, 300)  # within them, in a short window
_N_SAMPLED = 256  # vectors whose distances place the radii
_GRID = 16  # steps an octave to which the end radii are rounded, so that no pair lies on them
# Kennel's limits: the next coordinate's gap over the distance, and the new distance in SDs.
_FALSE_RATIO, _FALSE_SIZE = 10, 2


def scaling_radii(samples: np.ndarray, lags: tuple, theiler: int) -> np.ndarray:
    """Return radii in SDs that span the shortest distances; NaN if too few vectors differ."""
    vectors = embed(samples, lags)
    stride = max(vectors.shape[1] // _N_SAMPLED, 1)
    sampled = np.ascontiguousarray(vectors[:, ::stride])
    offsets = tuple(range(0, sampled.size, sampled.shape[1]))
    squares = _all_distances(sampled.ravel(), offsets, theiler // stride) / samples.var()
    squares = squares[squares > 1e-20]
    if len(squares) <= _FEWEST_PAIRS[1]:
        return np.full(N_RADII, np.nan)
    ranks = np.maximum(np.multiply(_SHARES, len(squares)).astype(int), _FEWEST_PAIRS)
    low, high = _GRID * np.log2(np.partition(squares, ranks)[ranks]) / 2
    return np.exp2(np.linspace(np.floor(low + 0.5) - 0.5, np.ceil(high), N_RADII) / _GRID)


@jit
def _all_distances(coordinates: np.ndarray, offsets: tuple, apart: int) -> np.ndarray:
    n = max(len(coordinates) // len(offsets) - apart - 1, 0)
    out, done, places = np.empty(n * (n + 1) // 2), 0, np.array(offsets)
    for i in range(n):
        row = out[done : done + n - i]
        squared_distances(coordinates[i + apart + 1 :], coordinates[i + places], offsets, row)
        done += n - i
    return out


def correlation_sums(
    samples: np.ndarray, lags: tuple, radii: np.ndarray, theiler: int
) -> np.ndarray:
    """Return the share of pairs outside the Theiler window within each radius, in SDs."""
    counts = count_within(sort_vectors(embed(samples, lags)), radii * samples.std(), theiler)
    n = len(samples) - lags[-1] - theiler - 1
    return counts / (n * (n + 1) / 2)


def divergence(samples: np.ndarray, lags: tuple, theiler: int, n_steps: int) -> np.ndarray:
    """Return the mean log distance, in SDs, of nearest neighbours after 0, 1, 2, ... samples."""
    cloud = sort_vectors(embed(samples[: len(samples) - n_steps + 1], lags))
    neighbours = nearest_neighbours(cloud, theiler)
    return _follow(samples, lags, neighbours, n_steps, cloud.zero) - np.log(samples.std())


@jit_sums
def _follow(
    samples: np.ndarray, lags: tuple, neighbours: np.ndarray, n_steps: int, zero: float
) -> np.ndarray:
    """Average the log distances at each step, leaving out those of 0."""
    totals, counts = np.zeros(n_steps), np.zeros(n_steps)
    for i, j in enumerate(neighbours):
        for step in range(n_steps):
            square = 0.0
            for k in range(len(lags)):
                ahead = step + lags[k]
                square += (samples[np.uint64(i + ahead)] - samples[np.uint64(j + ahead)]) ** 2
            if square > zero**2:
                totals[step] += np.log(square) / 2
                counts[step] += 1
    return totals / counts


def _n_bins(n_samples: int) -> int:
    """Choose the number of equally full bins that leaves about five samples in each pair."""
    return int(np.sqrt(n_samples / 5))


def mutual_information(samples: np.ndarray, longest: int) -> np.ndarray:
    """Compute a signal's mutual information with itself, in nats, at lags 0 to ``longest``."""
    n_bins = _n_bins(len(samples))
    edges = np.sort(samples)[np.arange(1, n_bins) * len(samples) // n_bins]
    bins, out = np.searchsorted(edges, samples), np.empty(longest + 1)
    for lag in range(longest + 1):
        pairs = bins[: len(bins) - lag] * n_bins + bins[lag:]
        joint = np.bincount(pairs, minlength=n_bins**2).reshape(n_bins, -1) / len(pairs)
        independent, seen = np.outer(joint.sum(axis=1), joint.sum(axis=0)), joint > 0
        out[lag] = joint[seen] @ np.log(joint[seen] / independent[seen])
    return out


def information_noise(n_samples: int) -> float:
    """Return the standard deviation of the mutual information of independent samples."""
    return (_n_bins(n_samples) - 1) / (np.sqrt(2) * n_samples)


def autocorrelation(samples: np.ndarray, longest: int) -> np.ndarray:
    """Compute the autocorrelation at lags 0 to ``longest``."""
    x = (samples - samples.mean()) / samples.std()
    return np.array([x[: len(x) - lag] @ x[lag:] for lag in range(longest + 1)]) / len(x)


def false_neighbours(samples: np.ndarray, lag: int, highest: int, theiler: int) -> np.ndarray:
    """Compute the share of false nearest neighbours in dimensions 1 to ``highest``."""
    vectors = embed(samples, tuple(lag * k for k in range(highest + 1)))
    used, out = np.zeros_like(vectors[:-1]), np.empty(highest)  # zeros: one compilation for all
    for last in range(highest):
        used[last] = vectors[last]
        cloud = sort_vectors(used)
        gaps = vectors[: last + 2] - vectors[: last + 2, nearest_neighbours(cloud, theiler)]
        distance, new_gap = np.linalg.norm(gaps[:-1], axis=0), np.abs(gaps[-1])
        jumps = new_gap > _FALSE_RATIO * (distance + cloud.zero)
        distant = np.hypot(distance, new_gap) > _FALSE_SIZE * samples.std()
        out[last] = np.mean(jumps | distant)
    return out
