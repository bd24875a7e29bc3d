import numpy as np
import pandas as pd
import pytest
from scipy.stats import wilcoxon

from mne_nonlinear import stats
from tests.stats.cohorts import cohort, planted, wide

QUICK = {"n_permutations": 500, "rng": 0}


def test_each_group_and_pair_equals_scipy():
    table = cohort((12, 12), shift=4)
    tests = stats.compare_to_symmetry(table, **QUICK).set_index(["group", "channel"])
    assert len(tests) == 8 and list(tests.index[tests["p_study"] <= 0.05]) == [("a", "F3/F4")]
    for (group, pair), test in tests.iterrows():
        left, right = (wide(table[table["group"] == group])[side] for side in pair.split("/"))
        assert test["p"] == pytest.approx(wilcoxon(left, right).pvalue)
        assert test["mean_difference"] == pytest.approx((left - right).mean())
        assert test["statistic"] == wilcoxon(left, right, alternative="greater").statistic


@pytest.mark.parametrize("feature", ["slow_wave_coefficient", "band_power"])
@pytest.mark.parametrize("measured", [{"measure": "asymmetry"}, {}])
def test_each_kind_of_asymmetry_is_compared_with_its_own_equality(feature, measured):
    logs = np.random.default_rng(0).normal(0.2, 1, 15)
    kinds = {"ratio": np.exp(logs), "log_ratio": logs, "index": np.tanh(logs / 2)}
    people = pd.DataFrame({"participant_id": range(15), "channel": "C3/C4", **measured})
    parts = [people.assign(feature=f"{feature}_{kind}", value=one) for kind, one in kinds.items()]
    unsigned = dict.fromkeys(["feature", *measured], "brain_symmetry_index")
    parts.append(people.assign(**unsigned, value=np.abs(logs)))
    tests = stats.compare_to_symmetry(pd.concat(parts), **QUICK)
    assert tests["p"].tolist() == pytest.approx(3 * [wilcoxon(logs).pvalue])


def test_a_feature_that_is_a_ratio_is_compared_in_logarithms():
    table = cohort()
    ratios = table.assign(feature="slow_wave_coefficient", value=np.exp(table["value"]))
    plain, logged = (stats.compare_to_symmetry(one, by=None, **QUICK) for one in (table, ratios))
    np.testing.assert_allclose(logged["mean_difference"], plain["mean_difference"])


def test_a_run_that_lacks_one_side_does_not_count():
    table = cohort().assign(run=1)
    extra = table.query("channel == 'F3'").assign(run=2, value=100.0)
    tests = [stats.compare_to_symmetry(one, **QUICK) for one in (table, pd.concat([table, extra]))]
    pd.testing.assert_frame_equal(*tests)


def test_regions_are_paired_and_the_midline_is_refused():
    tests = stats.compare_to_symmetry(stats.average_regions(cohort()), **QUICK)
    assert "left frontal/right frontal" in set(tests["channel"])
    with pytest.raises(ValueError, match=r"both sides.*'Cz'"):
        stats.compare_to_symmetry(cohort().assign(channel="Cz"))


@pytest.mark.parametrize(("in_surrogate", "survives"), [(0, True), (4, False)])
def test_an_asymmetry_that_the_surrogates_share_is_not_beyond_the_spectrum(in_surrogate, survives):
    real = planted(cohort(), "channel == 'F3'", 4).assign(variant="original")
    surrogate = planted(cohort(seed=1), "channel == 'F3'", in_surrogate).assign(variant="surrogate")
    table = pd.concat([real, surrogate]).drop(columns="group")
    checks = stats.check_findings(table, stats.compare_to_symmetry(table, **QUICK))
    assert checks.set_index("check")["survives"].to_dict() == {
        "band power": None,
        "spectrum": survives,
    }
