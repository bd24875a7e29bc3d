"""Cohorts whose results are saved directly: the group level never reads a signal."""

import html
import json
import re

import numpy as np
import pandas as pd

from bids_app.derivatives.provenance import Record
from bids_app.participant.measure_step import run_measure
from bids_app.participant.rerun_plan import configuration_of, requested
from bids_app.settings.settings_files import Settings
from mne_nonlinear.io.bids.recording_files import Recording
from mne_nonlinear.preprocessing import PreprocessingLog
from tests.app.datasets import NAMES, run, table
from tests.signals import as_raw

QUICK = "group.n_permutations = 400"


def noise(seed, gains=1.0, seconds=4, names=NAMES, sfreq=100):
    """White noise whose SD is ``gains`` times 10 µV: a number, or a dict by channel."""
    if isinstance(gains, dict):
        gains = np.array([[gains.get(name, 1.0)] for name in names])
    values = np.random.default_rng(seed).normal(size=(len(names), seconds * sfreq))
    return as_raw(1e-5 * gains * values, sfreq, names, "eeg")


def analysed(root, out, stem, raw, measures=("moments",), **settings):
    """Save what the participant level would, for a recording named like ``sub-01_task-rest``."""
    folders = [part for part in stem.split("_") if part[:4] in ("sub-", "ses-")]
    recording = Recording(root, root.joinpath(*folders, "eeg", f"{stem}_eeg.edf"))
    recording.path.parent.mkdir(parents=True, exist_ok=True)
    (root / "dataset_description.json").write_text(json.dumps({"Name": "x"}))
    record, settings = Record.of(recording, out), Settings(settings)
    record.source, record.entities = recording.source, recording.entities
    configuration = configuration_of(settings)
    configuration.sampling_frequency = raw.info["sfreq"]
    configuration.cleaning = PreprocessingLog(raw.duration, raw.duration, [], [])
    record.begin(configuration)
    for name in measures:
        result = requested(name, settings)
        run_measure(raw, name, settings, record, result)
        record.measures[name] = result
    record.save()
    return record


def write(path, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(columns).to_csv(path, sep="\t", index=False, na_rep="n/a")


def labels(count):
    return [f"sub-{n + 1:02}" for n in range(count)]


def group(root, out, flags="", settings=""):
    return run(root, out, "group", flags, f"{QUICK}\n{settings}")


def result(out, name, query="feature == 'sd'"):
    found = table(out / f"group/{name}.tsv")
    return found.query(query) if query else found


def found_at(out, name, query="feature == 'sd'"):
    """The channels at which a table holds over all its tests."""
    return sorted(set(result(out, name, query).query("p_study <= 0.05")["channel"]))


def section(out, title="What was found"):
    """The words of one section of the report, as the fixture ``words_only`` leaves it."""
    return json.loads((out / "group.html").read_text())[title]


def words_of(page):
    text = {
        html.unescape(title): html.unescape(re.sub(r"<[^>]+>", " ", " ".join(parts)))
        for title, parts in page._sections.items()
    }
    return json.dumps({title: " ".join(one.split()) for title, one in text.items()}).encode()
