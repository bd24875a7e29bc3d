"""Euclidean distances between vectors of delayed samples, one row at a time.

Coordinate k of vector j is ``x[j + lags[k]]``. As a tuple, the length of ``lags`` is known to the
compiler, which unrolls the coordinates and fills the vector registers with consecutive j.

No distance is shorter than its projection on a line. With the vectors sorted along their first
principal axis, all that can lie within a radius of one therefore stand in one run beside it.
"""

from typing import NamedTuple

import numpy as np

from .jit import jit, jit_sums

_TIE = 1 + 1e-9  # squared distances this close are equal, whatever the signal's unit and offset
_ZERO = 1e-11  # standard deviations; a shorter distance is rounding error
_RUN = 256  # vectors that the search for a neighbour takes at a time


@jit_sums
def squared_distance(x: np.ndarray, j: int, lags: tuple, point: np.ndarray) -> float:
    """Return the squared distance of vector j from a point, in the precision of ``x``."""
    total = x.dtype.type(0)
    for k in range(len(lags)):
        difference = point[k] - x[np.uint64(j + lags[k])]
        total += difference * difference
    return total


@jit_sums
def squared_distances(x: np.ndarray, point: np.ndarray, lags: tuple, out: np.ndarray) -> None:
    """Fill ``out`` with the squared distances of the first vectors of ``x`` from a point."""
    for j in range(len(out)):
        out[j] = squared_distance(x, j, lags, point)


@jit
def load(x: np.ndarray, j: int, lags: tuple, point: np.ndarray) -> None:
    """Copy vector j into ``point``."""
    for k in range(len(lags)):
        point[k] = x[j + lags[k]]


def embed(samples: np.ndarray, lags: tuple) -> np.ndarray:
    """Return the vectors as the columns of a matrix."""
    n = len(samples) - lags[-1]
    return np.array([samples[lag : lag + n] for lag in lags])


class Cloud(NamedTuple):
    """Vectors in the order of their projections."""

    coordinates: np.ndarray  # one coordinate after another, so that ``offsets`` serve as lags
    offsets: tuple
    projections: np.ndarray
    times: np.ndarray  # each vector's place in the signal
    zero: float  # the distance that is rounding error


def sort_vectors(vectors: np.ndarray) -> Cloud:
    """Sort the columns along their first principal axis."""
    centred = vectors - vectors.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(centred @ centred.T / vectors.shape[1])
    projections = axes[:, -1] @ centred
    times = projections.argsort()
    offsets = tuple(range(0, vectors.size, len(times)))
    zero = _ZERO * float(np.sqrt(variances.mean()))
    return Cloud(vectors.take(times, 1).ravel(), offsets, projections[times], times, zero)


@jit_sums
def count_within(cloud: Cloud, radii: np.ndarray, theiler: int) -> np.ndarray:
    """Count the pairs outside the Theiler window that lie within each of ascending radii."""
    x, offsets, along, times, zero = cloud
    n = len(times)
    counts, ends = np.zeros(len(radii), np.int64), np.zeros(len(radii), np.int64)
    row, point = np.empty(n), np.empty(len(offsets))
    for i in range(n):
        for r in range(len(radii)):
            while ends[r] < n and along[ends[r]] <= along[i] + radii[r] * _TIE + zero:
                ends[r] += 1
        load(x, i, offsets, point)
        for j in range(ends[-1] - i - 1):
            square = squared_distance(x, i + 1 + j, offsets, point)
            row[j] = square if abs(times[np.uint64(i + 1 + j)] - times[i]) > theiler else np.inf
        for r in range(len(radii)):
            limit, count = radii[r] ** 2 * _TIE, 0
            for j in range(ends[r] - i - 1):
                count += row[j] <= limit
            counts[r] += count
    return counts


def nearest_neighbours(cloud: Cloud, theiler: int) -> np.ndarray:
    """Find each vector's nearest neighbour outside the Theiler window; of ties, the earliest.

    Single precision searches twice as fast. Where it cannot separate the nearest from the next,
    double precision decides among those few. There must be more than ``2 * theiler + 1`` vectors.
    """
    centred = cloud.coordinates.reshape(len(cloud.offsets), -1)
    centred = centred - centred[:, :1]
    unit = float(np.abs(centred).max()) or 1.0
    rough = (centred / unit).astype(np.float32).ravel()
    return _search(cloud, rough, unit, np.int32(theiler))


@jit_sums
def _search(cloud: Cloud, rough: np.ndarray, unit: float, theiler: int) -> np.ndarray:
    _, offsets, along, times, zero = cloud
    n, point = len(times), np.empty(len(offsets), np.float32)
    out, row, short_times = np.empty(n, np.int64), np.empty(n, np.float32), times.astype(np.int32)
    # More than rounding the samples, and rounding the sum, can do to two distances.
    slack, stretch = 2.0**-21 * np.sqrt(len(offsets)) + zero / unit, 1 + 2.0**-22 * len(offsets)
    for i in range(n):
        load(rough, i, offsets, point)
        low = high = i  # the run that has been measured
        reach = np.inf
        while high - low < n:
            below = along[i] - along[low - 1] if low else np.inf
            above = along[high] - along[i] if high < n else np.inf
            if min(below, above) > reach * unit:
                break
            if below < above:
                first, last = max(low - _RUN, 0), low
            else:
                first, last = high, min(high + _RUN, n)
            least = np.float32(np.inf).view(np.int32)  # integers in the same order vectorise
            for j in range(last - first):
                square = squared_distance(rough, first + j, offsets, point)
                apart = np.int32(short_times[np.uint64(first + j)] - short_times[i])
                square = square if (apart > theiler) | (apart < -theiler) else np.float32(np.inf)
                row[np.uint64(first + j)] = square
                least = min(least, np.float32(square).view(np.int32))
            reach = min(reach, np.sqrt(np.int32(least).view(np.float32)) * stretch + slack)
            low, high = min(low, first), max(high, last)
        limit, n_close, place = np.float32(reach**2), np.int32(0), np.int32(0)
        for j in range(high - low):
            close = row[np.uint64(low + j)] <= limit
            n_close, place = np.int32(n_close + close), np.int32(place + (j if close else 0))
        if n_close == 1:
            out[times[i]] = times[low + place]
        else:
            out[times[i]] = _decide(cloud, i, low + np.flatnonzero(row[low:high] <= limit))
    return out


@jit
def _decide(cloud: Cloud, i: int, candidates: np.ndarray) -> int:
    x, offsets, _, times, zero = cloud
    point, squares = np.empty(len(offsets)), np.empty(len(candidates))
    load(x, i, offsets, point)
    for place, j in enumerate(candidates):
        squares[place] = squared_distance(x, j, offsets, point)
    limit, earliest = squares.min() * _TIE + zero**2, len(times)
    for place, j in enumerate(candidates):
        if squares[place] <= limit:
            earliest = min(earliest, times[j])
    return earliest
