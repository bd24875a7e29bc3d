"""What the presets do, also to recordings that lack what their papers had."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bids_app.derivatives.provenance import Configuration, Record, Result, read_records
from bids_app.papers.li2014_ranges import reference_doubts
from bids_app.settings.settings_files import Settings
from mne_nonlinear import stats
from mne_nonlinear.preprocessing import PreprocessingLog
from tests.app.datasets import add, people, run, table
from tests.signals import as_raw

pytestmark = pytest.mark.usefixtures("without_reports")


def frontal(seed=0, mains=0.0):
    """Return four channels of noise; F4 is F3 at twice the amplitude."""
    samples = 1e-5 * np.random.default_rng(seed).standard_normal((4, 20 * 256))
    samples[1] = 2 * samples[0]
    samples += mains * np.sin(2 * np.pi * 60 * np.arange(20 * 256) / 256)
    return as_raw(samples, 256, ["F3", "F4", "F7", "F8"])


def test_li2014_runs_at_60_hz_and_without_ears(root, out):
    add(root, frontal(mains=2e-5))
    assert run(root, out, flags="--preset li2014 --measures slow_wave_coefficient") == 0
    log = read_records(out)[0].cleaning
    assert log.steps["notch"] == [60] and list(log.skipped) == ["reference"]


def test_ghanbari2020_runs_with_too_few_channels_for_ica(root, out):
    add(root, frontal())
    assert run(root, out, flags="--preset ghanbari2020") == 0
    assert list(read_records(out)[0].cleaning.skipped) == ["ica"]


def test_frontal_alpha_is_the_log_of_right_over_left_power(root, out):
    add(root, frontal())
    assert run(root, out, flags="--preset frontal_alpha") == 0
    values = table(next(out.rglob("*asymmetry_features.tsv"))).set_index("channel")
    assert list(values.index) == ["F4/F3", "F8/F7"] and set(values["band"]) == {"alpha"}
    assert values.loc["F4/F3", "value"] == pytest.approx(np.log(4), abs=0.01)
    result = read_records(out)[0].measures["asymmetry"]
    assert {"average_reference", "laplacian"} <= {*result.variants, *result.absent_variants}


def test_frontal_alpha_asks_of_groups_and_else_of_left_against_right(root, out, capsys):
    for n in range(4):
        for task in ("rest", "count"):  # a change of task would otherwise be the primary question
            add(root, frontal(n), f"sub-{n + 1:02}_task-{task}_eeg.fif")
    assert run(root, out, flags="--preset frontal_alpha", settings="robustness = false") == 0
    for columns, question in [({"age": range(4)}, "symmetry"), ({"group": [*"aabb"]}, "groups")]:
        people(root, **columns)
        assert run(root, out, "group", "--dry-run") == 0
        assert f'The primary question is "{question}"' in capsys.readouterr().out


@pytest.mark.parametrize(
    ("reference", "skipped", "named"),
    [
        ("ears", {}, None),
        (["A2", "EEG A1"], {}, None),
        ("ears", {"reference": "no ears"}, "the reference of the recording itself"),
        (["A1"], {}, "A1."),
        ("laplacian", {}, "the Laplacian"),
        ("bipolar", {}, "the bipolar montage"),
    ],
)
def test_another_reference_draws_a_warning_beside_the_published_ranges(reference, skipped, named):
    log = PreprocessingLog(1, 1, [], [], skipped=skipped)
    used = Configuration(preprocessing={"reference": reference}, cleaning=log)
    results = {"asymmetry": Result({}, False, used.key)}
    records = [Record(Path(), configurations=[used], measures=results)]
    doubts = reference_doubts(records, Settings({}))
    assert [f"ratios use {named}" in doubt for doubt in doubts] == ([True] if named else [])
    assert not reference_doubts(records, Settings({"ranges": {"file": "own.tsv"}}))


def test_table_6_lists_the_channels_that_are_distinct_in_every_group():
    index = pd.MultiIndex.from_product([range(24), ["F3", "F4", "C3", "C4"]])
    rows = index.to_frame(index=False, name=["participant_id", "channel"])
    rows["group"] = np.where(rows["participant_id"] < 12, "a", "b")
    high, low = rows["channel"] == "F3", (rows["channel"] == "C3") & (rows["group"] == "a")
    rows["value"] = np.random.default_rng(0).standard_normal(96) + 10 * high - 10 * low
    tests = stats.distinct_channels(rows.assign(feature="strength"), "group")
    assert set(tests["channel"][tests["distinct"]]) == {"F3", "C3"}
    assert set(tests["channel"][tests["in_all_groups"]]) == {"F3"}
