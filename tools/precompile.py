"""Compile the kernels into a folder, for the image: ``python precompile.py FOLDER``."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from bids_app.precompiled import levels_of_this_machine, numba_settings


def exercise() -> None:
    """Call every kernel: each measure in its usual and in sliding windows, then the demo."""
    import mne
    import numpy as np

    import mne_nonlinear
    from bids_app import demo

    info = mne.create_info(["F3", "F4", "C3", "C4"], 256, "eeg")
    noise = np.random.default_rng(0).standard_normal((4, 60 * 256))
    raw = mne.io.RawArray(noise, info, verbose="error")
    for name, compute in mne_nonlinear.list_measures().items():
        described = mne_nonlinear.describe_measure(name)
        if "stages" in described.needs:  # the demo has a nap
            continue
        compute(raw, verbose="error")
        if isinstance(described.window, int | float):
            compute(raw, step=1 / 256, tmax=described.window + 1, verbose="error")
    raw.compute_hurst(window=32, step=1 / 256, verbose="error")  # enough windows to share blocks
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(demo.main([scratch]))


def main(folder: Path) -> None:
    """Run ``exercise`` in a process for each level of vector instructions."""
    for level in levels_of_this_machine() or ["native"]:
        environment = os.environ | numba_settings(level, folder / level)
        environment["MPLCONFIGDIR"] = str(folder / "matplotlib")
        subprocess.run([sys.executable, __file__], env=environment, check=True)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        main(Path(sys.argv[1]))
    else:
        exercise()
