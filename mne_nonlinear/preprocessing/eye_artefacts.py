"""Removing blinks and eye movements from the components that ICLabel calls eye.

With few channels, an eye component also holds frontal brain activity, and to take all of it
moved the sample entropy at Fp1 and Fp2 by up to a fifth. So only its slow peaks are taken.
A frontal or temporal seizure can have the eyes' topography, but it is a lasting rhythm, and stays.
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
from ..intervals import true_runs
from .eye_courses import awake_samples, rhythmic_samples, robust_sd, time_course
from .ica_fit import Decomposition
from .preprocessing_log import Component, PreprocessingLog

_SURE = 0.8  # the probability of the eyes that removes a component
_HIGHEST = 15  # Hz of the eyes' activity
_STANDS_OUT = 3  # robust SDs of a component
_AROUND, _FADE = 0.6, 0.4  # seconds on each side of a peak, and of the fade in and out
_ONE_SIDED = 0.25  # the weaker side's largest weight over the stronger side's


def remove_eyes(inst: Instance, fit: Decomposition, log: PreprocessingLog) -> None:
    """Subtract the slow peaks of the eye components from ``inst``, in place."""
    eyes = []
    for index in np.flatnonzero(fit.eye_probabilities > _SURE).tolist():
        if _is_one_sided(fit.topographies[:, index], fit.info):
            log._codes = [*(log._codes or []), "kept_component"]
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
        courses[row], spared = _eye_activity(inst, fit.names, fit.unmixing[index])
        if spared.any():
            spans = true_runs(spared) / inst.info["sfreq"]
            log.notes.append(_rhythm_note(index, fit.strongest_channel(index), spans))
    for start, stop in blocks(inst):
        data = read_samples(inst, fit.names, start, stop)
        write_samples(inst, fit.names, start, data - patterns.T @ courses[:, start:stop])
    for index, pattern in zip(eyes, patterns, strict=True):
        sure = round(float(fit.eye_probabilities[index]), 3)
        log.components.append(
            Component(index, len(fit.unmixing), "eye", fit.by_name(pattern), sure)
        )


def _is_one_sided(topography: np.ndarray, info: mne.Info) -> bool:
    """Check for focal slowing, which lies on one side, whereas the eyes move together."""
    across = np.array([channel["loc"][0] for channel in info["chs"]])
    weights = np.abs(topography - np.median(topography))
    sides = [weights[across < -0.01].max(initial=0), weights[across > 0.01].max(initial=0)]
    return bool(min(sides) < _ONE_SIDED * max(sides))


def _eye_activity(
    inst: Instance, names: list[str], unmixing: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return a component's time course where it is slow and stands out, and 0 elsewhere.

    Also return a mask of the samples that stand out, but were spared as a rhythm.
    """
    sfreq, n_times = inst.info["sfreq"], count_samples(inst)
    activity, spared = np.zeros(n_times), np.zeros(n_times, bool)
    awake = awake_samples(inst, names)
    if not awake.any():
        return activity, spared
    course = time_course(inst, names, unmixing)
    course -= np.median(course[awake])
    spread = robust_sd(course[awake])

    low_pass = BandPass(Band("eyes", 0, _HIGHEST), sfreq)
    for start, stop in usable_stretches(inst):
        slow = low_pass(course[None, start:stop])[0]
        peaks = (np.abs(slow) > _STANDS_OUT * spread) & awake[start:stop]
        around = maximum_filter1d(peaks, round(2 * _AROUND * sfreq))
        spared[start:stop] = around & rhythmic_samples(slow, sfreq, spread)
        taken = around & ~spared[start:stop]
        activity[start:stop] = slow * uniform_filter1d(taken, round(_FADE * sfreq), output=float)
    return activity, spared


def _rhythm_note(index: int, channel: str, spans: np.ndarray) -> str:
    start, stop = spans[np.diff(spans).argmax()]
    return (
        f"ICLabel calls component {index} eye. For {np.diff(spans).sum():.0f} s it was kept, since "
        f"it is rhythmic there, like a seizure or fluttering eyelids. Look at the signal around "
        f"{channel}, above all at {start:.0f}-{stop:.0f} s."
    )
