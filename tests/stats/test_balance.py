import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mne_nonlinear.stats import compare_balance


@pytest.fixture
def people():
    return pd.DataFrame(
        {
            "participant_id": range(18),
            "group": np.repeat(["a", "b"], 9),
            "age": np.random.default_rng(1).normal(40, 10, 18),
            "seconds": np.repeat([60, 30], 9),
            "sex": list("FM" * 9),
            "site": list("111111122233333333"),
            "rate": "256",
            "dose": [np.nan] * 9 + list(range(9)),
        }
    )


def test_what_differs_is_marked_and_the_tests_are_scipys(people):
    found = compare_balance(people).set_index(["group", "variable"]).loc["a"]
    assert set(found.index[found["imbalanced"]]) == {"seconds", "site"}
    assert found["p"]["age"] == pytest.approx(
        stats.mannwhitneyu(*people["age"].to_numpy().reshape(2, 9))[1]
    )
    assert found["p"]["sex"] == pytest.approx(stats.fisher_exact([[5, 4], [4, 5]])[1])
    assert list(found["summary"][["seconds", "sex", "dose"]]) == ["60 (0)", "F: 5, M: 4", "n/a"]
    assert set(found.index[found["note"].notna()]) == {"rate", "dose"}


def test_a_person_with_several_recordings_counts_once(people):
    again = people[:9].assign(seconds=40, rate="512")
    found = compare_balance(pd.concat([people, again]), columns=["seconds", "rate"])
    assert list(found["summary"]) == ["50 (0)", "30 (0)", "256 + 512: 9", "256: 9"]


def test_three_groups_get_kruskal_wallis(people):
    found = compare_balance(people.assign(group=np.repeat(list("abc"), 6)), columns="age")
    np.testing.assert_allclose(
        found["p"], stats.kruskal(*people["age"].to_numpy().reshape(3, 6))[1]
    )


def test_ages_of_one_mean_and_unlike_spread_are_marked():
    ages = np.linspace(20, 80, 20), np.linspace(40, 60, 20)
    people = pd.DataFrame({"participant_id": range(40), "group": np.repeat(["a", "b"], 20)})
    row = compare_balance(people.assign(age=np.concatenate(ages))).iloc[0]
    assert row["p"] > 0.9
    assert row["imbalanced"]
    assert row["p_spread"] == pytest.approx(stats.levene(*ages).pvalue)


def test_two_people_have_no_spread_to_test():
    people = pd.DataFrame({"participant_id": range(4), "group": list("aabb"), "age": [1, 9, 4, 5]})
    assert not compare_balance(people)["imbalanced"].any()
