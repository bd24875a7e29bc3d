"""Values that are equal in decimals tie, so that no result depends on the unit."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mne_nonlinear.stats import compare_changes, compare_groups, compare_paired, correlate
from mne_nonlinear.stats.rank_statistics import rank_test, tied_ranks
from tests.stats.cohorts import cohort

FAST = {"n_permutations": 200, "rng": 0}
TESTS = {
    "paired": lambda table: compare_paired(table, "session", **FAST),
    "changes": lambda table: compare_changes(table, "session", **FAST),
    "scores": lambda table: correlate(table, "score", change="session", **FAST),
    "runs": lambda table: compare_groups(table.drop(columns="session"), **FAST),
    "covariate": lambda table: compare_changes(table, "session", covariates="score", **FAST),
}


@pytest.mark.parametrize("unit", [0.1, 1e-13])
@pytest.mark.parametrize("name", TESTS)
def test_p_is_the_same_in_any_unit(name, unit):
    rng, people, parts = np.random.default_rng(0), cohort((8, 8)), []
    for session in "12":
        score = rng.integers(1, 9, 16)[people["participant_id"]]
        for run in "12":
            value = rng.integers(1, 9, len(people))
            parts.append(people.assign(session=session, run=run, score=score, value=value))
    whole = pd.concat(parts)
    scaled = whole.assign(value=unit * whole["value"], score=unit * whole["score"])
    columns = ["statistic", "effect", "p", "p_corrected", "p_study"]
    pd.testing.assert_frame_equal(TESTS[name](scaled)[columns], TESTS[name](whole)[columns])


def test_only_rounding_error_makes_a_tie():
    values = [0.3 - 0.2, 0.7 - 0.6, 0.1 + 1e-9, np.nan, 1e5, 0, 0.1 + 0.2 - 0.3, np.inf]
    np.testing.assert_array_equal(tied_ranks(values), [3.5, 3.5, 5, np.nan, 6, 1.5, 1.5, 7])


def test_the_plain_rank_test_ties_them_too():
    a, b = pd.Series([0.3 - 0.2, 0.3 - 0.2, 0.0]), pd.Series([0.1, 0.1, 0.2])
    assert rank_test([a, b])[1] == pytest.approx(stats.mannwhitneyu([1, 1, 0], [1, 1, 2]).pvalue)
