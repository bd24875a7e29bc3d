"""Least squares for people x channels, where some values are missing and covariates enter.

Each person has a level of their own, and each column of a design has a coefficient per channel.
Only the values that exist are fitted. Without gaps this is the textbook split-plot analysis.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, stats

from .tidy_tables import design_matrix


class Fit(NamedTuple):
    """What a model leaves unexplained."""

    residuals: np.ndarray
    df: int

    @property
    def squares(self) -> float:
        """The residual sum of squares."""
        return float(np.nansum(self.residuals**2))


def design(people: pd.DataFrame) -> np.ndarray:
    """Return an intercept, each numeric column standardised, and indicators for the others."""
    return design_matrix(people, ranked=False)


def fit_between(levels: np.ndarray, predictors: np.ndarray) -> Fit:
    """Regress one value per person on a design."""
    basis = linalg.orth(predictors)
    return Fit(levels - basis @ (basis.T @ levels), len(levels) - basis.shape[1])


def _off_own_level(values: np.ndarray) -> np.ndarray:
    return values - np.nanmean(values, axis=1, keepdims=True)


def _profiles(values: np.ndarray, predictors: np.ndarray) -> tuple[np.ndarray, int]:
    """Return each fitted value, up to its person's level, and the model's rank."""
    basis, present = linalg.orth(predictors), ~np.isnan(values)
    n_columns, n_channels = basis.shape[1], values.shape[1]
    centred = np.nan_to_num(_off_own_level(values))
    if present.all():
        return basis @ (basis.T @ centred), n_columns * (n_channels - 1)
    # The normal equations, with each person's level eliminated.
    observed = basis[:, :, None] * present[:, None, :]
    normal = np.einsum("ijc,ik,cd->jckd", observed, basis, np.eye(n_channels), optimize=True)
    flat = observed.reshape(len(values), -1) / np.sqrt(present.sum(axis=1, keepdims=True))
    normal = normal.reshape(flat.shape[1], -1) - flat.T @ flat
    inverse, rank = linalg.pinvh(normal, atol=1e-10, return_rank=True)
    coefficients = inverse @ (basis.T @ centred).ravel()
    return basis @ coefficients.reshape(n_columns, n_channels), rank


def fit_within(values: np.ndarray, predictors: np.ndarray | None) -> Fit:
    """Fit each person's level, and a profile over channels for each column of the design."""
    profiles, rank = (0 * values, 0) if predictors is None else _profiles(values, predictors)
    n_values = int(np.isfinite(values).sum())
    return Fit(_off_own_level(values - profiles), n_values - len(values) - rank)


def person_levels(values: np.ndarray, groups: pd.Series) -> np.ndarray:
    """Return each person's mean over all channels; their group's profile stands in for a gap."""
    profiles, _ = _profiles(values, design(groups.astype(str).to_frame()))
    return np.nanmean(values - profiles, axis=1) + profiles.mean(axis=1)


def f_test(without: Fit, including: Fit, full: Fit) -> dict[str, float]:
    """Test what one model adds to another, against the full model's error."""
    explained, df = max(without.squares - including.squares, 0), without.df - including.df
    if df < 1 or full.df < 1 or full.squares <= 1e-20 * without.squares:
        return {}
    statistic = explained / df / (full.squares / full.df)
    return {
        "statistic": statistic,
        "df1": df,
        "df2": full.df,
        "effect": explained / (explained + full.squares),
        "p": stats.f.sf(statistic, df, full.df),
    }


def sphericity(residuals: np.ndarray, df: int) -> tuple[float, float]:
    """Return Greenhouse and Geisser's epsilon, and Mauchly's p as R's ``mauchly.test`` has it."""
    n_channels = residuals.shape[1]
    contrasts = np.nan_to_num(residuals) @ linalg.helmert(n_channels).T
    covariance, size = contrasts.T @ contrasts, n_channels - 1
    epsilon = np.trace(covariance) ** 2 / (size * (covariance**2).sum())
    if size < 2 or df < size:
        return epsilon, np.nan
    log_w = np.linalg.slogdet(covariance * size / np.trace(covariance))[1]
    scaled_df = df - (2 * size**2 + size + 2) / (6 * size)
    cubic = 2 * size**3 + 6 * size**2 + 3 * n_channels + 2
    second_order = (size**2 - 4) * (size - 1) * cubic / (288 * (scaled_df * size) ** 2)
    freedom = size * n_channels / 2 - 1
    first, second = stats.chi2.sf(-scaled_df * log_w, [freedom, freedom + 4])
    return epsilon, first + second_order * (second - first)


def welch_test(levels: np.ndarray, first: np.ndarray, nuisance: np.ndarray) -> dict[str, float]:
    """Return Welch's t and Hedges' g of the ``first`` people against the others.

    With covariates the variance is MacKinnon and White's HC2, which is Welch's without them.
    ``RankModel.t`` gives the same t, but with covariates it only approximates these df.
    """
    contrast = fit_between(first.astype(float), nuisance)
    predictors = np.column_stack([nuisance, first])
    fit = fit_between(levels, predictors)
    if contrast.squares < 1e-10 or fit.df < 1 or fit.squares <= 1e-20 * (levels @ levels):
        return {}
    weights = contrast.residuals / contrast.squares
    free = np.maximum(1 - (linalg.orth(predictors) ** 2).sum(axis=1), 1e-10)  # 1 - leverage
    shares = (weights * fit.residuals) ** 2 / free
    uncertainty = 0.0  # of the variance, summed over the two groups as Satterthwaite does
    for members in (first, ~first):
        squared = weights[members] ** 2
        df = squared.sum() * (squared @ free[members]) / (squared @ squared)
        uncertainty += shares[members].sum() ** 2 / df
    difference = weights @ levels
    t = difference / np.sqrt(shares.sum())
    small_sample = 1 - 3 / (4 * fit.df - 1)
    return {
        "statistic": t,
        "effect": small_sample * difference / np.sqrt(fit.squares / fit.df),
        "p": 2 * stats.t.sf(abs(t), shares.sum() ** 2 / uncertainty),
    }
