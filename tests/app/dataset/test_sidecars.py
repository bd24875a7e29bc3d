"""What a sidecar says is in the result, or in a note."""

import json

import mne
import numpy as np
import pytest

from mne_nonlinear import clean_stretches
from tests.app.dataset.searches import find
from tests.app.datasets import NAMES, add, load, sidecar, signals
from tests.signals import marked

VHDR = "sub-01_task-rest_eeg.vhdr"
FIF = "sub-01_task-rest_eeg.fif"


def tsv(path, ending, *rows):
    return sidecar(path, ending, "\n".join(rows).replace(" ", "\t"))


def with_cutoffs(path, *cells):
    rows = [f"{name} EEG {cell}" for name, cell in zip(NAMES, cells, strict=True)]
    tsv(path, "channels.tsv", "name type low_cutoff high_cutoff", *rows)


def band(root, path):
    raw, _, loaded = load(root, path)
    return raw.info["highpass"], raw.info["lowpass"], " ".join(loaded.notes)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("0.5 30", (0.5, 30)),
        ("30 0,5", (0.5, 30)),
        ("DC 30Hz", (0, 30)),
        ("n/a n/a", (0, 50)),
        ("0 0", (0, 50)),
        ("0.1 1000", (0.1, 50)),
    ],
)
def test_the_filters_of_channels_tsv_set_info(root, cells, expected):
    with_cutoffs(path := add(root, signals(), VHDR), *[cells] * 4)
    assert band(root, path) == (*expected, "")


def test_only_the_filters_of_good_brain_channels_count(root):
    path = add(root, signals())
    rows = ["F3 EEG good 1 30", "F4 EEG good 1 30", "T3 EMG good 10 15", "T4 EEG bad 5 9"]
    tsv(path, "channels.tsv", "name type status low_cutoff high_cutoff", *rows)
    assert band(root, path) == (1, 30, "")


@pytest.mark.parametrize(
    ("cells", "expected", "note"),
    [
        (["1 30", "1 30", "2 40", "1 30"], (2, 30), "different filters"),
        (["n/a 0.1"] * 4, (0, 50), "leaves no signal"),
        (["10 30"] * 4, (10, 30), "time constant"),
    ],
)
def test_doubtful_filters_are_named(root, cells, expected, note):
    with_cutoffs(path := add(root, signals(), VHDR), *cells)
    *found, notes = band(root, path)
    assert tuple(found) == expected and note in notes


def test_a_sidecar_never_widens_the_files_own_band(root):
    path = add(root, signals().filter(1, 20), FIF)
    with_cutoffs(path, *["0.1 45"] * 4)
    assert band(root, path) == (1, 20, "")


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({"Anti-aliasing filter": {"half-amplitude cutoff (Hz)": 30, "Roll-off": "6dB"}}, (0, 30)),
        ({"HighPass": {"Frequency": 0.5}, "LowPass": {"Cutoff": "30 Hz", "Order": 4}}, (0.5, 30)),
        ({"HighpassFilter": 0.1, "LowpassFilter": 30, "LowPassOrder": 4}, (0.1, 30)),
        ({"FIR": {"Type": "lowpass", "CutoffFrequency": [30], "TransitionHz": 5}}, (0, 30)),
        ({"Bandpass": {"LowCutoff": 1, "HighCutoff": 30}}, (1, 30)),
        ({"Bandpass": {"Frequencies": [1, 30]}}, (1, 30)),
        ({"Notch": {"LowCutoff": 48, "HighCutoff": 52}}, (0, 50)),
        ({"Highpass": {"time constant (s)": 10}}, (0, 50)),
        ("n/a", (0, 50)),
    ],
)
@pytest.mark.parametrize("key", ["HardwareFilters", "SoftwareFilters"])
def test_the_filters_of_the_json_sidecar_set_info(root, key, filters, expected):
    sidecar(path := add(root, signals(), FIF), "eeg.json", json.dumps({key: filters}))
    assert band(root, path) == (*expected, "")


@pytest.mark.parametrize(("status", "bads"), [("good", []), ("n/a", ["F3"])])
def test_the_status_good_overrides_the_file_with_a_note(root, status, bads):
    raw = signals()
    raw.info["bads"] = ["F3"]
    path = add(root, raw, FIF)
    tsv(path, "channels.tsv", "name type status", *(f"{name} EEG {status}" for name in NAMES))
    read, _, loaded = load(root, path)
    assert read.info["bads"] == bads
    assert any("marks 'F3' good" in note for note in loaded.notes) == (not bads)


