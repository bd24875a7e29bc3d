"""Recurrence quantification of delay-embedded windows.

The recurrence matrix is never stored. Row by row, each diagonal keeps the length of its current
line, so the diagonals fill the vector registers, and rate and determinism are a few counts.
Single precision fills them twice over. It decides only where no distance lies within its rounding
error of the radius; any other window is counted again in double precision. So it is exact.

The largest distance needs no pass over all pairs. Given a pair at distance D, any pair farther
apart has a point outside the ball of diameter D between them; only those few rows are searched.

``lags`` holds the offset of each coordinate. As a tuple, its length is known to the compiler.
"""

import numpy as np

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


@jit_sums
def _squared_distances(x: np.ndarray, point: np.ndarray, lags: tuple, out: np.ndarray) -> None:
    for j in range(len(out)):
        total = 0.0
        for k in range(len(lags)):
            total += (point[k] - x[np.uint64(j + lags[k])]) ** 2
        out[j] = total


@jit
def largest_distances(x: np.ndarray, starts: np.ndarray, length: int, lags: tuple) -> np.ndarray:
    """Give each window's largest distance between two vectors."""
    out, offsets = np.empty(len(starts)), np.array(lags)
    row, from_centre = np.empty(length - lags[-1]), np.empty(length - lags[-1])
    for window in range(len(starts)):
        samples = x[starts[window] : starts[window] + length]
        samples = samples - samples[0]  # so that the centre keeps its digits
        near = far = 0
        for _ in range(3):
            _squared_distances(samples, samples[far + offsets], lags, row)
            near, far = far, int(row.argmax())
        largest = row[far]
        centre = (samples[near + offsets] + samples[far + offsets]) / 2
        _squared_distances(samples, centre, lags, from_centre)
        for i in np.flatnonzero(from_centre * _TIE > largest / 4):
            _squared_distances(samples, samples[i + offsets], lags, row)
            n_farther = 0  # counting vectorises, and a maximum does not
            for j in range(len(row)):
                n_farther += row[j] > largest
            largest = row.max() if n_farther else largest
        out[window] = np.sqrt(largest)
    return out


@jit
def squared_distances(samples: np.ndarray, lags: tuple, theiler: int) -> np.ndarray:
    """Give the squared distance of every pair of vectors outside the Theiler window."""
    n, offsets = len(samples) - lags[-1] - theiler - 1, np.array(lags)
    out, done = np.empty(n * (n + 1) // 2), 0
    for i in range(n):
        _squared_distances(
            samples[i + theiler + 1 :], samples[i + offsets], lags, out[done : done + n - i]
        )
        done += n - i
    return out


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
    """Give (n_windows, 2): the first two of ``FEATURES``."""
    n, out = length - lags[-1] - theiler - 1, np.empty((len(starts), 2))
    exact, rough = np.full(length + _LANES, np.inf), np.full(length + _LANES, np.inf, np.float32)
    for window in range(len(starts)):
        samples, radius = x[starts[window] : starts[window] + length], radii[window]
        centred = (samples - (samples.max() + samples.min()) / 2) / radius
        rough[:length] = centred
        # What rounding the samples, their differences and the sum can do to a distance near 1.
        margin = 1.1 * 2.0**-24 * (4 * np.sqrt(len(lags)) * np.abs(centred).max() + len(lags) + 4)
        low, high = np.float32(1 - margin), np.float32(1 + margin)
        n_sure, n_near, n_lined = _count(rough, n, lags, theiler, min_line, low, high)
        if n_sure != n_near or not margin < 1e-3:
            exact[:length], limit = samples, radius**2 * _TIE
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
        for k in range(len(lags)):
            point[k] = samples[i + lags[k]]
        sure = near = long = born = np.int32(0)
        for diagonal in range((n - i + _LANES - 1) // _LANES * _LANES):
            total = samples.dtype.type(0)
            for k in range(len(lags)):
                difference = point[k] - samples[np.uint64(i + theiler + 1 + lags[k] + diagonal)]
                total += difference * difference
            line = np.int32(lines[diagonal] + 1 if total <= high else 0)
            lines[diagonal] = line
            sure, near = np.int32(sure + (total <= low)), np.int32(near + (total <= high))
            long, born = np.int32(long + (line >= shortest)), np.int32(born + (line == shortest))
        n_sure, n_near = n_sure + int(sure), n_near + int(near)
        n_lined += int(long + (min_line - 1) * born)  # a line counts whole once long enough
    return n_sure, n_near, n_lined


@jit
def recurrence_matrix(samples: np.ndarray, lags: tuple, radius: float, theiler: int) -> np.ndarray:
    """Tell which vectors are near each other, outside the Theiler window."""
    n, offsets = len(samples) - lags[-1], np.array(lags)
    near, row = np.empty((n, n), np.bool_), np.empty(n)
    for i in range(n):
        _squared_distances(samples, samples[i + offsets], lags, row)
        for j in range(n):
            near[i, j] = (row[j] <= radius**2 * _TIE) & (abs(i - j) > theiler)
    return near


def all_features(near: np.ndarray, theiler: int, min_line: int) -> np.ndarray:
    """Give all of ``FEATURES`` from a recurrence matrix."""
    diagonal, vertical = _line_counts(near)
    lengths, n = np.arange(len(diagonal)), len(near) - theiler - 1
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
def _line_counts(near: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Count lines by length: diagonal ones of the upper triangle, vertical ones of the whole."""
    n = len(near)
    diagonal, vertical = np.zeros(n + 1, np.int64), np.zeros(n + 1, np.int64)
    lines = np.zeros(n, np.int64)
    for i in range(n):
        line = 0
        for j in range(n + 1):  # the matrix is symmetric, so a row serves as a column
            if j < n and near[i, j]:
                line += 1
            elif line:
                vertical[line], line = vertical[line] + 1, 0
        for k in range(1, min(n - i + 1, n)):
            if i + k < n and near[i, i + k]:
                lines[k] += 1
            elif lines[k]:
                diagonal[lines[k]], lines[k] = diagonal[lines[k]] + 1, 0
    return diagonal, vertical
