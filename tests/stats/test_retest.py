import numpy as np
import pandas as pd
import pingouin
import pytest

from mne_nonlinear.stats import reliability
from tests.stats.cohorts import cohort


def sessions(n_sessions, noise=0.7):
    table, rng = cohort(), np.random.default_rng(1)
    values = table["value"].to_numpy() + noise * rng.standard_normal((n_sessions, len(table)))
    parts = [table.assign(session=n, value=v + 0.3 * n * noise) for n, v in enumerate(values)]
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize("n_sessions", [2, 3])
def test_icc_equals_pingouins_with_a_missing_cell(n_sessions, monkeypatch):
    monkeypatch.setitem(pingouin.options, "round.column.CI95", 12)
    table = sessions(n_sessions).drop(2)
    found = reliability(table, "session").set_index("channel")
    for channel, n in (("F3", 15), ("P4", 16)):
        rows = table[table["channel"] == channel]
        expected = pingouin.intraclass_corr(
            rows, "participant_id", "session", "value", "omit"
        ).iloc[1]
        ours = found.loc[channel, ["n", "icc", "icc_low", "icc_high"]]
        assert list(ours) == pytest.approx([n, expected["ICC"], *expected["CI95"]])


def test_a_run_that_few_people_have_costs_nobody():
    table = sessions(3).rename(columns={"session": "run"}).query("run < 2 or participant_id < 3")
    found = reliability(table, "run")
    assert set(zip(found["levels"], found["n"], strict=True)) == {("0, 1", 16)}


def test_a_perfect_repeat_gives_one_and_no_repeat_says_why():
    assert (reliability(sessions(2, noise=0))[["icc", "icc_low"]] > 1 - 1e-9).all(axis=None)
    found = reliability(cohort().assign(session=lambda t: t["participant_id"]))
    assert found["icc"].isna().all()
    assert found["note"].str.contains("Fewer than three people").all()
    with pytest.raises(ValueError, match="'session' must hold two"):
        reliability(sessions(1))
