"""Dropouts are found before the filter, and become marks on their channel."""

import mne
import numpy as np
import pytest

import mne_nonlinear as nl
from mne_nonlinear.core.good_segments import channel_marks
from mne_nonlinear.preprocessing import clean
from tests.preprocessing.artefacts import cap, spoil
from tests.signals import marked, needs_data, real_rest

BAND = {"l_freq": 0.5, "h_freq": 40}


def marks_of(inst):
    return {name: spans.tolist() for name, spans in channel_marks(inst).items()}


def error(found, expected):
    return np.std(found - expected) / np.std(expected)


def with_gap(raw, name, start, stop, value=0.0):
    raw = raw.copy()
    raw[raw.ch_names.index(name), start:stop] = value
    return raw


@pytest.mark.parametrize(
    "length, value", [(512, 0), (128, 0.02), (20, 0.02), (2, 0), (1, np.nan), (300, np.inf)]
)
def test_a_dropout_is_marked_and_does_not_ring(length, value):
    raw = cap(20).apply_function(lambda x: x + 0.02)
    cleaned, log = clean(with_gap(raw, "C3", 1000, 1000 + length, value), **BAND)
    assert marks_of(cleaned) == {"C3": [[1000, 1000 + length]]}
    assert log.seconds_kept == 20 and not log.removed and "C3" in log.notes[0]
    found, expected = cleaned.get_data(), raw.filter(**BAND).get_data()
    beside = np.r_[872:1000, 1000 + length : 1128 + length]
    assert error(found[8, beside], expected[8, beside]) < 0.3
    np.testing.assert_allclose(np.delete(found, 8, 0), np.delete(expected, 8, 0), atol=1e-15)


def test_a_coarse_signal_has_no_dropouts():
    raw = cap(20).filter(None, 5).apply_function(lambda x: np.round(x / 4e-6) * 4e-6)
    assert not clean(raw, l_freq=1)[0].annotations


def test_zero_padding_is_left_out_before_the_filter():
    raw = cap(20).apply_function(lambda x: x + 0.02)
    raw[:, 2300:] = 0
    assert not marks_of(clean(with_gap(raw, "C3", 2298, 2300), **BAND)[0])
    cleaned = clean(raw, **BAND)[0]
    assert nl.clean_stretches(cleaned) == [(0, 2300)]
    expected = raw.crop(0, 2299 / 128).filter(**BAND).get_data()
    np.testing.assert_allclose(cleaned.get_data(stop=2300), expected, atol=1e-15)


def test_a_huge_artefact_does_not_ring_out_of_its_mark():
    raw = marked(cap(20), (8, 1, "BAD_pull"))
    found = clean(with_gap(raw, "C3", 1030, 1040, 0.1), **BAND)[0].get_data("C3", 896, 1024)
    assert error(found, raw.filter(**BAND).get_data("C3", 896, 1024)) < 0.3


@pytest.mark.parametrize(
    "steps, some, spared",
    [
        ({"reference": "average"}, {"C3"}, "F3"),
        ({"reference": ["C3", "C4"]}, {"C3", "C4", "O2"}, None),
        ({"reference": "laplacian"}, {"C3", "T7"}, "T8"),
        ({"reference": "bipolar"}, {"F3-C3", "C3-P3"}, "Fp1-F3"),
        ({"bad_channels": ["P3"], "interpolate": True}, {"C3", "P3"}, "F3"),
    ],
)
@pytest.mark.parametrize("epoched", [False, True])
def test_a_channel_is_either_marked_or_right_after_mixing(steps, some, spared, epoched):
    raw = cap(20)
    raw.apply_function(lambda x: x + 1e-3 * np.sin(60 * raw.times))  # shared, as if unreferenced
    twins = [with_gap(raw, "C3", 1050, 1250), raw]
    if epoched:
        twins = [mne.make_fixed_length_epochs(one, 2, preload=True) for one in twins]
    cleaned, twin = (clean(one, **steps)[0] for one in twins)
    marks = marks_of(cleaned)
    assert some <= marks.keys() and spared not in marks
    assert all(spans == [[1050, 1250]] for spans in marks.values())
    for name in set(cleaned.ch_names) - marks.keys():
        found, expected = (one.get_data(name).ravel()[1050:1250] for one in (cleaned, twin))
        assert error(found, expected) < 0.2


def test_marks_follow_resampling_joining_and_renaming():
    raw = with_gap(marked(cap(20), (2, 3, "bad")), "C3", 1280, 1408)
    cleaned = clean(raw, resample=64, join=True)[0]
    assert marks_of(cleaned) == {"C3": [[448, 512]]}
    epochs = mne.make_fixed_length_epochs(cleaned, 2, reject_by_annotation=False)
    assert marks_of(clean(epochs, rename={"C3": "left"})[0]) == {"left": [[448, 512]]}


@pytest.mark.filterwarnings("ignore:The rejected seconds", "ignore:Rejection took")
def test_a_channel_with_a_missing_sample_still_loses_its_blinks():
    raw = spoil(cap())
    found, twin = (clean(one, auto=True)[0] for one in (with_gap(raw, "Fp1", 99, 100, np.nan), raw))
    assert marks_of(found) == {"Fp1": [[99, 100]]}
    blinking = clean(raw, **BAND)[0].set_annotations(twin.annotations)
    found, twin, blinking = (
        one.get_data("Fp1", 128, reject_by_annotation="omit") for one in (found, twin, blinking)
    )
    assert error(found, twin) < 0.2 * error(blinking, twin)


@needs_data
@pytest.mark.filterwarnings("ignore:NaN stands for")
@pytest.mark.parametrize("seconds", [1, 4])
def test_dropouts_leave_the_entropy_of_a_real_channel(seconds):
    raw = real_rest().crop(0, 90).pick([4, 5])
    spoiled = raw.copy()
    for start in range(2100, raw.n_times, 6000):
        spoiled[0, start : start + 500 * seconds] = 0
    found, expected = (
        nl.compute_sample_entropy(clean(one, **BAND)[0], window=2).get_data().reshape(2, -1)[0]
        for one in (spoiled, raw)
    )
    kept = np.isfinite(found)
    assert 0.4 < kept.mean() < 0.9
    assert found[kept].mean() == pytest.approx(expected[kept].mean(), rel=0.01)
