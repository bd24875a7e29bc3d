"""A signal as a linear model driven by its innovations.

A model is its prediction-error filter (1, a1, ..., ap): the innovation at t is the sum of
ak x[t - k]. The first p samples have none.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from .jit import jit_sums

# Whitening further would amplify rounding error, where a steep filter has left nothing else.
_LEAST_POWER = 1e-10


def fit_models(pieces: Sequence[np.ndarray], highest: int) -> np.ndarray:
    """Fit stable models to centred pieces by Burg's method; row p is the model of order p."""
    forward, backward = np.concatenate(pieces), np.concatenate(pieces)
    edges = np.cumsum([0, *map(len, pieces)])
    models, power = np.zeros((highest + 1, highest + 1)), 1.0
    models[:, 0] = 1
    for order in range(1, highest + 1):
        reflection = _burg_step(forward, backward, edges, order)
        power *= 1 - reflection**2
        if not power > _LEAST_POWER:
            break
        models[order:, : order + 1] += reflection * models[order, order::-1]
    return models


@jit_sums
def _burg_step(forward: np.ndarray, backward: np.ndarray, edges: np.ndarray, order: int) -> float:
    """Raise the prediction errors to an order, in place; give the reflection coefficient."""
    product = energy = 0.0
    for piece in range(len(edges) - 1):
        f, b = forward[edges[piece] + order : edges[piece + 1]], backward[edges[piece] :]
        for i in range(len(f)):
            product += f[i] * b[i]
            energy += f[i] ** 2 + b[i] ** 2
    reflection = -2 * product / energy
    for piece in range(len(edges) - 1):
        f, b = forward[edges[piece] + order : edges[piece + 1]], backward[edges[piece] :]
        for i in range(len(f)):
            f[i], b[i] = f[i] + reflection * b[i], b[i] + reflection * f[i]
    return reflection


def innovations(x: np.ndarray, model: np.ndarray) -> np.ndarray:
    """Give what the model cannot predict."""
    return np.convolve(x, model, "valid")


def forecast(x: np.ndarray, model: np.ndarray, n: int) -> np.ndarray:
    """Give the n samples that the model expects after ``x``."""
    return _run(model, x[1 - len(model) :], np.zeros(n))


def bridge(x: np.ndarray, model: np.ndarray, shocks: np.ndarray) -> np.ndarray:
    """Continue ``x`` so that it runs into its own start, as the model might have.

    The model runs on from the end, driven by ``shocks``. The smallest change to them that makes
    its last p samples the first p of ``x`` turns this into a draw given both ends.
    """
    order, n = len(model) - 1, len(shocks)
    impulse = np.zeros(n)
    impulse[0] = 1
    response = _run(model, np.zeros(order), impulse)
    # What each shock does to each of the last p samples.
    effects = linalg.toeplitz(response[-order:], np.r_[response[-order::-1], np.zeros(order - 1)])
    missed = x[:order] - _run(model, x[-order:], shocks)[-order:]
    change = linalg.lstsq(effects, missed, lapack_driver="gelsy")[0]
    return _run(model, x[-order:], shocks + change)[:-order]


@jit_sums
def _run(model: np.ndarray, state: np.ndarray, shocks: np.ndarray) -> np.ndarray:
    """Give the samples that follow ``state``."""
    order, weights = len(state), model[:0:-1].copy()
    y = np.concatenate((state, shocks))
    for t in range(len(shocks)):
        predicted = 0.0
        for k in range(order):
            predicted -= weights[k] * y[np.uint64(t + k)]
        y[t + order] += predicted
    return y[order:]
