"""Measure what cleaning removes and keeps on real recordings: the figures of doc/artefacts.md.

Run it as ``python -m benchmarks.artefacts [keeps|muscle|rhythms|headsets]``, with the recordings
in ``MNE_NONLINEAR_DATA``. All four parts take about ten minutes.
"""

import sys
import warnings

import mne
import numpy as np
import pandas as pd

from mne_nonlinear.core.good_segments import usable_stretches
from mne_nonlinear.intervals import to_mask
from mne_nonlinear.preprocessing import clean
from tests.app.datasets import load
from tests.preprocessing import artefacts
from tests.preprocessing.artefacts import BLINK, add_to, power, side_ratios, values_of
from tests.signals import DATA, real_rest

PEOPLE = sorted(path.name.removeprefix("sub-") for path in DATA.glob("eegmat/sub-*"))
SIDES = [["T8", "F8"], ["T7", "F7"]]


def read(path):
    return mne.io.read_raw(DATA / path, preload=True)


def cleaned(raw):
    return clean(raw, auto=True)[0]


def keeps():
    """Print the table under "What it keeps"."""
    rows = {}
    for person in PEOPLE:
        raw = real_rest(person)
        original, log = clean(raw, auto=True)
        spoiled, spoiled_log = clean(artefacts.spoil(raw), auto=True)
        change = (values_of(spoiled) / values_of(original) - 1).abs()
        rows[person] = {
            "broken": spoiled_log.bad_channels,
            "slow waves, median channel": change["slow waves"].median(),
            "entropy, worst channel": change["entropy"].max(),
            "original's seconds": log.seconds_kept / log.seconds,
            "original's bad channels": log.bad_channels,
            "original's components": [one.kind for one in log.components],
        }
    print(pd.DataFrame(rows).T.to_string())

    for left, right in [("T7", "T8"), ("F7", "F8"), ("Fp1", "Fp2")]:
        raw = artefacts.slow_down(real_rest("10"), [left])
        before, after = (values_of(one)["slow waves"] for one in (raw, cleaned(raw)))
        print(f"Slowing at {left}: {after[left] / after[right] * before[right] / before[left]:.3f}")

    path = DATA / "sleep/sub-01/eeg/sub-01_task-sleep_eeg.vhdr"
    night = load(DATA / "sleep", path, auto=True)[0]
    kept = to_mask(usable_stretches(night), night.n_times)
    for stage in ["N3", "N2", "N1", "REM", "W"]:
        marks = night.annotations[night.annotations.description == stage]
        spans = night.time_as_index(
            np.column_stack([marks.onset, marks.onset + marks.duration]).ravel()
        )
        print(f"{stage} kept: {kept[to_mask(spans, night.n_times)].mean():.3f}")

    for eyes, channel, band in [("open", "Fp1.", (1, 4)), ("closed", "O1..", (8, 13))]:
        raw = read(f"artefacts/eyes-{eyes}.edf")
        print(
            f"Eyes {eyes}: {power(cleaned(raw), channel, *band) / power(raw, channel, *band):.3f}"
        )


def muscle():
    """Print the ratios between the sides with added muscle, over those without it."""
    seizure, rows = read("clinical/seizure.edf"), {}
    for number, person in enumerate(PEOPLE):
        raw, side = real_rest(person).crop(0, 90), SIDES[number % 2]
        expected = side_ratios(cleaned(raw))
        rows["without ICA", person] = side_ratios(clean(raw, auto=True, ica=False)[0]) / expected
        tensed = {
            "noise, 30 µV": artefacts.tense(raw, side, 30),
            "noise, 10 µV": artefacts.tense(raw, side, 10),
            "real, 15 µV": artefacts.tense_like(raw, seizure, side, 15),
        }
        for name, one in tensed.items():
            rows[name, person] = side_ratios(cleaned(one)) / expected
    print(pd.DataFrame(rows).T.sort_index().round(2).to_string())


def rhythms():
    """Print the share of a rhythm's power that stays, in the seizure and beside real blinks."""
    raw = read("clinical/seizure.edf")
    after, before = (power(one, "F7", 3, 8, 403, 412) for one in (cleaned(raw), raw))
    print(f"The seizure: {after / before:.2f}")
    raw = read("artefacts/child-3.edf")
    places = {"Fp1": BLINK, "F7": {"F7": 1, "T7": 0.4, "F8": -0.3}, "F8": {"F8": 1, "F7": -0.6}}
    for channel, weights in places.items():
        for frequency in (1.5, 2, 3, 6, 10):
            planted = add_to(raw, weights, artefacts.rhythm(raw, frequency, 60, 80))
            band = (0.7 * frequency, 1.3 * frequency, 61, 79)
            after, before = (power(one, channel, *band) for one in (cleaned(planted), planted))
            print(f"{frequency} Hz at {channel}: {after / before:.2f}")


def headsets():
    """Print how many planted blinks stay in four channels, and how much time stays without any."""
    for person in PEOPLE:
        raw = real_rest(person).pick(["EEG Fp1", "EEG Fp2", "EEG T3", "EEG T4"])
        times, wave = artefacts.blink_train(raw, 100)
        kept = to_mask(usable_stretches(cleaned(add_to(raw, BLINK, wave))), raw.n_times)
        log = clean(raw, auto=True)[1]
        stay = kept[raw.time_as_index(times)].sum()
        print(f"{person}: {stay} of {len(times)} stay; {log.seconds_kept / log.seconds:.3f}")


if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)
    for part in (keeps, muscle, rhythms, headsets):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
