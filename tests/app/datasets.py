"""Small BIDS datasets, and the app run on them."""

import json
import re
import shutil
import sys
import time

import mne
import numpy as np
import pandas as pd

from bids_app.cli import main
from bids_app.settings.settings_files import Settings
from mne_nonlinear.io.bids.recording_files import Recording
from mne_nonlinear.io.bids.signal_loading import open_recording
from mne_nonlinear.preprocessing import clean
from tests.signals import as_raw, noise

NAMES = ["F3", "F4", "T3", "T4"]


def signals(seed=0, seconds=40, names=NAMES, types="eeg", sfreq=100):
    return as_raw(1e-5 * noise(len(names), seconds * sfreq, seed=seed), sfreq, names, types)


def add(root, raw, name="sub-01_task-rest_eeg.edf", datatype=None):
    """Write a recording under its BIDS name, with no sidecar."""
    parts = [part for part in name.split("_") if part[:4] in ("sub-", "ses-")]
    path = root.joinpath(*parts, datatype or name.rpartition("_")[2].partition(".")[0], name)
    path.parent.mkdir(parents=True, exist_ok=True)
    (root / "dataset_description.json").write_text(
        json.dumps({"Name": "x", "BIDSVersion": "1.9.0"})
    )
    if path.suffix == ".fif":
        raw.save(path, overwrite=True, verbose="error")
    else:
        mne.export.export_raw(path, raw, overwrite=True, verbose="error")
    return path


def sidecar(recording, ending, text):
    path = recording.with_name(f"{recording.name.rpartition('_')[0]}_{ending}")
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def people(root, **columns):
    labels = [f"sub-{n + 1:02}" for n in range(len(next(iter(columns.values()))))]
    pd.DataFrame({"participant_id": labels, **columns}).to_csv(
        root / "participants.tsv", sep="\t", index=False
    )


def run(root, out, level="participant", flags="", settings=None):
    arguments = [str(root), str(out), level, *flags.split()]
    if settings is not None:
        (path := out.with_name("settings.toml")).write_text(settings)
        arguments += ["--config", str(path)]
    return main(arguments)


def load(root, path, stages=None, **steps):
    """Read and clean one recording as a worker does; return the signals, the log and the rest."""
    settings = Settings({"stages": stages or {}})
    loaded = open_recording(Recording(root, path), settings["stages"], steps)
    inst, log = clean(loaded.inst, **steps)
    return inst.load_data(), log, loaded


def table(path):
    exact = {"value": lambda cell: float(cell.replace("n/a", "nan"))}
    return pd.read_csv(path, sep="\t", converters=exact)


def tables(out):
    """Return every table's text, to nine digits: two compilations may add in different orders."""
    return {
        path.relative_to(out): re.sub(r"\d+\.\d+", lambda n: f"{float(n[0]):.9g}", path.read_text())
        for path in out.rglob("*.tsv")
    }


def stamps(folder):
    return {path: path.lstat().st_mtime_ns for path in folder.rglob("*") if not path.is_dir()}


def copy(source, target):
    """Copy a dataset that may be read-only."""
    shutil.copytree(source, target, copy_function=shutil.copyfile)
    for folder in [target, *target.rglob("*/")]:
        folder.chmod(0o755)
    return target


def planted(seed, patient):
    """Rest, with slow waves at T4 in a patient."""
    raw = signals(seed)
    wave = np.sin(2 * np.pi * 2 * raw.times) * (1.5e-4 + 1e-6 * seed) * patient
    return raw.apply_function(lambda x: x + wave, ["T4"])


def command(root, out, flags):
    return [sys.executable, "-m", "bids_app", str(root), str(out), "participant", *flags.split()]


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)
