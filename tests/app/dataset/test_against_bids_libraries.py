"""Our reading of a dataset, compared with mne-bids and pybids, and each intended difference."""

import warnings

import bids
import mne
import mne_bids
import numpy as np
import pytest

from bids_app.settings.settings_files import Settings
from mne_nonlinear import clean_stretches
from mne_nonlinear.io.bids.recording_files import Recording, entities_of
from mne_nonlinear.io.bids.signal_loading import open_recording
from mne_nonlinear.io.edf_header import read_header
from tests.app.datasets import add, sidecar, signals, stamps
from tests.io.files import same_signal, write_edf
from tests.signals import marked

ELECTRODES = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "T7", "T8", "O1", "O2", "Cz", "Pz"]
OTHER_TYPES = ["eog", "ecg", "emg", "misc", "resp", "gsr", "temperature"]
FORMATS = [
    *(("eeg", name) for name in ("BrainVision", "EDF", "BDF", "EEGLAB")),
    *(("ieeg", name) for name in ("BrainVision", "EDF", "EEGLAB")),
    ("meg", "FIF"),
]


def ours(root, path):
    return open_recording(Recording(root, path), Settings({})["stages"], {})


def theirs(path):
    return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path), verbose="error")


def random_recording(rng, datatype):
    names = rng.permutation(ELECTRODES)[:8].tolist()
    kinds = {"eeg": ["eeg"], "ieeg": ["seeg", "ecog", "dbs"], "meg": ["mag", "grad"]}[datatype]
    types = np.resize(kinds, 8).tolist() + rng.permutation(OTHER_TYPES)[:4].tolist()
    sfreq = int(rng.choice([100, 128, 250]))
    raw = signals(int(rng.integers(1000)), 20, [*names, "X1", "X2", "X3", "X4"], types, sfreq)
    raw.info["bads"] = rng.choice(names, 2, replace=False).tolist()
    raw.info["line_freq"] = float(rng.choice([50, 60]))
    if datatype == "eeg":
        raw.set_montage("colin27_1005")
    if datatype == "ieeg":
        places = dict(zip(names, rng.uniform(-0.06, 0.06, (8, 3)), strict=True))
        montage = mne.channels.make_dig_montage(places, coord_frame="mni_tal")
        raw.set_montage(montage, verbose="error")
    onsets = np.sort(rng.choice(18, 5, replace=False))
    descriptions = rng.choice(["go", "eyes/open", "BAD_blink"], 5)
    return raw.set_annotations(mne.Annotations(onsets, rng.choice([0.5, 1], 5), descriptions))


def write(root, raw, datatype="eeg", file_format="BrainVision"):
    path = mne_bids.BIDSPath("01", task="rest", root=root, datatype=datatype)
    path.update(space="fsaverage" if datatype == "ieeg" else None, check=False)
    with warnings.catch_warnings(action="ignore"):
        return mne_bids.write_raw_bids(
            raw, path, format=file_format, allow_preload=True, verbose="error"
        ).fpath


def events(raw):
    marks = raw.annotations
    return sorted(
        zip(marks.description, marks.onset.round(6), marks.duration.round(6), strict=True)
    )


def positions(raw):
    return np.nan_to_num([channel["loc"][:3] for channel in raw.info["chs"][:8]])


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("datatype", "file_format"), FORMATS)
def test_a_dataset_of_mne_bids_is_read_as_by_mne_bids(root, datatype, file_format, seed):
    rng = np.random.default_rng([seed, *f"{datatype}{file_format}".encode()])
    path = write(root, random_recording(rng, datatype), datatype, file_format)
    found, expected = ours(root, path).inst, theirs(path)
    assert found.ch_names == expected.ch_names
    assert found.get_channel_types() == expected.get_channel_types()
    assert sorted(found.info["bads"]) == sorted(expected.info["bads"])
    for key in ("sfreq", "line_freq"):
        assert found.info[key] == expected.info[key]
    np.testing.assert_allclose(positions(found), positions(expected), atol=1e-6)
    # Difference: we take a blank unit from channels.tsv, where mne-bids writes µV for resp.
    samples = expected.get_data()
    if file_format == "EDF":
        blank = [not signal.unit for signal in read_header(path).signals]
        samples[(np.array(expected.get_channel_types()) == "resp") & blank] *= 1e-6
    np.testing.assert_allclose(found.get_data(), samples, rtol=1e-12)
    # Difference: the file's own events of other names stay.
    own = events(mne.io.read_raw(path, verbose="error"))
    kept = [mark for mark in own if mark[0].startswith("Stimulus")]
    assert events(found) == sorted(events(expected) + kept)


