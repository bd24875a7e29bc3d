"""Time quality and cleaning, measure their memory on a night, and write the table.

Run it as ``python -m benchmarks.cleaning [quality|chain|release|night]``. With a word, only that
part runs, and nothing is written. The release needs eegmat and a clone with its history. The night
needs 3 GB of scratch space, and Linux.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import mne
import numpy as np
import psutil

import mne_nonlinear
from mne_nonlinear.preprocessing import assess_quality, clean
from tests.preprocessing.artefacts import spoil

from .timing import DATA, ROOT, eeg, machine, seconds_of
from .whole_job import RELEASE, unpack

NIGHT = {
    "filters and a reference": 'notch = 50\nl_freq = 0.5\nh_freq = 40\nreference = "average"',
    "`--clean`": "auto = true",
}
CLEANING = """
import sys, time, mne
from mne_nonlinear.preprocessing import clean
result, *paths = sys.argv[1:]
raws = [mne.io.read_raw(path, preload=True).pick(range(19)) for path in paths]
clean(raws[0], auto=True)  # it imports the libraries
start = time.process_time()
for raw in raws:
    clean(raw, auto=True)
open(result, "w").write(str((time.process_time() - start) / len(raws)))
"""


def cpu_seconds(job, rounds):
    """Return the least processor time, after a first call that imports and compiles."""
    job()
    times = []
    for _ in range(rounds):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def quality(scratch):
    raw = eeg()

    def default_measures():
        copy = raw.copy()
        with mne_nonlinear.share_work(copy):
            for name, compute in mne_nonlinear.list_measures().items():
                with suppress(mne_nonlinear.UnsuitableDataError):
                    if mne_nonlinear.describe_measure(name).default:
                        compute(copy)

    measures = cpu_seconds(default_measures, 2)
    both = cpu_seconds(lambda: [assess_quality(raw) for _ in ("before", "after")], 5)
    yield (
        f"| Quality before and after, against the default measures | {both:.2f} s | "
        f"{measures:.2f} s | {both / measures:.0%} |"
    )


def by_hand(raw):
    """The chain as the libraries' tutorials would have it."""
    from mne_icalabel import label_components
    from pyprep import NoisyChannels

    raw = raw.copy()
    raw.rename_channels(
        dict(zip(raw.ch_names, mne_nonlinear.find_electrodes(raw.ch_names), strict=True))
    )
    raw.set_montage("colin27_1020").notch_filter(50).filter(0.5, None)
    noisy = NoisyChannels(raw, do_detrend=False)
    noisy.find_bad_by_correlation(frac_bad=0.5)
    raw.info["bads"] = noisy.get_bads()
    training = raw.copy().filter(1, 100)
    ica = mne.preprocessing.ICA(method="infomax", fit_params={"extended": True}, rng=0)
    ica.fit(training, reject={"eeg": 500e-6})
    with warnings.catch_warnings(action="ignore"):
        labels = label_components(training, ica, "iclabel")
    eyes = (np.array(labels["labels"]) == "eye blink") & (labels["y_pred_proba"] > 0.8)
    ica.apply(raw, exclude=np.flatnonzero(eyes)).filter(None, 40)
    ranges = np.ptp(mne.make_fixed_length_epochs(raw).get_data("data"), axis=-1)
    high = (ranges > 3 * np.median(ranges, axis=0)).mean(axis=1) > 0.25
    return raw.set_annotations(mne.Annotations(np.flatnonzero(high) - 0.25, 1.5, "BAD"))


def chain(scratch):
    raw = spoil(eeg())
    ours = cpu_seconds(lambda: clean(raw, auto=True), 1)
    import_module("mne_icalabel")  # the first call of clean has imported the other libraries
    start = time.process_time()
    by_hand(raw)
    theirs = time.process_time() - start
    yield (
        f"| `clean(auto=True)`, against the same steps by hand | {ours:.1f} s | {theirs:.1f} s | "
        f"{ours / theirs:.0%} |"
    )


def release(scratch):
    paths = sorted(DATA.glob("eegmat/sub-*/eeg/*_task-rest_eeg.edf"))[:4]

    def per_recording(code):
        seconds_of("-c", CLEANING, scratch / "seconds.txt", *paths, code=code)
        return float((scratch / "seconds.txt").read_text())

    ours, theirs = per_recording(ROOT), per_recording(unpack(RELEASE, scratch / "released"))
    yield (
        f"| `clean(auto=True)`, against release 0.2.0, mean of {len(paths)} recordings | "
        f"{ours:.1f} s | {theirs:.1f} s | {ours / theirs:.0%} |"
    )


def _write_night(root):
    """Write 8 h of 32 channels at 256 Hz: a spoiled recording, spread over a cap and repeated."""
    raw = spoil(eeg()).resample(256)
    electrodes = mne_nonlinear.find_electrodes(raw.ch_names)
    raw.rename_channels(dict(zip(raw.ch_names, electrodes, strict=True)))
    cap = mne.channels.make_standard_montage("biosemi32")
    added = [name for name in cap.ch_names if name not in electrodes]
    mne.add_reference_channels(raw, added, copy=False).set_montage(cap)
    raw.info["bads"] = added
    raw.interpolate_bads()
    raw[:] = raw.get_data() + np.random.default_rng(0).normal(0, 1e-6, (32, raw.n_times))
    (root / "sub-1/eeg").mkdir(parents=True)
    (root / "dataset_description.json").write_text('{"Name": "night", "BIDSVersion": "1.9.0"}')
    path = root / "sub-1/eeg/sub-1_task-sleep_eeg.vhdr"
    raw.set_annotations(None).export(path)
    part = path.with_suffix(".eeg").read_bytes()
    with path.with_suffix(".eeg").open("ab") as file:
        for _ in range(round(8 * 3600 / raw.duration) - 1):
            file.write(part)


def _peak_of(command):
    """Return the most memory in GB that a command and its workers hold, but for mapped files."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    start, peak = time.perf_counter(), 0
    while process.poll() is None:
        with suppress(psutil.Error):  # it has just ended
            app = psutil.Process(process.pid)
            memories = [one.memory_info() for one in [app, *app.children(recursive=True)]]
            peak = max(peak, sum(memory.rss - memory.shared for memory in memories))
        time.sleep(0.05)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return peak / 1e9, time.perf_counter() - start


def night(scratch):
    _write_night(scratch / "data")
    yield "\n| The app on 8 h of 32 channels at 256 Hz | Peak memory | Time |\n|---|--:|--:|"
    for number, (work, steps) in enumerate(NIGHT.items()):
        (scratch / "steps.toml").write_text(f"[preprocessing]\n{steps}\n")
        command = [sys.executable, "-m", "bids_app", scratch / "data", scratch / str(number)]
        command += ["participant", "--measures", "permutation_entropy"]
        gigabytes, seconds = _peak_of([*command, "--config", scratch / "steps.toml"])
        yield f"| With {work} | {gigabytes:.2f} GB | {seconds:.0f} s |"


def main(word=""):
    mne.set_log_level("error")
    lines = ["| 3 min of 19 channels at 500 Hz | Time | Against | Share |\n|---|--:|--:|--:|"]
    for part in (quality, chain, release, night):
        with tempfile.TemporaryDirectory() as scratch:
            for line in part(Path(scratch)) if word in part.__name__ else ():
                lines.append(line)
                print(line, flush=True)
    if not word:
        text = "\n".join([*lines, "", f"Machine: {machine()}.", ""])
        (ROOT / "doc/tables/cleaning.md").write_text(text)


if __name__ == "__main__":
    main(*sys.argv[1:])
