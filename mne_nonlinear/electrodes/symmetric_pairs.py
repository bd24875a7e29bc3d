"""Left/right pairs of channels, found by name or by position."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import mne
import numpy as np

from ..argument_checks import UnsuitableDataError
from ..deferred_warnings import warn
from ..wording import list_quoted, naming
from .electrode_names import EARS, bare_name, claimed_names, mirror, scalp_labels
from .interpolated_channels import interpolated_channels
from .name_matching import describe_unmatched, match_channels
from .positions import checked_positions, is_placed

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
            raise ValueError(f"The measure has no value for the {naming('channel', missing)}.")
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
        found, alone = list(dict.fromkeys(_check_pair(pair, info) for pair in pairs)), {}
    faults = dict.fromkeys(interpolated_channels(info), "interpolated")
    faults |= {label: "bad or unpicked" for label in info.ch_names if label not in usable}
    kept = [pair for pair in found if not faults.keys() & set(pair)]
    left_out = [f"{label} ({cause})" for label, cause in alone.items() if label in usable]
    for pair in found:
        if pair not in kept and set(pair) & {*usable, *info["bads"]}:
            causes = " and ".join(f"{label} {faults[label]}" for label in pair if label in faults)
            left_out.append(f"{'/'.join(pair)} ({causes})")
    listed = f"Left out of the pairs: {'; '.join(left_out)}." if left_out else ""
    if not kept:
        raise UnsuitableDataError(
            f"No left/right pair among the good channels {list_quoted(usable)}. Set a montage, or "
            f"name the pairs: pairs=[('left label', 'right label'), ...]. {listed}".strip()
        )
    if left_out:
        warn(listed)
    kept = [pair[::-1] for pair in kept] if side == "right" else kept
    short = {label: (name and bare_name(label)) or label for label, name in names.items()}
    pair_names = [f"{short[a]}/{short[b]}" for a, b in kept]
    known = [f"{names[a]}/{names[b]}" if names[a] and names[b] else None for a, b in kept]
    return Pairs(kept, left_out, _pair_info(info, kept, pair_names), known)


def _pair_info(info: mne.Info, pairs: list[tuple[str, str]], names: list[str]) -> mne.Info:
    """Describe each pair as a channel at the place of its first member."""
    first = [info.ch_names.index(pair[0]) for pair in pairs]
    paired = mne.create_info(names, info["sfreq"], info.get_channel_types(first))
    places = checked_positions(info)
    for channel, index in zip(paired["chs"], first, strict=True):
        channel["loc"] = info["chs"][index]["loc"].copy()
        channel["loc"][:3] = places.get(info.ch_names[index], np.nan)
    return paired


def _check_pair(pair: Sequence[str], info: mne.Info) -> tuple[str, str]:
    if isinstance(pair, str) or len(pair) != 2:
        raise ValueError(f"pairs takes a list of (left, right) labels, got the item {pair!r}.")
    pair = [str(name) for name in pair]
    if problem := describe_unmatched("pairs", pair, info):
        raise ValueError(problem)
    labels = match_channels(pair, info)
    left, right = (labels[name] for name in pair)
    if left == right or len(set(info.get_channel_types([left, right]))) > 1:
        raise ValueError(f"pairs: {left!r} and {right!r} must be two channels of one sensor type.")
    return left, right


def pair_channels(
    info: mne.Info, electrodes: Sequence[str | None]
) -> tuple[list[tuple[str, str]], dict[str, str]]:
    """Find (left, right) labels by name, else by position; also why a label has no mirror."""
    labels = {name: label for name, label in zip(electrodes, info.ch_names, strict=True) if name}
    claims = claimed_names(scalp_labels(info))
    repeated = {
        label: name
        for label, name in zip(info.ch_names, claims, strict=True)
        if name and claims.count(name) > 1
    }
    pairs, alone = [], {label: f"{name} occurs twice" for label, name in repeated.items()}
    for name, label in labels.items():
        first, _, second = name.partition("-")
        number = re.search(r"\d+", first)
        if number is None or first in EARS or second == mirror(first):
            continue
        if mirror(name) in repeated.values():
            alone[label] = f"its mirror {mirror(name)} occurs twice"
        elif mirror(name) not in labels:
            alone[label] = "no mirror channel"
        elif int(number[0]) % 2:
            pairs.append((label, labels[mirror(name)]))
    named = {*labels.values(), *repeated}
    unnamed = [ch for ch in info["chs"] if ch["ch_name"] not in named and is_placed(ch)]
    places = checked_positions(info) if unnamed else {}
    kinds = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    for kind in dict.fromkeys(kinds.values()):
        placed = [ch for ch in unnamed if kinds[ch["ch_name"]] == kind and ch["ch_name"] in places]
        pairs += _pair_by_position(placed, places, kind) if len(placed) > 1 else []
    return pairs, alone


def _pair_by_position(
    channels: list[dict], places: dict[str, np.ndarray], kind: str
) -> list[tuple[str, str]]:
    """Pair channels that are each other's nearest mirror image, within half their spacing."""
    xyz = np.array([places[channel["ch_name"]] for channel in channels])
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
