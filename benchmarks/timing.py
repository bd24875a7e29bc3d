"""How a benchmark is timed, and the signal it runs on."""

import os
import platform
import re
import subprocess
import sys
import time
from pathlib import Path

import mne
import numpy as np
from scipy.signal import lfilter

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("MNE_NONLINEAR_DATA", ROOT.parent / "shared" / "data"))
RECORDING = DATA / "eegmat/sub-10/eeg/sub-10_task-rest_eeg.edf"


def fastest(*jobs, seconds=2.0):
    """Alternate jobs, after a first call that compiles; return results and best times."""
    results, best = [job() for job in jobs], [np.inf] * len(jobs)
    deadline, rounds = time.perf_counter() + seconds, 0
    while rounds < 3 or time.perf_counter() < deadline:
        rounds += 1
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start)
    return results, best


def simulated(n_channels, seconds, sfreq, seed=0):
    """Noise with a falling spectrum."""
    white = np.random.default_rng(seed).standard_normal((n_channels, round(seconds * sfreq)))
    info = mne.create_info(n_channels, sfreq, "eeg")
    return mne.io.RawArray(1e-5 * lfilter([1], [1, -0.95], white), info)


def eeg():
    """Three minutes of 19 channels at 500 Hz: real if the recording is at hand."""
    if RECORDING.exists():
        return mne.io.read_raw(RECORDING, preload=True).pick(range(19)).crop(0, 180, False)
    raw = simulated(19, 180, 500)
    names = "Fp1 Fp2 F3 F4 F7 F8 T3 T4 C3 C4 T5 T6 P3 P4 O1 O2 Fz Cz Pz"
    return raw.rename_channels(dict(zip(raw.ch_names, names.split(), strict=True)))


def machine():
    """Name the processor and the interpreter."""
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    model = re.search(r"model name\s*: (.*)", info)
    vectors = " with AVX-512" if "avx512f" in info else ""
    name = model[1] if model else platform.processor()
    return f"{name}{vectors}, {os.cpu_count()} cores, Python {platform.python_version()}"


def write_table(name, lines):
    """Print the lines as they come, and write them as a table of the manual."""
    kept = []
    for line in lines:
        print(line, flush=True)
        kept.append(line)
    (ROOT / f"doc/tables/{name}.md").write_text("\n".join([*kept, ""]))


def seconds_of(*command, code=ROOT, **environment):
    """Time a Python process that imports from the folder ``code``."""
    start = time.perf_counter()
    environment = os.environ | environment | {"PYTHONPATH": str(code)}
    arguments = [sys.executable, *map(str, command)]
    subprocess.run(arguments, cwd=code, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start
