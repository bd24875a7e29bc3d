from itertools import combinations

import numpy as np
import pandas as pd
import pingouin
import pytest
from scipy import stats
from statsmodels.formula.api import ols

from mne_nonlinear.stats import compare_groups, compare_omnibus, compare_paired, correlate
from tests.stats.cohorts import CHANNELS, cohort, study, welch_over_splits, wide


def test_table_2_of_rahmani():
    values = [
        0.9505,
        0.9436,
        0.9522,
        0.9807,
        0.9640,
        0.9520,
        0.9357,
        0.9170,
        0.9103,
        0.9118,
        0.9591,
        0.9064,
    ]
    table = pd.DataFrame(
        {"participant_id": range(12), "group": ["healthy"] * 6 + ["ptsd"] * 6, "value": values}
    )
    row = compare_groups(table).iloc[0]
    assert (
        row["statistic"],
        round(row["p"], 4),
        round(row["mean_a"], 4),
        round(row["mean_b"], 4),
    ) == (32, 0.0260, 0.9572, 0.9234)
    assert 0 < row["effect_low"] < row["effect"] == pytest.approx(28 / 36)
    swapped = compare_groups(table, reference_group="healthy").iloc[0]
    assert (swapped["group_a"], swapped["statistic"], swapped["effect_high"]) == (
        "ptsd",
        4,
        pytest.approx(-row["effect_low"]),
    )


def test_the_default_correction_holds_the_familywise_error():
    table = study((10, 12), n_features=2000, shared=0)
    found = (
        compare_groups(table, n_permutations=2000, rng=0)
        .groupby("feature")[["p", "p_corrected"]]
        .min()
    )
    assert abs((found["p_corrected"] <= 0.05).mean() - 0.05) < 0.015
    assert (found["p"] <= 0.05).mean() > 0.2


def test_the_largest_welch_t_of_the_ranks_over_every_split():
    table = cohort((4, 5), shift=4)
    null = welch_over_splits(wide(table).rank().to_numpy(), 4)
    expected = (null.max(axis=1)[:, None] >= null[0] - 1e-9).mean(axis=0)
    found = compare_groups(table)
    np.testing.assert_allclose(found["p_corrected"], np.maximum(expected, found["p"]))


@pytest.mark.parametrize("correction", ["permutation", "cluster", "fdr", "bonferroni"])
def test_each_correction_finds_the_planted_channels(correction):
    found = compare_groups(
        cohort((15, 15), 1, shift=3, at=("F3", "C3")),
        correction=correction,
        n_permutations=500,
        rng=0,
    )
    swept_along = {"Fp1", "Fp2"} if correction == "cluster" else set()  # neighbours of F3
    assert set(found.query("p_corrected <= 0.05")["channel"]) - swept_along == {"F3", "C3"}


def test_only_distinct_defined_tests_count():
    table = cohort(shift=3)
    extra = [
        table.query("channel == 'F3'").assign(channel="duplicate"),
        table.query("channel == 'F3'").assign(channel="flat", value=1.0),
    ]
    found = compare_groups(pd.concat([table, *extra]), correction="bonferroni").set_index("channel")
    assert found["p_corrected"]["F3"] == pytest.approx(8 * found["p"]["F3"])
    assert np.isnan(found["p"]["flat"])


def test_runs_are_averaged_and_a_missing_row_equals_nan():
    table = cohort()
    expected = compare_groups(table.drop([0, 9]), rng=0)
    table.loc[[0, 9], "value"] = np.nan
    runs = pd.concat([table.assign(value=table["value"] + d, run=d) for d in (-1, 1)]).sample(
        frac=1, random_state=0
    )
    pd.testing.assert_frame_equal(compare_groups(runs, rng=0), expected)
    assert sorted(expected["n_a"]) == [7, 7, 8, 8, 8, 8, 8, 8]


