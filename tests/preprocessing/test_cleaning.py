import mne
import numpy as np
import pytest

from mne_nonlinear import clean_stretches
from tests.app.datasets import add, load, sidecar, signals
from tests.signals import as_raw, marked

FIF = "sub-01_task-rest_eeg.fif"


def test_the_steps_are_mnes_own(root):
    path = add(root, signals(sfreq=250), FIF)
    expected = (
        mne.io.read_raw(path, preload=True)
        .notch_filter(50)
        .filter(1, 60)
        .resample(128)
        .set_eeg_reference()
    )
    found = load(root, path, notch=[50], l_freq=1, h_freq=60, resample=128, reference="average")[0]
    np.testing.assert_allclose(found.get_data(), expected.get_data(), atol=1e-16)
    assert [found.info[key] for key in ("sfreq", "highpass", "lowpass")] == [128, 1, 60]


@pytest.mark.parametrize("mark", [(20.013, 0, "boundary"), (20.013, 3, "BAD_ACQ_SKIP")])
def test_nothing_leaks_across_a_discontinuity(root, mark):
    results = []
    for gain in (1, 1e6):
        data = signals().get_data()
        data[:, 2001:] *= gain
        found = load(root, add(root, marked(as_raw(data), mark), FIF), h_freq=20, resample=64)[0]
        results.append(found.get_data(stop=clean_stretches(found)[0][1]))
    np.testing.assert_array_equal(*results)


def test_dead_channels_and_other_sensors_stay_out_of_the_reference(root):
    data = signals(names=list("abcde")).get_data()
    data[2] = 1e-3
    found, log, _ = load(
        root, add(root, as_raw(data, types=4 * ["eeg"] + ["gsr"]), FIF), reference="average"
    )
    data[[0, 1, 3]] -= data[[0, 1, 3]].mean(axis=0)
    np.testing.assert_allclose(found.get_data(), data, atol=1e-10)
    assert (log.found_bad, found.info["bads"]) == ({"T7": "flat"}, ["T7"])


@pytest.mark.filterwarnings("ignore:Rejection took")
def test_seconds_are_selected_in_order(root):
    data = signals().get_data()
    data[0, 1050], data[1, 2000:2200] = 1e-2, 0
    sidecar(
        path := add(root, as_raw(data), FIF),
        "events.tsv",
        "onset\tduration\ttrial_type\n4\t0\tcall\n",
    )
    found, log, _ = load(
        root, path, reject=1e-3, flat={"eeg": 1e-7}, event_duration=3, tmin=2, max_duration=20
    )
    assert clean_stretches(found) == [(200, 1000), (1100, 2000), (2200, 2500)]
    assert (log.seconds, log.seconds_kept) == (40, 20)
    assert found.compute_moments(conditions="call").windows["duration"].tolist() == [3]
    with pytest.raises(ValueError, match=r"No clean second.*reject marked 40"):
        load(root, path, reject=1e-9)


def test_ica_removes_planted_blinks_and_beats_the_same_way_each_time(root):
    rng, time = np.random.default_rng(0), np.arange(12_000) / 100
    names = [
        "Fp1",
        "Fp2",
        "F3",
        "F4",
        "C3",
        "C4",
        "P3",
        "P4",
        "T7",
        "T8",
        "Cz",
        "Fz",
        "Pz",
        "O1",
        "O2",
        "Oz",
        "ECG",
    ]
    blinks, beats = (
        30 * np.exp(-(((time % 4.3 - 2) / 0.1) ** 2)),
        20 * np.exp(-(((time % 0.9 - 0.4) / 0.02) ** 2)),
    )
    brain = rng.standard_normal((16, 14)) @ rng.laplace(size=(14, 12_000)) / 4
    data = np.vstack(
        [
            brain
            + np.outer([1, 1, *np.linspace(0.4, 0, 14)], blinks)
            + np.outer(rng.normal(size=16), beats),
            beats,
        ]
    )
    path = add(root, as_raw(1e-5 * data, names=names, types=16 * ["eeg"] + ["ecg"]), FIF)
    (found, log, _), (again, _, _) = (load(root, path, ica=["eog", "ecg"]) for _ in range(2))
    assert sorted(one.kind for one in log.components) == ["ecg", "eog"]
    assert (
        np.corrcoef(found.get_data()[0], brain[0])[0, 1]
        > 0.95
        > 0.5
        > np.corrcoef(data[0], brain[0])[0, 1]
    )
    np.testing.assert_array_equal(found.get_data(), again.get_data())


def test_ica_finds_a_muscle_by_its_spectrum(root):
    rng = np.random.default_rng(0)
    slow = mne.filter.filter_data(rng.laplace(size=(3, 10_000)).cumsum(axis=1), 250, 2, None)
    sources = np.vstack([slow / slow.std(), np.diff(rng.laplace(size=10_001))])
    path = add(root, as_raw(1e-5 * rng.standard_normal((4, 4)) @ sources, 250), FIF)
    found, log, _ = load(root, path, ica=["muscle"])
    assert [one.kind for one in log.components] == ["muscle"]
    assert abs(np.corrcoef(found.get_data()[0], sources[3])[0, 1]) < 0.1


@pytest.mark.parametrize("steps", [{"reference": "average"}, {"reject": 1e-12}])
def test_a_step_that_would_do_nothing_to_meg_is_refused(root, steps):
    with pytest.raises(ValueError, match=next(iter(steps))):
        load(root, add(root, signals(types="mag"), "sub-01_task-rest_meg.fif"), **steps)


@pytest.mark.filterwarnings("ignore:Rejection took")
def test_epochs_are_cleaned_too(root):
    epochs = mne.make_fixed_length_epochs(signals(), 4, preload=True)
    epochs.get_data(copy=False)[1, 0, 200] = 1
    path = add(root, epochs, "sub-01_task-rest_proc-clean_epo.fif", "eeg")
    expected = mne.read_epochs(path).filter(None, 20).set_eeg_reference(["T3"])[[0, 2, 3]]
    found = load(root, path, h_freq=20, reference="T7", reject=1e-2, max_duration=13)[0]
    np.testing.assert_allclose(found.get_data(), expected.get_data(), atol=1e-16)
