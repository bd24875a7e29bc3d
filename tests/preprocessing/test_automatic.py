"""The recommended chain: it takes out artefacts, does no harm, and names what it skips."""

import mne
import numpy as np
import pandas as pd
import pytest

import mne_nonlinear as nl
from mne_nonlinear.core import sample_access
from mne_nonlinear.preprocessing import assess_quality, clean
from mne_nonlinear.preprocessing.excerpts import spread_sample
from tests.app.datasets import load
from tests.preprocessing.artefacts import CAP, cap, power, slow_down, spoil
from tests.signals import DATA, as_raw, marked, needs_data, noise, real_rest

# The movements that ``spoil`` adds hold most of the power; test_quality.py tests these warnings.
pytestmark = pytest.mark.filterwarnings("ignore:The rejected seconds held", "ignore:Rejection took")


def mean_of(features):
    return pd.Series(features.average().get_data(features.names[0]).ravel(), features.ch_names)


@pytest.fixture(scope="module")
def spoiled():
    raw = spoil(cap())
    return raw, *clean(raw, auto=True)


def test_artefacts_go_and_the_reference_stays(spoiled):
    raw, cleaned, log = spoiled
    assert cleaned.info["bads"] == ["P4"] and log.found_bad == {"P4": "uncorrelated"}
    assert log.steps["notch"] == [50] and not log.skipped
    assert [one.kind for one in log.components] == ["eye"]
    assert 48 < log.seconds_kept < 57
    reference, blinking = (clean(one, l_freq=0.5, h_freq=40)[0] for one in (cap(), raw))
    found, expected, with_blinks = (
        one.set_annotations(cleaned.annotations).get_data(
            ["Fp1", "O1"], reject_by_annotation="omit"
        )
        for one in (cleaned.copy(), reference, blinking)
    )
    assert (found - expected)[0].std() < 0.25 * (with_blinks - expected)[0].std()
    assert (found - expected)[1].std() < 0.25 * expected[1].std()
    np.testing.assert_array_equal(raw.get_data(), spoil(cap()).get_data())
    assert not raw.info["bads"] and not raw.annotations


def test_a_scratch_file_gives_the_same_numbers_again(spoiled, monkeypatch):
    raw, cleaned, log = spoiled
    monkeypatch.setattr(sample_access, "_IN_MEMORY", 1000)
    monkeypatch.setattr(sample_access, "BLOCK", 20_000)
    assert isinstance(sample_access.new_array(2, 1000).base, np.memmap)
    again, second = clean(raw, auto=True)
    np.testing.assert_allclose(again.get_data(), cleaned.get_data(), atol=1e-16)
    assert second == log


def test_a_sample_is_bounded_and_spans_the_recording():
    chosen = spread_sample(marked(as_raw(noise(1, 400_000)), (0, 100, "bad")), 300)
    assert np.diff(chosen).sum() == 30_000 and (chosen.min(), chosen.max()) == (10_000, 400_000)


def test_epochs_lose_their_blinks_and_their_spoiled_members(spoiled):
    epochs = mne.make_fixed_length_epochs(spoiled[0], 4)
    cleaned, log = clean(epochs, auto=True)
    assert cleaned.info["bads"] == ["P4"] and len(log.components) == 1
    assert not {3, 7, 10} & set(cleaned.selection) and len(cleaned) >= 8
    assert np.abs(cleaned.get_data("Fp1")).max() < 70e-6


def test_frontal_waves_stay_in_deep_sleep():
    raw = marked(spoil(cap()), (0, 30, "W"), (30, 30, "N3"))
    with_ica, without = (clean(raw, auto=True, ica=ica)[0] for ica in (None, False))
    change = np.abs(with_ica.get_data("Fp1") - without.get_data("Fp1"))[0]
    assert change[: 30 * 128].max() > 1e-4 and not change[31 * 128 :].any()


def test_single_steps_override_the_chain(spoiled):
    log = clean(spoiled[0], auto=True, ica=False, bad_channels=False, h_freq=30)[1]
    assert log.steps == {"notch": [50], "l_freq": 0.5, "h_freq": 30, "reject": "auto"}
    assert "notch" not in clean(cap(), notch="auto")[1].steps


BIPOLAR = "Fp1-F7 F7-T7 T7-P7 P7-O1 Fp2-F8 F8-T8 T8-P8 P8-O2"
BOTH = {"bad_channels by correlation", "ica"}


@pytest.mark.parametrize(
    "names, kind, sfreq, skipped, why",
    [
        ("C3", "eeg", 128, BOTH, "not 1"),
        (BIPOLAR, "eeg", 128, BOTH, "bipolar"),
        ("a b c d e f g h", "eeg", 128, {"ica"}, "positions"),
        (CAP, "seeg", 128, BOTH, "scalp EEG"),
        (CAP, "mag", 128, BOTH, "scalp EEG"),
        (CAP, "eeg", 64, {"notch", "h_freq", "ica"}, "100 Hz"),
    ],
)
def test_steps_that_cannot_work_are_skipped_and_named(names, kind, sfreq, skipped, why):
    names = names.split()
    data = cap(30, sfreq).get_data()
    raw = as_raw((data + data.mean(axis=0))[: len(names)], sfreq, names, kind)
    cleaned, log = clean(raw, auto=True)
    assert set(log.skipped) == skipped and why in log.skipped["ica"]
    assert log.seconds_kept == 30 and not cleaned.info["bads"]
    assert not skipped & set(log.steps)


