"""Muscle and blinks go, whereas rhythms and slow waves that resemble them stay."""

import mne
import numpy as np
import pytest

from mne_nonlinear.core import sample_access
from mne_nonlinear.core.good_segments import mark_samples
from mne_nonlinear.preprocessing import clean
from mne_nonlinear.preprocessing.artefact_detection import detect_artefacts
from mne_nonlinear.preprocessing.blink_detection import blinks_left
from tests.preprocessing.artefacts import (
    BLINK,
    CAP,
    add_to,
    blink_train,
    cap,
    power,
    rhythm,
    side_ratios,
    tense,
    tense_like,
)
from tests.signals import DATA, as_raw, marked, needs_data, real_rest

HEADSET = {"Fp1": "AF7", "Fp2": "AF8", "T7": "TP9", "T8": "TP10"}


def muscle_channels(log):
    patterns = [one.pattern for one in log.components if one.kind == "muscle"]
    return [max(pattern, key=pattern.get) for pattern in patterns]


def seizure():
    return mne.io.read_raw(DATA / "clinical/seizure.edf", preload=True, verbose="error")


@pytest.mark.parametrize("as_epochs", [False, True])
def test_only_the_fast_activity_of_muscle_goes_whatever_the_blocks(as_epochs, monkeypatch):
    raw = tense(cap(30), ["T8"])
    inst = mne.make_fixed_length_epochs(raw, 5, preload=True) if as_epochs else raw
    cleaned, log = clean(inst, ica="auto")
    assert muscle_channels(log) == ["T8"]
    monkeypatch.setattr(sample_access, "BLOCK", 19 * 700)
    np.testing.assert_allclose(
        clean(inst, ica="auto")[0].get_data(), cleaned.get_data(), atol=1e-15
    )
    cleaned = as_raw(np.hstack(cleaned.get_data()), 128, CAP.split()) if as_epochs else cleaned
    assert power(cleaned, "T8", 20, 60) < 0.02 * power(raw, "T8", 20, 60)
    for kept in [("T8", 1, 8), ("T7", 20, 60)]:
        assert power(cleaned, *kept) == pytest.approx(power(raw, *kept), rel=0.05)


def test_a_fast_rhythm_is_no_muscle():
    raw = add_to(cap(30), {"T8": 1}, 3e-5 * np.sin(2 * np.pi * 30 * cap(30).times))
    assert not muscle_channels(clean(raw, ica="auto")[1])


def test_muscle_everywhere_stays_and_is_named():
    log = clean(tense(cap(30), CAP.split()), ica="auto")[1]
    assert not muscle_channels(log) and "No muscle was removed" in " ".join(log.notes)


def test_a_defect_marked_in_one_channel_enters_neither_the_fit_nor_its_neighbours():
    raw = tense(cap(30), ["T8"])
    raw[CAP.split().index("C4"), 1300:1400] = 3e-4 * np.random.default_rng(0).normal(size=100)
    mark_samples(raw, [1200, 1500], "BAD_pop", ["C4"])
    cleaned, log = clean(raw, ica="auto")
    assert muscle_channels(log) == ["T8"]
    np.testing.assert_array_equal(*(one.get_data("T8", 1200, 1500) for one in (cleaned, raw)))


@needs_data
def test_muscle_on_one_side_leaves_the_ratios_between_the_sides():
    raw = real_rest("10").crop(0, 60)
    reference, log = clean(raw, auto=True)
    assert not muscle_channels(log)
    for tensed in (tense(raw, ["T8", "F8"]), tense_like(raw, seizure(), ["T7", "F7"], 15)):
        change = (side_ratios(clean(tensed, auto=True)[0]) / side_ratios(reference) - 1).abs()
        assert (change["entropy"] < 0.1).all() and (change["slow waves"] < 0.3).all()


@needs_data
def test_a_seizure_with_the_topography_of_a_glance_stays_and_is_named():
    raw = seizure()
    cleaned, log = clean(raw, auto=True, reject=False)
    assert power(cleaned, "F7", 3, 8, 403, 412) > 0.8 * power(raw, "F7", 3, 8, 403, 412)
    assert any("rhythmic" in note and "F7" in note for note in log.notes)


def test_a_rhythm_in_the_component_of_the_blinks_stays_while_they_go():
    blinking = add_to(cap(), BLINK, blink_train(cap())[1])
    raw = add_to(blinking, BLINK, rhythm(blinking, 4, 40, 52))
    cleaned = clean(raw, ica="auto")[0]
    assert power(cleaned, "Fp1", 3, 5, 41, 51) > 0.9 * power(raw, "Fp1", 3, 5, 41, 51)
    assert power(cleaned, "Fp1", 1, 4, 0, 35) < 0.1 * power(raw, "Fp1", 1, 4, 0, 35)


def blinks_in_headset(raw, seconds_per_epoch=None):
    inst = raw.copy().pick(list(HEADSET)).rename_channels(HEADSET)
    if seconds_per_epoch:
        inst = mne.make_fixed_length_epochs(inst, seconds_per_epoch, preload=True)
    return blinks_left(inst, inst.ch_names, detect_artefacts(inst, inst.ch_names))


@pytest.mark.parametrize("seconds_per_epoch", [None, 2])
@pytest.mark.parametrize("weights", [BLINK, {"T7": -1, "T8": -1}, {"Fp1": -1, "Fp2": -1}])
def test_a_headsets_blinks_are_found_in_any_reference_and_polarity(weights, seconds_per_epoch):
    times, wave = blink_train(cap(), 100)
    found = blinks_in_headset(add_to(cap(), weights, wave), seconds_per_epoch)
    assert found[times.astype(int)].mean() > 0.8 and found.sum() < 1.3 * len(times)


def test_deep_sleep_one_side_and_a_rhythm_are_no_blinks():
    wave = blink_train(cap(), 100)[1]
    asleep = blinks_in_headset(marked(add_to(cap(), BLINK, wave), (0, 30, "W"), (30, 30, "N3")))
    assert asleep[:30].any() and not asleep[30:].any()
    assert not blinks_in_headset(add_to(cap(), {"Fp1": 1}, wave)).any()
    assert not blinks_in_headset(add_to(cap(), BLINK, rhythm(cap(), 3, 20, 35, 150))).any()
