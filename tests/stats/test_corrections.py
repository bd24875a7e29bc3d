import mne
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from statsmodels.formula.api import ols

from mne_nonlinear.stats import compare_groups, compare_omnibus, compare_paired, correct_study
from mne_nonlinear.stats.connected_components import neighbour_links
from mne_nonlinear.stats.permutation import RankModel
from tests.stats.cohorts import cohort, planted, study, welch_over_splits, wide

FAST = {"n_permutations": 200, "rng": 0}


def test_p_study_equals_westfall_and_youngs_over_every_split():
    table = planted(study((6, 6), n_features=3), "group == 'a' and feature == 'f0'", 3)
    table = table.query("feature != 'f1' or channel == 'F3'")  # a small family weighs the same
    t = [
        welch_over_splits(wide(rows).rank().to_numpy(), 6).round(9)
        for _, rows in table.groupby("feature")
    ]

    def rarity(null, sizes):
        return [((null.max(axis=1) >= size).sum(), -size) for size in sizes]

    rarest = list(map(min, *(rarity(null, null.max(axis=1)) for null in t)))
    observed = [one for null in t for one in rarity(null, null[0])]
    expected = [np.mean([draw <= one for draw in rarest]) for one in observed]
    found = compare_groups(table)
    np.testing.assert_allclose(found["p_study"], np.maximum(expected, found["p"]))
    assert list(found.columns[-5:]) == [
        "p_corrected",
        "note",
        "n_tests",
        "n_tests_study",
        "p_study",
    ]
    assert (list(found["n_tests"].unique()), set(found["n_tests_study"])) == ([8, 1], {17})


def test_a_strong_effect_is_found_with_more_families_than_the_draws_resolve():
    table = planted(study(n_features=60), "group == 'a' and feature == 'f7' and channel == 'C3'", 9)
    hits = compare_groups(table, **FAST).query("p_study <= 0.05")
    assert hits[["feature", "channel"]].to_numpy().tolist() == [["f7", "C3"]]


def test_scales_are_one_family_and_diagnostics_none():
    table = planted(study(n_features=4), "group == 'a' and feature == 'f0'", 1.5)
    names = {f"f{n}": f"multiscale_entropy_{n + 1}" for n in range(3)} | {"f3": "hurst_r2"}
    found = compare_groups(table.replace({"feature": names}), **FAST)
    bands = table.query("feature != 'f3'").rename(columns={"feature": "band"})
    np.testing.assert_allclose(found["p_study"][8:], compare_groups(bands, **FAST)["p_corrected"])
    assert found["p_study"][:8].isna().all()
    assert found["p_corrected"].notna().all()
    assert found["note"][:8].str.contains("diagnostic").all()


@pytest.mark.parametrize("correction", ["fdr", "bonferroni"])
def test_the_plain_methods_run_over_all_pairs_and_features(correction):
    found = compare_groups(planted(study((9, 9, 9)), "group == 'a'", 2), correction=correction)
    p = found["p"].to_numpy()
    expected = stats.false_discovery_control(p) if correction == "fdr" else (144 * p).clip(max=1)
    np.testing.assert_allclose(found["p_study"], expected)
    np.testing.assert_allclose(correct_study(found, correction=correction)["p_study"], expected)


def test_without_a_correction_p_study_still_covers_the_study():
    found = compare_groups(study(), correction="none", **FAST)
    np.testing.assert_array_equal(found["p_corrected"], found["p"])
    np.testing.assert_array_equal(found["p_study"], compare_groups(study(), **FAST)["p_study"])


