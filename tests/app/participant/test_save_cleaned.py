import json
import shutil
import subprocess
import sysconfig

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest

from bids_app.derivatives import cleaned_dataset
from mne_nonlinear.electrodes.interpolated_channels import interpolated_channels
from mne_nonlinear.io import bids_writer
from tests.app.datasets import add, load, people, run, sidecar, signals, stamps, table
from tests.signals import DATA, needs_data

pytestmark = pytest.mark.usefixtures("without_reports")

CAP = ["Fp1", "Fp2", "F7", "F8", "T7", "T8", "P7", "P8", "O1", "O2", "C3", "C4"]
HEADER = "cleaned/sub-01/eeg/sub-01_task-rest_eeg.vhdr"
FLAGS = "--measures sample_entropy --save-cleaned"


def values(out):
    paths = sorted(out.glob("sub-*/**/*_features.tsv"))
    return pd.concat(map(table, paths), ignore_index=True).drop(columns="sd")


def assert_same_features(out, again, flags, rtol=1e-4):
    assert run(out / "cleaned", again, flags=flags) == 0
    pd.testing.assert_frame_equal(values(out), values(again), rtol=rtol, atol=0)


def assert_valid(root):
    validator = shutil.which("bids-validator-deno", path=sysconfig.get_path("scripts"))
    done = subprocess.run([validator, root], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_the_saved_signal_is_the_cleaned_one_with_all_that_is_known_of_it(root, out, monkeypatch):
    monkeypatch.setattr(bids_writer, "_BLOCK", 10_000)
    raw = signals(0, 70, [*CAP, "ECG lead", "STI"], 12 * ["eeg"] + ["ecg", "stim"])
    raw.apply_function(lambda x: 65_533.0 * (np.arange(len(x)) % 900 == 5), ["STI"])
    raw.set_montage("colin27_1005").crop(2)
    raw.info.update(bads=["C3", "ECG lead"], subject_info={"last_name": "Lovelace"})
    names, channels = ["N2", "REM", "BAD_pop", "BAD_move"], [[], [], ["T7", "O1"], []]
    raw.set_annotations(mne.Annotations([0, 30, 4.5, 41], [30, 30, 2, 1], names, ch_names=channels))
    path = add(root, raw, "sub-01_task-rest_eeg.fif")
    people(root, group=["patient"])
    settings = "[preprocessing]\nl_freq = 1\nh_freq = 30\ninterpolate = true"
    assert run(root, out, flags=f"{FLAGS} --conditions N2 REM", settings=settings) == 0

    expected = load(root, path, l_freq=1, h_freq=30, interpolate=True)[0]
    saved = load(out / "cleaned", out / HEADER)[0]
    np.testing.assert_allclose(saved.get_data(), expected.get_data(), rtol=1e-7)
    assert set(saved.get_data("STI")[0]) == {0, 65_533}
    assert saved.get_channel_types() == raw.get_channel_types()
    assert (saved.info["bads"], interpolated_channels(saved.info)) == (["ECG lead"], ["C3"])
    # The interpolated C3 inherits the mark of its sources.
    assert list(saved.annotations.ch_names) == [(), ("T7", "O1"), ("C3",), (), ()]
    np.testing.assert_allclose(saved.annotations.onset, [0, 4.5, 4.5, 30, 41])
    places = [[ch["loc"][:3] for ch in one.info["chs"][:12]] for one in (saved, expected)]
    np.testing.assert_allclose(*places, atol=1e-7)
    assert not any(b"Lovelace" in file.read_bytes() for file in stamps(out / "cleaned"))
    assert table(out / "cleaned/participants.tsv")["group"].tolist() == ["patient"]
    assert_same_features(
        out, out.with_name("again"), "--measures sample_entropy --conditions N2 REM"
    )
    assert_valid(out / "cleaned")
    other = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(out / HEADER), verbose="error")
    assert (other.info["highpass"], other.info["lowpass"], len(other.annotations)) == (1, 30, 5)


def test_epochs_keep_their_names_times_and_marks(root, out):
    raw = signals().set_annotations(mne.Annotations([11], [0.5], ["BAD_pop"], ch_names=[["F3"]]))
    events = np.array([[300, 0, 1], [1000, 0, 2], [1900, 0, 1], [3000, 0, 2]])
    epochs = mne.Epochs(
        raw, events, {"go": 1, "stop": 2}, -1, 4, None, reject_by_annotation=False, preload=True
    )
    add(root, epochs, "sub-01_task-rest_proc-clean_epo.fif", "eeg")
    assert run(root, out, flags=f"{FLAGS} --conditions go stop") == 0
    saved = load(out / "cleaned", next(out.rglob("*_desc-clean_eeg.vhdr")))[2].inst
    np.testing.assert_allclose(saved.times, epochs.times)
    np.testing.assert_allclose(saved["stop"].get_data(), epochs["stop"].get_data(), rtol=1e-6)
    assert saved.get_annotations_per_epoch()[1][-1] == (1, 0.5, "BAD_pop")
    assert ("F3",) in list(saved.annotations.ch_names)
    assert_same_features(
        out, out.with_name("again"), "--measures sample_entropy --conditions go stop"
    )


