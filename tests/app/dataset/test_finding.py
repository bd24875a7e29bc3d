import json

import mne
import numpy as np
import pytest

from tests.app.dataset.searches import find
from tests.app.datasets import add, load, run, sidecar, signals, stamps, table


@pytest.mark.usefixtures("without_reports")
def test_versions_that_differ_in_desc_are_distinguished_as_by_proc(root, out):
    folder = root / "derivatives/tidy"
    for seed, desc in enumerate(["filtered", "preproc"]):
        add(folder, signals(seed), f"sub-01_task-rest_desc-{desc}_eeg.fif")
    (folder / "dataset_description.json").unlink()
    assert [one.entities["desc"] for one in find(folder, {"desc": "preproc"})] == ["preproc"]
    assert run(folder, out, flags="--measures moments") == 0
    for seed, desc in enumerate(["filtered", "preproc"]):
        found = table(out / f"sub-01/eeg/sub-01_task-rest_proc-{desc}_desc-moments_features.tsv")
        expected = signals(seed).get_data().mean(axis=1)
        np.testing.assert_allclose(found.query("feature == 'mean'")["value"], expected, rtol=1e-4)


def test_the_pipelines_file_is_named_with_what_it_lacks_and_the_way_to_another(root):
    epochs = mne.make_fixed_length_epochs(signals(), 4)
    other = add(root, epochs, "sub-01_task-rest_proc-clean_epo.fif", "eeg")
    add(root, epochs, "sub-01_task-rest_epo.fif", "eeg")
    path = add(root, signals(), "sub-01_task-rest_proc-clean_raw.fif", "eeg")
    assert [one.path for one in find(root)] == [path]
    [note] = load(root, path)[2].notes
    assert "proc-clean_raw.fif" in note and "reference" in note and '{"suffix": "epo"}' in note
    assert [one.path for one in find(root, {"suffix": "epo"})] == [other]


def test_epochs_of_another_tool_are_an_input(root):
    epochs = mne.make_fixed_length_epochs(signals(), 4)
    path = add(root, epochs, "sub-01_task-rest_desc-tidy_epo.fif", "eeg")
    assert [one.path for one in find(root)] == [path]


def test_a_recording_in_another_format_is_named(root, capsys):
    path = add(root, signals(), "sub-01_task-rest_eeg.vhdr")
    for name in ("sub-01_task-a_eeg.cnt", "sub-01_task-a_eeg.json", "sub-01_task-b_eeg.eeg"):
        path.with_name(name).write_text("{}")
    (root / "sub-10/meg/sub-10_task-rest_meg.kdf").mkdir(parents=True)
    assert [one.path for one in find(root)] == [path]
    unread = "sub-01_task-a_eeg.cnt, sub-01_task-b_eeg.eeg"
    assert f"Warning: {unread}, sub-10_task-rest_meg.kdf will not" in capsys.readouterr().err
    find(root, people=["01"])
    assert f"Warning: {unread} will not" in capsys.readouterr().err


@pytest.mark.parametrize("text", ["", "name\ttype\tunits\n"])
def test_an_empty_table_counts_as_absent_and_is_named(root, text):
    sidecar(path := add(root, signals()), "channels.TSV", text)
    raw, _, loaded = load(root, path)
    assert raw.get_channel_types() == ["eeg"] * 4
    assert "rest_channels.TSV is empty" in loaded.notes[0]


def test_the_projectors_of_any_file_are_applied(root):
    path = add(root, signals().set_eeg_reference(projection=True), "sub-01_task-rest_eeg.fif")
    expected = signals().set_eeg_reference().get_data()
    np.testing.assert_allclose(load(root, path)[0].get_data(), expected, atol=1e-10)


def test_a_recording_that_is_misnamed_or_misplaced_is_named(root, capsys):
    path = add(root, signals())
    strays = ["sub-01_task-a.edf", "sub-01_task-b_EEG.edf", "../sub-01_task-c_eeg.edf"]
    for name in [*strays, "sub-01_task-rest_hypnogram.edf"]:
        (path.parent / name).write_bytes(path.read_bytes())
    assert [one.path for one in find(root)] == [path]
    named = ", ".join(strays).replace("../", "")
    assert f"Warning: {named} will not" in capsys.readouterr().err


