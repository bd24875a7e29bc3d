"""Left/right pairs of channels, found by name or by position."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import mne
import numpy as np

from ..arguments import UnsuitableDataError, listing
from ..notices import warn
from .labels import EARS, bare_name, canonical, mirror
from .positions import is_placed

PairsLike: TypeAlias = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Pairs:
    """Pairs as (numerator, denominator) labels, and as channels of their own."""

    labels: list[tuple[str, str]]
    left_out: list[str]
    info: mne.Info
    electrodes: list[str | None]

    def rows(self, ch_names: Sequence[str]) -> np.ndarray:
        """Index the numerators and the denominators, as (2, n_pairs)."""
        if missing := [ch for pair in self.labels for ch in pair if ch not in ch_names]:
            raise ValueError(f"The measure has no value for the channel(s) {listing(missing)}.")
        return np.array([[ch_names.index(ch) for ch in pair] for pair in self.labels]).T


def select_pairs(
    info: mne.Info,
    electrodes: Sequence[str | None],
    usable: Sequence[str],
    pairs: PairsLike | None,
    side: str = "left",
) -> Pairs:
    """Find or check the pairs among all channels; keep those with both members ``usable``."""
    names = dict(zip(info.ch_names, electrodes, strict=True))
    if pairs is None:
        found, alone = pair_channels(info, electrodes)
    else:
        found, alone = list(dict.fromkeys(_check_pair(pair, info, names) for pair in pairs)), []
    kept = [pair for pair in found if set(pair) <= set(usable)]
    if not kept:
        raise UnsuitableDataError(
            f"No left/right pair among the good channels {listing(usable)}. Set a montage, or "
            "name the pairs: pairs=[('left label', 'right label'), ...]."
        )
    left_out = [f"{ch} (no mirror channel)" for ch in alone if ch in usable]
    left_out += [
        f"{'/'.join(pair)} ({' and '.join(ch for ch in pair if ch not in usable)} bad or unpicked)"
        for pair in found
        if pair not in kept and set(pair) & {*usable, *info["bads"]}
    ]
    if left_out:
        warn(f"Left out of the pairs: {'; '.join(left_out)}.")
    kept = [pair[::-1] for pair in kept] if side == "right" else kept
    short = ["/".join((bare_name(ch) if names[ch] else None) or ch for ch in pair) for pair in kept]
    first = [info.ch_names.index(pair[0]) for pair in kept]
    paired = mne.create_info(short, info["sfreq"], info.get_channel_types(first))
    for channel, index in zip(paired["chs"], first, strict=True):
        channel["loc"] = info["chs"][index]["loc"].copy()
    known = [
        canonical(s) if names[a] and names[b] else None
        for s, (a, b) in zip(short, kept, strict=True)
    ]
    return Pairs(kept, left_out, paired, known)


def _check_pair(
    pair: Sequence[str], info: mne.Info, names: dict[str, str | None]
) -> tuple[str, str]:
    if isinstance(pair, str) or len(pair) != 2:
        raise ValueError(f"pairs takes a list of (left, right) labels, got the item {pair!r}.")
    labels = {name: label for label, name in names.items() if name}
    left, right = (
        ch if ch in names else labels.get(canonical(bare_name(ch) or ""), ch) for ch in pair
    )
    if unknown := [ch for ch in (left, right) if ch not in names]:
        raise ValueError(f"pairs names {listing(unknown)}, but the channels are {listing(names)}.")
    if left == right or len(set(info.get_channel_types([left, right]))) > 1:
        raise ValueError(f"pairs: {left!r} and {right!r} must be two channels of one sensor type.")
    return left, right


def pair_channels(
    info: mne.Info, electrodes: Sequence[str | None]
) -> tuple[list[tuple[str, str]], list[str]]:
    """Find (left, right) labels by name, else by position; also the labels with no mirror."""
    labels = {name: label for name, label in zip(electrodes, info.ch_names, strict=True) if name}
    pairs, alone = [], []
    for name, label in labels.items():
        first, _, second = name.partition("-")
        number = re.search(r"\d+", first)
        if number is None or first in EARS or second == mirror(first):
            continue
        if mirror(name) not in labels:
            alone.append(label)
        elif int(number[0]) % 2:
            pairs.append((label, labels[mirror(name)]))
    kinds = info.get_channel_types()
    for kind in dict.fromkeys(kinds):
        unnamed = zip(info["chs"], kinds, electrodes, strict=True)
        placed = [ch for ch, k, name in unnamed if k == kind and not name and is_placed(ch)]
        pairs += _pair_by_position(placed, kind) if len(placed) > 1 else []
    return pairs, alone


def _pair_by_position(channels: list[dict], kind: str) -> list[tuple[str, str]]:
    """Pair channels that are each other's nearest mirror image, within half their spacing."""
    xyz = np.array([channel["loc"][:3] for channel in channels])
    flip = np.array([-1, 1, 1])
    spacing = np.linalg.norm(xyz[:, None] - xyz, axis=-1)
    tolerance = min(0.015, np.median(np.where(spacing > 1e-4, spacing, np.inf).min(axis=1)) / 2)
    distance = np.linalg.norm(xyz[:, None] * flip - xyz, axis=-1)
    cost = distance
    if kind == "grad":  # two planar gradiometers share a place and differ in direction
        direction = np.array([channel["loc"][3:6] for channel in channels])
        cost = distance + 0.01 * (1 - np.abs(direction * flip @ direction.T))
    nearest = cost.argmin(axis=1)
    return [
        (channels[left]["ch_name"], channels[right]["ch_name"])
        for left, right in enumerate(nearest)
        if nearest[right] == left
        and xyz[left, 0] < -0.002 < 0.002 < xyz[right, 0]
        and distance[left, right] <= tolerance
    ]