def test_difference_no_lock_file_is_written(root):
    path = write(root, signals())
    before = stamps(root), path.parent.stat().st_mtime_ns
    ours(root, path)
    assert (stamps(root), path.parent.stat().st_mtime_ns) == before


def test_difference_the_eeg_keeps_its_rate(root):
    path = write_edf(add(root, signals()), ("ECG", np.sin(np.arange(10000)), 500))
    same_signal(ours(root, path).inst)
    assert theirs(path).info["sfreq"] == 500


def test_difference_the_files_bad_marks_are_kept(root):
    raw = marked(signals(), (5, 2, "BAD_move"))
    raw.info["bads"] = ["F3"]
    path = add(root, raw, "sub-01_task-rest_eeg.fif")
    sidecar(path, "events.tsv", "onset\tduration\ttrial_type\n20\t1\tgo\n")
    rows = "".join(f"{name}\tEEG\tgood\n" for name in raw.ch_names)
    sidecar(path, "channels.tsv", "name\ttype\tstatus\n" + rows)
    found, other = ours(root, path).inst, theirs(path)
    assert (list(found.annotations.description), found.info["bads"]) == (["BAD_move", "go"], [])
    assert (list(other.annotations.description), other.info["bads"]) == (["go"], [])


def test_difference_a_channel_may_be_spelled_in_another_way(root):
    path = add(root, signals(names=["T3", "T4"]))
    sidecar(path, "channels.tsv", "name\ttype\tstatus\nT7\tEEG\tbad\nT8\tEEG\tgood\n")
    assert ours(root, path).inst.info["bads"] == ["T3"]
    with pytest.raises(RuntimeError, match="mismatch"):
        theirs(path)


def test_difference_a_boundary_and_an_event_without_a_type_count(root):
    path = add(root, signals())
    rows = "onset\tduration\ttrial_type\tvalue\n5\t0\tboundary\t1\n9\t0\tn/a\t7\n"
    sidecar(path, "events.tsv", rows)
    found = ours(root, path).inst
    assert list(found.annotations.description) == ["boundary", "7"]
    assert clean_stretches(found) == [(0, 500), (500, 4000)]
    assert list(theirs(path).annotations.description) == ["boundary"]


def test_difference_a_sidecar_with_a_further_entity_does_not_apply(root):
    path = add(root, signals())
    other = sidecar(path, "acq-ear_events.tsv", "onset\tduration\ttrial_type\n5\t1\tgo\n")
    assert Recording(root, path).sidecars("events.tsv") == []
    assert list(theirs(path).annotations.description) == ["go"]
    layout = bids.BIDSLayout(root, validate=False)
    ignored = ["suffix", "extension"]
    nearest = layout.get_nearest(path, suffix="events", ignore_strict_entities=ignored)
    assert nearest == str(other)


def test_difference_a_label_keeps_its_hyphen(root):
    path = root / "sub-01_task-eyes-open_eeg.edf"
    assert entities_of(path)["task"] == "eyes-open"
    assert bids.layout.parse_file_entities(path)["task"] == "eyes"
    assert mne_bids.get_entities_from_fname(path, on_error="ignore")["task"] == "eyes"


def test_entities_and_inherited_metadata_are_those_of_pybids(root):
    path = add(root, signals(), "sub-01_ses-a_task-rest_acq-b_run-02_eeg.edf")
    (root / "task-rest_eeg.json").write_text('{"A": 1, "B": 1, "C": 1}')
    (root / "task-other_eeg.json").write_text('{"D": 1}')
    (root / "sub-01/sub-01_task-rest_eeg.json").write_text('{"B": 2, "C": 2}')
    sidecar(path, "eeg.json", '{"C": 3}')
    layout, recording = bids.BIDSLayout(root, validate=False), Recording(root, path)
    assert recording.metadata("eeg.json") == layout.get_metadata(path) == {"A": 1, "B": 2, "C": 3}
    expected = layout.parse_file_entities(path)
    keys = ("subject", "session", "task", "acquisition", "run")
    assert list(recording.entities.values()) == [str(expected[key]) for key in keys]