@pytest.mark.parametrize(("kind", "datatype"), [("mag", "meg"), ("seeg", "ieeg")])
def test_meg_and_ieeg_are_saved_too(root, out, kind, datatype):
    raw = signals(names=["A1x", "A2x"], types=kind)
    raw.info.update(subject_info={"last_name": "Lovelace"}, description="Lovelace")
    add(root, raw, f"sub-01_task-rest_{datatype}.fif")
    assert run(root, out, flags=FLAGS) == 0
    assert not any(b"Lovelace" in file.read_bytes() for file in stamps(out / "cleaned"))
    assert_same_features(out, out.with_name("again"), "--measures sample_entropy")


def test_it_is_added_kept_repaired_and_never_stale(root, out, capsys):
    path = add(root, signals())
    assert run(root, out, flags="--measures sample_entropy") == 0
    features = next(out.rglob("*features.h5"))
    computed = features.stat().st_mtime_ns
    assert run(root, out, flags=FLAGS) == 0
    first = stamps(out / "cleaned/sub-01")
    assert run(root, out, flags=FLAGS) == run(root, out, flags="--measures moments") == 0
    assert stamps(out / "cleaned/sub-01") == first and (out / HEADER) in first
    (out / HEADER).with_suffix(".eeg").write_bytes(b"cut")
    assert run(root, out, flags=FLAGS) == 0
    assert mne.io.read_raw(out / HEADER).duration == 40
    assert features.stat().st_mtime_ns == computed
    assert run(out / "cleaned", out, flags=FLAGS) == 2

    assert run(root, out, flags="--measures moments", settings="[preprocessing]\nl_freq = 2") == 0
    assert "out of date, and was deleted" in capsys.readouterr().err
    assert not stamps(out / "cleaned/sub-01")
    assert run(root, out, flags=FLAGS) == 0
    sidecar(path, "events.tsv", "onset\tduration\ttrial_type\n1\t2\tBAD_move\n")
    assert run(root, out, flags="--measures moments") == 0
    assert not stamps(out / "cleaned/sub-01")


def test_a_failed_write_leaves_no_part_and_keeps_the_measures(root, out, monkeypatch):
    def half(inst, folder, stem, datatype):
        (folder / f"{stem}_eeg.vhdr").touch()
        raise ValueError("no more")

    add(root, signals())
    monkeypatch.setattr(cleaned_dataset, "write_recording", half)
    assert run(root, out, flags=FLAGS) == 65
    assert not stamps(out / "cleaned/sub-01") and len(values(out)) == 4


def test_a_folder_of_someone_else_is_left_alone(root, out):
    add(root, signals())
    theirs = add(out / "cleaned", signals())
    assert run(root, out, flags=FLAGS) == 2
    assert run(root, out, flags="--measures moments") == 0
    assert theirs.exists()


def test_events_keep_their_channels_if_the_data_have_them(root):
    path = add(root, signals())
    rows = [f"{n}\t1\tBAD_x\t{cell}" for n, cell in enumerate(["F3;t4", "n/a", "F3;Oz"])]
    sidecar(path, "events.tsv", "\n".join(["onset\tduration\ttrial_type\tchannel", *rows]))
    sidecar(path, "events.json", json.dumps({"channel": {"Delimiter": ";"}}))
    assert list(load(root, path)[2].inst.annotations.ch_names) == [("F3", "T4"), (), ()]


@needs_data
def test_a_real_recording_gives_the_same_features_again(out):
    flags = "--participant-label 02 --task rest --measures sample_entropy asymmetry band_power"
    assert run(DATA / "eegmat", out, flags=f"{flags} --clean --save-cleaned") == 0
    assert_same_features(out, out.with_name("again"), flags)


@pytest.mark.parametrize(("reference", "kind"), [("laplacian", "csd"), ("bipolar", "eeg")])
def test_a_montage_passes_both_levels_and_is_saved(root, out, reference, kind, monkeypatch):
    monkeypatch.undo()  # with reports
    raw = signals(0, 20, [*CAP, "F3", "F4", "P3", "P4", "Fz", "Cz", "Pz"])
    raw.info["bads"] = ["P4"]
    path = add(root, raw, "sub-01_task-rest_eeg.fif")
    measures = "--measures band_power brain_symmetry_index"
    settings = f'[preprocessing]\nreference = "{reference}"'
    assert run(root, out, flags=f"{measures} --save-cleaned", settings=settings) == 0
    assert run(root, out, "group") == 0
    saved = load(out / "cleaned", out / HEADER)[0]
    assert saved.ch_names == load(root, path, reference=reference)[0].ch_names
    assert set(saved.get_channel_types(saved.ch_names[:4])) == {kind}
    assert_same_features(out, out.with_name("again"), measures)