def test_a_covariate_is_regressed_out_of_the_ranks():
    table = cohort((20, 20))
    table["age"] = table["participant_id"].map(
        dict(enumerate(np.random.default_rng(1).normal(np.repeat([1, 0], 20))))
    )
    table["value"] += 3 * table["age"]
    assert compare_groups(table, rng=0)["p_corrected"].min() < 0.05
    found = compare_groups(table, covariates=["age"], rng=0).set_index("channel")
    fit = ols(
        "rank ~ group + age + I(age**2)",
        table.query("channel == 'F3'").assign(
            rank=lambda t: t["value"].rank(), age=lambda t: t["age"].rank()
        ),
    ).fit()
    assert found["p"]["F3"] == pytest.approx(fit.pvalues["group[T.b]"])
    assert found["p_corrected"].min() > 0.05


def test_ties_equal_the_exact_permutation_test():
    table = cohort((5, 6), shift=1).assign(value=lambda t: t["value"].round())
    values = wide(table)
    expected = stats.mannwhitneyu(values[:5], values[5:], method=stats.PermutationMethod())
    np.testing.assert_allclose(compare_groups(table)["statistic"], expected.statistic)
    ranks = values.rank().to_numpy() - 6
    null = np.array(
        [np.abs(ranks[list(first)].sum(axis=0)) for first in combinations(range(11), 5)]
    )
    np.testing.assert_allclose(compare_groups(table)["p"], (null >= null[0]).mean(axis=0))


def test_three_groups_get_kruskal_wallis_and_every_pair():
    table = cohort((6, 7, 8), shift=3)
    expected = stats.kruskal(*np.split(wide(table).to_numpy(), [6, 13]))
    np.testing.assert_allclose(compare_omnibus(table, rng=0)[["statistic", "p"]].T, expected)
    assert set(compare_groups(table).groupby(["group_a", "group_b"]).groups) == {
        ("a", "b"),
        ("a", "c"),
        ("b", "c"),
    }


def test_correlation_equals_spearmans():
    table = cohort((15, 15))
    table["score"] = table["participant_id"].map(wide(table)["F3"].round() + np.arange(30) % 3)
    row = correlate(table, "score", rng=0).set_index("channel").loc["F3"]
    expected = pingouin.corr(
        *table.query("channel == 'F3'")[["value", "score"]].to_numpy().T, method="spearman"
    ).iloc[0]
    assert (row["effect"], row["p"]) == (
        pytest.approx(expected["r"]),
        pytest.approx(expected["p_val"]),
    )
    assert row["p_corrected"] < 0.05


@pytest.mark.parametrize("n", [5, 12])
@pytest.mark.parametrize("correction", ["permutation", "cluster"])
def test_paired_tasks_equal_wilcoxons_test(n, correction):
    a, b = cohort((n, n), 1).assign(task="rest"), cohort((n, n), 2).assign(task="sums")
    a["value"] += 5 * a["channel"].isin(["P3", "P4"])
    found = compare_paired(pd.concat([a, b[8:]]), correction=correction, n_permutations=500, rng=0)
    np.testing.assert_allclose(found["p"], stats.wilcoxon(wide(a)[1:], wide(b)[1:]).pvalue)
    assert set(found["n"]) == {2 * n - 1}
    assert {"P3", "P4"} <= set(found.query("p_corrected <= 0.05 and effect > 0.9")["channel"])


def test_a_group_of_one_is_refused_by_name():
    with pytest.raises(ValueError, match="only one person in the group 'c'"):
        compare_groups(cohort((4, 4, 1)))


@pytest.mark.parametrize("correction", ["permutation", "cluster"])
def test_no_p_is_smaller_than_the_number_of_splits_allows(correction):
    table = pd.concat(
        [cohort((3, 3), seed, 20, CHANNELS).assign(feature=seed) for seed in range(5)]
    )
    found = compare_groups(table, correction=correction, n_permutations=2000, rng=0)
    np.testing.assert_allclose(found["p_corrected"], 2 / 20, atol=0.02)
