import json
import shutil

import mne
import numpy as np
import pytest

from mne_nonlinear import clean_stretches
from tests.app.datasets import NAMES, add, load, run, sidecar, signals, stamps, table
from tests.io.files import same_signal, write_edf
from tests.signals import DATA, marked, needs_data

CHANNELS = (
    "name\ttype\tunits\tstatus\nT4\tEEG\tµV\tgood\nT3\tTEMP\tµV\tgood\nF4\teeg\tµV\tBad\n"
    "F3\tEEG\tµV\tn/a\n"
)


@pytest.mark.parametrize("extension", ["edf", "bdf", "vhdr", "set", "fif"])
def test_each_format_is_read_with_its_own_marks_and_its_events(root, extension):
    path = add(
        root, marked(raw := signals(), (5, 2, "BAD_move")), f"sub-01_task-rest_eeg.{extension}"
    )
    sidecar(path, "events.tsv", "onset\tduration\ttrial_type\n20\t1,5\tbad_blink\n\t1\tbad\n")
    read, _, loaded = load(root, path)
    np.testing.assert_allclose(read.get_data(), raw.get_data(), atol=1e-8)
    assert clean_stretches(read) == [(0, 500), (700, 2000), (2150, 4000)]
    assert loaded.notes[0] == "Dropped 1 event with no onset from sub-01_task-rest_events.tsv."


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize("inherited", [False, True])
def test_channels_are_matched_by_name_in_any_encoding(root, encoding, inherited):
    path = add(root, signals(), "sub-01_task-rest_eeg.vhdr")
    sidecar(path, "eeg.json", '{"TaskName": "détente"}'.encode(encoding))
    sidecar(path, "channels.tsv", "")
    sidecar(
        root / "task-rest_x" if inherited else path,
        "channels.tsv",
        (CHANNELS + "\n\n").replace("\n", "\r\n").encode(encoding),
    )
    read = load(root, path)[0]
    assert (read.get_channel_types(), read.info["bads"]) == (
        ["eeg", "eeg", "temperature", "eeg"],
        ["F4"],
    )


def test_without_a_table_labels_keep_other_sensors_out(root):
    path = add(root, signals(names=["EEG Cz", "ECG ECG", "Temp rectal", "E12", "EOG left"]))
    assert load(root, path)[0].get_channel_types() == ["eeg", "ecg", "misc", "eeg", "eog"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHANNELS + "F3\tEEG\n", "has the channel 'F3' twice"),
        ("name\ttype\nX\tEEG\n", "names none"),
    ],
)
def test_a_doubtful_table_is_named(root, text, message):
    sidecar(path := add(root, signals()), "channels.tsv", text)
    with pytest.raises(ValueError, match=f"rest_channels.tsv {message}"):
        load(root, path)


