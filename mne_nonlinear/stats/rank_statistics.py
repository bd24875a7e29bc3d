"""Small distribution-free statistics that several analyses share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

Z = stats.norm.isf(0.025)  # of a 95 % interval
_ROUNDING = 1e-10  # values that agree to ten digits are equal


def tied_ranks(values: ArrayLike) -> np.ndarray:
    """Rank each column, with values that differ only by rounding error as ties. NaN stays NaN.

    In floating point 0.3 - 0.2 is not 0.7 - 0.6, though 3 - 2 is 7 - 6, and a mean over runs
    rounds as well. Ranked as they are, such values would give a p that depends on their unit.
    """
    numbers = np.asarray(values, float)
    order = numbers.argsort(axis=0)
    ordered = np.take_along_axis(numbers, order, axis=0)
    largest = np.abs(numbers).max(axis=0, where=np.isfinite(numbers), initial=0)
    near_zero = 1e-15 * largest  # what is left where the terms of a mean cancel
    rises = np.zeros(numbers.shape, bool)
    rises[1:] = ~np.isclose(ordered[1:], ordered[:-1], rtol=_ROUNDING, atol=near_zero)
    levels = np.empty(numbers.shape, int)
    np.put_along_axis(levels, order, rises.cumsum(axis=0), axis=0)
    return np.where(np.isnan(numbers), np.nan, stats.rankdata(levels, axis=0))


def change_between(a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    """Return a less b, and exactly 0 where they differ only by rounding error."""
    change = a - b
    return change.mask(change.abs() <= _ROUNDING * a.abs(), 0)


def rank_test(samples: Sequence[pd.Series]) -> tuple[str, float]:
    """Return the name and the p of the rank test between two samples or more."""
    ends = np.cumsum([len(sample) for sample in samples])
    ranks = np.split(tied_ranks(np.concatenate(samples)), ends[:-1])
    if len(samples) == 2:
        return "Mann-Whitney", stats.mannwhitneyu(*ranks).pvalue
    return "Kruskal-Wallis", stats.kruskal(*ranks).pvalue


def holm(p: pd.Series) -> np.ndarray:
    """Return p corrected by Holm's method."""
    if p.empty:  # spare the import
        return np.empty(0)
    from pingouin import multicomp

    return multicomp(p.to_numpy(float), method="holm")[1]


def auroc_interval(
    auroc: ArrayLike, n_a: np.ndarray, n_b: np.ndarray, variance_factor: float = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Return Newcombe's (2006) 95 % interval for U / (n_a n_b), which stays sound at 0 and 1."""
    observed = np.array([auroc, np.subtract(1, auroc)])  # the upper limit mirrors the lower
    low, width = np.zeros_like(observed), observed / 2
    for _ in range(45):  # bisection, of all tests at once
        x = low + width
        shape = (1 - x) / (2 - x) + x / (1 + x)
        variance = variance_factor * x * (1 - x) * (1 + ((n_a + n_b) / 2 - 1) * shape)
        outside = (observed - x) ** 2 * n_a * n_b > Z**2 * variance
        low, width = low + width * outside, width / 2
    return low[0], 1 - low[1]


def find_outliers(values: pd.Series, by: list[pd.Series]) -> tuple[pd.Series, pd.Series]:
    """Mark the values beyond three robust SDs of their group's median, and return that median."""
    median = values.groupby(by, dropna=False).transform("median")
    distance = (values - median).abs()
    robust_sd = 1.4826 * distance.groupby(by, dropna=False).transform("median")
    return distance > 3 * robust_sd, median
