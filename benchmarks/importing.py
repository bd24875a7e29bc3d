"""Time the import of small EDFs against mne-bids' own calls in a loop.

Run as ``python benchmarks/importing.py [N ...]``; by default with 1,000 files.
"""

import contextlib
import io
import shutil
import sys
import tempfile
import time
from pathlib import Path

import mne
import mne_bids
import numpy as np

from bids_app.importer.command import main


def with_mne_bids(source: Path, root: Path) -> None:
    for path in sorted(source.iterdir()):
        target = mne_bids.BIDSPath(path.stem, task="rest", datatype="eeg", root=root)
        mne_bids.write_raw_bids(mne.io.read_raw_edf(path), target)


def with_ours(source: Path, root: Path) -> None:
    with contextlib.redirect_stderr(io.StringIO()):
        assert main([str(source), str(root)]) == 0


def compare(n_files: int) -> str:
    """Return the time of each way, for files of 10 s and 8 channels."""
    info = mne.create_info(["F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"], 100, "eeg")
    raw = mne.io.RawArray(np.random.default_rng(0).normal(0, 1e-5, (8, 1000)), info)
    with tempfile.TemporaryDirectory() as folder:
        (source := Path(folder, "source")).mkdir()
        raw.export(source / "0.edf")
        for number in range(1, n_files):
            shutil.copyfile(source / "0.edf", source / f"{number}.edf")
        times = []
        for way in (with_ours, with_mne_bids):
            start, cpu = time.perf_counter(), time.process_time()
            way(source, Path(folder, way.__name__))
            elapsed, used = time.perf_counter() - start, time.process_time() - cpu
            times.append(f"{way.__name__} {elapsed:.1f} s ({used:.1f} s of CPU)")
    return f"{n_files} files: {', '.join(times)}"


if __name__ == "__main__":
    mne.set_log_level("error")
    compare(2)  # so that neither pays for imports
    for count in sys.argv[1:] or ["1000"]:
        print(compare(int(count)), flush=True)
