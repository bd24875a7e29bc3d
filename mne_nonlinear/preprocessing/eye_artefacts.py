"""Removing blinks and eye movements: extended infomax, labelled by ICLabel.

ICLabel knows components of the average reference, so the fit is made there. The components'
time courses are then regressed out of the channels as they are, which keeps their reference.

With few channels, an eye component also holds frontal brain activity, and to take all of it
moved the sample entropy at Fp1 and Fp2 by up to a fifth. So only its slow peaks are taken.
"""

import warnings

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
from ..telemetry import turn_off_telemetry
from .artefact_detection import HIGH_AMPLITUDE, Artefacts, detect_artefacts, stage_spans, stages_at
from .channel_selection import FEWEST_CHANNELS, good_channels, placed_info, why_not_a_cap
from .excerpts import excerpt
from .filtering import filtered
from .preprocessing_log import Component, PreprocessingLog
from .step_settings import Steps

_EYE, _SURE = 2, 0.8  # ICLabel's column, and the probability that removes a component
_LOWEST_RATE = 100  # Hz; ICLabel reads an autocorrelation at this rate
_FIT_RATE = 100  # Hz at least; mixing is instantaneous, so the fit may skip samples
_FEWEST_SECONDS, _MOST_SECONDS = 20, 300
_MOST_SAMPLES = 2**23  # over all channels
_MOST_COMPONENTS = 20  # the eyes are among the strongest
_EXTREME = 4  # times the usual range, in over half of the channels; a blink reaches fewer
_OUTSIZED = 2  # times the median channel's median amplitude
_HIGHEST = 15  # Hz of the eyes' activity
_STANDS_OUT = 3  # robust SDs of a component
_AROUND, _FADE = 0.6, 0.4  # seconds on each side of a peak, and of the fade in and out
_ASLEEP = ["N2", "N3"]  # where a frontal slow wave is no blink
_ONE_SIDED = 0.25  # the weaker side's largest weight over the stronger side's


def remove_eyes(
    inst: Instance, original: Instance, whole: list[str], steps: Steps, log: PreprocessingLog
) -> None:
    """Fit on the ``original``, which no low-pass has touched, and change ``inst`` in place."""
    names = [name for name in good_channels(inst, "eeg") if name in whole]
    info = placed_info(original, names)
    if reason := why_not_a_cap(inst) or _why_unlabelled(info, names):
        log.skipped["ica"] = reason
        return
    training = _training_data(original, names, steps)
    if training.shape[1] < _FEWEST_SECONDS * info["sfreq"]:
        log.skipped["ica"] = f"it needs {_FEWEST_SECONDS} clean seconds"
        return
    info = _without_outsized(info, training, names)
    placed = [names.index(name) for name in info.ch_names]
    average = mne.io.RawArray(training[placed], info).set_eeg_reference()
    if (rank := _rank(average.get_data())) < 3:
        log.skipped["ica"] = "the channels are copies of each other"
        return
    ica = _fit(average, min(rank, _MOST_COMPONENTS))
    probabilities = _label(average, ica)[:, _EYE]

    topographies, eyes = ica.get_components(), []
    for index in np.flatnonzero(probabilities > _SURE).tolist():
        if _is_one_sided(topographies[:, index], info):
            strongest = info.ch_names[np.abs(topographies[:, index]).argmax()]
            log.notes.append(
                f"ICLabel calls component {index} eye. It was kept, since it lies on one side, "
                f"like focal slowing. It enters the results around {strongest}: look at the "
                "signal there."
            )
        else:
            eyes.append(index)
    if not eyes:
        return
    unmixing = _unmixing(ica)[eyes]
    patterns = np.linalg.lstsq((unmixing @ training[placed]).T, training.T)[0]
    courses = new_array(len(eyes), count_samples(inst))
    for row, weights in enumerate(unmixing):
        courses[row] = _eye_activity(inst, info.ch_names, weights)
    for start, stop in blocks(inst):
        data = read_samples(inst, names, start, stop)
        write_samples(inst, names, start, data - patterns.T @ courses[:, start:stop])
    for index, pattern in zip(eyes, patterns, strict=True):
        scaled = pattern / pattern[np.abs(pattern).argmax()]
        by_name = dict(zip(names, scaled.round(4).tolist(), strict=True))
        sure = round(float(probabilities[index]), 3)
        log.components.append(Component(index, len(probabilities), "eye", by_name, sure))


