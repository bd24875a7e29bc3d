"""Small recordings for the tests, and the way to the real ones."""

import os
from pathlib import Path

import mne
import numpy as np
import pytest
from scipy.signal import lfilter

CHANNELS = ["F3", "F4", "T7", "T8", "Cz"]
DATA = Path(os.environ.get("MNE_NONLINEAR_DATA", Path(__file__).parents[2] / "shared" / "data"))
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="MNE_NONLINEAR_DATA has no recordings")


def noise(*shape, seed=0):
    """Noise with a falling spectrum, like EEG."""
    return lfilter([1], [1, -0.9], np.random.default_rng(seed).standard_normal(shape))


def as_raw(data, sfreq=100.0, names=None, types="eeg", **kwargs):
    data = np.atleast_2d(data)
    info = mne.create_info(list(names or CHANNELS[: len(data)]), sfreq, types)
    return mne.io.RawArray(data, info, verbose="error", **kwargs)


def marked(raw, *marks):
    """Set (onset, duration, name) marks, counted from the first sample."""
    return raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)))


def real_rest(subject="10"):
    path = DATA / f"eegmat/sub-{subject}/eeg/sub-{subject}_task-rest_eeg.edf"
    return mne.io.read_raw(path, preload=True, verbose="error").pick(range(19))
