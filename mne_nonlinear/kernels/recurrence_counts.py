"""Recurrence quantification of delay-embedded windows.

The recurrence matrix is never stored. Row by row, each diagonal keeps the length of its current
line, so the diagonals fill the vector registers, and rate and determinism are a few counts.
Single precision fills them twice over. It decides only where no distance lies within its rounding
error of the radius; any other window is counted again in double precision. So it is exact.

The largest distance needs no pass over all pairs. Given a pair at distance D, any pair farther
apart has a point outside the ball of diameter D between them; only those few rows are searched.

Loops stand where NumPy's functions, or assigning an array to a slice, take seconds to compile.
"""

import numpy as np

from .embedding_distances import load, squared_distance, squared_distances
from .jit import jit, jit_sums

FEATURES = (
    "recurrence_rate",
    "determinism",
    "laminarity",
    "mean_line",
    "max_line",
    "line_entropy",
    "trapping_time",
)
# A distance that equals the radius but for rounding is near, whatever the signal's unit.
_TIE = 1 + 1e-12
_LANES = 16  # rows are padded to a multiple of this, so that no slow remainder loop runs
_MOST_KEPT = 2**20  # distances that are held to select one


@jit
def largest_distances(x: np.ndarray, starts: np.ndarray, length: int, lags: tuple) -> np.ndarray:
    """Return each window's largest distance between two vectors."""
    out, samples, point = np.empty(len(starts)), np.empty(length), np.empty(len(lags))
    row, from_centre = np.empty(length - lags[-1]), np.empty(length - lags[-1])
    for window in range(len(starts)):
        given = x[starts[window] :]
        for i in range(length):
            samples[i] = given[i] - given[0]  # so that the centre keeps its digits
        near = far = np.int64(0)
        for _ in range(3):
            load(samples, far, lags, point)
            squared_distances(samples, point, lags, row)
            near, far = far, _place_of_largest(row)
        largest = row[far]
        for k in range(len(lags)):
            point[k] = (samples[near + lags[k]] + samples[far + lags[k]]) / 2
        squared_distances(samples, point, lags, from_centre)
        inside = largest / 4
        for i in range(len(row)):
            if from_centre[i] * _TIE <= inside:
                continue
            load(samples, i, lags, point)
            squared_distances(samples, point, lags, row)
            n_farther = 0  # counting vectorises, and a maximum does not
            for j in range(len(row)):
                n_farther += row[j] > largest
            largest = row[_place_of_largest(row)] if n_farther else largest
        out[window] = np.sqrt(largest)
    return out


@jit
def _place_of_largest(values: np.ndarray) -> int:
    place, largest = 0, values[0]
    for i in range(len(values)):
        if values[i] > largest:
            place, largest = i, values[i]
    return place


def distance_at_rate(samples: np.ndarray, lags: tuple, theiler: int, rate: float) -> float:
    """Return the shortest distance within which a share of the pairs lie.

    The bits of positive floats are in their order. While too many pairs could hold the answer, one
    pass counts them by their next 16 bits, and keeps the class that it is in.
    """
    n = len(samples) - lags[-1] - theiler - 1
    n_left = n * (n + 1) // 2
    rank = max(int(np.ceil(round(rate * n_left, 6))) - 1, 0)
    prefix, shift = 0, 63
    while n_left > _MOST_KEPT and shift:
        finer = max(shift - 16, 0)
        counts = _sift(samples, lags, theiler, prefix, shift, finer, np.empty(0))
        chosen = int(np.searchsorted(counts.cumsum(), rank, "right"))
        rank, n_left = rank - int(counts[:chosen].sum()), int(counts[chosen])
        prefix, shift = (prefix << (shift - finer)) + chosen, finer
    if not shift:  # every bit is known
        return float(np.sqrt(np.int64(prefix).view(np.float64)))
    kept = np.empty(n_left)
    _sift(samples, lags, theiler, prefix, shift, shift, kept)
    kept.partition(rank)
    return float(np.sqrt(kept[rank]))


@jit
def _sift(
    samples: np.ndarray,
    lags: tuple,
    theiler: int,
    prefix: int,
    shift: int,
    finer: int,
    kept: np.ndarray,
) -> np.ndarray:
    """Of the squared distances whose bits above ``shift`` are ``prefix``, fill ``kept``.

    If it has no room, count them by their bits above ``finer`` instead.
    """
    n, offsets = len(samples) - lags[-1] - theiler - 1, np.array(lags)
    row, counts, done = np.empty(n), np.zeros(1 << (shift - finer), np.int64), 0
    bits = row.view(np.int64)
    for i in range(n):
        squared_distances(samples[i + theiler + 1 :], samples[i + offsets], lags, row[: n - i])
        for j in range(n - i):
            if bits[j] >> shift != prefix:
                continue
            if len(kept):
                kept[done], done = row[j], done + 1
            else:
                counts[(bits[j] >> finer) & (len(counts) - 1)] += 1
    return counts


