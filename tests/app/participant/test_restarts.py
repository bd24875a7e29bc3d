import json
import os
import resource
import signal
import subprocess
import sys
import time

import mne
import numpy as np
import pytest

import mne_nonlinear
from tests.app.datasets import add, command, run, sidecar, signals, stamps, table, tables, wait_for

TWO = "--measures lempel_ziv moments"


def test_results_equal_the_librarys_and_a_rerun_does_only_what_is_missing(root, out, three):
    assert run(root, out, flags=f"{TWO} --windows-tsv") == 0
    stem = out / "sub-02/eeg/sub-02_task-rest_desc-lempelZiv"
    expected = mne.io.read_raw(three[1]).compute_lempel_ziv()
    np.testing.assert_array_equal(
        table(f"{stem}_features.tsv")["value"], expected.average().get_data()[:, 0]
    )
    np.testing.assert_array_equal(
        table(f"{stem}_windows.tsv")["value"], expected.get_data().ravel()
    )
    np.testing.assert_array_equal(
        mne_nonlinear.read_features(f"{stem}_features.h5").get_data(), expected.get_data()
    )
    stem.with_name(f"{stem.name}_features.h5").unlink()
    before = stamps(out)
    assert run(root, out, flags=f"{TWO} --windows-tsv") == 0
    changed = {
        path.name
        for path, stamp in stamps(out).items()
        if before.get(path) != stamp and path.name[:4] == "sub-"
    }
    assert {name for name in changed if "lempelZiv" not in name} == {
        "sub-02.html",
        "sub-02_task-rest_provenance.json",
        "sub-02_task-rest_quality.npz",
        "sub-02_task-rest_quality.tsv",
    }
    assert all(name.startswith("sub-02") for name in changed)


@pytest.mark.usefixtures("without_reports")
def test_results_follow_settings_and_inputs(root, out, three):
    result = out / "sub-01/eeg/sub-01_task-rest_desc-lempelZiv_features.tsv"
    run(root, out, flags=TWO)
    first = tables(out)
    run(root, out, flags=TWO, settings="[lempel_ziv]\nwindow = 4")
    assert table(result)["n_windows"][0] == 10
    assert json.loads(result.with_suffix(".json").read_text())["Parameters"]["window"] == 4
    run(root, out, flags=TWO)
    assert tables(out) == first
    sidecar(three[0], "events.tsv", "onset\tduration\ttrial_type\n0\t10\tBAD\n")
    three[2].rename(three[2].with_name("sub-03_task-sums_eeg.edf"))
    run(root, out, flags="--measures lempel_ziv")
    assert table(result)["n_windows"][0] == 15
    assert [path.name[:6] for path in out.rglob("*moments_features.tsv")] == ["sub-02"]
    assert not list(out.rglob("sub-03_task-rest*"))


def test_bad_recordings_fail_by_name_and_the_rest_finish(root, out, three):
    assert run(root, out, flags=TWO) == 0
    content = three[0].read_bytes()
    three[0].write_bytes(b"")
    three[1].unlink()
    three[1].symlink_to(root / "not-fetched")
    assert run(root, out, flags=TWO) == 65
    logs = [path.read_text() for path in sorted(out.glob("logs/*failure.txt"))]
    assert (
        "sub-01_task-rest_eeg.edf is empty" in logs[0]
        and "sub-02_task-rest_eeg.edf is a link to nothing" in logs[1]
    )
    assert {path.parts[0] for path in tables(out)} == {"sub-02", "sub-03"}  # unfetched, not changed
    assert "is empty" in (out / "sub-01.html").read_text()
    three[0].write_bytes(content)
    assert run(root, out, flags=f"{TWO} --participant-label 01") == 0
    assert len(list(out.glob("logs/*failure.txt"))) == 1


@pytest.mark.usefixtures("without_reports")
def test_a_measure_that_does_not_suit_fails_only_if_asked_for(root, out, capsys):
    add(root, signals(seconds=10, names=["Cz"]))
    assert run(root, out) == 0
    assert run(root, out, flags="--measures hurst moments") == 65
    assert "hurst: window" in capsys.readouterr().err and list(out.rglob("*moments*"))


@pytest.mark.skipif(sys.platform != "linux", reason="only forked workers inherit a measure")
@pytest.mark.usefixtures("without_reports")
def test_a_worker_that_dies_costs_only_its_recording(root, out, three):
    add(root, signals(sfreq=50), "sub-02_task-rest_eeg.edf")

    @mne_nonlinear.register
    def fatal(x, sfreq):
        return os.kill(os.getpid(), signal.SIGKILL) if sfreq == 50 else x.max()

    assert run(root, out, flags="--measures moments fatal --nprocs 2") == 65
    assert {path.parts[0] for path in tables(out) if "fatal" in path.name} == {"sub-01", "sub-03"}
    assert len(list(out.rglob("*moments_features.tsv"))) == 3
    assert "worker died" in (out / "logs/sub-02_task-rest_eeg_failure.txt").read_text()


def test_killed_runs_and_shared_folders_end_as_an_unbroken_run(root, out, three, tmp_path):
    flags = f"{TWO} dfa sample_entropy"
    assert run(root, tmp_path / "unbroken", flags=flags) == 0
    expected = tables(tmp_path / "unbroken")
    for n_files in np.sort(np.random.default_rng(0).choice(30, 3, replace=False)) + 1:
        process = subprocess.Popen(command(root, out, f"{flags} --nprocs 2"))
        wait_for(lambda n=n_files: len(list(out.glob("sub-*/eeg/*"))) >= n)
        process.kill()
        assert process.wait() != 0
        time.sleep(0.2)
        assert tables(out).items() <= expected.items()
    jobs = [
        subprocess.Popen(command(root, out, f"{flags} --participant-label {who}"))
        for who in ("01 03", "02")
    ]
    assert [job.wait() for job in jobs] == [0, 0]
    assert tables(out) == expected and not list(out.rglob("*.partial"))


def test_a_full_disk_gives_73_and_no_partial_file(root, out, three):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    run(root, out.with_name("compiled"), flags="--measures moments --participant-label 01")
    done = subprocess.run(
        command(root, out, "--measures moments --nprocs 2"),
        preexec_fn=limit,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 73, done.stderr
    assert not list(out.rglob("*.partial")) and not list(out.rglob("*.h5"))


def test_no_temporary_folder_ends_the_run_with_the_way_out(root, out, three, monkeypatch, capsys):
    monkeypatch.setattr("tempfile.tempdir", str(root / "absent"))
    assert run(root, out) == 73
    assert "TMPDIR" in capsys.readouterr().err


def test_a_user_without_a_home_gets_the_usual_results(root, out, without_reports):
    add(root, signals())
    assert run(root, out, flags="--measures moments") == 0
    home = root / "dataset_description.json" / "home"  # not even root can make it
    homeless = out.with_name("homeless")
    arguments = command(root, homeless, "--measures moments")
    subprocess.run(arguments, env=os.environ | {"HOME": str(home)}, check=True)
    assert tables(homeless) == tables(out)
