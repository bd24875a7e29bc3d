"""Recurrence quantification of delay-embedded windows.

The recurrence matrix is never stored. Row by row, each diagonal keeps the length of its current
line, so the diagonals fill the vector registers, and rate and determinism are three counts.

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
_LANES = 32  # rows are padded to a multiple of this, so that no slow remainder loop runs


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
            largest = max(largest, row.max())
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


@jit_sums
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
    samples, lines = np.full(length + _LANES, np.inf), np.empty(n + _LANES, np.int64)
    point = np.empty(len(lags))
    for window in range(len(starts)):
        samples[:length], lines[:] = x[starts[window] : starts[window] + length], 0
        limit, n_near, n_long, n_lines = radii[window] ** 2 * _TIE, 0, 0, 0
        for i in range(n):
            for k in range(len(lags)):
                point[k] = samples[i + lags[k]]
            for diagonal in range((n - i + _LANES - 1) // _LANES * _LANES):
                total = 0.0
                for k in range(len(lags)):
                    total += (
                        point[k] - samples[np.uint64(i + theiler + 1 + lags[k] + diagonal)]
                    ) ** 2
                line = lines[diagonal] + 1 if total <= limit else 0
                lines[diagonal] = line
                n_near += total <= limit
                n_long += line >= min_line
                n_lines += line == min_line
        out[window, 0] = n_near / (n * (n + 1) / 2)
        out[window, 1] = (n_long + (min_line - 1) * n_lines) / n_near
    return out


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
