"""Finding the blinks that ICA has missed, or all of them where it cannot run."""

import numpy as np
from scipy.signal import find_peaks

from ..core.band_filters import BandPass
from ..core.bands import Band
from ..core.good_segments import usable_stretches
from ..core.sample_access import Instance
from ..electrodes.electrode_names import scalp_electrodes
from .artefact_detection import HIGH_AMPLITUDE, Artefacts
from .channel_selection import good_channels
from .eye_courses import awake_samples, rhythmic_samples, robust_sd, time_course

_ABOVE_THE_EYES = [("Fp1", "Fp2"), ("AF7", "AF8"), ("AF3", "AF4")]  # the nearest pair first
_BAND = Band("blinks", 1, 10)
_STANDS_OUT = 5  # robust SDs
_WIDTH = (0.06, 0.4)  # seconds, at half of the peak's prominence
_BOTH_SIDES = 0.5  # the weaker side's height over the stronger side's


def blinks_left(inst: Instance, names: list[str], seconds: Artefacts) -> np.ndarray:
    """Find the seconds with a blink: a brief peak, or a high amplitude, above both eyes.

    Scored N2 and N3, rhythms, and what lies on one side are no blinks.
    """
    starts, length = seconds.grid
    pair = rows_above_the_eyes(inst, names)
    awake = awake_samples(inst, [names[row] for row in pair])
    sfreq = inst.info["sfreq"]
    if not pair or not awake.any() or sfreq / 2 <= _BAND.high:
        return np.zeros(len(starts), bool)
    left, right = (_frontal_course(inst, names, row, pair) for row in pair)
    both = (left + right) / 2
    spread = robust_sd(both[awake])
    for start, stop in usable_stretches(inst):
        awake[start:stop] &= ~rhythmic_samples(both[start:stop], sfreq, spread)

    peaks = _brief_peaks(both, sfreq, _STANDS_OUT * spread)
    weaker, stronger = np.sort(np.sign(both[peaks]) * [left[peaks], right[peaks]], axis=0)
    blinks = peaks[(weaker > _BOTH_SIDES * stronger) & awake[peaks]]
    has_blink = blinks.searchsorted(starts + length) > blinks.searchsorted(starts)
    high = (seconds.relative[pair] > HIGH_AMPLITUDE).all(axis=0)
    return has_blink | (high & awake[starts + length // 2])


def rows_above_the_eyes(inst: Instance, names: list[str]) -> list[int]:
    """Return the rows of a left and a right channel. A derivation lies at its first electrode."""
    electrodes = dict(zip(inst.ch_names, scalp_electrodes(inst.info), strict=True))
    sites = [(electrodes[name] or "").partition("-")[0] for name in names]
    for pair in _ABOVE_THE_EYES:
        if set(pair) <= set(sites):
            return [sites.index(site) for site in pair]
    return []


def _frontal_course(inst: Instance, names: list[str], row: int, pair: list[int]) -> np.ndarray:
    """Return a channel in the blinks' band, against the mean of the EEG outside the pair.

    A headset's reference may lie on the forehead, which moves the blinks to its other channels.
    """
    others = np.isin(names, good_channels(inst, "eeg"))
    others[pair] = False
    weights = -1.0 * others / max(others.sum(), 1)
    weights[row] = 1
    course, band_pass = time_course(inst, names, weights), BandPass(_BAND, inst.info["sfreq"])
    filtered = np.zeros(len(course), np.float32)
    for start, stop in usable_stretches(inst):
        filtered[start:stop] = band_pass(course[None, start:stop])[0]
    return filtered


def _brief_peaks(course: np.ndarray, sfreq: float, height: float) -> np.ndarray:
    """Return the sorted samples of the peaks of either sign, since files differ in polarity."""
    shape = {"height": height, "width": tuple(sfreq * np.array(_WIDTH)), "wlen": 2 * sfreq}
    return np.sort(np.concatenate([find_peaks(sign * course, **shape)[0] for sign in (1, -1)]))