def blinks_left(inst: Instance, names: list[str], seconds: Artefacts) -> np.ndarray:
    """Find the seconds of high amplitude at both Fp1 and Fp2: ICA misses blinks that are rare."""
    poles = match_channels(["Fp1", "Fp2"], names)
    if len(poles) < 2:
        return np.zeros(len(seconds.grid.starts), bool)
    rows = [names.index(label) for label in poles.values()]
    asleep = np.isin(stages_at(inst, seconds.grid.starts), _ASLEEP)
    return (seconds.relative[rows] > HIGH_AMPLITUDE).all(axis=0) & ~asleep


def _why_unlabelled(info: mne.Info, names: list[str]) -> str | None:
    if len(names) < FEWEST_CHANNELS:
        return f"it needs {FEWEST_CHANNELS} EEG channels without gaps, not {len(names)}"
    if len(info.ch_names) < FEWEST_CHANNELS:
        return "ICLabel needs positions or 10-20 names"
    if info["sfreq"] < _LOWEST_RATE:
        return f"ICLabel needs a rate of {_LOWEST_RATE} Hz"
    return None


def _training_data(inst: Instance, names: list[str], steps: Steps) -> np.ndarray:
    """Return a bounded sample at 1-100 Hz, without the seconds of extreme amplitude."""
    sfreq = inst.info["sfreq"]
    seconds = np.clip(_MOST_SAMPLES / len(names) / sfreq, 2 * _FEWEST_SECONDS, _MOST_SECONDS)
    band = Steps(notch=steps.notch, l_freq=1.0, h_freq=100.0 if sfreq > 250 else None)
    sample = filtered(excerpt(inst, names, seconds), band)
    artefacts = detect_artefacts(sample, names)
    disturbed = np.mean((artefacts.relative > _EXTREME) | (artefacts.flat > 0), axis=0) > 0.5
    data = sample.get_data()
    left_out = to_mask(artefacts.spans(disturbed, round(sfreq / 4)), sample.n_times)
    return data[:, np.isfinite(data).all(axis=0) & ~left_out]


def _without_outsized(info: mne.Info, training: np.ndarray, names: list[str]) -> mne.Info:
    """Keep a channel of too high a gain out of the fit, where it hides the eyes from ICLabel.

    Gain raises both the samples and the steps between them; frequent blinks raise only the first.
    """
    data = training[[names.index(name) for name in info.ch_names]]
    sizes = np.array([np.median(np.abs(values), axis=1) for values in (data, np.diff(data))])
    outsized = sizes > _OUTSIZED * np.median(sizes, axis=1, keepdims=True)
    return mne.pick_info(info, np.flatnonzero(~outsized.all(axis=0)))


def _rank(data: np.ndarray) -> int:
    variances = np.linalg.eigvalsh(np.cov(data))
    return int((variances > 1e-7 * variances.max()).sum())


def _fit(average: mne.io.BaseRaw, n_components: int) -> mne.preprocessing.ICA:
    # MNE's stricter defaults take over twice as long, and find the same blinks (r > 0.999).
    options = {"extended": True, "w_change": 1e-6, "ext_blocks": 10, "block": 256}
    ica = mne.preprocessing.ICA(n_components, method="infomax", fit_params=options, rng=0)
    return ica.fit(average, decim=int(average.info["sfreq"] // _FIT_RATE), verbose="error")


def _label(average: mne.io.BaseRaw, ica: mne.preprocessing.ICA) -> np.ndarray:
    turn_off_telemetry()
    from mne_icalabel.iclabel import iclabel_label_components

    # It asks for a band of 1-100 Hz, which the data have as far as their rate allows.
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
        return iclabel_label_components(average, ica, inplace=False, backend="onnx")


def _unmixing(ica: mne.preprocessing.ICA) -> np.ndarray:
    """Return the weights that give the components from channels in any common reference."""
    weights = ica.unmixing_matrix_ @ ica.pca_components_[: ica.n_components_]
    weights = weights / ica.pre_whitener_.T
    return weights - weights.mean(axis=1, keepdims=True)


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
