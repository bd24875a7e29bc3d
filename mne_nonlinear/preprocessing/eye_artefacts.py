"""Removing blinks and eye movements from the components that ICLabel calls eye.

With few channels, an eye component also holds frontal brain activity, and to take all of it
moved the sample entropy at Fp1 and Fp2 by up to a fifth. So only its slow peaks are taken.
"""

import mne
import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..core.band_filters import BandPass
from ..core.bands import Band
from ..core.good_segments import usable_stretches
from ..core.sample_access import (
    Instance,
    blocks,
    count_samples,
    new_array,
    read_samples,
    write_samples,
)
from ..electrodes.name_matching import match_channels
from ..intervals import to_mask
from .artefact_detection import HIGH_AMPLITUDE, Artefacts, stage_spans, stages_at
from .ica_fit import Decomposition
from .preprocessing_log import PreprocessingLog

_SURE = 0.8  # the probability of the eyes that removes a component
_HIGHEST = 15  # Hz of the eyes' activity
_STANDS_OUT = 3  # robust SDs of a component
_AROUND, _FADE = 0.6, 0.4  # seconds on each side of a peak, and of the fade in and out
_ASLEEP = ["N2", "N3"]  # where a frontal slow wave is no blink
_ONE_SIDED = 0.25  # the weaker side's largest weight over the stronger side's


def remove_eyes(inst: Instance, fit: Decomposition, log: PreprocessingLog) -> None:
    """Subtract the slow peaks of the eye components from ``inst``, in place."""
    eyes = []
    for index in np.flatnonzero(fit.probabilities["eye"] > _SURE).tolist():
        if _is_one_sided(fit.topographies[:, index], fit.info):
            log.notes.append(
                f"ICLabel calls component {index} eye. It was kept, since it lies on one side, "
                f"like focal slowing. It enters the results around {fit.strongest_channel(index)}: "
                "look at the signal there."
            )
        else:
            eyes.append(index)
    if not eyes:
        return
    patterns = np.linalg.lstsq((fit.unmixing[eyes] @ fit.training).T, fit.training.T)[0]
    courses = new_array(len(eyes), count_samples(inst))
    for row, index in enumerate(eyes):
        courses[row] = _eye_activity(inst, fit.names, fit.unmixing[index])
    for start, stop in blocks(inst):
        data = read_samples(inst, fit.names, start, stop)
        write_samples(inst, fit.names, start, data - patterns.T @ courses[:, start:stop])
    for index, pattern in zip(eyes, patterns, strict=True):
        log.components.append(fit.describe(index, "eye", pattern))


def blinks_left(inst: Instance, names: list[str], seconds: Artefacts) -> np.ndarray:
    """Find the seconds of high amplitude at both Fp1 and Fp2: ICA misses blinks that are rare."""
    poles = match_channels(["Fp1", "Fp2"], names)
    if len(poles) < 2:
        return np.zeros(len(seconds.grid.starts), bool)
    rows = [names.index(label) for label in poles.values()]
    asleep = np.isin(stages_at(inst, seconds.grid.starts), _ASLEEP)
    return (seconds.relative[rows] > HIGH_AMPLITUDE).all(axis=0) & ~asleep


def _is_one_sided(topography: np.ndarray, info: mne.Info) -> bool:
    """Check for focal slowing, which lies on one side, whereas the eyes move together."""
    across = np.array([channel["loc"][0] for channel in info["chs"]])
    weights = np.abs(topography - np.median(topography))
    sides = [weights[across < -0.01].max(initial=0), weights[across > 0.01].max(initial=0)]
    return bool(min(sides) < _ONE_SIDED * max(sides))


def _eye_activity(inst: Instance, names: list[str], unmixing: np.ndarray) -> np.ndarray:
    """Return a component's time course where it is slow and stands out, and 0 elsewhere."""
    sfreq, n_times = inst.info["sfreq"], count_samples(inst)
    course = np.hstack([unmixing @ read_samples(inst, names, *span) for span in blocks(inst)])
    course = np.nan_to_num(course, copy=False)
    stretches = usable_stretches(inst)
    asleep = [(start, stop) for stage, start, stop in stage_spans(inst) if stage in _ASLEEP]
    awake = to_mask(stretches, n_times) & ~to_mask(asleep, n_times)
    if not awake.any():
        return np.zeros(n_times)
    course -= np.median(course[awake])
    limit = _STANDS_OUT * 1.4826 * np.median(np.abs(course[awake]))

    activity = np.zeros(n_times)
    low_pass = BandPass(Band("eyes", 0, _HIGHEST), sfreq)
    for start, stop in stretches:
        slow = low_pass(course[None, start:stop])[0]
        peaks = (np.abs(slow) > limit) & awake[start:stop]
        around = maximum_filter1d(peaks, round(2 * _AROUND * sfreq))
        activity[start:stop] = slow * uniform_filter1d(around, round(_FADE * sfreq), output=float)
    return activity
