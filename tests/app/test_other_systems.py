"""What differs on Windows and macOS, emulated."""

import io
import sys
from pathlib import PureWindowsPath

import pytest

from bids_app.errors import escape_unprintable, say
from bids_app.participant import workers
from mne_nonlinear.io.bids.recording_files import Recording
from tests.app.datasets import run, tables


def test_a_recording_has_the_same_name_under_a_windows_path():
    root = PureWindowsPath(r"C:\Users\Michał\task-old")
    recording = Recording(root, root / r"sub-01\eeg\sub-01_task-rest_eeg.edf")
    assert recording.source == "sub-01/eeg/sub-01_task-rest_eeg.edf"
    assert recording.stem == "sub-01_task-rest"


@pytest.mark.usefixtures("without_reports")
def test_spawned_workers_give_the_same_tables(root, out, three, monkeypatch):
    assert run(root, out, flags="--measures moments") == 0
    monkeypatch.setattr(workers, "_START_METHOD", "spawn")
    assert run(root, spawned := out.with_name("spawned"), flags="--measures moments") == 0
    assert len(tables(out)) >= len(three) and tables(spawned) == tables(out)


@pytest.mark.usefixtures("without_reports")
def test_a_run_ends_well_on_a_console_that_lacks_a_letter_of_its_path(
    root, out, three, monkeypatch
):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    assert run(root, out.with_name("wyniki_ł"), flags="--measures moments") == 0
    assert b"wyniki_\\u0142" in console.buffer.getvalue()


def test_a_letter_that_the_console_lacks_is_escaped(monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    monkeypatch.setattr(sys, "stderr", console)
    escape_unprintable()
    print("ł", end="")
    say("ół")
    assert console.buffer.getvalue().strip() == b"\\u0142\xf3\\u0142"
