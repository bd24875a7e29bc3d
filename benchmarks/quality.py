"""How often the assessment of quality finds planted faults, and names channels without them.

Run with the folder of real recordings in MNE_NONLINEAR_DATA.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy.io import loadmat
from scipy.signal import lfilter

from mne_nonlinear.preprocessing import assess_quality

CAP = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz"
BAD = ["uncorrelated", "gain"]


def recordings(folder: Path) -> Iterator[tuple[str, mne.io.BaseRaw]]:
    """Yield each recording's scalp channels, after the name of its source."""
    patterns = ["eegmat/sub-*/eeg/*.edf", "eyes/*.edf", "artefacts/child*.edf", "clinical/*.edf"]
    for pattern in patterns:
        for path in sorted(folder.glob(pattern)):
            raw = mne.io.read_raw(path, preload=True)
            yield pattern.split("/")[0], raw if len(raw.ch_names) == 64 else raw.pick(range(19))
    for path in sorted(folder.glob("adhd/*/*.mat")):
        data = 1e-7 * loadmat(path)[path.stem].T
        yield "adhd", mne.io.RawArray(data, mne.create_info(CAP.split(), 128, "eeg"))


def in_references(raw: mne.io.BaseRaw) -> Iterator[tuple[str, mne.io.BaseRaw]]:
    """Yield the recording in each reference; T7 stands for a mastoid."""
    yield "recorded", raw
    yield "average", raw.copy().set_eeg_reference()
    for title, labels in {"Cz": ["Cz"], "T7": ["T7", "T3"]}.items():
        own = [name for name in raw.ch_names if any(label in name for label in labels)]
        yield title, raw.copy().set_eeg_reference(own).drop_channels(own)


def with_faults(raw: mne.io.BaseRaw, seed: int) -> Iterator[tuple[str, str, mne.io.BaseRaw]]:
    """Yield a fault's name, the reference, and the recording with that fault in its third row."""
    noise = lfilter([1], [1, -0.8], np.random.default_rng(seed).standard_normal(raw.n_times))
    noise *= 2 * np.median(raw.get_data().std(axis=1)) / noise.std()
    for reference, one in in_references(raw.copy().apply_function(lambda _: noise, [2])):
        yield "noise", reference, one
    for reference, one in in_references(raw):
        yield "gain 15", reference, one.copy().apply_function(lambda x: 15 * x, [2])
        yield "gain 1/20", reference, one.copy().apply_function(lambda x: x / 20, [2])


if __name__ == "__main__":
    mne.set_log_level("error")
    named, planted = [], []
    for number, (source, raw) in enumerate(recordings(Path(os.environ["MNE_NONLINEAR_DATA"]))):
        for reference, one in in_references(raw):
            problems = assess_quality(one).channels["problem"].fillna("none")
            named += [(source, reference, problem) for problem in problems]
        if number % 5 == 0:
            for fault, reference, one in with_faults(raw.crop(0, 58), number):
                found = assess_quality(one).channels["problem"][2] in BAD
                planted.append((fault, reference, found))
    print(pd.DataFrame(named).value_counts().unstack(fill_value=0).to_string())
    print(pd.DataFrame(planted).groupby([0, 1])[2].agg(["sum", "size"]).to_string())
