"""Time what a user waits for, against release 0.2.0 and against a plain script.

Run it as ``python -m benchmarks.whole_job``, in a clone with its history. It needs eegmat.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import compileall
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from mne_nonlinear import find_electrodes

from .timing import DATA, ROOT, seconds_of, write_table

RELEASE = "7075c02"
EEGMAT = DATA / "eegmat"
ONE_RECORDING = ("--participant-label", "10", "--task", "rest")
PEERS_MEASURES = (
    "hurst approximate_entropy sample_entropy permutation_entropy lempel_ziv fractal_dimension"
)
IMPORT = """
import sys, time, mne
from mne import Epochs
from mne.io import Raw
start = time.perf_counter()
import mne_nonlinear
assert Raw.compute_hurst and Epochs.compute_hurst
open(sys.argv[1], "w").write(str(time.perf_counter() - start))
"""


def unpack(commit, folder):
    """Return a copy of a commit that is compiled to bytecode, and has no compiled kernel."""
    archive = folder.with_suffix(".tar")
    subprocess.run(["git", "archive", "-o", archive, commit], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, folder)
    compileall.compile_dir(folder, quiet=1)
    return folder


def app(code, out, *arguments):
    return seconds_of("-m", "bids_app", EEGMAT, code / out, *arguments, code=code)


def importing(code):
    def once():
        seconds_of("-c", IMPORT, code / "seconds.txt", code=code)
        return float((code / "seconds.txt").read_text())

    return min(once() for _ in range(3))


def demo_again(code):
    seconds_of("-m", "bids_app.demo", code / "first-demo", code=code)
    return seconds_of("-m", "bids_app.demo", code / "later-demo", code=code)


# In this order: the first run compiles the kernels, and the group level needs the results.
JOBS = {
    "`import mne_nonlinear`, once MNE has loaded `Raw` and `Epochs`": importing,
    "One recording, with nothing compiled": (
        lambda code: app(code, "first", "participant", *ONE_RECORDING)
    ),
    "One recording, later": lambda code: app(code, "later", "participant", *ONE_RECORDING),
    "The participant level with `--clean`, 24 recordings": (
        lambda code: app(code, "all", "participant", "--clean")
    ),
    "The group level of those 12 people, with its report": lambda code: app(code, "all", "group"),
    "The demo, run again": demo_again,
}


def row(work, ours, theirs, other):
    return f"| {work} | {ours:.3g} s | {other}, {theirs:.3g} s | **{theirs / ours:.1f}x** |"


def against_script(code, scratch):
    flags = ["--measures", *PEERS_MEASURES.split(), "--task", "rest"]
    ours = app(code, "job", "participant", *flags) + app(code, "job", "group")
    # mne-bids locks the files that it reads, so it gets a copy.
    copy = shutil.copytree(EEGMAT, scratch / "copy", copy_function=shutil.copyfile)
    for folder in [copy, *copy.rglob("*/")]:
        folder.chmod(0o755)
    theirs = seconds_of(ROOT / "benchmarks/plain_script.py", copy, scratch / "plain.tsv")
    plain = pd.read_csv(scratch / "plain.tsv", sep="\t")
    labels = plain["channel"].unique().tolist()
    plain["channel"] = plain["channel"].map(dict(zip(labels, find_electrodes(labels), strict=True)))
    found = pd.read_csv(code / "job/group/features.tsv", sep="\t")
    both = plain.merge(found, on=["participant_id", "feature", "channel"], validate="1:1")
    assert len(both) == len(plain)
    np.testing.assert_allclose(both["value_y"], both["value_x"], rtol=1e-8)
    work = "BIDS files to a table of six features, 12 recordings (ours: with checks and reports)"
    return row(work, ours, theirs, "mne-bids, antropy and nolds")


def rows(scratch):
    ours, released = unpack("HEAD", scratch / "ours"), unpack(RELEASE, scratch / "released")
    yield "| Work | Our time | Against | Gain |\n|---|--:|---|--:|"
    for work, job in JOBS.items():
        yield row(work, job(ours), job(released), "0.2.0")
    yield against_script(ours, scratch)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_table("whole_job", rows(Path(folder)))
