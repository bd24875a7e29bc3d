"""Detrended fluctuation of windows, at many scales.

The residual of a block about its line follows from three sums, which one vector loop gives.
"""

import numpy as np

from .jit import jit, jit_sums

_LANES = 32  # long blocks are padded to a multiple of this, so that no slow remainder loop runs
_ROUNDING = 1e-12  # a residual below this share of the running sum is rounding error


@jit
def fluctuations(
    x: np.ndarray, starts: np.ndarray, length: int, scales: np.ndarray, overlap: bool = False
) -> np.ndarray:
    """Return (n_windows, n_scales): the RMS residual of the running sum from a line per block."""
    out = np.empty((len(starts), len(scales)))
    profile, variances = np.zeros(length + _LANES), np.empty(length)
    for window in range(len(starts)):
        _integrate(x[starts[window] : starts[window] + length], profile)
        for index, n in enumerate(scales):
            step = n // 2 if overlap else n
            n_blocks = len(range(0, length - n, step)) if overlap else length // n
            total = _block_variances(profile, n, step, variances[:n_blocks])
            out[window, index] = np.sqrt(total / n_blocks)
    return out


def multifractal_fluctuations(x: np.ndarray, scales: np.ndarray, q: np.ndarray) -> np.ndarray:
    """Compute one window's fluctuation function, (n_q, n_scales), up to a factor.

    It is the q-th order mean of the RMS residuals of blocks that are laid from both ends.
    A flat block leaves the orders up to 0 undefined.
    """
    n_blocks = 2 * (len(x) // scales)
    firsts = n_blocks.cumsum() - n_blocks
    out, profile = np.empty((len(q), len(scales))), np.zeros(len(x) + _LANES)
    _integrate(x, profile)
    profile /= np.abs(profile).max()  # so that no power depends on the unit
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        variances = _variances_from_both_ends(profile, len(x), scales, n_blocks.sum())
        rms = np.sqrt(np.where(variances > _ROUNDING**2, variances, 0))
        inverse = 1 / rms
        for row, order in enumerate(q):
            if order == 0:
                out[row] = np.exp(np.add.reduceat(np.log(rms), firsts) / n_blocks)
                continue
            if order.is_integer():
                powers = _whole_power(rms if order > 0 else inverse, int(abs(order)))
            else:
                powers = rms**order
            out[row] = (np.add.reduceat(powers, firsts) / n_blocks) ** (1 / order)
    out[~(np.isfinite(out) & (out > 0)).all(axis=1)] = np.nan
    return out


@jit
def _whole_power(x: np.ndarray, exponent: int) -> np.ndarray:
    """Raise to a power by multiplying, which is several times faster than ``**``."""
    out = x.copy()
    for _ in range(exponent - 1):
        for i in range(len(x)):
            out[i] *= x[i]
    return out


@jit
def _variances_from_both_ends(
    profile: np.ndarray, length: int, scales: np.ndarray, n_blocks: int
) -> np.ndarray:
    """Return the blocks' residual variances, scale after scale."""
    out, done = np.empty(n_blocks), 0
    for n in scales:
        for first in (0, length % n):
            _block_variances(profile[first:], n, n, out[done : done + length // n])
            done += length // n
    return out


@jit
def _integrate(x: np.ndarray, profile: np.ndarray) -> None:
    mean, total = _mean(x), 0.0
    for i in range(len(x)):
        total += x[i] - mean
        profile[i] = total


@jit_sums
def _mean(x: np.ndarray) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i]
    return total / len(x)


@jit_sums
def _block_variances(profile: np.ndarray, n: int, step: int, out: np.ndarray) -> float:
    """Fill in each block's mean squared residual, and return their sum."""
    padded = n if n < 6 else (n + _LANES - 1) // _LANES * _LANES
    time = np.empty(padded)
    for i in range(padded):
        time[i] = i - (n - 1) / 2
    per_step, per_sample, per_moment = 1 / (n - 1), 1 / n, 12 / (n * (n * n - 1.0))
    result = 0.0
    for block in range(len(out)):
        start = block * step
        # Taking out the chord changes no residual, and leaves nothing large to cancel.
        first, last = profile[np.uint64(start)], profile[np.uint64(start + n - 1)]
        middle, chord = (first + last) / 2, (last - first) * per_step
        total = squares = moment = 0.0
        for i in range(padded):
            y = profile[np.uint64(start + i)] - middle - chord * time[i]
            y = y if i < n else 0.0
            total += y
            squares += y * y
            moment += y * time[i]
        out[block] = (squares - total**2 * per_sample - moment**2 * per_moment) * per_sample
        result += out[block]
    return result
