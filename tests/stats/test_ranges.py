import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from mne_nonlinear.stats import apply_ranges, derive_ranges
from tests.signals import as_raw, noise

PAIRS = ["FP1/FP2", "F7/F8", "T3/T4", "T5/T6", "F3/F4", "C3/C4", "P3/P4", "O1/O2"]
FEATURES = ["approximate_entropy_ratio", "slow_wave_coefficient_ratio"]
TABLE_5 = {
    "rest": [
        [0.731, 0.788, 0.654, 0.681, 0.773, 0.815, 0.863, 0.917],
        [1.274, 1.491, 1.657, 1.674, 1.164, 1.311, 1.403, 1.197],
    ],
    "name_call": [
        [0.702, 0.691, 0.624, 0.586, 0.786, 0.773, 0.843, 0.902],
        [1.516, 1.453, 1.717, 1.786, 1.392, 1.503, 1.461, 1.265],
    ],
}


def ratios(values, pairs=PAIRS):
    return pd.DataFrame(
        {
            "feature": np.repeat(FEATURES, len(pairs)),
            "channel": 2 * pairs,
            "value": np.ravel(values),
        }
    )


def lab(n=40):
    """Ratios whose sample means and SDs are exactly 0.7 (0.08) if injured, else 1 (0.12)."""
    z = stats.zscore(stats.norm.ppf((np.arange(n) + 0.5) / n), ddof=1)
    injured = np.resize(["F7", "Fp2, F8"], n)
    values = np.r_[np.where(injured == "F7", 0.7 + 0.08 * z, 1 / (0.7 + 0.08 * z)), 1 + 0.12 * z]
    return pd.DataFrame(
        {
            "participant_id": range(2 * n),
            "feature": FEATURES[0],
            "channel": "F7/F8",
            "value": values,
            "injured": [*injured, *[None] * n],
        }
    )


@pytest.mark.parametrize("state", TABLE_5)
@pytest.mark.parametrize(("power", "side"), [(1, "left"), (-1, "right")])
def test_table_5_of_li(state, power, side):
    for given in (side, None):
        found = apply_ranges(ratios(np.power(TABLE_5[state], power)), state=state, side=given)
        assert found["verdict"].tolist() == 4 * ["short"] + 4 * ["within"] + 8 * ["inside"]
        assert found.query("flagged")[
            ["channel", "suspect_side"]
        ].drop_duplicates().to_numpy().tolist() == [["T3/T4", side], ["T5/T6", side]]


def test_past_the_range_is_more_abnormal_and_features_must_agree():
    found = apply_ranges(ratios([[0.3, 1.0], [5, 5]], ["F7/F8", "T7/T8"]))
    assert found["verdict"].tolist() == ["beyond", "beyond", "short", "beyond"]
    assert found["flagged"].tolist() == [True, True, False, False]


def test_errors_match_the_closed_form():
    injured, healthy = stats.norm(0.7, 0.08), stats.norm(1, 0.12)
    threshold = optimize.brentq(lambda x: injured.pdf(x) - healthy.pdf(x), 0.7, 1)
    fit = derive_ranges(lab(), "injured", rng=0).fits.iloc[0]
    expected = [
        threshold,
        healthy.cdf(threshold),
        injured.sf(threshold),
        40 * 0.3**2 / (0.08**2 + 0.12**2),
    ]
    np.testing.assert_allclose(
        fit[["threshold", "type_1_error", "type_2_error", "statistic"]].astype(float), expected
    )
    assert fit["accuracy_held_out"] == pytest.approx(1 - (expected[1] + expected[2]) / 2, abs=0.03)
    assert 0.7 < fit["accuracy_overlap"] < 1


def test_saved_ranges_classify_a_new_patient(tmp_path):
    derive_ranges(lab(), "injured").save(tmp_path / "ranges.tsv")
    row = apply_ranges(ratios([1 / 0.8, 1], ["F7/F8"]), tmp_path / "ranges.tsv").iloc[0]
    assert (row["verdict"], row["suspect_side"]) == ("within", "right")
    assert (row["low"], row["high"]) == (
        pytest.approx(0.7 - 1.96 * 0.08),
        pytest.approx(0.7 + 1.96 * 0.08),
    )


def test_too_few_injured_people_give_their_count_and_controls_give_z():
    fit = derive_ranges(lab()[37:], "injured").fits.iloc[0]
    assert fit["n_injured"] == 3 and np.isnan(fit["threshold"])
    logs = np.log((controls := lab()[40:])["value"].to_numpy())
    assert derive_ranges(controls).values["z"][0] == pytest.approx(
        (logs[0] - logs[1:].mean()) / logs[1:].std(ddof=1)
    )


