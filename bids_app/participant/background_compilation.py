"""On the first run, a spare core compiles the last measures while the workers do the first."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import mne
import numpy as np

import mne_nonlinear

from .workers import in_background

_CHANNELS, _SFREQ, _SECONDS = ["F3", "F4", "C3", "C4"], 256, 40


@contextmanager
def compiling_ahead(measures: list[str], nprocs: int) -> Iterator[None]:
    """Fill numba's cache in another process, if it is empty and a core is spare."""
    if _count_cores() <= nprocs or _has_compiled():
        yield
        return
    with in_background(partial(_run_on_noise, measures[::-1])):
        yield


def _count_cores() -> int:
    """Count the cores that this process may use, which on a cluster are those of its job."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _has_compiled() -> bool:
    """Look for the kernel that every measure calls, wherever numba may have put it."""
    kernel = "valid_windows.*.nbi"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return any(Path(chosen).glob(f"kernels_*/{kernel}"))
    beside_kernels = Path(mne_nonlinear.__file__).parent / "kernels/__pycache__"
    if os.access(beside_kernels, os.W_OK):
        return any(beside_kernels.glob(kernel))
    return True  # numba takes a folder of the user's, which differs between systems


def _run_on_noise(measures: list[str]) -> None:
    noise = np.random.default_rng(0).standard_normal((len(_CHANNELS), _SECONDS * _SFREQ))
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(1e-5 * noise, mne.create_info(_CHANNELS, _SFREQ, "eeg"))
        for name in measures:
            compute = mne_nonlinear.list_measures()[name]
            if compute.__module__.startswith("mne_nonlinear."):  # a plugin sees only real data
                with suppress(Exception):  # the real run reports any failure
                    compute(raw)
