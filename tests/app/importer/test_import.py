import json
import shlex
import shutil
import subprocess
import sysconfig
from datetime import UTC, date, datetime

import edfio
import mne
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from bids_app.importer import dataset_files
from bids_app.importer.command import main
from mne_nonlinear import compute_hjorth
from mne_nonlinear.io import read_raw, read_table
from mne_nonlinear.io.bids.recording_files import Recording
from mne_nonlinear.io.bids.signal_loading import open_recording
from tests.app.datasets import run, signals, stamps
from tests.signals import noise

STAGES = {"acquisition": None, "column": None, "epoch_length": 30, "mapping": None}


@pytest.fixture
def source(tmp_path):
    (tmp_path / "lab").mkdir()
    return tmp_path / "lab"


@pytest.fixture
def bids(tmp_path):
    return tmp_path / "bids"


def save(folder, *names, raw=None):
    for name in names:
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        own = raw or signals(len(list(folder.rglob("*"))), seconds=2)
        if path.suffix == ".fif":
            own.save(path, verbose="error")
        else:
            mne.export.export_raw(path, own, verbose="error")


def imported(source, bids, flags=""):
    return main([str(source), str(bids), *flags.split()])


def opened(bids, pattern):
    [path] = bids.rglob(pattern)
    return open_recording(Recording(bids, path), STAGES, {}).inst


def people(bids):
    return (bids / "participants.tsv").read_text("utf-8").replace("\t", " ").splitlines()


