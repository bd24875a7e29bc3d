from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

CHANNELS = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4"]


def cohort(sizes=(8, 8), seed=0, shift=0.0, at=("F3",)):
    """Correlated channels, with the first group shifted at some of them."""
    rng, groups = np.random.default_rng(seed), np.repeat(list("abc")[: len(sizes)], sizes)
    values = rng.standard_normal((len(groups), 8)) + rng.standard_normal((len(groups), 1))
    values += shift * np.outer(groups == "a", np.isin(CHANNELS, at))
    people = pd.DataFrame({"participant_id": range(len(groups)), "group": groups})
    return people.merge(pd.Series(CHANNELS, name="channel"), how="cross").assign(
        feature="x", value=values.ravel()
    )


def wide(table):
    return table.pivot(index="participant_id", columns="channel", values="value")


def study(sizes=(15, 15), seed=0, n_features=6, shared=1.0):
    """Features and channels that are correlated through the person, with no effect."""
    rng, groups = np.random.default_rng(seed), np.repeat(list("abc")[: len(sizes)], sizes)
    values = rng.standard_normal((len(groups), n_features, 8))
    values += rng.standard_normal((len(groups), n_features, 1))
    values += shared * rng.standard_normal((len(groups), 1, 1))
    person, feature, channel = np.indices(values.shape).reshape(3, -1)
    return pd.DataFrame(
        {
            "participant_id": person,
            "group": groups[person],
            "feature": np.array([f"f{n}" for n in range(n_features)])[feature],
            "channel": np.array(CHANNELS)[channel],
            "value": values.ravel(),
        }
    )


def planted(table, where, size):
    """Shift the rows that a query selects."""
    return table.assign(value=table["value"] + size * table.eval(where))


def welch_over_splits(values, n_first):
    """What orders Welch's tests, for (split, test); the real split is first."""
    splits = np.array(list(combinations(range(len(values)), n_first)))
    others = np.array([np.setdiff1d(range(len(values)), split) for split in splits])
    test = stats.ttest_ind(values[splits], values[others], axis=1, equal_var=False)
    return test.df * np.log1p(3 * test.statistic**2 / test.df)
