"""Replacing channels with weighted sums of others, without hiding or spreading a dropout.

A channel's marked samples are first estimated from the other channels, so that a sum in which it
is one of many stays right. A sum that leans on it inherits its mark.
"""

import mne
import numpy as np

from ..core.good_segments import ChannelMarks, channel_marks, usable_stretches
from ..core.picks import channel_types
from ..core.sample_access import Instance, blocks, count_samples, read_samples, write_samples
from .channel_selection import good_channels
from .dropouts import bridge_gaps, mark_channels, overlay
from .excerpts import excerpt

_LEANS = 0.2  # the weights of the marked channels, over the largest weight
_FIT_SECONDS = 60
_NO_SPANS = np.zeros((0, 2), int)


def estimate_marked(inst: Instance) -> None:
    """Replace, in place, marked samples with their regression on the channels of their type."""
    marks, kinds = channel_marks(inst), channel_types(inst.info)
    marked = [name for name in good_channels(inst) if name in marks]
    if not marked or not len(usable_stretches(inst)):
        return
    for kind in {kinds[name] for name in marked}:
        names = good_channels(inst, kind)
        covariance = _covariance(inst, names)
        for name in set(names) & set(marked):
            _estimate_channel(inst, name, names, covariance, marks)


def _covariance(inst: Instance, names: list[str]) -> np.ndarray:
    sample = excerpt(inst, names, _FIT_SECONDS).get_data()
    complete = sample[:, np.isfinite(sample).all(axis=0)]
    if complete.shape[1] < 10 * len(names):  # no weights, which leaves a straight line
        return np.zeros((len(names), len(names)))
    return np.atleast_2d(np.cov(complete))


def _estimate_channel(
    inst: Instance, name: str, names: list[str], covariance: np.ndarray, marks: ChannelMarks
) -> None:
    row = read_samples(inst, [name], 0, count_samples(inst))[0]
    for start, stop in marks[name].clip(0, len(row)):
        low, high = max(start - 1, 0), min(stop + 1, len(row))
        spans = [marks.get(other, _NO_SPANS) for other in names]
        intact = np.array([not np.any((own[:, 0] < high) & (own[:, 1] > low)) for own in spans])
        weights, among = np.zeros(len(names)), covariance[np.ix_(intact, intact)]
        weights[intact] = np.linalg.lstsq(among, covariance[intact, names.index(name)], 1e-10)[0]
        parts = [weights @ read_samples(inst, names, *span) for span in blocks(inst, low, high)]
        predicted = np.hstack(parts)
        residual = row[low:high] - predicted
        residual[start - low : stop - low] = np.nan
        bridge_gaps(residual)  # so that the estimate meets the signal at both ends
        row[start:stop] = (predicted + residual)[start - low : stop - low]
    write_samples(inst, [name], 0, row[None])


def write_sums(inst: Instance, targets: list[str], sources: list[str], weights: np.ndarray) -> None:
    """Overwrite the targets with ``weights @ sources``."""
    for start, stop in blocks(inst):
        write_samples(inst, targets, start, weights @ read_samples(inst, sources, start, stop))


def mix(inst: Instance, targets: list[str], sources: list[str], weights: np.ndarray) -> None:
    """Overwrite the targets with ``weights @ sources``, and pass on the marks that matter."""
    write_sums(inst, targets, sources, weights)
    marks, sizes = channel_marks(inst), np.abs(weights)
    parts, covers = overlay([marks.get(name, _NO_SPANS) for name in sources + targets])
    in_sources, in_targets = np.split(covers, [len(sources)])
    leans = sizes @ in_sources > _LEANS * sizes.max(axis=1, keepdims=True)
    inherited = zip(targets, leans & ~in_targets, strict=True)
    mark_channels(inst, {name: parts[chosen] for name, chosen in inherited})


def impulses(info: mne.Info) -> mne.io.RawArray:
    """Return a unit impulse for each channel. A linear step of MNE turns them into its weights."""
    return mne.io.RawArray(np.eye(info["nchan"]), info)


def waiting_projectors(info: mne.Info) -> list[mne.Projection]:
    """Return the projectors that are not applied yet."""
    return [projector for projector in info["projs"] if not projector["active"]]


def apply_projectors(inst: Instance) -> None:
    """Do what ``apply_proj`` does, in place: MNE would hold a second copy of the samples."""
    projected = impulses(inst.info).apply_proj()
    weights = projected.get_data()
    changed = (weights != np.eye(len(weights))).any(axis=1)
    if names := np.array(inst.ch_names)[changed].tolist():
        mix(inst, names, names, weights[np.ix_(changed, changed)])
    inst.info["projs"][:] = projected.info["projs"]
