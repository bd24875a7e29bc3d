"""The single steps on channels and events, and the checks of the arguments."""

import mne
import numpy as np
import pytest

import mne_nonlinear as nl
from mne_nonlinear.electrodes.interpolated_channels import interpolated_channels
from mne_nonlinear.preprocessing import clean, ica_components
from tests.preprocessing.artefacts import cap, spoil
from tests.signals import as_raw, marked, noise


def spans(raw, *names):
    return [
        (round(one["onset"] - raw.first_time, 6), round(one["duration"], 6))
        for one in raw.annotations
        if one["description"] in names
    ]


@pytest.mark.parametrize(
    "step, value",
    [
        ("auto", "yes"),
        ("rename", ["F3"]),
        ("types", {"F3": "muscle"}),
        ("bad_channels", True),
        ("notch", "atuo"),
        ("notch", [50, -1]),
        ("l_freq", 0),
        ("h_freq", np.nan),
        ("h_freq", 70),
        ("resample", "256"),
        ("ica", ["eye"]),
        ("ica", True),
        ("interpolate", ["F3"]),
        ("reference", ["Oz"]),
        ("reject", 150),
        ("flat", "auto"),
        ("event_duration", {"go": "last"}),
        ("tmin", -1),
        ("max_duration", 0),
        ("join", "all"),
    ],
)
def test_a_wrong_argument_is_refused_by_name(raw, step, value):
    with pytest.raises(ValueError, match=step):
        clean(raw, **{step: value})


def test_names_are_matched_by_the_one_rule_and_the_rest_reported():
    raw = as_raw(noise(4, 1000), names=["EEG T3-Ref", "C3:A2", "chin ", "EEG F4-Ref"])
    with pytest.warns(RuntimeWarning, match="rename names Oz"):
        cleaned, log = clean(
            raw,
            rename={"c3:a2": "C3:M2", "CHIN": "jaw", "Oz": "O"},
            types={"Chin": "EMG"},
            bad_channels=["F4"],
            reference="t7",
        )
    assert cleaned.ch_names[1:3] == ["C3:M2", "jaw"] and raw.ch_names[1] == "C3:A2"
    assert (log.bad_channels, log.other_channels) == (["EEG F4-Ref"], ["jaw"])
    data = raw.get_data()
    np.testing.assert_allclose(cleaned.get_data()[1:], [data[1] - data[0], *data[2:]])
    with pytest.raises(ValueError, match="two channels the label 'C3:A2'"):
        clean(raw, rename={"T7": "C3:A2"})


@pytest.mark.parametrize("steps", [{}, {"bad_channels": "auto"}])
def test_the_online_reference_gets_its_signal_back(raw, steps):
    data = raw.get_data() - raw.get_data("Cz")
    with pytest.warns(RuntimeWarning, match="Cz holds only zeros"):
        cleaned = clean(as_raw(data), reference="average", **steps)[0]
    np.testing.assert_allclose(cleaned.get_data(), raw.set_eeg_reference().get_data(), atol=1e-18)
    data[3] = 0  # of two, either may be dead
    assert clean(as_raw(data), reference="average")[0].info["bads"] == ["T8", "Cz"]


def test_a_waiting_projector_is_applied(raw):
    raw.set_eeg_reference(projection=True)
    expected = raw.copy().apply_proj().filter(1, None)
    np.testing.assert_allclose(clean(raw, l_freq=1)[0].get_data(), expected.get_data(), atol=1e-18)
    assert not raw.info["projs"][0]["active"]


def test_interpolation_is_mnes_and_enters_no_pair_or_network(tmp_path):
    raw = cap(20).set_montage("colin27_1020")
    raw.info["bads"] = ["C3"]
    cleaned, log = clean(raw, interpolate=True)
    np.testing.assert_allclose(
        cleaned.get_data(), raw.copy().interpolate_bads().get_data(), atol=1e-9
    )
    assert (log.interpolated, log.bad_channels, cleaned.info["bads"]) == (["C3"], [], [])
    cleaned.save(tmp_path / "raw.fif")
    assert interpolated_channels(mne.io.read_raw(tmp_path / "raw.fif").info) == ["C3"]
    assert "C3" in nl.compute_moments(cleaned).ch_names
    with mne.use_log_level("error"):
        assert "C3/C4" not in nl.compute_brain_symmetry_index(cleaned).ch_names
        assert "C3" not in nl.compute_phase_locking(cleaned, band="alpha").names


