"""Phase locking between all channels, from their analytic signals.

With unit phasors c + is, the mean of one channel times the conjugate of another is
(CC' + SS') + i(SC' - CS'): one symmetric and one general real product, half the work of the
complex one.
"""

import numpy as np

from .jit import jit

METHODS = ("ciplv", "plv", "iplv")


def phase_locking(analytic: np.ndarray, starts: np.ndarray, length: int, method: str) -> np.ndarray:
    """Give (n_windows, n_channels, n_channels), symmetric with a diagonal of 0."""
    out = np.empty((len(starts), len(analytic), len(analytic)))
    phasors = np.empty((len(analytic), 2 * length))
    for start, matrix in zip(starts, out, strict=True):
        _unit_phasors(analytic, start, phasors)
        cross = phasors[:, length:] @ phasors[:, :length].T
        _combine(phasors @ phasors.T, cross, length, METHODS.index(method), matrix)
    return out


@jit
def _unit_phasors(analytic: np.ndarray, start: int, out: np.ndarray) -> None:
    length = out.shape[1] // 2
    for channel in range(len(out)):
        z, cosine, sine = analytic[channel, start:], out[channel, :length], out[channel, length:]
        for i in range(length):
            cosine[i], sine[i] = z[i].real, z[i].imag
        for i in range(length):
            scale = 1 / np.sqrt(cosine[i] ** 2 + sine[i] ** 2)
            cosine[i] *= scale
            sine[i] *= scale


@jit
def _combine(
    real: np.ndarray, cross: np.ndarray, length: int, method: int, out: np.ndarray
) -> None:
    for i in range(len(out)):
        out[i, i] = 0.0
        for j in range(i):
            x, y = real[i, j] / length, abs(cross[i, j] - cross[j, i]) / length
            if method == 0:  # at zero lag, both parts of the ratio are rounding error
                y = 0.0 if 1 - x * x < 1e-12 else y / np.sqrt(1 - x * x)
            elif method == 1:
                y = np.sqrt(x * x + y * y)
            out[i, j] = out[j, i] = 1.0 if y > 1 else y
