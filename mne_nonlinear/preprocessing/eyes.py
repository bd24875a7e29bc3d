"""Removing blinks and eye movements: extended infomax, labelled by ICLabel.

ICLabel knows components of the average reference, so the fit is made there. The components'
time courses are then regressed out of the channels as they are, which keeps their reference.
"""

import warnings
from typing import NamedTuple

import mne
import numpy as np

from ..core.windows import Instance
from .account import Account, Component
from .channels import placed_info
from .filtering import filtered
from .quality import FEWEST_CHANNELS, scalp_channels, why_not_a_cap
from .samples import excerpt, mix, spread_sample
from .seconds import stages_at, survey_seconds
from .steps import Steps

_EYE, _SURE = 2, 0.8  # ICLabel's column, and the probability that removes a component
_LOWEST_RATE = 100  # Hz; ICLabel reads an autocorrelation at this rate
_FIT_RATE = 100  # Hz at least; mixing is instantaneous, so the fit may skip samples
_FEWEST_SECONDS, _MOST_SECONDS = 20, 300
_MOST_SAMPLES = 2**23  # over all channels
_MOST_COMPONENTS = 20  # the eyes are among the strongest
_WILDEST = 4  # times the usual range, in over half of the channels; a blink reaches fewer
_ONE_SIDED = 0.25  # the weaker side's largest weight over the stronger side's


class _Training(NamedTuple):
    data: np.ndarray  # in the recording's own reference
    asleep: np.ndarray  # which samples lie in N2 or N3


def remove_eyes(
    inst: Instance, original: Instance, whole: list[str], steps: Steps, account: Account
) -> None:
    """Fit on the ``original``, which no low-pass has touched, and change ``inst`` in place."""
    names = [name for name in scalp_channels(inst) if name in whole]
    info = placed_info(original, names)
    if reason := why_not_a_cap(inst) or _why_unlabelled(info, names):
        account.skipped["ica"] = reason
        return
    training = _training_data(original, names, steps)
    if training.data.shape[1] < _FEWEST_SECONDS * info["sfreq"]:
        account.skipped["ica"] = f"it needs {_FEWEST_SECONDS} clean seconds"
        return
    placed = [names.index(name) for name in info.ch_names]
    average = mne.io.RawArray(training.data[placed], info).set_eeg_reference()
    if (rank := _rank(average.get_data())) < 3:
        account.skipped["ica"] = "the channels are copies of each other"
        return
    ica = _fit(average, min(rank, _MOST_COMPONENTS))
    probabilities = _label(average, ica)[:, _EYE]

    unmixing = _unmixing(ica)
    sources = unmixing @ training.data[placed]
    topographies, eyes = ica.get_components(), []
    for index in np.flatnonzero(probabilities > _SURE).tolist():
        if doubt := _doubt(topographies[:, index], info, sources[index], training.asleep):
            account.notes.append(f"ICLabel calls component {index} eye. It was kept: {doubt}.")
        else:
            eyes.append(index)
    if not eyes:
        return
    patterns = np.linalg.lstsq(sources[eyes].T, training.data.T)[0].T
    weights = patterns @ unmixing[eyes]
    mix(inst, info.ch_names, names, lambda placed_data, data: data - weights @ placed_data)
    for index, pattern in zip(eyes, patterns.T, strict=True):
        scaled = pattern / pattern[np.abs(pattern).argmax()]
        by_name = dict(zip(names, scaled.round(4).tolist(), strict=True))
        sure = round(float(probabilities[index]), 3)
        account.components.append(Component(index, len(sources), "eye", by_name, sure))


def _why_unlabelled(info: mne.Info, names: list[str]) -> str | None:
    if len(names) < FEWEST_CHANNELS:
        return f"it needs {FEWEST_CHANNELS} EEG channels without gaps, and there are {len(names)}"
    if len(info.ch_names) < FEWEST_CHANNELS:
        return "ICLabel needs positions or 10-20 names"
    if info["sfreq"] < _LOWEST_RATE:
        return f"ICLabel needs a rate of {_LOWEST_RATE} Hz"
    return None


def _training_data(inst: Instance, names: list[str], steps: Steps) -> _Training:
    """Give a bounded sample at 1-100 Hz, without its wildest seconds."""
    sfreq = inst.info["sfreq"]
    seconds = np.clip(_MOST_SAMPLES / len(names) / sfreq, 2 * _FEWEST_SECONDS, _MOST_SECONDS)
    stretches = spread_sample(inst, seconds)
    band = Steps(notch=steps.notch, l_freq=1.0, h_freq=100.0 if sfreq > 250 else None)
    sample = filtered(excerpt(inst, names, stretches), band)
    judged = survey_seconds(sample, names)
    spoiled = np.mean((judged.relative > _WILDEST) | (judged.flat > 0), axis=0) > 0.5
    data = sample.get_data()
    kept = np.isfinite(data).all(axis=0)
    for start, stop in judged.spans(spoiled, round(sfreq / 4)).clip(0):
        kept[start:stop] = False
    samples = np.concatenate([np.arange(start, stop) for start, stop in stretches])
    return _Training(data[:, kept], np.isin(stages_at(inst, samples[kept]), ["N2", "N3"]))


def _rank(data: np.ndarray) -> int:
    variances = np.linalg.eigvalsh(np.cov(data))
    return int((variances > 1e-7 * variances.max()).sum())


def _fit(average: mne.io.BaseRaw, n_components: int) -> mne.preprocessing.ICA:
    # Against MNE's stricter defaults this halves the time, and gives the same blinks (r > 0.999).
    options = {"extended": True, "w_change": 1e-6, "ext_blocks": 10}
    ica = mne.preprocessing.ICA(n_components, method="infomax", fit_params=options, rng=0)
    return ica.fit(average, decim=int(average.info["sfreq"] // _FIT_RATE), verbose="error")


def _label(average: mne.io.BaseRaw, ica: mne.preprocessing.ICA) -> np.ndarray:
    from mne_icalabel.iclabel import iclabel_label_components

    # It asks for a band of 1-100 Hz, which the data have as far as their rate allows.
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
        return iclabel_label_components(average, ica, inplace=False, backend="onnx")


def _unmixing(ica: mne.preprocessing.ICA) -> np.ndarray:
    """Give the weights that turn channels in any common reference into the components."""
    weights = ica.unmixing_matrix_ @ ica.pca_components_[: ica.n_components_]
    weights = weights / ica.pre_whitener_.T
    return weights - weights.mean(axis=1, keepdims=True)


def _doubt(
    topography: np.ndarray, info: mne.Info, source: np.ndarray, asleep: np.ndarray
) -> str | None:
    """Say why a frontal, slow component may be what the measures look for."""
    across = np.array([channel["loc"][0] for channel in info["chs"]])
    weights = np.abs(topography - np.median(topography))
    sides = [weights[across < -0.01].max(initial=0), weights[across > 0.01].max(initial=0)]
    if min(sides) < _ONE_SIDED * max(sides):
        return "it lies on one side, like focal slowing"
    if 0 < asleep.mean() < 1 and source[asleep].var() > source[~asleep].var():
        return "it is strongest in N2 and N3, like the slow waves of sleep"
    return None
