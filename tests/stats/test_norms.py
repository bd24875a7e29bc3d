import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks import real_cohort, real_norms
from mne_nonlinear.stats import compare_to_norms
from tests.signals import needs_data
from tests.stats.cohorts import cohort, planted, study, wide


def z_against(values, others):
    return (values - others.mean()) / others.std()


def test_p_ranks_a_deviation_among_the_controls_left_out_in_turn():
    table = cohort((1, 24), shift=3)
    values = wide(table)
    controls, z = values[1:], z_against(values.loc[0], values[1:])
    left_out = [z_against(row, controls.drop(n)) for n, row in controls.iterrows()]
    peaks = np.array([[max(one.max(), 0), max(-one.min(), 0)] for one in left_out])
    peaks = np.log1p(peaks**2 / 24)  # the squared deviate, but for a factor
    largest = [max(row / np.delete(peaks, n, 0).mean(0)) for n, row in enumerate(peaks)]
    scores = np.log1p(z**2 / 24) / np.where(z > 0, *peaks.mean(0))
    found = compare_to_norms(table, "b").set_index("participant_id")
    np.testing.assert_allclose(found["z"][0], z)
    np.testing.assert_allclose(found["z"][1], left_out[0])
    expected = [(1 + sum(np.array(largest) >= one)) / 25 for one in scores]
    np.testing.assert_allclose(found["p_corrected"][0], expected)
    np.testing.assert_allclose(found["p_study"][0], expected)


def beside_skewed_features(sizes=(1, 39)):
    table = study(sizes)
    table["measure"] = table["feature"]
    return table.assign(value=table["value"].where(table["feature"] < "f3", np.exp(table["value"])))


@pytest.mark.parametrize("alpha", [0.05, 0.2])
@pytest.mark.parametrize("side", ["above", "below"])
def test_a_value_stands_out_just_beyond_the_needed_deviation(side, alpha):
    table = beside_skewed_features()
    controls = table[8 * 6 :].drop(index=[50, 99, 200])
    own = compare_to_norms(table[: 8 * 6], controls, alpha=alpha)
    limit = own["norm_mean"] + own[f"z_needed_{side}"] * own["norm_sd"]
    step = 1e-4 * limit.abs() * (1 if side == "above" else -1)
    beyond = compare_to_norms(own.assign(value=limit + step), controls)
    within = compare_to_norms(own.assign(value=limit - step), controls)
    assert (beyond["p_study"] <= alpha).all() and (within["p_study"] > alpha).all()
    assert (within["p_corrected"] <= within["p_study"]).all()


def test_skewed_features_hide_nothing_and_a_zero_among_them_stands_out():
    table = beside_skewed_features()
    table.loc[[0, 40], "value"] = [-12, 0]
    found = compare_to_norms(table, "b").query("participant_id == 0 and p_study <= 0.05")
    assert found["value"].tolist() == [-12, 0]


@needs_data
def test_real_children_seldom_stand_out_unless_a_deviation_is_planted():
    children = {label: raw.crop(0, 20) for label, raw in real_cohort.children().items()}
    table = real_cohort.feature_table(children, ["moments", "permutation_entropy"])
    people, found = table["participant_id"].unique(), []
    for held_out in np.array_split(people, 3):
        is_new = table["participant_id"].isin(held_out)
        found.append(compare_to_norms(table[is_new], table[~is_new]))
    found = pd.concat(found)
    assert (found.groupby("participant_id")["p_study"].min() <= 0.05).mean() <= 0.1
    assert (found.groupby(["participant_id", "measure"])["p_corrected"].min() <= 0.05).mean() <= 0.1
    entropy = found.query("participant_id in @held_out and measure == 'permutation_entropy'")
    raised = real_norms.shifted(entropy, 6, entropy["participant_id"])
    assert (compare_to_norms(raised, table[~is_new])["p_corrected"] <= 0.05).mean() >= 0.9


def test_the_controls_may_be_a_group_that_is_coded_as_a_number():
    table = cohort((2, 6))
    coded = table.assign(group=table["group"].map({"a": 1, "b": 0}))
    pd.testing.assert_frame_equal(compare_to_norms(coded, 0), compare_to_norms(table, "b"))


def test_controls_are_flagged_one_in_twenty_and_a_patient_where_planted():
    table = planted(study((1, 40)), "group == 'a' and feature == 'f2' and channel == 'C3'", 15)
    found = compare_to_norms(table, range(1, 41)).query("p_study <= 0.05")
    assert found.query("participant_id == 0")[["feature", "channel"]].to_numpy().tolist() == [
        ["f2", "C3"]
    ]
    assert found.query("participant_id > 0")["participant_id"].nunique() in (1, 2)


def test_a_new_person_with_a_controls_label_is_not_that_control():
    controls = cohort((20,))
    person = cohort((1,), seed=1)
    assert set(compare_to_norms(person, controls)["n_controls"]) == {20}
    assert set(compare_to_norms(person.drop(columns="participant_id"), controls)["n_controls"]) == {
        20
    }
    assert set(compare_to_norms(controls[:8], controls)["n_controls"]) == {19}


