"""Time courses that may hold the eyes, and the parts of them that may be the brain instead."""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from ..core.band_filters import BandPass
from ..core.bands import Band
from ..core.good_segments import marked_in_any, usable_stretches
from ..core.sample_access import Instance, blocks, count_samples, read_samples
from ..intervals import to_mask
from .artefact_detection import stage_spans

_ASLEEP = ["N2", "N3"]  # where a frontal slow wave is no blink
_RHYTHMS = Band("rhythms", 2.5, 15)  # the filter halves the amplitude at 1.5 Hz
_RHYTHM_RATE = 50  # Hz at least, which is enough for that band
_WINDOW, _SHORTEST = 3, 4  # seconds of a window, and of a run of rhythmic windows


def time_course(inst: Instance, names: list[str], weights: np.ndarray) -> np.ndarray:
    """Return a weighted sum of channels, which is 0 where it is not finite."""
    course = np.hstack([weights @ read_samples(inst, names, *span) for span in blocks(inst)])
    return np.nan_to_num(course, copy=False, posinf=0, neginf=0)


def awake_samples(inst: Instance, names: list[str]) -> np.ndarray:
    """Return a mask of the usable samples outside scored N2 and N3, and these channels' marks."""
    asleep = [(start, stop) for stage, start, stop in stage_spans(inst) if stage in _ASLEEP]
    n_times = count_samples(inst)
    usable = to_mask(usable_stretches(inst), n_times) & ~marked_in_any(inst, names)
    return usable & ~to_mask(asleep, n_times)


def robust_sd(centred: np.ndarray) -> float:
    """Return the standard deviation that the median absolute value implies."""
    return 1.4826 * float(np.median(np.abs(centred)))


def rhythmic_samples(slow: np.ndarray, sfreq: float, spread: float) -> np.ndarray:
    """Return a mask of the lasting rhythms in a course that is low-passed at 15 Hz or below.

    In a rhythm, the waves above 1.5 Hz hold most of the power, and exceed the course's usual
    ``spread`` for most of the time. Blinks and glances are slower and leave pauses, and a flurry of
    blinks is soon over.
    """
    if sfreq / 2 <= _RHYTHMS.low:
        return np.zeros(len(slow), bool)
    step = max(int(sfreq // _RHYTHM_RATE), 1)
    course, window = slow[::step], round(_WINDOW * sfreq / step)
    waves = BandPass(_RHYTHMS, sfreq / step)(course[None])[0]
    dominant = uniform_filter1d(waves**2 - (course - waves) ** 2, window) > 0
    sustained = uniform_filter1d(np.abs(waves) > spread, window, output=float) > 0.5
    shortest = round(_SHORTEST * sfreq / step)
    centres = minimum_filter1d(dominant & sustained, shortest)
    return maximum_filter1d(centres, shortest + window).repeat(step)[: len(slow)]