def test_the_loss_of_over_half_is_said_loudly():
    unrelated = as_raw(1e-5 * noise(19, 6000), names=CAP.split())
    with pytest.warns(RuntimeWarning, match="Over half of the channels would be marked"):
        assert not clean(unrelated, bad_channels="auto")[0].info["bads"]
    data = 1e-5 * noise(3, 6000)
    data[:2] = 0
    with pytest.warns(RuntimeWarning, match="Over half of the channels are bad: 2 of 3"):
        clean(as_raw(data), bad_channels="auto")
    data = 1e-5 * noise(3, 6000)
    data[:, 100:2900], data[:, 3500:5000:100] = 0, 1e-2
    with pytest.warns(RuntimeWarning, match="Over half of the seconds"):
        assert clean(as_raw(data), reject="auto")[1].warnings


def test_an_amplifier_that_is_off_costs_seconds_and_no_channel():
    raw = cap()
    raw[:, 20 * 128 :] = 0
    with pytest.warns(RuntimeWarning, match="Over half of the seconds"):
        log = clean(raw, auto=True, ica=False)[1]
    assert not log.bad_channels and log.seconds_kept == 20


@needs_data
def test_a_spoiled_recording_comes_back_to_the_original():
    raw = real_rest("14")  # it has frontal slow waves of its own, which must stay
    reference, unspoiled = clean(raw, auto=True)
    assert unspoiled.seconds_kept > 0.95 * unspoiled.seconds and not unspoiled.bad_channels
    cleaned, log = clean(spoil(raw), auto=True)
    assert log.bad_channels == ["EEG P4"]
    slow, entropy = (
        (mean_of(compute(cleaned)) / mean_of(compute(reference)) - 1).abs()
        for compute in (nl.compute_slow_wave_coefficient, nl.compute_sample_entropy)
    )
    assert slow.median() < 0.15 and entropy.max() < 0.15


@needs_data
def test_focal_slowing_beside_an_eye_keeps_its_ratio():
    raw = slow_down(real_rest("10"), ["Fp1"])
    before, after = (
        mean_of(nl.compute_slow_wave_coefficient(one)) for one in (raw, clean(raw, auto=True)[0])
    )
    ratios = [values["EEG Fp1"] / values["EEG Fp2"] for values in (before, after)]
    assert ratios[0] > 5 and ratios[1] == pytest.approx(ratios[0], rel=0.2)


@needs_data
def test_sleep_keeps_its_deepest_stage_and_its_order():
    path = DATA / "sleep/sub-01/eeg/sub-01_task-sleep_eeg.vhdr"
    tables = [
        nl.compute_slow_wave_coefficient(
            load(DATA / "sleep", path, auto=auto)[0], window=2, conditions=["N3", "N2", "REM"]
        ).to_data_frame()
        for auto in (False, True)
    ]
    before, after = (table.groupby("condition")["value"] for table in tables)
    assert after.size()["N3"] > 0.9 * before.size()["N3"]
    assert after.median().rank().equals(before.median().rank())


@needs_data
def test_real_blinks_go_and_real_alpha_stays():
    for name, channel, band, share in [
        ("open", "Fp1.", (1, 4), (0, 0.15)),
        ("closed", "O1..", (8, 13), (0.97, 1.03)),
    ]:
        raw = mne.io.read_raw(DATA / f"artefacts/eyes-{name}.edf")
        cleaned = clean(raw, auto=True)[0]
        assert share[0] < power(cleaned, channel, *band) / power(raw, channel, *band) < share[1]
        left = assess_quality(cleaned)
        assert "bridged" in left._codes and "blinks" not in left._codes


def test_one_channel_of_a_huge_gain_does_not_hide_the_blinks(spoiled):
    raw, expected, _ = spoiled
    huge = raw.copy().apply_function(lambda x: 200 * x, "C3")
    cleaned, log = clean(huge, auto=True)
    assert [one.kind for one in log.components] == ["eye"]
    found, reference = (
        one.get_data("Fp1", reject_by_annotation="omit") for one in (cleaned, expected)
    )
    assert found.std() == pytest.approx(reference.std(), rel=0.1)
    assert log.seconds_kept > 48


def test_a_huge_channel_in_an_average_reference_is_named():
    huge = cap().apply_function(lambda x: 200 * x, "C3")
    with pytest.warns(RuntimeWarning, match="average reference holds C3"):
        clean(huge, reference="average")
    assert not clean(huge, reference="average", bad_channels=["C3"])[1].warnings


def test_a_broken_channel_is_found_in_a_recording_that_is_mostly_zeros():
    raw = spoil(cap())
    raw[:, : 40 * 128] = 0
    with pytest.warns(RuntimeWarning, match="Over half of the seconds"):
        _, log = clean(raw, auto=True, ica=False)
    assert log.found_bad == {"P4": "uncorrelated"}


def test_a_gap_in_the_file_is_no_rejected_time():
    assert not clean(marked(cap(), (5, 45, "BAD_ACQ_SKIP")), reject="auto")[1].warnings


def test_mnes_bipolar_names_of_prefixed_labels_are_a_bipolar_montage():
    raw = cap().rename_channels(lambda name: f"EEG {name}")
    bipolar = mne.set_bipolar_reference(raw, raw.ch_names[:-1], raw.ch_names[1:])
    skipped = clean(bipolar, auto=True)[1].skipped
    assert skipped["bad_channels by correlation"] == skipped["ica"] == "the montage is bipolar"


def test_the_problems_of_short_epochs_are_counted_in_seconds():
    raw = cap()
    raw[:, : 3 * 128] = 0
    epochs = mne.make_fixed_length_epochs(raw, 0.5, preload=True)
    assert assess_quality(epochs).problems == ["3 of 60 seconds flat"]
