"""A signal as a linear model driven by its innovations.

A model is its prediction-error filter (1, a1, ..., ap): the innovation at t is the sum of
ak x[t - k]. The first p samples have none.
"""

from collections.abc import Sequence

import numpy as np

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
    """Raise the prediction errors to an order, in place; return the reflection coefficient."""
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


def innovations(models: np.ndarray, data: np.ndarray) -> np.ndarray:
    """Compute the residuals of each row under its model."""
    return np.array([np.convolve(*both, "valid") for both in zip(data, models, strict=True)])


def run(models: np.ndarray, states: np.ndarray, shocks: np.ndarray) -> np.ndarray:
    """Return the samples that follow each row's last p, with ``shocks`` as their innovations."""
    samples = np.ascontiguousarray(np.hstack([states, shocks]))
    _add_predictions(np.ascontiguousarray(-models[:, :0:-1]), samples)
    return samples[:, states.shape[1] :]


@jit_sums
def _add_predictions(weights: np.ndarray, samples: np.ndarray) -> None:
    order = weights.shape[1]
    for row in range(len(samples)):
        for t in range(samples.shape[1] - order):
            predicted = 0.0
            for k in range(order):
                predicted += weights[row, k] * samples[row, np.uint64(t + k)]
            samples[row, t + order] += predicted
