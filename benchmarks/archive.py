"""Measure the group level, with its report, on an archive of many people, and write the table.

Run it as ``python -m benchmarks.archive [PEOPLE ...]``. One recording is analysed with the default
measures. Everyone gets a copy of its results whose later digits are random, and one group has a
slightly higher DFA exponent, so that there is a finding to check and to draw.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import mne
import numpy as np

from .limits import app, dataset
from .timing import ROOT, eeg, write_table

SIZES = (1000, 10_000)
LATER_DIGITS = re.compile(rb"(?<=\d\.)0*[1-9](\d{6,})")


class Template:
    """A table whose copies differ, but keep the size in bytes that the record lists."""

    def __init__(self, content):
        self.content = np.frombuffer(content, np.uint8)
        places, draws, first_draw, self.n_draws = [], [], {}, 0
        for number in LATER_DIGITS.finditer(content):
            if number[0] not in first_draw:  # equal numbers stay equal, and a matrix symmetric
                first_draw[number[0]] = self.n_draws
                self.n_draws += len(number[1])
            places += range(*number.span(1))
            draws += range(first_draw[number[0]], first_draw[number[0]] + len(number[1]))
        self.places, self.draws = np.array(places, int), np.array(draws, int)

    def copy(self, rng, lowest_digit):
        content = self.content.copy()
        content[self.places] = ord("0") + rng.integers(lowest_digit, 10, self.n_draws)[self.draws]
        return content.tobytes()


def copy_results(source, out, n_people):
    """Give everyone the results of sub-0. Files that need not differ are links."""
    paths, rng = sorted(source.glob("sub-0/eeg/*")), np.random.default_rng(0)
    varied = [path for path in paths if path.name.endswith(("features.tsv", "relmat.tsv"))]
    templates = {path: Template(path.read_bytes()) for path in varied}
    for n in range(n_people):
        (folder := out / f"sub-{n}/eeg").mkdir(parents=True)
        for path in paths:
            target = folder / path.name.replace("sub-0", f"sub-{n}")
            if path in templates:
                raised = n % 2 if "desc-dfa" in path.name else 0
                target.write_bytes(templates[path].copy(rng, 3 * raised))
            elif path.name.endswith("provenance.json"):
                record = path.read_text().replace("sub-0", f"sub-{n}")
                target.write_text(record.replace('"sub": "0"', f'"sub": "{n}"'))
            else:
                target.hardlink_to(path)


def group_level(root):
    """Return the processor's seconds and the peak memory in GB."""
    command = [sys.executable, "-m", "bids_app", root, root / "derivatives/out", "group"]
    process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"The group level failed on {root}.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9


def archive(scratch, sizes):
    raw = eeg()
    app(dataset(scratch / "one", raw, 1), "participant")
    source = scratch / "one/derivatives/out"
    files = [path.stat().st_size for path in source.glob("sub-0/eeg/*")]
    yield "| People | Processor time | Peak memory | Report |"
    yield "|---|---|---|---|"
    for n_people in sizes:
        root = dataset(scratch / str(n_people), raw, n_people)
        copy_results(source, root / "derivatives/out", n_people)
        seconds, memory = group_level(root)
        report = (root / "derivatives/out/group.html").stat().st_size / 1e6
        yield f"| {n_people:,} | {seconds:.0f} s | {memory:.2f} GB | {report:.1f} MB |"
    yield ""
    yield (
        f"A recording of three minutes and 19 channels has {len(files)} files of results, "
        f"{sum(files) / 1e6:.1f} MB in all. Each person also has a report."
    )


if __name__ == "__main__":
    mne.set_log_level("error")
    with tempfile.TemporaryDirectory() as folder:
        write_table("archive", archive(Path(folder), list(map(int, sys.argv[1:])) or SIZES))
