"""Removing muscle: the fast activity of the components whose spectrum does not fall.

The brain's power falls steeply with frequency, and that of muscle does not. Infomax follows the
large slow waves, and leaves weak muscle spread over many components. So muscle is unmixed by its
spectrum, by joint decorrelation of two bands (de Cheveigné and Parra 2014). With few channels a
muscle component also holds the slow waves of the brain beneath it, so those stay.
"""

import numpy as np
from scipy.signal import welch

from ..core.band_filters import BandPass
from ..core.bands import Band
from ..core.good_segments import marked_in_any, usable_stretches
from ..core.sample_access import Instance, blocks, read_samples, write_samples
from .ica_fit import Decomposition
from .preprocessing_log import Component, PreprocessingLog

_REMOVED = Band("removed", 12, np.inf)
_BRAIN, _MUSCLE = Band("brain", 7, 13), Band("muscle", 22, 40)
_FAST = Band("fast", _REMOVED.low, _MUSCLE.high)
_MOST = 1 / 3  # of the components
_FLAT = 1  # the power density in the muscle's band over that in the brain's
_NOTABLE = 0.1  # a component's share of some channel's power at 12-40 Hz


def remove_muscle(inst: Instance, fit: Decomposition, log: PreprocessingLog) -> None:
    """Subtract the fast activity of the muscle components from ``inst``, in place."""
    if inst.info["sfreq"] / 2 <= _REMOVED.low:
        return
    sfreq = fit.info["sfreq"]
    brain, muscle, fast = (
        np.cov(BandPass(band, sfreq)(fit.training)) for band in (_BRAIN, _MUSCLE, _FAST)
    )
    unmixing = _joint_decorrelation(muscle, brain)
    is_flat = _flatness(unmixing @ fit.training, sfreq) > _FLAT
    if is_flat.mean() > _MOST:
        log.notes.append(
            f"No muscle was removed: {is_flat.sum()} of {len(is_flat)} components have the "
            "spectrum of muscle or noise, too many to separate them from the brain."
        )
        return
    chosen = np.flatnonzero(is_flat & (_largest_shares(unmixing, fast) > _NOTABLE))
    if not len(chosen):
        return
    weights = unmixing[chosen]
    patterns = np.linalg.solve(weights @ muscle @ weights.T, weights @ muscle)
    _subtract_filtered(inst, fit.names, weights, patterns)
    for index, pattern in zip(chosen.tolist(), patterns, strict=True):
        log.components.append(Component(index, len(unmixing), "muscle", fit.by_name(pattern)))


def _joint_decorrelation(target: np.ndarray, background: np.ndarray) -> np.ndarray:
    """Return the weights of the components, from the highest ratio of two covariances down."""
    scales = np.sqrt(np.diag(background))  # so that a channel's gain does not decide the rank
    variances, axes = np.linalg.eigh(background / np.outer(scales, scales))
    in_rank = variances > 1e-7 * variances.max()
    whitener = (axes[:, in_rank] / np.sqrt(variances[in_rank])).T / scales
    rotation = np.linalg.eigh(whitener @ target @ whitener.T)[1]
    return rotation.T[::-1] @ whitener


def _flatness(courses: np.ndarray, sfreq: float) -> np.ndarray:
    """Compare the two bands by their median density, which a rhythm's narrow peak does not move."""
    freqs, power = welch(courses, sfreq, nperseg=round(sfreq))
    muscle, brain = (
        np.median(power[:, (freqs >= band.low) & (freqs <= band.high)], axis=1)
        for band in (_MUSCLE, _BRAIN)
    )
    return muscle / brain


def _largest_shares(unmixing: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Return each component's highest squared correlation with a channel."""
    with_channels = unmixing @ covariance
    variances = np.diag(with_channels @ unmixing.T)
    return (with_channels**2 / np.outer(variances, np.diag(covariance))).max(axis=1)


def _subtract_filtered(
    inst: Instance, names: list[str], unmixing: np.ndarray, patterns: np.ndarray
) -> None:
    """Work block by block. The filter's context before a block is kept from before its change."""
    band = BandPass(_REMOVED, inst.info["sfreq"])
    intact = ~marked_in_any(inst, names)
    for stretch_start, stretch_stop in usable_stretches(inst):
        before = np.empty((len(unmixing), 0))
        for start, stop in blocks(inst, stretch_start, stretch_stop):
            data = read_samples(inst, names, start, min(stop + band.margin, stretch_stop))
            courses = np.hstack([before, unmixing @ np.nan_to_num(data)])
            first, last = before.shape[1], before.shape[1] + stop - start
            muscle = patterns.T @ (band(courses)[:, first:last] * intact[start:stop])
            write_samples(inst, names, start, data[:, : stop - start] - muscle)
            before = courses[:, :last][:, -band.margin :]
