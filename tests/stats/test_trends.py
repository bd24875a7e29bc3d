import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr, wilcoxon

from mne_nonlinear import stats
from tests.stats.cohorts import cohort, wide

QUICK = {"n_permutations": 500, "rng": 0}
ORDER = ["none", "low", "medium", "high"]  # not the alphabet's


def doses(slope=2.0, seed=0):
    """Twelve people at four doses, with a slope at F3."""
    parts = [
        cohort((12,), [seed, step], slope * step).assign(session=name, step=step)
        for step, name in enumerate(ORDER)
    ]
    return pd.concat(parts, ignore_index=True)


def scipy_test(rows, score):
    people = [own for _, own in rows.groupby("participant_id")]
    rho = np.array([spearmanr(own[score], own["value"]).statistic for own in people])
    weighted = rho * np.sqrt([len(own) - 1 for own in people])
    return rho.mean(), wilcoxon(weighted.round(10)).pvalue


def test_a_trend_within_people_equals_scipy_and_follows_the_order():
    table = doses().query("participant_id > 2 or session != 'low'")
    tests = stats.compare_trend(table, "session", ORDER, **QUICK).set_index("channel")
    assert list(tests.index[tests["p_study"] <= 0.05]) == ["F3"]
    for channel in ("F3", "P4"):
        expected = scipy_test(table[table["channel"] == channel], "step")
        assert tests.loc[channel, ["rho", "p"]].tolist() == pytest.approx(expected)
    backwards = stats.compare_trend(table, "session", ORDER[::-1], **QUICK)
    np.testing.assert_allclose(backwards["effect"], -tests["effect"])


def test_a_correlation_within_people_ignores_what_differs_between_them():
    table = doses(slope=0)
    jitter = np.random.default_rng(0).random((12, 4))[table["participant_id"], table["step"]]
    table["bdi"] = 10 * table["participant_id"] + jitter
    table["value"] += 10 * table["participant_id"] - 20 * jitter * (table["channel"] == "F3")
    tests = stats.correlate_within(table, "bdi", **QUICK).set_index("channel")
    assert tests["effect"][tests["p_study"] <= 0.05].to_dict() == {"F3": -1}
    expected = scipy_test(table.query("channel == 'C3'"), "bdi")
    assert tests.loc["C3", ["rho", "p"]].tolist() == pytest.approx(expected)
    with pytest.raises(ValueError, match="Nobody has two values of 'bdi'"):
        stats.correlate_within(table.assign(bdi=table["participant_id"]), "bdi")


def test_slopes_that_differ_between_people_are_no_trend():
    rng, (person, step, feature) = np.random.default_rng(0), np.indices((20, 4, 600)).reshape(3, -1)
    values = rng.standard_normal((20, 600))[person, feature] * step + rng.normal(size=len(step))
    table = pd.DataFrame({"participant_id": person, "dose": step, "feature": feature})
    tests = stats.compare_trend(table.assign(value=values), "dose", [0, 1, 2, 3], correction="fdr")
    assert 0.025 <= (tests["p"] <= 0.05).mean() <= 0.075


@pytest.mark.parametrize("column", ["group", "session"])
def test_a_trend_between_people_is_spearman_and_can_be_checked(column):
    table = cohort((10, 10, 10), shift=6).rename(columns={"group": column})
    table["seconds_kept"] = 60 + table["participant_id"] % 3
    tests = stats.compare_trend(table, column, ["c", "b", "a"], **QUICK)
    expected = spearmanr(np.repeat([2, 1, 0], 10), wide(table)["F3"])
    found = tests.set_index("channel").loc["F3"]
    assert found[["effect", "p"]].tolist() == pytest.approx(list(expected))
    assert stats.check_findings(table, tests).set_index("check").loc["length", "survives"]


@pytest.mark.parametrize(
    ("order", "words"),
    [
        (["none", "low", "hihg"], "Nobody has the level 'hihg'"),
        (["none", "low"], "three levels or more"),
        (["none", "low", "none"], "each once"),
    ],
)
def test_a_wrong_order_is_refused(order, words):
    with pytest.raises(ValueError, match=words):
        stats.compare_trend(doses(), "session", order)


@pytest.mark.parametrize("shared", [False, True])
def test_a_trend_is_checked_against_the_trends_of_confounds_and_variants(shared):
    real, other = doses(4), doses(4 * shared, seed=1)
    unrelated = np.random.default_rng(0).random(len(real))
    real["seconds_kept"] = 100 + (real["value"] if shared else unrelated)
    variants = {"original": real, "surrogate": other, "laplacian": other}
    table = pd.concat(rows.assign(variant=name) for name, rows in variants.items())
    tests = stats.compare_trend(table, "session", ORDER, **QUICK)
    checks = stats.check_findings(table, tests).set_index("check")["survives"]
    assert checks[["length", "spectrum"]].tolist() == [not shared, not shared]
    assert stats.check_robustness(table, tests)["holds"].tolist() == [shared]