def test_ranges_that_do_not_discriminate_spare_the_controls():
    table = lab()[40:].assign(injured=np.resize(["F7", None], 40))
    ranges = derive_ranges(table, "injured").ranges
    flagged = [
        apply_ranges(ratios([cp, 1], ["F7/F8"]), ranges, side="left")["verdict"][0]
        for cp in (0.9, 1, 1.1, 0.5)
    ]
    assert flagged == ["short", "short", "short", "beyond"]


def test_z_has_the_same_side_on_top_as_cp_and_a_contradiction_is_named():
    values = derive_ranges(lab(), "injured").values.query("injured")
    assert (values["z"] < 0).all()
    with pytest.raises(ValueError, match="The side of 0 is right, but 'F7'"):
        derive_ranges(lab().assign(side="right"), "injured", side_column="side")


@pytest.mark.parametrize("state", TABLE_5)
@pytest.mark.parametrize("side", [None, "left", "right"])
@pytest.mark.parametrize("value", [1, 0.9995, 1.0005])
def test_an_even_ratio_is_never_abnormal(state, side, value):
    found = apply_ranges(ratios(np.full((2, 8), value)), state=state, side=side)
    assert found["verdict"].notna().all() and not found["abnormal"].any()


def test_an_even_ratio_does_not_reach_a_labs_range_that_includes_it():
    ranges = pd.DataFrame(
        {"kind": ["injured", "uninjured"], "low": [0.6, 1.05], "high": [1.1, 1.3]}
    )
    ranges = ranges.assign(state="rest", feature=FEATURES[0], channel="F7/F8")
    assert not apply_ranges(ratios([1, 1], ["F7/F8"]), ranges)["abnormal"].any()


@pytest.mark.parametrize(("power", "side"), [(1, "left"), (-1, "right")])
def test_the_slowed_side_is_shown_where_there_is_only_an_uninjured_range(power, side):
    found = apply_ranges(ratios(np.power([0.5, 5], power), ["C3/C4"]))
    assert found["side"].tolist() == [side, side] and found["abnormal"].all()


def test_another_rate_than_that_of_the_ranges_warns():
    raw = as_raw(noise(2, 2000), 200, ["T7", "T8"])
    with pytest.warns(RuntimeWarning, match="hold at 256 Hz, and this recording has 200 Hz"):
        found = apply_ranges(raw.compute_asymmetry())
    assert found["note"].notna().tolist() == [True, False]
    assert apply_ranges(ratios(TABLE_5["rest"]), sfreq=256)["note"].isna().all()


def test_bipolar_pairs_are_told_why_they_have_no_verdict():
    with pytest.warns(RuntimeWarning, match="bipolar"):
        found = apply_ranges(ratios([0.6, 1.7], ["Fp1-F7/Fp2-F8"]))
    assert found["verdict"].isna().all() and found["note"].str.contains("bipolar").all()


def test_an_asymmetry_that_everyone_shares_is_no_injury_but_a_planted_one_is():
    table = lab()[40:].assign(value=lambda t: 1.3 * t["value"], injured=np.resize(["F8", None], 40))
    fit = derive_ranges(table, "injured").fits.iloc[0]
    assert fit["p"] < 1e-6 and fit["p_centred"] > 0.5
    assert derive_ranges(lab(), "injured").fits["p_study"].max() < 1e-6


def test_an_injured_pair_is_tested_against_the_patients_uninjured_pairs():
    rng, frontal = np.random.default_rng(0), lab()
    others = [frontal.assign(channel=name, value=rng.normal(1, 0.1, 80)) for name in PAIRS[-2:]]
    fits = derive_ranges(pd.concat([frontal, *others]), "injured", rng=0).fits.set_index("channel")
    power = np.resize([1, -1], 40)  # every other patient is injured on the right
    uninjured = np.mean([other["value"][:40] ** power for other in others], axis=0)
    expected = stats.f_oneway(frontal["value"][:40] ** power, uninjured)
    assert fits.loc["F7/F8", "statistic_all_uninjured"] == pytest.approx(expected.statistic)
    assert np.isnan(fits.loc["O1/O2", "p_all_uninjured"])
    assert 0.7 < fits.loc["O1/O2", "accuracy_overlap_uninjured"] < 1
