"""Least-squares lines, for the measures that are the slope of a scaling law."""

import numpy as np


def log_log_fit(scales: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Fit each row of log(values) on log(scales), as ``linear_fit`` does."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return linear_fit(np.log(scales), np.log(values))


def linear_fit(x: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Fit each row on x, skipping what is not finite; return slope and R² as columns."""
    x, y = x[:, None], rows.T
    defined = np.isfinite(y)
    with np.errstate(invalid="ignore", divide="ignore"):
        if defined.all():
            x, y = x - x.mean(), y - y.mean(axis=0)
        else:
            x, y = (np.where(defined, v, 0) for v in (x, y))
            x, y = ((v - v.sum(axis=0) / defined.sum(axis=0)) * defined for v in (x, y))
        xx, xy, yy = (np.einsum("i...,i...->...", a, b) for a, b in ((x, x), (x, y), (y, y)))
        return np.column_stack([xy / xx, xy**2 / (xx * yy)])
