"""The left/right pairs of one analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import mne
import numpy as np

from .arguments import UnsuitableDataError, listing
from .channels import bare_name, canonical, pair_channels
from .notices import warn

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