def test_every_format_keeps_its_samples_in_a_valid_dataset(source, bids, capsys):
    names = ["a/1_rest.edf", "a/2_rest.vhdr", "b/3_rest.set", "b/3_count.fif"]
    save(source, *names)
    (source / "a/1_rest-hypnogram.txt").write_text("W\n")
    (source / "a/letter.pdf").write_text("x")
    (table := source / "people.csv").write_text("ID;Sex;Age\n1;weiblich;4,5\n2;M;7\n9;F;8\n")
    before = stamps(source)
    flags = rf"--pattern {{group}}\{{subject}}_{{task}}.* --table {table} --line-freq 50"
    assert imported(source, bids, flags) == 0
    assert stamps(source) == before
    printed = capsys.readouterr().err
    for text in ("a/2_rest.vhdr -> sub-2_task-rest", "letter.pdf is", "9, F, 8", "no row in"):
        assert text in printed
    assert shlex.split(printed.splitlines()[-1])[:2] == ["mne-nonlinear", str(bids)]
    assert people(bids)[1:] == ["sub-1 a weiblich 4.5", "sub-2 a M 7.0", "sub-3 b n/a n/a"]
    assert (bids / "sub-1/eeg/sub-1_task-rest_eeg.edf").read_bytes() == (
        source / names[0]
    ).read_bytes()
    assert (bids / "sub-1/eeg/sub-1_task-rest_hypnogram.txt").is_file()
    for name, own in zip(
        names, ["sub-1*.edf", "sub-2*.vhdr", "*.set", "*count*.vhdr"], strict=True
    ):
        raw = opened(bids, own)
        np.testing.assert_allclose(raw.get_data(), read_raw(source / name).get_data(), rtol=1e-6)
        assert raw.info["line_freq"] == 50
    validator = shutil.which("bids-validator-deno", path=sysconfig.get_path("scripts"))
    done = subprocess.run([validator, bids], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(("flags", "name"), [("", "*.edf"), ("--anonymize", "*.vhdr")])
def test_a_mixed_rate_edf_gives_the_features_of_its_source(source, bids, flags, name):
    rates = {"C3": 100, "C4": 100, "ECG": 400, "Resp": 10}
    tracks = [
        edfio.EdfSignal(noise(1, 20 * rate, seed=seed)[0], rate, label=label)
        for seed, (label, rate) in enumerate(rates.items())
    ]
    edfio.Edf(tracks).write(source / "7.edf")
    assert imported(source, bids, f"--unit uV {flags}") == 0
    raw, direct = opened(bids, name), read_raw(source / "7.edf", units="uV")
    assert raw.info["sfreq"] == 100
    ours, theirs = (compute_hjorth(one).to_data_frame()["value"] for one in (raw, direct))
    np.testing.assert_allclose(ours, theirs, rtol=1e-6)


def test_arrays_need_a_rate_and_a_clear_orientation(source, bids, capsys):
    data = noise(2, 300)
    savemat(source / "a.mat", {"EEG": data.T, "bis": [40, 60, 50]})
    np.save(source / "b.npy", noise(12, 20))
    (source / "c.mat").write_text("damaged")
    for flags, cause in [("", "a.mat is a bare array"), ("--sfreq 100", "b.npy holds 12 by 20")]:
        assert imported(source, bids, flags) == 2
        assert cause in capsys.readouterr().err and not bids.exists()
    (source / "b.npy").unlink()
    assert imported(source, bids, "--sfreq 100 --channels C3 C4 --unit uV") == 65
    assert "not the variable 'bis'" in capsys.readouterr().err
    np.testing.assert_allclose(opened(bids, "*.vhdr").get_data(), 1e-6 * data, rtol=1e-6)
    assert imported(source, bids, "--sfreq 200 --channels C3 C4 --unit uV") == 2


@pytest.mark.parametrize(
    ("names", "flags", "table", "cause"),
    [
        ("a/1.edf b/1.edf", "", "", "a/1.edf and b/1.edf would both become sub-1_task-rest"),
        ("1-11_a.edf 11-1_b.edf", "--pattern {subject}_{task}.edf", "", "both become sub-111"),
        ("1.edf", "--pattern {subject}_{task}.edf", "", "fits no file"),
        ("a/1_x.edf b/1_y.edf", "--pattern {group}/{subject}_{task}.edf", "", "differ in {group}"),
        ("Ann_Lee.edf Bob_Roe.edf", "--pattern {subject}_{task}.edf --anonymize", "", "keep 'Lee'"),
        ("李.edf", "", "", "needs Latin letters"),
        ("1.edf 2.edf", "", "code,age\nx,30\ny,40", "no column that fits"),
        ("1.edf 2.edf", "", "row,code\n1,2\n2,1", "Choose with --id-column"),
        ("1.edf", "", "id,age\n1,30\n1,40", "several rows for '1'"),
    ],
)
def test_doubts_are_refused_before_writing(source, bids, capsys, names, flags, table, cause):
    save(source, *names.split())
    if table:
        (source / "people.csv").write_text(table)
        flags = f"--table {source / 'people.csv'}"
    assert imported(source, bids, flags) in (2, 18)
    assert cause in capsys.readouterr().err and not bids.exists()


def test_a_workbook_may_have_a_title_notes_and_numbers_for_labels(source, bids, capsys):
    save(source, "007.edf", "012.edf")
    book = openpyxl.Workbook()
    book.active.append(["Notes on the study"])
    sheet = book.create_sheet("People")
    for row in [["Our cohort"], [], ["Code", "Z score"], [12, -1.5], [], [7, 2]]:
        sheet.append(row)
    book.save(table := source / "people.xlsx")
    assert imported(source, bids, f"--table {table}") == 0
    assert people(bids) == ["participant_id z_score", "sub-007 2.0", "sub-012 -1.5"]
    table.write_bytes(bytes(11_000_000))
    assert imported(source, bids, f"--table {table}") == 2
    assert "the limit is 10 MB" in capsys.readouterr().err


def test_a_second_run_adds_only_what_is_new(source, bids, capsys, monkeypatch):
    save(source, "1.edf")
    (source / "0.edf").write_text("damaged")
    assert imported(source, bids, "--dry-run") == 0 and not bids.exists()
    assert imported(source, bids) == 65
    first = stamps(bids / "sub-1")
    (source / "0.edf").unlink()
    save(source, "2.edf")

    def interrupt(*args):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(dataset_files, "add_scan", interrupt)
        assert imported(source, bids) == 130
    assert not (bids / "sub-2").exists()
    assert imported(source, bids) == 0
    assert people(bids) == ["participant_id", "sub-1", "sub-2"] and stamps(bids / "sub-1") == first
    assert imported(source, bids, "--task other") == imported(source, bids, "--anonymize") == 2
    (source / "2.edf").replace(source / "1.edf")
    assert imported(source, bids) == 2
    assert "other content" in capsys.readouterr().err


def test_anonymize_leaves_no_name_or_birth_date_in_any_byte(source, bids, out, tmp_path, capsys):
    raw = signals(seconds=60).set_meas_date(datetime(2020, 2, 1, 23, 55, tzinfo=UTC))
    born = date(1961, 7, 23)
    raw.info["subject_info"] = {"first_name": "Ottilie", "last_name": "Quarz", "birthday": born}
    marks = ["eyes closed", "Zebulon visits", "BAD Quarz moves", "23.07.1961"]
    raw.set_annotations(mne.Annotations([1, 2, 3, 4], 1, marks))
    names = ["Ottilie_Quarz_rest.edf", "Ottilie_Wexler_rest.fif", "Yorick_Xanth_rest.vhdr"]
    save(source, *names, raw=raw)
    (source / "Ottilie_Quarz_rest_stages.csv").write_text(
        "Patient: Quarz 23.07.1961\ntime,stage\n23:55:00,W\n23:55:30,N2\n"
    )
    (source / "Yorick_Xanth_rest_stages.txt").write_text(codes := "[Hypnogram]\n5\n3\n")
    (table := source / "people.csv").write_text(
        "file,who,when,group,age,remark\n"
        f"{names[0]},Mrs Quarz,1961-07-23,ptsd,58,sister of Zebulon\n"
        f"{names[1]},Mrs Wexler,1961-07-23,control,59,\n{names[2]},Xanth,,control,60,\n"
    )
    flags = f"--pattern {{subject}}_{{task}}.* --table {table}"
    assert imported(source, tmp_path / "plain", flags) == 0
    assert "may hold a name" in capsys.readouterr().err
    assert imported(source, bids, f"{flags} --anonymize") == 0
    key = read_table(tmp_path / "bids_key.tsv").set_index("person").loc["Ottilie_Quarz"]
    label = key["participant_id"]
    assert run(bids, out, flags=f"--measures hjorth --participant-label {label[4:]}") == 0
    planted = ["ottilie", "quarz", "wexler", "yorick", "xanth", "zebulon"]
    planted += ["1961-07", "07.1961", "jul-1961", "2020-02-01"]
    for path in [*bids.rglob("*"), *out.rglob("*")]:
        content = path.name.encode() + (path.read_bytes() if path.is_file() else b"")
        assert not [word for word in planted if word.encode() in content.lower()], path
    assert [path.read_text() for path in bids.rglob("*_hypnogram.txt")] == [codes]
    kept = opened(bids, f"{label}*.vhdr").annotations
    assert {"eyes closed", "W", "N2"} <= set(kept.description)
    assert kept.onset[[text.startswith("BAD_") for text in kept.description]].tolist() == [3]
    [start] = read_table(bids / label / f"{label}_scans.tsv")["acq_time"]
    assert (datetime(2020, 2, 1, 23, 55) - datetime.fromisoformat(start)).days == int(key.days_back)
    assert read_table(bids / "participants.tsv").set_index("participant_id").age[label] == "58"
    assert "when" not in json.loads((bids / "participants.json").read_text())
    before = stamps(bids / label)
    assert imported(source, bids, f"{flags} --anonymize") == 0 and stamps(bids / label) == before
    assert len(people(bids)) == 4


@pytest.mark.parametrize(
    ("names", "pattern"),
    [
        ("S1R01.edf S1R02.edf S2R01.edf S2R02.edf", "{subject}R{task}.edf"),
        ("ill/1.edf ill/2.edf well/3.edf well/4.edf", "{group}/{subject}.edf"),
        ("1/rest.edf 1/count.edf 2/rest.edf 2/count.edf", "{subject}/{task}.edf"),
    ],
)
def test_the_app_suggests_the_import_for_a_plain_folder(source, out, capsys, names, pattern):
    save(source, *names.split())
    (source / "people.csv").write_text("id,age\n1,30\n2,40\nS1,30\nS2,40\n")
    assert run(source, out) == 16
    command = f"mne-nonlinear-import {source} {source}_bids --pattern '{pattern}' --table {source}"
    assert command in capsys.readouterr().err