@pytest.mark.parametrize("extension", ["edf", "vhdr", "set", "fif"])
def test_a_bad_mark_counts_once_and_one_that_events_tsv_lacks_is_named(root, extension):
    raw = marked(signals(), (5, 2, "BAD_move"), (20, 1, "BAD_move"))
    path = add(root, raw, f"sub-01_task-rest_eeg.{extension}")
    tsv(path, "events.tsv", "onset duration trial_type", "5.004 2 BAD_move")
    read, _, loaded = load(root, path)
    np.testing.assert_allclose(read.annotations.onset, [5, 20])
    assert clean_stretches(read) == [(0, 500), (700, 2000), (2100, 4000)]
    [note] = loaded.notes
    assert "lacks 1 BAD mark" in note and "at 20 s" in note


@pytest.mark.parametrize("column", ["confidence", "ACC", "response_code", "trial", "stimulus"])
def test_minus_99_is_a_missing_value_in_a_column_that_names_no_event(root, column):
    tsv(path := add(root, signals()), "events.tsv", f"onset trial_type {column}", "11 go -99")
    assert clean_stretches(load(root, path)[0]) == [(0, 4000)]


def test_channels_tsv_applies_to_a_derivative(root):
    path = add(root, signals(), "sub-01_task-rest_desc-tidy_raw.fif", "eeg")
    tsv(path, "channels.tsv", "name type status", "F3 EEG bad", "F4 EOG good")
    raw = load(root, path)[0]
    assert (raw.info["bads"], raw.get_channel_types()[1]) == (["F3"], "eog")


def test_an_unusable_electrodes_tsv_gives_way_and_an_unplaced_contact_is_named(root):
    raw = signals(names=["LA08", "LA09", "LB1"], types="seeg")
    path = add(root, raw, "sub-01_task-rest_ieeg.fif")
    for space in ("ACPC", "Pixels"):
        rows = ["name x y z", "LA8 -30 4 -20", "LA9 -33 4 -20", "LBB1 -36 4 -20"]
        tsv(path, f"space-{space}_electrodes.tsv", *rows)
        frame = {"iEEGCoordinateSystem": space, "iEEGCoordinateUnits": "mm"}
        sidecar(path, f"space-{space}_coordsystem.json", json.dumps(frame))
    read, _, loaded = load(root, path)
    np.testing.assert_allclose([one["loc"][0] for one in read.info["chs"][:2]], [-0.03, -0.033])
    notes = " ".join(loaded.notes)
    assert "are those of sub-01_task-rest_space-ACPC" in notes
    assert "no position for 'LB1', and its rows 'LBB1'" in notes


def test_a_split_recording_without_its_first_part_is_named(root, capsys):
    for person in ("01", "02"):
        first = add(root, signals(), f"sub-{person}_task-rest_split-01_eeg.fif")
        later = add(root, signals(), f"sub-{person}_task-rest_split-02_eeg.fif")
    first.unlink()
    assert [one.entities["sub"] for one in find(root)] == ["01"]
    assert f"Warning: {later.name} will not be analysed. The first" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("filters", "runs"),
    [
        ({"run": 1}, ["01"]),
        ({"run": ["1", "02"]}, ["01", "02"]),
        ({"run": "*"}, ["01", "02"]),
        ({"run": [None, 2]}, [None, "02"]),
        ({"eeg": {"extension": "edf", "datatype": "eeg", "subject": "01", "run": None}}, [None]),
    ],
)
def test_filters_select_as_in_pybids(root, filters, runs):
    for run in ("", "_run-01", "_run-02"):
        add(root, signals(seconds=1), f"sub-01_task-rest{run}_eeg.edf")
    assert [one.entities.get("run") for one in find(root, filters)] == runs


def test_the_filters_of_epochs_are_set_too(root):
    epochs = mne.make_fixed_length_epochs(signals(), 4)
    path = add(root, epochs, "sub-01_task-rest_desc-tidy_epo.fif", "eeg")
    with_cutoffs(path, *["1 30"] * 4)
    assert band(root, path) == (1, 30, "")
