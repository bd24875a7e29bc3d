"""Time what a user waits for, against release 0.1.0 and against a plain script.

Run it as ``python -m benchmarks.whole_job``, in a clone with its history. It needs eegmat.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from mne_nonlinear import find_electrodes

from .timing import DATA, ROOT, seconds_of, write_table

RELEASE = "b82cf9c"
RELEASED_MEASURES = (
    "approximate_entropy asymmetry band_power brain_symmetry_index dfa graph_measures hurst "
    "lempel_ziv moments multiscale_entropy permutation_entropy phase_locking recurrence "
    "sample_entropy slow_wave_coefficient"
)
PEERS_MEASURES = (
    "hurst approximate_entropy sample_entropy permutation_entropy lempel_ziv fractal_dimension"
)


def participants(code, root, out, measures, *flags):
    return seconds_of(
        "-m",
        "bids_app",
        root,
        out,
        "participant",
        "--measures",
        *measures.split(),
        *flags,
        code=code,
    )


def row(work, ours, theirs, other):
    return f"| {work} | {ours:.0f} s | {other}, {theirs:.0f} s | **{theirs / ours:.1f}x** |"


def participant_level(released, scratch):
    times = []
    for code in (ROOT, released):
        job = (code, DATA / "eegmat", scratch / f"level-{code.name}", RELEASED_MEASURES)
        participants(*job, "--participant-label", "02", "--task", "arithmetic")  # to compile
        shutil.rmtree(job[2])
        times.append(participants(*job))
    return row("The participant level: 24 recordings, 15 measures, reports", *times, "0.1.0")


def report_share(scratch):
    """Draw the reports of the last run again, which leaves its results as they are."""
    job = (ROOT, DATA / "eegmat", scratch / f"level-{ROOT.name}", RELEASED_MEASURES)
    idle = participants(*job)
    for path in job[2].glob("sub-*.html"):
        path.unlink()
    reports = participants(*job) - idle
    measures = participants(*job, "--overwrite") - idle - reports
    return row("Of that, the 12 reports", reports, measures, "their measures")


def against_script(scratch):
    root, out = DATA / "eegmat", scratch / "job"
    participants(ROOT, root, scratch / "warm", PEERS_MEASURES, "--participant-label", "02")
    ours = participants(ROOT, root, out, PEERS_MEASURES, "--task", "rest")
    ours += seconds_of("-m", "bids_app", root, out, "group")
    # mne-bids locks the files that it reads, so it gets a copy.
    copy = shutil.copytree(root, scratch / "copy", copy_function=shutil.copyfile)
    for folder in [copy, *copy.rglob("*/")]:
        folder.chmod(0o755)
    theirs = seconds_of(ROOT / "benchmarks/plain_script.py", copy, scratch / "plain.tsv")
    plain = pd.read_csv(scratch / "plain.tsv", sep="\t")
    labels = plain["channel"].unique().tolist()
    plain["channel"] = plain["channel"].map(dict(zip(labels, find_electrodes(labels), strict=True)))
    found = pd.read_csv(out / "group/features.tsv", sep="\t")
    both = plain.merge(found, on=["participant_id", "feature", "channel"], validate="1:1")
    assert len(both) == len(plain)
    np.testing.assert_allclose(both["value_y"], both["value_x"], rtol=1e-8)
    work = "BIDS files to a table of six features, 12 recordings (ours: with tests and reports)"
    return row(work, ours, theirs, "mne-bids, antropy and nolds")


def demo(released, scratch):
    times = {}
    for code in (ROOT, released):
        cache = str(scratch / f"cache-{code.name}")
        for run in ("first", "later"):
            out = scratch / f"demo-{code.name}-{run}"
            times[code, run] = seconds_of(
                "-m", "bids_app.demo", out, code=code, NUMBA_CACHE_DIR=cache
            )
    for run, words in {"first": "with every kernel still to compile", "later": "again"}.items():
        yield row(f"The demo, {words}", times[ROOT, run], times[released, run], "0.1.0")


def rows(scratch):
    released = scratch / "released"
    subprocess.run(
        ["git", "archive", "-o", scratch / "released.tar", RELEASE], cwd=ROOT, check=True
    )
    shutil.unpack_archive(scratch / "released.tar", released)
    yield "| Work | Our time | Against | Gain |\n|---|--:|---|--:|"
    yield participant_level(released, scratch)
    yield report_share(scratch)
    yield against_script(scratch)
    yield from demo(released, scratch)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_table("whole_job", rows(Path(folder)))