def test_clusters_equal_mnes():
    a = planted(cohort((5, 5), 1), "channel in ['P3', 'P4', 'C3']", 2).assign(task="a")
    b = cohort((5, 5), 2).assign(task="b")
    found = compare_paired(pd.concat([a, b]), correction="cluster")
    change = (wide(a) - wide(b)).to_numpy()
    ranks = np.sign(change) * stats.rankdata(np.abs(change), axis=0)
    adjacency = np.eye(8)
    adjacency[tuple(neighbour_links(found.fillna(""), None).T)] = 1
    z, clusters, _, null = mne.stats.permutation_cluster_1samp_test(
        ranks,
        stats.norm.isf(0.025),
        "all",
        stat_fun=lambda x: x.sum(axis=0) / np.linalg.norm(x, axis=0),
        adjacency=sparse.coo_array(adjacency + adjacency.T),
    )
    expected = np.ones(8)
    for cluster in clusters:
        expected[cluster] = np.mean(np.abs(null) >= abs(z[cluster].sum()) - 1e-9)
    assert expected.min() < 0.05
    np.testing.assert_allclose(found["p_corrected"], expected, atol=1 / 500)


def test_a_reshuffled_t_with_covariates_equals_the_sandwich_estimate():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"y": rng.normal(size=20), "age": rng.normal(size=20)})
    data["group"] = (np.arange(20) > 5) * 1.0
    nuisance = np.column_stack([np.ones(20), data["age"]])
    y, x = data[["y"]].to_numpy(), data[["group"]].to_numpy()
    model, places = RankModel(y, x, nuisance, raw=True, studentised=True), rng.permutation(20)
    data["y"] = ols("y ~ age", data).fit().resid.to_numpy()[places.argsort()]
    expected = ols("y ~ group + age", data).fit(cov_type="HC2").tvalues["group"]
    assert model.t(places[None])[0].item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("test", "sizes"), [(compare_groups, (15, 45)), (compare_omnibus, (10, 25, 25))]
)
def test_a_small_variable_group_keeps_the_error_near_its_level(test, sizes):
    table = study(sizes, n_features=600, shared=0)
    table["value"] *= np.where(table["group"] == "a", 2, 1)
    found = test(table, n_permutations=500, rng=0).groupby("feature")["p_corrected"].min()
    assert 0.03 < (found <= 0.05).mean() <= 0.1


def test_the_omnibus_test_finds_the_group_that_differs():
    table = planted(study((12, 12, 12)), "group == 'b' and feature == 'f1' and channel == 'C3'", 5)
    hits = compare_omnibus(table, **FAST).query("p_study <= 0.05")
    assert hits[["feature", "channel"]].to_numpy().tolist() == [["f1", "C3"]]


def test_a_t_under_sign_flips_equals_the_sandwich_estimate():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"y": rng.normal(size=20), "age": rng.normal(size=20)})
    data["group"], data.loc[3, "y"] = (np.arange(20) > 5) * 1.0, np.nan
    nuisance = np.column_stack([np.ones(20), data["age"]])
    y, x = data[["y"]].to_numpy(), data[["group"]].to_numpy()
    model, flips = RankModel(y, x, nuisance, raw=True, studentised=True), rng.random(20) < 0.5
    data["y"] = ols("y ~ age", data).fit().resid * pd.Series(np.where(flips, -1, 1))
    expected = ols("y ~ group + age", data).fit(cov_type="HC2").tvalues["group"]
    assert model.t(flips[None])[0].item() == pytest.approx(expected)


def test_only_the_tests_between_groups_of_unlike_size_need_sign_flips():
    values = np.random.default_rng(0).normal(size=(40, 3))
    values[:2, 1], values[:8, 2] = np.nan, np.nan
    group = np.repeat([[0.0], [1.0]], 20, axis=0)
    model = RankModel(values, group, np.ones((40, 1)), studentised=True)
    assert list(model.needs_flips) == [False, False, True]


def test_clusters_are_refused_where_most_channels_have_no_position():
    table = cohort()
    numbered = table["channel"].where(table["channel"] == "C3", "E" + table["channel"] + "x")
    with pytest.raises(ValueError, match="needs channel positions, and EC4x, "):
        compare_groups(table.assign(channel=numbered), correction="cluster", **FAST)


def test_clusters_warn_of_a_channel_without_a_position_but_not_of_the_overall_value():
    table = cohort().replace({"channel": {"F3": "X9", "F4": "overall"}})
    with pytest.warns(RuntimeWarning, match="No position is known for X9, so"):
        compare_groups(table, correction="cluster", **FAST)
