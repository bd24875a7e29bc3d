import numpy as np
import pandas as pd
import pytest

from mne_nonlinear.stats import compare_to_norms
from tests.stats.cohorts import cohort, planted, study, wide


def z_against(values, others):
    return (values - others.mean()) / others.std()


def test_p_study_ranks_z_among_the_controls_left_out_in_turn():
    table = cohort((1, 24), shift=3)
    values = wide(table)
    controls, z = values[1:], z_against(values.loc[0], values[1:])
    largest = [z_against(row, controls.drop(n)).abs().max() for n, row in controls.iterrows()]
    found = compare_to_norms(table, "b").query("participant_id == 0")
    np.testing.assert_allclose(found["z"], z)
    np.testing.assert_allclose(
        found["p_study"], [(1 + sum(largest >= np.abs(one))) / 25 for one in z]
    )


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
    assert found.query("participant_id > 0")["participant_id"].nunique() == 2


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
