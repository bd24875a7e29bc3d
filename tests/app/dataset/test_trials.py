import json

import mne
import numpy as np
import pytest

from mne_nonlinear import clean_stretches
from tests.app.datasets import add, load, sidecar, signals
from tests.io.files import clean_raw, with_gap, with_pause


def described(root, raw, ending="edf", **fields):
    path = add(root, raw, f"sub-01_task-rest_eeg.{ending}")
    sidecar(path, "eeg.json", json.dumps(fields))
    return path


@pytest.mark.parametrize(
    ("ending", "kind", "stated"),
    [("edf", "epoched", 1.5), ("vhdr", "epoched", "1.49"), ("fif", "discontinuous", 1.5)],
)
def test_trials_stored_end_to_end_are_epochs(root, ending, kind, stated):
    raw = signals().crop(0, 10.49)  # an EDF pads these seven trials to 11 s
    path = described(root, raw, ending, RecordingType=kind, EpochLength=stated)
    sidecar(path, "events.tsv", "onset\tduration\ttrial_type\n1.5\t0\tgo\n4.6\t0\tgo\n")
    epochs = load(root, path)[0]
    expected = mne.make_fixed_length_epochs(raw, 1.5).get_data()
    np.testing.assert_allclose(epochs.get_data(), expected, atol=1e-8)
    assert epochs.compute_moments(conditions="go").windows["epoch"].tolist() == [1, 3]


def test_a_set_with_trials_takes_its_channels_table(root):
    trials = mne.make_fixed_length_epochs(signals(), 2, preload=True)
    (path := add(root, signals(), "sub-01_task-rest_eeg.set")).unlink()
    trials.export(path)
    sidecar(path, "channels.tsv", "name\tstatus\nF3\tgood\nF4\tgood\nT7\tbad\nT8\tgood\n")
    epochs = load(root, path)[0]
    np.testing.assert_allclose(epochs.get_data(), trials.get_data(), rtol=1e-6)
    assert epochs.info["bads"] == ["T3"]


@pytest.mark.parametrize("fields", [{}, {"EpochLength": 7}, {"EpochLength": "n/a"}])
def test_pieces_need_marks_where_no_length_divides_them(root, fields):
    path = described(root, signals(), RecordingType="discontinuous", **fields)
    with pytest.raises(ValueError, match=f"{path.name} .*EpochLength.*'boundary'"):
        load(root, path)
    sidecar(path, "events.tsv", "onset\tduration\ttrial_type\n11\t0\tboundary\n")
    assert clean_stretches(load(root, path)[0]) == [(0, 1100), (1100, 4000)]


@pytest.mark.parametrize(
    ("write", "ending", "second"),
    [(with_gap, "edf", (4100, 5000)), (with_pause, "bdf", (1100, 2000))],
)
def test_the_files_own_discontinuities_outlast_its_events_and_a_filter(root, write, ending, second):
    path = write(add(root, signals(), f"sub-01_task-rest_eeg.{ending}"))
    sidecar(path, "events.tsv", "onset\tduration\ttrial_type\n1\t2\tgo\n")
    raw = load(root, path, l_freq=2)[0]
    assert clean_stretches(raw) == [(0, 1100), second]
    expected = clean_raw().crop(11).filter(2, None).get_data()
    np.testing.assert_allclose(raw.get_data("eeg", *second), expected, atol=1e-8)


def test_bad_marks_of_the_events_table_reach_a_set_with_trials(root):
    events = np.array([[150 + 400 * n, 0, 1] for n in range(8)])
    trials = mne.Epochs(signals(), events, {"go": 1}, -0.5, 1.49, baseline=None, preload=True)
    (path := add(root, signals(), "sub-01_task-rest_eeg.set")).unlink()
    trials.export(path)
    rows = "0.5\t0\tgo\n4\t2\tBAD_blink\n8\t0\tboundary\n11.9\t0\tboundary\n12.5\t0\tstop\n"
    sidecar(path, "events.tsv", "onset\tduration\ttrial_type\n" + rows)
    epochs, _, loaded = load(root, path)
    expected = trials.compute_moments().get_data("sd")
    expected[[2, 5]] = np.nan
    with pytest.warns(RuntimeWarning, match="undefined"):
        np.testing.assert_allclose(epochs.compute_moments().get_data("sd"), expected, rtol=1e-5)
    [note] = loaded.notes
    assert "(go)" in note and "events.tsv (stop)" in note