def test_ratios_are_compared_in_logs_and_diagnostics_stay_outside():
    plain = cohort((1, 20))
    ratio = plain.assign(feature="slow_wave_coefficient", value=np.exp(plain["value"]))
    table = pd.concat([plain, ratio, plain.assign(feature="hurst_r2")])
    found = compare_to_norms(table, "b").set_index("feature")
    np.testing.assert_allclose(found["z"]["slow_wave_coefficient"], found["z"]["x"])
    assert found["p_study"]["hurst_r2"].isna().all()


def test_too_few_or_unmatched_controls_are_named():
    table = cohort((1, 10), shift=50).assign(task="rest")
    found = compare_to_norms(table, "b").query("participant_id == 0")
    assert found["p_study"].min() == pytest.approx(1 / 11)
    assert found["note"].str.contains("10 controls are too few: p_study needs 19").all()
    other = compare_to_norms(table[:8].assign(task="sums"), table[8:])
    assert other["note"].str.contains("same session, task").all()
    with pytest.raises(ValueError, match="there are 2"):
        compare_to_norms(table, [1, 2])
    with pytest.raises(ValueError, match="no rows of the controls 99"):
        compare_to_norms(table, [1, 2, 3, 99])


def test_controls_that_differ_only_by_rounding_give_no_z():
    table = cohort((1, 20))
    table["value"] = np.where(table["group"] == "a", 2, 1 + 1e-8 * table["value"])
    found = compare_to_norms(table, "b")
    assert found["z"].isna().all()
    assert set(found["note"]) == {"The controls all have the same value."}


def aged(n=40, seed=0):
    """People of 10 to 70 years whose values peak at 40, and are higher in women."""
    rng = np.random.default_rng(seed)
    people = pd.DataFrame(
        {"participant_id": range(n), "age": rng.permutation(np.linspace(10, 70, n))}
    )
    table = people.assign(sex=np.resize(["f", "m"], n)).merge(
        pd.Series(["C3", "C4"], name="channel"), "cross"
    )
    trend = 3 * (table["sex"] == "f") - (table["age"] - 40) ** 2 / 50
    return table.assign(value=trend + rng.normal(size=len(table)))


def newcomer(age, value, sex="m"):
    return pd.DataFrame(
        [{"participant_id": -1, "channel": "C3", "age": age, "sex": sex, "value": value}]
    )


def test_with_covariates_p_is_that_of_an_indicator_of_the_person_in_a_regression():
    controls = aged().drop(index=[10, 31])
    table = pd.concat([newcomer(11, -12), controls])
    found = compare_to_norms(table, controls, covariates=["age", "sex"]).query("channel == 'C3'")
    for person, rows in [(-1, table), (7, controls)]:
        rows = rows[rows["channel"] == "C3"]
        terms = [rows["age"] ** power for power in range(3)]
        terms = np.column_stack([*terms, rows["sex"] == "f", rows["participant_id"] == person])
        slopes, squares, *_ = np.linalg.lstsq(terms, rows["value"])
        df = len(rows) - 5
        t = slopes[-1] / np.sqrt(squares[0] / df * np.linalg.inv(terms.T @ terms)[-1, -1])
        own = found.set_index("participant_id").loc[person]
        assert own["p"] == pytest.approx(2 * stats.t.sf(abs(t), df))
        assert own["value"] - own["norm_mean"] == pytest.approx(slopes[-1])


def test_a_value_that_is_normal_at_another_age_stands_out_in_its_session():
    controls = pd.concat([aged().assign(session="1"), aged(seed=1).assign(session="2")])
    person = pd.concat([newcomer(40, 0).assign(session="1"), newcomer(68, 0).assign(session="2")])
    found = compare_to_norms(person, controls, covariates=["age", "sex"])
    assert (found["p_study"] <= 0.05).tolist() == [False, True]
    assert found["age"].tolist() == [40, 68]
    assert compare_to_norms(person, controls)["p_study"].min() > 0.05


@pytest.mark.parametrize(
    ("age", "sex", "message", "compared"),
    [
        (71, "m", "outside the controls' range, 10 to 70", True),
        (None, "m", "for lack of age", False),
        (np.inf, "m", "for lack of age", False),
        (30, np.nan, "for lack of sex", False),
        (30, "x", "whose sex is only f, m", False),
    ],
)
def test_someone_whom_the_controls_do_not_cover_is_warned_of(age, sex, message, compared):
    with pytest.warns(RuntimeWarning, match=message):
        found = compare_to_norms(newcomer(age, 0, sex), aged(), covariates=["age", "sex"]).iloc[0]
    assert message in found["note"]
    assert np.isfinite(found["z"]) == np.isfinite(found["p_study"]) == compared


def test_a_control_without_an_age_is_left_out_and_an_age_in_words_is_refused():
    controls = aged()
    controls.loc[:1, "age"] = np.nan
    with pytest.warns(RuntimeWarning, match="Left out of the norms for lack of age: 0"):
        found = compare_to_norms(newcomer(30, 0), controls, covariates=["age"])
    expected = compare_to_norms(newcomer(30, 0), controls[2:], covariates=["age"])
    pd.testing.assert_frame_equal(found, expected)
    with pytest.raises(ValueError, match="must be numbers for both"):
        compare_to_norms(newcomer("89+", 0), aged(), covariates=["age"])
