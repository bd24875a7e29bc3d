"""Where a Persyst, GDF or Nihon Kohden recording was interrupted."""

import re
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np

from ..intervals import true_runs
from .clock_times import DAY
from .corrected_raw import Stretch

_DRIFT = 1e-4  # of an amplifier's clock against the computer's
_BLOCK = 2**16  # samples that are read at once
_FEWEST_MISSING = 5  # samples in a row; a wave's trough may last for fewer
_GDF_NEW_RUN = "32766"  # the event for the start of a segment after a break


def unannotated_gaps(path: Path, raw: mne.io.BaseRaw) -> list[tuple[float, float]]:
    """Return the (start, stop) in seconds of the interruptions that MNE's reader leaves out."""
    if path.suffix.lower() == ".lay":
        seconds = _persyst_jumps(path, raw.info["sfreq"])
        return [(second, second) for second in seconds if 0 < second < raw.duration]
    if path.suffix.lower() == ".gdf":
        runs = raw.annotations.onset[raw.annotations.description == _GDF_NEW_RUN]
        return _gdf_missing(raw) + [(second, second) for second in runs if second > 0]
    return []


def _persyst_jumps(path: Path, sfreq: float) -> list[float]:
    """Compare the clock in [SampleTimes], whose lines are ``sample=seconds``, with the rate."""
    section = path.read_text("latin-1").lower().partition("[sampletimes]")[2].partition("[")[0]
    lines = re.findall(r"^\s*(\d+)\s*=\s*(\d+\.?\d*)", section, re.M)
    samples, clock = np.array(lines, float).reshape(-1, 2).T
    recorded = np.diff(samples) / sfreq
    lost = (np.diff(clock) - recorded + DAY / 2) % DAY - DAY / 2  # the clock may pass midnight
    return (samples[1:][np.abs(lost) > 2 / sfreq + _DRIFT * recorded] / sfreq).tolist()


def _gdf_missing(raw: mne.io.BaseRaw) -> list[tuple[float, float]]:
    """Find the missing values, which GDF stores as the lowest number in every channel at once."""
    picks = [row for row, kind in enumerate(raw.get_channel_types()) if kind != "stim"]
    if not picks:
        return []
    starts = range(0, raw.n_times, _BLOCK)

    def read(start: int) -> np.ndarray:
        return raw.get_data(picks, start, min(start + _BLOCK, raw.n_times), verbose="error")

    lowest = np.fmin.reduce([np.fmin.reduce(read(start), axis=1) for start in starts])[:, None]
    missing = np.concatenate([~(read(start) > lowest).any(axis=0) for start in starts])
    runs = true_runs(missing)
    runs = runs[runs[:, 1] - runs[:, 0] >= _FEWEST_MISSING] / raw.info["sfreq"]
    return [(start, stop) for start, stop in runs.tolist()]


def stretches_of(path: Path, raw: mne.io.BaseRaw) -> list[Stretch]:
    """Return the parts to read one by one: MNE fails on a read across Nihon Kohden's blocks."""
    joins = []
    if path.suffix.lower() == ".eeg":  # each is marked half a sample before a block
        onsets = raw.annotations.onset[raw.annotations.description == "EDGE boundary"]
        joins = np.ceil(onsets * raw.info["sfreq"]).astype(int).tolist()
    return [Stretch(start, stop, start) for start, stop in pairwise([0, *joins, int(raw.n_times)])]