def test_a_recording_in_the_folder_of_another_person_is_refused(root):
    path = add(root, signals())
    with pytest.raises(ValueError, match=r"sub-02_task-rest_eeg.edf lies in the folder of sub-01"):
        load(root, path.rename(path.with_name("sub-02_task-rest_eeg.edf")))


@pytest.mark.parametrize(
    "name",
    ["task-Rest_run-1_channels.tsv", "task-rest_run-01_events.tsv", "task-rest_channels.csv"],
)
def test_a_table_that_just_misses_its_recording_is_named(root, name):
    path = add(root, signals(), "sub-01_task-rest_run-1_eeg.edf")
    path.with_name("sub-01_task-rest_run-10_events.tsv").touch()
    path.with_name(f"sub-01_{name}").touch()
    [note] = load(root, path)[2].notes
    assert note.startswith(f"sub-01_{name} was not used")


def test_a_run_that_the_pipeline_has_not_finished_is_named(root, capsys):
    names = ["run-1_proc-clean", "run-1_proc-filt", "run-2_proc-filt"]
    paths = [add(root, signals(), f"sub-01_task-rest_{name}_raw.fif", "eeg") for name in names]
    assert [one.path for one in find(root)] == paths[:1]
    assert f"Warning: {paths[2].name} will not" in capsys.readouterr().err


@pytest.mark.usefixtures("without_reports")
@pytest.mark.parametrize("first", ["proc-clean_raw", "run-1_proc-filt_raw"])
def test_another_version_of_the_input_deletes_no_result_unasked(root, out, first, capsys):
    add(root, signals(), f"sub-01_task-rest_{first}.fif", "eeg")
    assert run(root, out, flags="--measures moments hjorth") == 0
    before = stamps(out)
    epochs = mne.make_fixed_length_epochs(signals(), 4)
    add(root, epochs, "sub-01_task-rest_proc-clean_epo.fif", "eeg")
    (root / "filter.json").write_text('{"suffix": "epo"}')
    flags = f"--measures moments --bids-filter-file {root / 'filter.json'}"
    assert run(root, out, flags=flags) == 2
    assert "without computing hjorth" in capsys.readouterr().err
    assert stamps(out) == before
    assert run(root, out, flags=f"{flags} --overwrite") == 0
    [path] = out.glob("sub-01/eeg/*features.tsv")
    assert set(table(path)["n_windows"]) == {len(epochs.events)}


@pytest.mark.usefixtures("without_reports")
def test_the_same_warning_of_each_persons_own_file_is_said_once(root, out, three, capsys):
    for path in three:
        sidecar(path, "channels.tsv", "")
    assert run(root, out, flags="--measures moments") == 0
    said = capsys.readouterr().err
    assert said.count("is empty") == 1 and "Warning for 3 recordings" in said


def test_a_guessed_code_page_of_the_settings_is_said(root, out, three, capsys):
    (path := root / "own.toml").write_bytes('conditions = ["покой", "счёт"]'.encode("cp1251"))
    assert run(root, out, flags=f"--dry-run --config {path}") == 0
    assert f"Warning: {path} is not UTF-8" in capsys.readouterr().err


@pytest.mark.usefixtures("without_reports")
@pytest.mark.parametrize(("first", "second"), [("edf", "vhdr"), ("vhdr", "set")])
def test_a_converted_copy_beside_a_recording_costs_no_result(root, out, first, second):
    add(root, signals(), f"sub-01_task-rest_eeg.{first}")
    assert run(root, out, flags="--measures moments hjorth") == 0
    before = stamps(out / "sub-01")
    add(root, signals(), f"sub-01_task-rest_eeg.{second}")
    assert run(root, out, flags="--measures moments") == 65
    (root / "filter.json").write_text(json.dumps({"extension": f".{first}"}))
    flags = f"--measures moments --bids-filter-file {root / 'filter.json'}"
    assert run(root, out, flags=flags) == 0
    assert stamps(out / "sub-01") == before
