"""Changes, subgroups, weights, kinds of covariate, and tests that cannot be made."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mne_nonlinear.stats import (
    compare_changes,
    compare_groups,
    compare_omnibus,
    compare_paired,
    correlate,
)
from tests.stats.cohorts import cohort, planted, study, wide

FAST = {"n_permutations": 200, "rng": 0}


def two_sessions():
    """At F3 group a rises and group b falls, which cancels over everyone."""
    before = cohort((15, 15)).assign(session="1")
    after = before.assign(session="2", value=before["value"] + 0.5 * cohort((15, 15), 1)["value"])
    after = planted(planted(after, "channel == 'F3'", -1.5), "channel == 'F3' and group == 'a'", 3)
    return before, after


def hits(tests):
    return list(tests.query("p_study <= 0.05")["channel"])


def test_opposite_changes_are_an_interaction_and_show_within_each_group():
    before, after = two_sessions()
    table, change = pd.concat([before, after]), wide(before) - wide(after)
    found = compare_changes(table, "session", **FAST)
    np.testing.assert_allclose(
        found["p"], stats.mannwhitneyu(change[:15], change[15:], method="exact")[1]
    )
    assert hits(found) == ["F3"]
    assert not hits(compare_paired(table, "session", **FAST))
    within = compare_paired(table, "session", by="group", **FAST).query("p_study <= 0.05")
    assert within[["group", "channel"]].to_numpy().tolist() == [["a", "F3"], ["b", "F3"]]
    assert list(np.sign(within["effect"])) == [-1, 1]


def test_a_change_is_correlated_with_the_scores_change_or_with_a_single_score():
    before, after = two_sessions()
    change, start = (wide(before) - wide(after))["P3"], pd.Series(np.arange(30.0) * 7 % 30)
    gain = change + np.arange(30) % 3 / 3
    before = before.assign(score=before["participant_id"].map(start + gain))
    after = after.assign(score=after["participant_id"].map(start))
    table = pd.concat([before, after]).assign(gain=lambda t: t["participant_id"].map(gain))
    found = correlate(table, ["score", "gain"], change="session", **FAST).query("channel == 'P3'")
    np.testing.assert_allclose(found["effect"], 2 * [stats.spearmanr(change, gain)[0]])
    apart = correlate(table, "score", **FAST).query("channel == 'P3'")
    expected = [
        stats.spearmanr(wide(before)["P3"], start + gain)[0],
        stats.spearmanr(wide(after)["P3"], start)[0],
    ]
    np.testing.assert_allclose(apart["effect"], expected)


def test_a_score_that_only_differs_between_groups_is_unrelated_within_them():
    table = cohort((20, 20), 1, shift=5)
    table["score"] = table["participant_id"] * 7 % 20 + 30 * (table["group"] == "a")
    assert hits(correlate(table, "score", **FAST)) == ["F3"]
    assert not hits(correlate(table, "score", by="group", **FAST))
    assert not hits(correlate(table, "score", covariates="group", **FAST))


@pytest.mark.parametrize("shift", [0, 0.5, 1.5])
def test_the_interval_of_a_paired_effect_covers(shift):
    table = study((12,), n_features=100, shared=0)
    changed = table.assign(task="a", value=table["value"] / 2**0.5 + shift)
    found = compare_paired(
        pd.concat([changed, table.assign(task="b", value=0.0)]), correction="fdr"
    )
    truth = found["effect"].mean()
    assert ((found["effect_low"] <= truth) & (truth <= found["effect_high"])).mean() > 0.93
    assert ((found["effect_low"] > 0) | (found["effect_high"] < 0)).eq(
        found["p"] <= 0.05
    ).mean() > 0.95


def test_runs_are_weighted_by_their_clean_seconds():
    long, short = cohort().assign(seconds_kept=90), cohort(seed=1).assign(seconds_kept=10)
    mean = long.assign(value=0.9 * long["value"] + 0.1 * short["value"])
    pd.testing.assert_frame_equal(
        compare_groups(pd.concat([long, short]), **FAST), compare_groups(mean, **FAST)
    )


@pytest.mark.parametrize("kind", [str, "category"])
def test_a_site_is_a_category_if_it_is_not_a_number(kind):
    table = cohort((30, 30))
    site = np.repeat([1, 2, 3, 1, 2, 3], [4, 22, 4, 13, 4, 13])[table["participant_id"]]
    table = table.assign(site=site, value=table["value"] + 5 * (site == 2))
    assert hits(compare_groups(table, covariates="site", **FAST))
    assert not hits(compare_groups(table.astype({"site": kind}), covariates="site", **FAST))


@pytest.mark.parametrize(
    ("columns", "covariates", "reason"),
    [
        ({"session": lambda t: t["group"]}, [], "Fewer than two people of"),
        ({"session": lambda t: t["participant_id"]}, [], "Fewer than two people of"),
        ({"site": lambda t: t["group"]}, ["site"], "they determine the group"),
        ({"age": np.nan}, ["age"], "a value and the covariates"),
        ({"value": 1.0}, [], "the same value"),
    ],
)
@pytest.mark.parametrize("test", [compare_groups, compare_omnibus])
@pytest.mark.parametrize("correction", ["cluster", "fdr"])
def test_a_test_that_cannot_be_made_says_why(test, columns, covariates, reason, correction):
    found = test(cohort().assign(**columns), covariates=covariates, correction=correction)
    assert len(found)
    assert found[["p", "p_corrected", "p_study"]].isna().all(axis=None)
    assert found["note"].str.contains(reason).all()


def test_a_score_or_a_change_that_cannot_be_tested_says_why():
    assert "same group or score" in correlate(cohort().assign(score=1), "score")["note"][0]
    assert "Fewer than three" in correlate(cohort().assign(score=np.nan), "score")["note"][0]
    same = pd.concat([cohort().assign(task="a"), cohort().assign(task="b")])
    assert set(compare_paired(same)["note"]) == {"Nobody's value changes."}
    with pytest.warns(RuntimeWarning, match="nobody has the same feature and channel at two"):
        assert compare_paired(same.assign(session=same["task"])).empty


def test_a_group_that_lacks_a_channel_costs_only_itself():
    table = cohort((6, 7, 8)).query("group != 'c' or channel != 'F3'")
    row = compare_omnibus(table, **FAST).set_index("channel").loc["F3"]
    values = wide(table)["F3"].to_numpy()
    assert (row["n_groups"], row["n"]) == (2, 13)
    assert row["p"] == pytest.approx(stats.kruskal(values[:6], values[6:13])[1])


@pytest.mark.parametrize(("size", "df"), [(9, 15), (10, 16)])
def test_a_covariate_curves_from_twenty_people_on(size, df):
    table = cohort((size, size)).assign(age=lambda t: t["participant_id"] * 7 % (2 * size))
    found = compare_groups(table, covariates="age", **FAST)
    np.testing.assert_allclose(found["p"], 2 * stats.t.sf(found["statistic"].abs(), df))