@jit
def rate_and_determinism(
    x: np.ndarray,
    starts: np.ndarray,
    length: int,
    lags: tuple,
    radii: np.ndarray,
    theiler: int,
    min_line: int,
) -> np.ndarray:
    """Return (n_windows, 2): the first two of ``FEATURES``."""
    n, out = length - lags[-1] - theiler - 1, np.empty((len(starts), 2))
    exact, rough = np.empty(length + _LANES), np.empty(length + _LANES, np.float32)
    exact[length:] = rough[length:] = np.inf
    for window in range(len(starts)):
        samples, radius = x[starts[window] : starts[window] + length], radii[window]
        lowest = highest = samples[0]
        for i in range(length):
            lowest = samples[i] if samples[i] < lowest else lowest
            highest = samples[i] if samples[i] > highest else highest
        middle = (highest + lowest) / 2
        for i in range(length):
            exact[i], rough[i] = samples[i], (samples[i] - middle) / radius
        farthest = max(highest - middle, middle - lowest) / radius
        # What rounding the samples, their differences and the sum can do to a distance near 1.
        margin = 1.1 * 2.0**-24 * (4 * np.sqrt(len(lags)) * farthest + len(lags) + 4)
        low, high = np.float32(1 - margin), np.float32(1 + margin)
        n_sure, n_near, n_lined = _count(rough, n, lags, theiler, min_line, low, high)
        if n_sure != n_near or not margin < 1e-3:
            limit = radius**2 * _TIE
            _, n_near, n_lined = _count(exact, n, lags, theiler, min_line, limit, limit)
        out[window, 0], out[window, 1] = n_near / (n * (n + 1) / 2), n_lined / n_near
    return out


@jit_sums
def _count(
    samples: np.ndarray, n: int, lags: tuple, theiler: int, min_line: int, low: float, high: float
) -> tuple[int, int, int]:
    """Count the squared distances up to ``low``, those up to ``high``, and the latter on lines."""
    lines, point = np.zeros(n + _LANES, np.int32), np.empty(len(lags), samples.dtype)
    n_sure = n_near = n_lined = 0
    shortest = np.int32(min_line)
    for i in range(n):
        load(samples, i, lags, point)
        sure = near = long = new = np.int32(0)
        for diagonal in range((n - i + _LANES - 1) // _LANES * _LANES):
            total = squared_distance(samples, i + theiler + 1 + diagonal, lags, point)
            line = np.int32(lines[diagonal] + 1 if total <= high else 0)
            lines[diagonal] = line
            sure, near = np.int32(sure + (total <= low)), np.int32(near + (total <= high))
            long, new = np.int32(long + (line >= shortest)), np.int32(new + (line == shortest))
        n_sure, n_near = n_sure + int(sure), n_near + int(near)
        n_lined += int(long + (min_line - 1) * new)  # a line counts whole once long enough
    return n_sure, n_near, n_lined


@jit
def near_vectors(
    samples: np.ndarray, i: int, lags: tuple, radius: float, theiler: int
) -> np.ndarray:
    """Return row i of the recurrence matrix."""
    near, point = np.empty(len(samples) - lags[-1], np.bool_), np.empty(len(lags))
    load(samples, i, lags, point)
    for j in range(len(near)):
        near[j] = squared_distance(samples, j, lags, point) <= radius**2 * _TIE
    near[max(i - theiler, 0) : i + theiler + 1] = False
    return near


def all_features(
    samples: np.ndarray, lags: tuple, radius: float, theiler: int, min_line: int
) -> np.ndarray:
    """Compute all of ``FEATURES`` for one window."""
    diagonal, vertical = _line_counts(samples, lags, radius, theiler)
    lengths, n = np.arange(len(diagonal)), len(samples) - lags[-1] - theiler - 1
    n_near, longest = vertical @ lengths, lengths[diagonal > 0].max(initial=0)
    diagonal[:min_line] = vertical[:min_line] = 0
    share = diagonal[diagonal > 0] / max(diagonal.sum(), 1)
    with np.errstate(invalid="ignore"):
        return np.array(
            [
                n_near / (n * (n + 1)),
                2 * (diagonal @ lengths) / n_near,
                vertical @ lengths / n_near,
                diagonal @ lengths / diagonal.sum(),
                longest if len(share) else np.nan,
                share @ np.log(1 / share) if len(share) else np.nan,
                vertical @ lengths / vertical.sum(),
            ]
        )


@jit
def _line_counts(
    samples: np.ndarray, lags: tuple, radius: float, theiler: int
) -> tuple[np.ndarray, np.ndarray]:
    """Count lines by length: diagonal ones of the upper triangle, vertical ones of the whole."""
    n = len(samples) - lags[-1]
    diagonal, vertical = np.zeros(n + 1, np.int64), np.zeros(n + 1, np.int64)
    lines = np.zeros(n, np.int64)
    for i in range(n):
        near, line = near_vectors(samples, i, lags, radius, theiler), 0
        for j in range(n + 1):  # the matrix is symmetric, so a row serves as a column
            if j < n and near[j]:
                line += 1
            elif line:
                vertical[line], line = vertical[line] + 1, 0
        for k in range(1, min(n - i + 1, n)):
            if i + k < n and near[i + k]:
                lines[k] += 1
            elif lines[k]:
                diagonal[lines[k]], lines[k] = diagonal[lines[k]] + 1, 0
    return diagonal, vertical