@pytest.mark.parametrize("extension", ["edf", "bdf", "vhdr", "set", "fif"])
def test_a_truncated_file_is_refused(root, extension):
    path = add(root, signals(), f"sub-01_task-rest_eeg.{extension}")
    sidecar(path, "eeg.json", '{"RecordingDuration": 39.99}')
    body = path.with_suffix(".eeg") if extension == "vhdr" else path
    body.write_bytes(body.read_bytes()[: body.stat().st_size // 2])
    with pytest.raises(ValueError, match=f"{path.name}.*truncated"):
        load(root, path)


def test_positions_come_from_the_electrodes_table(root):
    path = add(root, signals(names=["E1", "E2"]), "sub-01_ses-a_task-rest_eeg.edf")
    (path.parent / "sub-01_ses-a_space-CapTrak_electrodes.tsv").write_text(
        "name\tx\ty\tz\nE2\t0,05\t0\t0.05\nE1\t-0.05\t0\t0.05\n", "utf-16"
    )
    (path.parent / "sub-01_ses-a_space-CapTrak_coordsystem.json").write_text(
        json.dumps({"EEGCoordinateSystem": "CapTrak", "EEGCoordinateUnits": "m"}), "utf-8-sig"
    )
    assert load(root, path)[0].compute_asymmetry().ch_names == ["E1/E2"]


@pytest.mark.usefixtures("without_reports")
def test_split_files_behind_links_give_one_result_and_the_input_is_untouched(root, out, tmp_path):
    first = add(root, signals(seconds=1), "sub-01_task-rest_eeg.fif")
    first.unlink()
    (raw := signals(seconds=900)).save(first, split_size="2MB", split_naming="bids")
    add(root, raw, "sub-02_task-rest_eeg.vhdr")
    for number, path in enumerate(list(root.glob("sub-*/eeg/*"))):
        path.symlink_to(path.rename(tmp_path / f"object{number}"))
    before = stamps(root)
    assert len(list(first.parent.iterdir())) > 1
    assert run(root, out, flags="--measures lempel_ziv") == 0
    assert [table(path)["n_windows"][0] for path in out.glob("*/eeg/*features.tsv")] == [450, 450]
    assert stamps(root) == before


@pytest.mark.usefixtures("without_reports")
def test_sensor_types_are_never_mixed(root, out):
    add(
        root,
        signals(names=list("abcdef"), types=["mag"] * 3 + ["grad"] * 3),
        "sub-01_task-rest_meg.fif",
    )
    add(root, signals(names=["C3", "C4"]), "sub-02_task-rest_ieeg.edf")
    assert run(root, out, settings="[phase_locking]\nband = 'alpha'") == 0
    assert {path.name[22:]: list(table(path)) for path in out.glob("sub-01/meg/*relmat.tsv")} == {
        "ciplvAlphaMag_relmat.tsv": list("abc"),
        "ciplvAlphaGrad_relmat.tsv": list("def"),
    }
    assert list(out.glob("sub-02/ieeg/*hurst*")) and not list(out.glob("sub-02/ieeg/*asymmetry*"))


@pytest.mark.usefixtures("without_reports")
def test_the_pipelines_most_cleaned_output_is_the_input_with_its_projectors(root, out):
    raw = signals().set_eeg_reference(projection=True)
    applied = raw.copy().apply_proj()
    stages = {
        "run-01_proc-filt_raw": (raw, applied),
        "proc-clean_epo": (
            mne.make_fixed_length_epochs(raw, 4, proj=False),
            mne.make_fixed_length_epochs(applied, 4),
        ),
        "run-01_proc-clean_raw": (raw, applied),
    }
    for name, (saved, expected) in stages.items():
        add(root, saved, f"sub-01_task-rest_{name}.fif", "eeg")
        assert run(root, out, flags="--measures moments") == 0
        [path] = out.glob("sub-01/eeg/*features.tsv")
        assert name[:-4] in path.name
        np.testing.assert_allclose(
            table(path).query("feature == 'sd'")["value"],
            expected.compute_moments().average().get_data("sd")[:, 0],
            rtol=1e-5,
        )


def test_stimuli_named_like_stages_are_no_hypnogram(root):
    rows = "".join(f"{n}\t0\t{['S1', 'S2', 'R'][n % 3]}\n" for n in range(30))
    sidecar(path := add(root, signals()), "events.tsv", "onset\tduration\ttrial_type\n" + rows)
    read, _, loaded = load(root, path)
    assert loaded.no_stages and set(read.annotations.description) == {"S1", "S2", "R"}


@needs_data
@pytest.mark.parametrize(
    ("dataset", "name", "stages", "first"),
    [
        ("ds004348", "sub-001_ses-001_task-sleep", {}, "N1"),
        ("nm000185", "sub-cassette00_ses-night1_task-sleep", {}, "W"),
        ("ds005555", "sub-1_task-Sleep_acq-psg", {}, None),
        (
            "ds005555",
            "sub-1_task-Sleep_acq-headband",
            {
                "acquisition": "psg",
                "column": "stage_hum",
                "mapping": dict(zip("012348", ["W", "N1", "N2", "N3", "REM", "?"], strict=True)),
            },
            "N3",
        ),
    ],
)
def test_real_sidecars_give_their_stages(root, dataset, name, stages, first):
    path = add(root, signals(names=NAMES), f"{name}_eeg.edf")
    for events in (DATA / "sidecars" / dataset / path.parent.relative_to(root)).glob("*_events.*"):
        shutil.copyfile(events, path.with_name(events.name))
    read, _, loaded = load(root, path, stages)
    if first is None:
        assert "stage_hum" in loaded.no_stages and "[stages]" in loaded.no_stages
    else:
        assert read.compute_moments(conditions="stages").windows["condition"].tolist() == [first]


@pytest.mark.parametrize(
    "entities", ["ses-a_task-x", "ses-a_task-x_acq-b_run-02", "task-x_desc-tidy", "task-x_proc-sss"]
)
def test_sidecars_apply_whatever_the_entities(root, entities):
    path = add(root, signals(), f"sub-01_{entities}_eeg.edf")
    sidecar(path, "channels.tsv", CHANNELS)
    sidecar(path, "events.tsv", "onset\tduration\ttrial_type\n0\t15\tBAD\n")
    log = load(root, path)[1]
    assert (log.bad_channels, log.other_channels, log.seconds_kept) == (
        ["F4"],
        ["T3"],
        25,
    )


@pytest.mark.parametrize(
    "steps",
    [
        {"types": {"x1": "emg", "X2": "emg", "X3": "ecg"}},
        {"rename": {"X1": "Arm"}, "types": {"Arm": "emg", "X2": "emg", "X3": "ecg"}},
    ],
)
def test_the_types_of_the_settings_decide_the_rate(root, steps):
    fast = [(f"X{n}", np.sin(np.arange(10000)), 500) for n in (1, 2, 3)]
    path = write_edf(add(root, signals()), *fast, names=("Left", "Right"))
    raw, log, loaded = load(root, path, **steps)
    same_signal(raw)
    assert not loaded.notes and not log.warnings
