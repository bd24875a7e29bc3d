"""Which significant tests are one effect, seen through several features or at several channels.

Any two features that differ between groups are correlated, by that difference alone. So what was
tested is first taken out of the values. Features that still rise and fall together, from person
to person within a group, measure the same thing.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from ..electrodes.electrode_names import is_pair
from .tidy_tables import KEYS, PERSON, design_matrix, number_tests, real_rows, spread

# Two sets are joined at this mean correlation, if it is also so many standard errors above 0.
_LEAST_CORRELATION, _STANDARD_ERRORS = 0.2, 1.5
_FEWEST_PEOPLE = 5


def number_effects(
    table: pd.DataFrame, tests: pd.DataFrame, design: Sequence[str] = (), within: str | None = None
) -> pd.Series:
    """Number the significant tests of one comparison, so that those of one effect share a number.

    ``table`` is the tidy table that was tested, and ``design`` its columns with the group, the
    score and the covariates. ``within`` is the column whose levels are compared within people.
    Tests in different conditions, sessions or tasks are never one effect.
    """
    keys = [key for key in KEYS if key != within]
    numbers, labels = number_tests(tests, keys)
    residuals = _residuals(real_rows(table), labels[numbers], list(design), within)
    # With the sign of each effect, so that more of it always means a higher value.
    residuals *= np.sign(tests["effect"].to_numpy(float))
    occasions = [key for key in keys if key not in ("measure", "feature", "band", "channel")]
    occasion = number_tests(tests, occasions)[0]
    effects = np.zeros(len(tests), int)
    least = max(_LEAST_CORRELATION, _STANDARD_ERRORS / np.sqrt(table[PERSON].nunique()))
    for chosen in (occasion == one for one in np.unique(occasion)):
        correlations = residuals.loc[:, chosen].corr(min_periods=_FEWEST_PEOPLE).to_numpy()
        comparable = _share_place_or_feature(tests[chosen]) & np.isfinite(correlations)
        effects[chosen] = effects.max() + 1 + _cluster(correlations, comparable, least)
    return pd.Series(pd.factorize(effects)[0], tests.index)


def _residuals(
    table: pd.DataFrame, tests: pd.MultiIndex, design: list[str], within: str | None
) -> pd.DataFrame:
    """Return what the design leaves of each test's values, with a row for each person and level."""
    table = table[table["feature"].isin(tests.unique("feature"))]
    levels = [rows for _, rows in table.groupby(within, observed=True)] if within else [table]
    matrices = [spread(rows, tests.names).reindex(columns=tests) for rows in levels]
    own_mean = pd.concat(matrices).groupby(PERSON).mean() if within else None
    parts = []
    for rows, matrix in zip(levels, matrices, strict=True):
        people = rows.groupby(PERSON, observed=True)[design].first().dropna()
        people = people[people.index.isin(matrix.index)]
        values = matrix if own_mean is None else matrix - own_mean
        values, predictors = values.reindex(people.index), design_matrix(people)
        # Ranks tame outliers, but bring a little of the design back, which is taken out again.
        parts.append(_without(_without(values, predictors).rank(), predictors))
    return pd.concat(parts)


def _without(values: pd.DataFrame, predictors: np.ndarray) -> pd.DataFrame:
    """Subtract the least-squares fit from each column, among the people who have a value."""
    left = values.to_numpy(float, copy=True)
    known = np.isfinite(left)
    for people in np.unique(known, axis=1).T:
        block = np.ix_(people, (people == known.T).all(axis=1))
        x, y = predictors[people], left[block]
        residual = y - x @ np.linalg.lstsq(x, y, rcond=None)[0]
        left[block] = np.where(np.abs(residual) > 1e-9 * np.abs(y).max(0, initial=0), residual, 0)
    return pd.DataFrame(left)


def _cluster(correlations: np.ndarray, comparable: np.ndarray, least: float) -> np.ndarray:
    """Cluster by average linkage over the comparable pairs, so that no one pair joins two sets.

    Each round joins all sets that are each other's best match.
    """
    sums, counts = np.where(comparable, correlations, 0), comparable.astype(float)
    clusters = np.arange(len(sums))
    while True:
        means = (sums + sums.T) / (2 * counts.clip(1))
        np.fill_diagonal(means, -1)
        own, best = np.arange(len(means)), means.argmax(axis=1)
        joins = (best[best] == own) & (means[own, best] >= least)
        if not joins.any():
            return clusters
        new = pd.factorize(np.where(joins, np.minimum(own, best), own))[0]
        members = sparse.csr_array((np.ones(len(own)), (new, own)))
        sums, counts = members @ sums @ members.T, members @ counts @ members.T
        clusters = new[clusters]


def _share_place_or_feature(tests: pd.DataFrame) -> np.ndarray:
    """Mark the tests that have an electrode or their feature in common."""
    feature = number_tests(tests, ["measure", "feature", "band"])[0]
    sides = [name.split("/", 1) if is_pair(name) else [name, name] for name in tests["channel"]]
    places = pd.factorize(np.ravel(sides))[0].reshape(-1, 2).T
    shared = [a[:, None] == b for a in places for b in places]
    everywhere = (tests["channel"] == "overall").to_numpy()
    return np.any(shared, axis=0) | (feature[:, None] == feature) | everywhere | everywhere[:, None]
