import shlex
import sys
from itertools import count

import pytest

from bids_app import console_output
from bids_app.cli import main
from bids_app.console_output import WarningTally, with_progress
from bids_app.derivatives.provenance import read_records
from tests.app.datasets import add, run, sidecar, signals


def test_a_log_gets_a_line_every_so_often_and_a_terminal_one_bar(monkeypatch, capsys):
    monkeypatch.setattr(console_output.time, "monotonic", count().__next__)
    assert list(with_progress(range(70), 70, "Files")) == list(range(70))
    assert capsys.readouterr().err.splitlines() == [
        "Files: 1 of 70, 0:01:09 left",
        "Files: 31 of 70, 0:00:39 left",
        "Files: 61 of 70, 0:00:09 left",
    ]
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert list(with_progress(range(70), 70, "Files")) == list(range(70))
    said = capsys.readouterr().err
    assert "Files: 0 of 70 |" in said and "\n" not in said


def test_warnings_that_differ_in_numbers_or_channels_are_one(capsys):
    tally, channels = WarningTally(), ["EEG Cz", "Fz", "Pz"]
    tally.add("sub-2", "1,200 values of 'Fz', 'Pz' and 3 more are flat.", channels, "dfa")
    tally.add("sub-1", "1 value of 'EEG Cz' are flat.", channels, "hurst")
    tally.add("sub-1", "1 value of 'EEG Cz' are clipped.", channels)
    tally.print()
    assert capsys.readouterr().err.splitlines() == [
        "Warning for 2 recordings (sub-1, sub-2), as in the first: dfa, hurst: 1 value of "
        "'EEG Cz' are flat.",
        "Warning for sub-1: 1 value of 'EEG Cz' are clipped.",
    ]


@pytest.mark.usefixtures("without_reports")
def test_the_run_ends_with_counts_and_a_command_that_works(root, tmp_path, three, capsys):
    out = tmp_path / "Anna's results"
    three[0].write_bytes(b"")
    flags = "--measures moments --task rest --participant-label 01 02 03 99"
    assert run(root, out, flags=flags) == 65
    printed, said = capsys.readouterr()
    assert printed == f"Results and a report per person are in {out}; 1 failed, see logs/\n"
    assert "3 recordings: 2 computed, 1 failed." in said and "is empty" in said
    assert said.count("sub-99") + said.count("person 99") == 1
    command = shlex.split(said.splitlines()[-1])
    assert command == ["mne-nonlinear", str(root), str(out), "group", "--task", "rest"]
    assert main([*command[1:], "--dry-run"]) == 0


@pytest.mark.usefixtures("without_reports")
def test_what_needs_no_action_is_kept_for_the_report_alone(root, out, capsys):
    path = add(root, signals(seconds=120), "sub-01_task-rest_eeg.fif")
    rows = [f"{30 * n}\t30\t{name}" for n, name in enumerate(["awake", "light", "general", "deep"])]
    sidecar(path, "events.tsv", "\n".join(["onset\tduration\ttrial_type", *rows]))
    settings = "preprocessing.l_freq = 1"
    assert run(root, out, flags="--measures hurst --conditions awake deep", settings=settings) == 0
    quiet, (record,) = capsys.readouterr().err, read_records(out)
    settings += "\nhurst.scales = [16, 64, 256]"
    assert run(root, out, flags="--measures hurst --conditions W", settings=settings) == 0
    loud, kept = capsys.readouterr().err, record.cleaning.notes + record.measures["hurst"].notes
    for text in ("No stage is known", "partly describes the filter"):
        assert text not in quiet and text in loud and text in " ".join(kept)
