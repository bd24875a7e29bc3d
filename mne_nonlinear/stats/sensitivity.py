"""The smallest effect that a table of corrected tests could have found.

The table shows how small an uncorrected p had to be to hold. pingouin then gives the effect with
which a t-test or Pearson's correlation reaches that p, among as many people as the rank test is
worth.
"""

import math

import numpy as np
import pandas as pd

from .multiple_comparisons import Method
from .repeated_levels import CHANGE
from .tidy_tables import FAMILY, describe_features, number_tests
from .trends import is_correlation

POWER = 0.8
# Whatever the distribution, a rank test of a shift is worth a t-test of at least this share of the
# people (Hodges and Lehmann, 1956). Spearman's correlation is given the same allowance.
_EFFICIENCY = 108 / 125
_N_NEAREST = 5  # tests from which the threshold is read
_COMPARISON = ["session", "task", "acquisition", "group", *CHANGE, "group_a", "group_b", "score"]


def smallest_effects(
    tests: pd.DataFrame,
    *,
    alpha: float = 0.05,
    correction: Method = "permutation",
    n_permutations: int = 5000,
    n_covariates: int = 0,
) -> pd.DataFrame:
    """Return, for each comparison, the effect at one channel that has 80 % power by ``p_study``.

    ``tests`` is one table of rank tests, which the other arguments describe. ``smallest_effect``
    is missing where even the largest effect would not reach ``p_threshold``.
    """
    tests = tests.dropna(subset="p_study")
    labels = [name for name in [*_COMPARISON, "design"] if name in tests]
    sizes = ["n_a", "n_b"] if "n_a" in tests else ["n"]
    table = tests.groupby(labels, dropna=False, sort=False)[sizes].median().astype(int)
    table = table.reset_index()
    if correction in ("fdr", "bonferroni"):  # they are the same for a lone effect
        threshold = alpha / tests["n_tests_study"].max()
    elif n_permutations * alpha < len(table):
        threshold = 0
    else:
        threshold = _permutation_threshold(tests, alpha)
    effects = [_smallest_effect(row, threshold, n_covariates) for _, row in table.iterrows()]
    unit = ["rho" if is_correlation(row) else "d" for _, row in table.iterrows()]
    return table.assign(p_threshold=threshold, smallest_effect=effects, unit=unit)


def _permutation_threshold(tests: pd.DataFrame, alpha: float) -> float:
    """Estimate the uncorrected p at which ``p_study`` equals alpha.

    Each test's p and ``p_study`` tell how many independent tests the permutations counted, by
    Šidák's formula. The tests nearest to alpha tell it best; far below alpha, ``p_study`` shows
    only the number of permutations. Every family gets an equal share of alpha, so the count is
    scaled to the size of the family that the median test belongs to.
    """
    family, _ = number_tests(
        tests.assign(feature=describe_features(tests)["family"].to_numpy()), FAMILY
    )
    family_size = np.bincount(family)[family]
    tests = tests.assign(scale=np.median(family_size) / family_size)
    telling = tests[tests["p_study"].between(alpha / 5, 1, inclusive="neither")]
    distance = np.log(telling["p_study"].to_numpy() / alpha)
    nearest = telling.iloc[np.argsort(np.abs(distance), kind="stable")[:_N_NEAREST]]
    if nearest.empty:
        n_independent = tests["n_tests_study"].max()
    else:
        counts = np.log1p(-nearest["p_study"]) / np.log1p(-nearest["p"])
        n_independent = max(np.median(counts * nearest["scale"]), 1)
    threshold = 1 - (1 - alpha) ** (1 / n_independent)
    reached = tests.loc[tests["p_study"] <= alpha, "p"].min()
    return float(np.fmax(threshold, reached))


def least_p(test: pd.Series) -> float:
    """Compute the smallest p that a rank test can reach with this many people."""
    if "n_a" in test:
        return 2 / math.comb(int(test["n_a"] + test["n_b"]), int(test["n_a"]))
    if is_correlation(test):
        return 2 / math.factorial(int(test["n"]))
    return 2 / 2 ** int(test["n"])


def _smallest_effect(test: pd.Series, threshold: float, n_covariates: int) -> float:
    """Return Cohen's d between groups or of a change, or Spearman's rho with a score."""
    from pingouin import power_corr, power_ttest

    n_people = test["n_a"] + test["n_b"] if "n_a" in test else test["n"]
    n = _EFFICIENCY * (n_people - n_covariates)
    if threshold == 0 or n <= 4:  # pingouin needs more
        return np.nan
    if least_p(test) > threshold and not math.isclose(least_p(test), threshold):
        return np.nan
    if "n_a" in test:
        return _smallest_shift(n * test["n_a"] / n_people, n * test["n_b"] / n_people, threshold)
    if is_correlation(test):
        return power_corr(n=n, power=POWER, alpha=threshold)
    return power_ttest(n=n, power=POWER, alpha=threshold, contrast="paired")


def _smallest_shift(n_a: float, n_b: float, threshold: float) -> float:
    """Return Cohen's d for Welch's test, from two equal groups with its degrees of freedom."""
    from pingouin import power_ttest

    if min(n_a, n_b) < 2:
        return np.nan
    variance = 1 / n_a + 1 / n_b
    df = variance**2 / sum(1 / (n**2 * (n - 1)) for n in (n_a, n_b))
    n_each = df / 2 + 1
    return power_ttest(n=n_each, power=POWER, alpha=threshold) * np.sqrt(variance * n_each / 2)
