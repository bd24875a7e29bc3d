from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu
from statsmodels.stats.multitest import multipletests

from bids_app.derivatives.provenance import Configuration, Record
from bids_app.group.cohort_quality import (
    compare_quality,
    quality_metrics,
    quality_table,
    warn_of_quality,
)
from bids_app.reports.quality_section import _checks, _reservations
from mne_nonlinear.preprocessing import PreprocessingLog, assess_quality
from tests.preprocessing.artefacts import cap

GROUPS = pd.Series(10 * ["a", "b"], [f"sub-{n}" for n in range(20)])


def cohort(seed=0):
    rng = np.random.default_rng(seed)
    records = []
    for n in range(20):
        metrics = {
            "amplitude": rng.lognormal(2.3, 0.1),
            "line_noise": rng.normal(),
            "correlation": rng.normal(0.8, 0.02),
            "suspect_seconds": 0.0,
        }
        configuration = Configuration(cleaning=PreprocessingLog(60, 60, [], [], quality=metrics))
        records.append(
            Record(Path("x"), "x", {"sub": str(n), "task": "rest"}, configurations=[configuration])
        )
    return records


def test_who_stands_out_is_named_with_the_metric():
    records = cohort()
    records[1].cleaning.quality["amplitude"] = 1
    records[2].cleaning.quality["correlation"] = 0.3
    records[3].cleaning.quality["correlation"] = 1  # better than the rest
    records[4].cleaning.seconds_kept = 30
    records[5].cleaning.seconds_kept = 30  # cut off by a setting
    records[5].cleaning.removed = [(30, 30, "BAD_max_duration")]
    records[6].cleaning.quality = {}  # written before quality was assessed
    found = quality_table(records, GROUPS).set_index("participant_id")["stands_out"].dropna()
    assert found.to_dict() == {
        "sub-1": "amplitude",
        "sub-2": "correlation",
        "sub-4": "share_rejected",
    }
    assert np.flatnonzero(quality_metrics(records)["amplitude"].isna()).tolist() == [6]


def test_muscle_follows_the_first_columns_and_can_stand_out():
    records = cohort()
    for n, record in enumerate(records):
        record.cleaning.quality["muscle"] = 0.3 if n == 7 else n / 1000
    table = quality_table(records, GROUPS)
    assert list(table)[-6:-2] == ["wild_before", "stands_out", "muscle_before", "muscle"]
    assert table["stands_out"].dropna().to_dict() == {7: "muscle"}


def test_a_planted_difference_is_found_and_corrected_by_holm():
    records = cohort()
    for record in records[::2]:
        record.cleaning.quality["line_noise"] += 4
    table = quality_table(records, GROUPS)
    tests = compare_quality(table).set_index("figure")
    expected = mannwhitneyu(table["line_noise"][::2], table["line_noise"][1::2]).pvalue
    assert tests.loc["line_noise", "p"] == pytest.approx(expected)
    np.testing.assert_allclose(tests["p_corrected"], multipletests(tests["p"], method="holm")[1])
    assert "quality: line noise (rest)." in str(next(warn_of_quality(tests.reset_index())))


def test_a_difference_that_cleaning_hides_is_found():
    records = cohort()
    for n, record in enumerate(records):
        quality = record.cleaning.quality
        quality["line_noise_before"] = quality["line_noise"] + 15 * (n % 2)
        quality["amplitude_before"] = quality["amplitude"]
    tests = compare_quality(quality_table(records, GROUPS))
    assert "amplitude_before" not in set(tests["figure"])  # it would be the same test again
    [warning] = warn_of_quality(tests)
    assert "Before cleaning, the groups differed in signal quality: line noise" in str(warning)


def test_slow_power_is_read_from_the_stored_spectra(monkeypatch):
    freqs = np.arange(11.0)
    before, after = np.array([freqs, 1 + 3 * (freqs <= 2)]), np.array([freqs, np.ones(11)])
    saved = SimpleNamespace(spectrum_before=before, spectrum_after=after)
    monkeypatch.setattr("bids_app.group.cohort_quality.read_quality_arrays", lambda _: saved)
    shares = quality_table(cohort(), GROUPS).iloc[0, -2:]
    assert shares.to_dict() == {"low_frequency_before": 8 / 16, "low_frequency": 2 / 10}


def test_alike_groups_rarely_differ():
    tests = [compare_quality(quality_table(cohort(seed), GROUPS)) for seed in range(40)]
    assert sum((one["p_corrected"] <= 0.05).any() for one in tests) <= 5


@pytest.mark.parametrize("cut", [[], [(55, 5, "BAD_max_duration")]])
def test_a_gap_is_neither_recorded_nor_rejected(cut):
    records = cohort()
    records[0].cleaning.removed = [(10, 20, "BAD_ACQ_SKIP"), (40, 4, "BAD_amplitude"), *cut]
    records[0].cleaning.seconds_kept = 36 - 5 * len(cut)
    assert quality_table(records, GROUPS)["share_rejected"][0] == pytest.approx(4 / 40)


def test_the_verdict_claims_no_check_that_did_not_run():
    def said(raw, without=()):
        quality = assess_quality(raw)
        log = PreprocessingLog(20, 20, [], [], _codes=quality._codes)
        return _checks(quality.channels.drop(columns=list(without)), log).split("Not checked")

    assert "muscle" in said(cap(20))[0]
    checked, unchecked = said(cap(20).pick(range(3)))
    assert "muscle" not in checked and "muscle (needs 4 scalp channels" in unchecked
    assert "did not check gain, bridges, muscle" in said(cap(20), ["muscle"])[0]


def test_a_loss_or_a_hidden_bridge_keeps_the_verdict_from_good():
    table = pd.DataFrame({"when": "before", "channel": ["P3", "O1"], "problem": "bridged"})
    assert _reservations(table, PreprocessingLog(60, 40, [], []), {"rhythm_rejected"}) == [
        "rejection took a lasting rhythm",
        "33% of the recording is marked bad",
        "P3, O1 were bridged",
    ]