@pytest.mark.parametrize("resample", [None, 64])
def test_epochs_keep_their_marks_times_and_numbers(raw, resample):
    marked(raw, (11, 0, "boundary"), (21, 1, "blink"))
    events = mne.make_fixed_length_events(raw, start=1, duration=4)
    epochs = mne.Epochs(raw, events, None, -0.23, 3, None, preload=True).drop([0])
    cleaned = clean(epochs, h_freq=20, resample=resample)[0]
    assert cleaned.tmin == epochs.tmin and cleaned.info["lowpass"] == 20
    assert cleaned.get_annotations_per_epoch() == epochs.get_annotations_per_epoch()
    np.testing.assert_array_equal(cleaned.selection, epochs.selection)


def test_a_filter_keeps_the_clock_of_a_cropped_raw(raw):
    marked(raw.set_meas_date(0), (30, 2, "go")).crop(10)
    cleaned = clean(raw, resample=50)[0]
    assert cleaned.first_time == 10 and spans(cleaned, "go") == [(20, 2)]


@pytest.mark.parametrize("resample", [None, 400])
@pytest.mark.parametrize(
    "duration, expected",
    [
        (3, [(5, 3), (20, 3), (58, 2)]),
        ("next", [(5, 5), (20, 38), (58, 2)]),
        ({"OPEN": "next", "closed": 4}, [(5, 15), (20, 4), (58, 2)]),
    ],
)
def test_events_without_length_get_one(raw, duration, expected, resample):
    marked(
        raw,
        (5, 0, "open"),
        (10, 1, "tone"),
        (20, 0.01, "closed"),
        (30, 0, "boundary"),
        (58, 0, "open"),
    )
    cleaned = clean(raw, event_duration=duration, resample=resample)[0]
    assert spans(cleaned, "open", "closed") == expected
    assert spans(cleaned, "tone", "boundary") == [(10, 1), (30, 0)]


def test_an_event_that_is_not_there_is_reported(raw):
    with pytest.warns(RuntimeWarning, match="names 'opne', but the events are 'open'"):
        clean(marked(raw, (5, 0, "open")), event_duration={"opne": 2})


def test_each_event_keeps_its_own_seconds(raw):
    marked(raw, (10, 30, "call"), (12, 2, "bad"))
    cleaned = clean(raw, max_duration={"call": 12, "other": 15})[0]
    assert nl.clean_stretches(cleaned) == [(0, 1200), (1400, 2400), (4000, 4500)]
    events = np.array([[400 * n, 0, 1 + n % 2] for n in range(10)])
    epochs = mne.Epochs(raw.set_annotations(None), events, {"call": 1, "rest": 2}, 0, 1.99, None)
    assert clean(epochs, max_duration={"call": 4, "other": 6})[0].selection.tolist() == [
        0,
        1,
        2,
        3,
        5,
    ]


def test_join_splices_after_the_filter_and_moves_the_events(raw):
    marked(
        raw, (10, 2, "bad"), (11, 0, "lost"), (8, 10, "task"), (30, 0, "boundary"), (40, 0, "go")
    )
    steps = {"h_freq": 20, "tmin": 6, "max_duration": 40}
    apart, (joined, log) = clean(raw, **steps)[0], clean(raw, join=True, **steps)
    np.testing.assert_array_equal(
        joined.get_data(), apart.get_data()[:, np.r_[600:1000, 1200:4800]]
    )
    assert log.joined == [(6, 10), (12, 30), (30, 48)]
    assert nl.clean_stretches(joined) == [(0, 4000)]
    assert spans(joined, "task", "go", "lost") == [(2, 8), (32, 0)]


@pytest.mark.filterwarnings("ignore:FastICA did not converge")
def test_named_components_are_removed_as_mne_does_and_fitted_on_a_bounded_sample(monkeypatch):
    raw = spoil(cap()).pick(range(6))
    raw.filter(None, 30).set_annotations(mne.Annotations([11, 26.5, 42], 3.5, "bad"))
    fitted, fit = [], mne.preprocessing.ICA.fit

    def watch(ica, inst, **options):
        fitted.append((ica, inst.duration))
        return fit(ica, inst, **options)

    monkeypatch.setattr(mne.preprocessing.ICA, "fit", watch)
    monkeypatch.setattr(mne.preprocessing.ICA, "find_bads_eog", lambda *_: ([0], None))
    monkeypatch.setattr(ica_components, "_MOST_SAMPLES", 6 * 128 * 30)
    cleaned = clean(raw, ica=["eog"])[0]
    ica, seconds = fitted[0]
    assert 20 < seconds < 35
    np.testing.assert_allclose(
        cleaned.get_data(), ica.apply(raw, exclude=[0]).get_data(), atol=1e-17
    )
