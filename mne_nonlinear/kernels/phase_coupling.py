"""Coupling between all channels, from their analytic signals.

With signals c + is, the mean of one channel times the conjugate of another is
(CC' + SS') + i(SC' - CS'): one symmetric and one general real product, half the work of the
complex one. That gives coherence and, of unit phasors, phase locking. The lag indices and the
orthogonalised envelopes are not products, and take one vectorised pass a pair.

Each function returns (n_windows, n_channels, n_channels), symmetric with a diagonal of 0.
"""

import numpy as np

from .jit import jit, jit_sums

_PRODUCTS = ("ciplv", "plv", "iplv", "coh")
# Radians. Channels that are closer in phase are copies, and their lag is rounding error.
_NO_LAG = 1e-6
# One sample's lead has no sign below this. At a stretch's ends the filter makes it 0 for all pairs.
_ROUNDING = 1e-10


def phase_locking(analytic: np.ndarray, starts: np.ndarray, length: int, method: str) -> np.ndarray:
    """Compute ciPLV, PLV, iPLV or coherence."""
    out = np.empty((len(starts), len(analytic), len(analytic)))
    parts = np.empty((len(analytic), 2 * length))
    for start, matrix in zip(starts, out, strict=True):
        _split(analytic, start, method != "coh", parts)
        cross = parts[:, length:] @ parts[:, :length].T
        _combine(parts @ parts.T, cross, _PRODUCTS.index(method), matrix)
    return out


@jit
def _split(analytic: np.ndarray, start: int, unit: bool, out: np.ndarray) -> None:
    """Write a window's real and imaginary parts side by side; ``unit`` keeps only the phase."""
    length = out.shape[1] // 2
    for channel in range(len(out)):
        z, cosine, sine = analytic[channel, start:], out[channel, :length], out[channel, length:]
        for i in range(length):
            cosine[i], sine[i] = z[i].real, z[i].imag
        for i in range(length if unit else 0):
            scale = 1 / np.sqrt(cosine[i] ** 2 + sine[i] ** 2)
            cosine[i] *= scale
            sine[i] *= scale


@jit
def _combine(real: np.ndarray, cross: np.ndarray, method: int, out: np.ndarray) -> None:
    scales = np.empty(len(out))
    for i in range(len(out)):
        scales[i] = 1 / np.sqrt(real[i, i])
        out[i, i] = 0.0
        for j in range(i):
            scale = scales[i] * scales[j]
            x, y = real[i, j] * scale, abs(cross[i, j] - cross[j, i]) * scale
            if method == 0:  # ciplv
                y = 0.0 if 1 - x * x < _NO_LAG**2 else y / np.sqrt(1 - x * x)
            elif method != 2:  # all but iplv
                y = np.sqrt(x * x + y * y)
            out[i, j] = out[j, i] = 1.0 if y > 1 else y


@jit_sums
def lag_index(analytic: np.ndarray, starts: np.ndarray, length: int, weighted: bool) -> np.ndarray:
    """Compute the phase lag index, or its weighted form."""
    n = len(analytic)
    out, parts = np.zeros((len(starts), n, n)), np.empty((n, 2 * length))
    for window in range(len(starts)):
        _split(analytic, starts[window], False, parts)
        norms = _norms(parts)
        for i in range(n):
            for j in range(i):
                signs = total = size = 0.0
                zero = _ROUNDING * norms[i] * norms[j] / length
                for t in range(length):
                    lead = _lead(parts, i, j, t, length)
                    signs += (1.0 if lead > zero else 0.0) - (1.0 if lead < -zero else 0.0)
                    total += lead
                    size += abs(lead)
                if size > _NO_LAG * norms[i] * norms[j]:
                    index = abs(total) / size if weighted else abs(signs) / length
                    out[window, i, j] = out[window, j, i] = min(index, 1.0)
    return out


@jit_sums
def _lead(parts: np.ndarray, i: int, j: int, t: int, length: int) -> float:
    """Return the imaginary part of channel i times the conjugate of channel j."""
    real, imaginary = np.uint64(t), np.uint64(length + t)
    return parts[i, imaginary] * parts[j, real] - parts[i, real] * parts[j, imaginary]


@jit_sums
def _norms(rows: np.ndarray) -> np.ndarray:
    squares = np.empty(len(rows))
    for i in range(len(rows)):
        total = 0.0
        for t in range(rows.shape[1]):
            total += rows[i, t] ** 2
        squares[i] = total
    return np.sqrt(squares)


def envelope_correlation(analytic: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Compute the absolute correlation of orthogonalised envelopes, as the mean of both ways."""
    out = np.empty((len(starts), len(analytic), len(analytic)))
    parts = np.empty((len(analytic), 2 * length))
    for start, matrix in zip(starts, out, strict=True):
        _split(analytic, start, False, parts)
        envelopes = np.sqrt(parts[:, :length] ** 2 + parts[:, length:] ** 2)
        with np.errstate(divide="ignore"):
            inverse = 1 / envelopes
        one_way = _orthogonal(parts, envelopes - envelopes.mean(axis=1, keepdims=True), inverse)
        matrix[:] = (one_way + one_way.T) / 2
    return out


@jit_sums
def _orthogonal(parts: np.ndarray, centred: np.ndarray, inverse: np.ndarray) -> np.ndarray:
    """Correlate channel j's envelope with that of the part of channel i at right angles to it."""
    n, length = centred.shape
    out, norms, spreads = np.zeros((n, n)), _norms(parts), _norms(centred)
    for i in range(n):
        for j in range(n):
            total = squares = product = 0.0
            for t in range(length):
                envelope = abs(_lead(parts, i, j, t, length)) * inverse[j, t]
                total += envelope
                squares += envelope**2
                product += envelope * centred[j, t]
            spread = np.sqrt(squares - total**2 / length)
            if spread > _NO_LAG * norms[i] and spreads[j] > _NO_LAG * norms[j]:
                out[i, j] = min(abs(product) / (spread * spreads[j]), 1.0)
    return out
