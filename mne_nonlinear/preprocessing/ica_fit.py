"""The fit behind ``ica="auto"``: extended infomax, labelled by ICLabel.

ICLabel knows components of the average reference, so the fit is made there. The components'
time courses are then regressed out of the channels as they are, which keeps their reference.
"""

from dataclasses import dataclass

import mne
import numpy as np

from ..core.good_segments import marked_in_any
from ..core.sample_access import Instance
from ..intervals import to_mask
from .artefact_detection import detect_artefacts
from .channel_selection import FEWEST_CHANNELS, placed_info, why_not_a_cap
from .excerpts import excerpt, spread_sample
from .filtering import filtered
from .iclabel import class_probabilities
from .preprocessing_log import PreprocessingLog
from .step_settings import Steps

_EYE = 2  # ICLabel's column
_LOWEST_RATE = 100  # Hz; ICLabel reads an autocorrelation at this rate
_FIT_RATE = 100  # Hz at least; mixing is instantaneous, so the fit may skip samples
_FEWEST_SECONDS, _MOST_SECONDS = 20, 300
_MOST_SAMPLES = 2**23  # over all channels
_MOST_COMPONENTS = 20  # the eyes are among the strongest
_EXTREME = 4  # times the usual range, in over half of the channels; a blink reaches fewer
_OUTSIZED = 2  # times the median channel's median amplitude


@dataclass(frozen=True)
class Decomposition:
    """The independent components of a recording."""

    names: list[str]  # the channels to clean
    training: np.ndarray  # their samples in the fit, (n_channels, n_samples)
    unmixing: np.ndarray  # (n_components, n_channels); 0 for a channel outside the fit
    info: mne.Info  # the channels in the fit, with their positions
    topographies: np.ndarray  # (n_channels_in_fit, n_components), in the average reference
    eye_probabilities: np.ndarray  # of each component, by ICLabel

    def by_name(self, pattern: np.ndarray) -> dict[str, float]:
        """Return a pattern as the log holds it, with 1 at its strongest channel."""
        scaled = pattern / pattern[np.abs(pattern).argmax()]
        return dict(zip(self.names, scaled.round(4).tolist(), strict=True))

    def strongest_channel(self, index: int) -> str:
        """Return the channel at which a component is largest."""
        return self.info.ch_names[np.abs(self.topographies[:, index]).argmax()]


def decompose(
    original: Instance, names: list[str], steps: Steps, log: PreprocessingLog
) -> Decomposition | None:
    """Fit and label the components, or say in the log why that cannot be done."""
    info = placed_info(original, names)
    if reason := why_not_a_cap(original) or _why_unlabelled(info, names):
        log.skipped["ica"] = reason
        return None
    training = _training_data(original, names, steps)
    if training.shape[1] < _FEWEST_SECONDS * info["sfreq"]:
        log.skipped["ica"] = f"it needs {_FEWEST_SECONDS} clean seconds"
        return None
    info = _without_outsized(info, training, names)
    placed = [names.index(name) for name in info.ch_names]
    average = mne.io.RawArray(training[placed], info).set_eeg_reference()
    if (rank := _rank(average.get_data())) < 3:
        log.skipped["ica"] = "the channels are copies of each other"
        return None
    ica = _fit(average, min(rank, _MOST_COMPONENTS))
    unmixing = np.zeros((ica.n_components_, len(names)))
    unmixing[:, placed] = _unmixing(ica)
    probabilities = class_probabilities(average, ica)[:, _EYE]
    return Decomposition(names, training, unmixing, info, ica.get_components(), probabilities)


def _why_unlabelled(info: mne.Info, names: list[str]) -> str | None:
    if len(names) < FEWEST_CHANNELS:
        return f"it needs {FEWEST_CHANNELS} EEG channels without gaps, not {len(names)}"
    if len(info.ch_names) < FEWEST_CHANNELS:
        return "ICLabel needs positions or 10-20 names"
    if info["sfreq"] < _LOWEST_RATE:
        return f"ICLabel needs a rate of {_LOWEST_RATE} Hz"
    return None


def _training_data(inst: Instance, names: list[str], steps: Steps) -> np.ndarray:
    """Return a bounded sample at 1-100 Hz, without marks and seconds of extreme amplitude."""
    sfreq = inst.info["sfreq"]
    seconds = np.clip(_MOST_SAMPLES / len(names) / sfreq, 2 * _FEWEST_SECONDS, _MOST_SECONDS)
    band = Steps(notch=steps.notch, l_freq=1.0, h_freq=100.0 if sfreq > 250 else None)
    sample = filtered(excerpt(inst, names, seconds), band)
    artefacts = detect_artefacts(sample, names)
    disturbed = np.mean((artefacts.relative > _EXTREME) | (artefacts.flat > 0), axis=0) > 0.5
    data = sample.get_data()
    left_out = to_mask(artefacts.spans(disturbed, round(sfreq / 4)), sample.n_times)
    marked = marked_in_any(inst, names)
    left_out |= np.hstack([marked[start:stop] for start, stop in spread_sample(inst, seconds)])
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


def _unmixing(ica: mne.preprocessing.ICA) -> np.ndarray:
    """Return the weights that give the components from channels in any common reference."""
    weights = ica.unmixing_matrix_ @ ica.pca_components_[: ica.n_components_]
    weights = weights / ica.pre_whitener_.T
    return weights - weights.mean(axis=1, keepdims=True)
