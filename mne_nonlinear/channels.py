"""From channel labels to electrodes, left/right pairs and positions."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

import mne
import numpy as np

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_EARS = {"A1", "A2", "M1", "M2"}
_COMMON_REFERENCE = re.compile(r"ref\d?|le|re|lm|ar|avg?|avr|car|cle|[am]1\+?[am]?2|[01]", re.I)


@cache
def _standard_positions() -> dict[str, np.ndarray]:
    montage = mne.channels.make_standard_montage("colin27_1005")
    to_head = mne.channels.compute_native_head_t(montage)
    positions = montage.get_positions()["ch_pos"]
    return {name: mne.transforms.apply_trans(to_head, xyz) for name, xyz in positions.items()}


@cache
def _spellings() -> dict[str, str]:
    return {name.upper(): name for name in [*_standard_positions(), "T1", "T2"]}


def bare_name(label: str) -> str | None:
    """Strip a label to its electrode or derivation, keeping an old name such as T3."""
    text = re.sub(r"^(eeg|psg)[\s_:.-]*", "", label.strip(), flags=re.I)
    parts = [part for part in re.split(r"[\s_:./-]+", text) if part]
    if len(parts) > 1 and _COMMON_REFERENCE.fullmatch(parts[-1]):
        parts.pop()
    names = [_spellings().get(part.upper(), "") for part in parts]
    return "-".join(names) if all(names) and len(names) in (1, 2) else None


def canonical(name: str) -> str:
    """Put today's names into an electrode, a derivation or a pair."""
    return re.sub(r"\w+", lambda match: _OLD_NAMES.get(match[0], match[0]), name)


def mirror(name: str) -> str:
    """Name the same electrode or derivation on the other side of the head."""
    return re.sub(r"\d+", lambda n: str(int(n[0]) + (1 if int(n[0]) % 2 else -1)), name)


def find_electrodes(labels: Sequence[str]) -> list[str | None]:
    """Recognise 10-20 electrodes and derivations in a recording's channel labels.

    Parameters
    ----------
    labels : list of str
        All labels of one recording: only the whole set shows whether ``C3`` is the 10-20
        electrode or the third wire of a BioSemi bank.

    Returns
    -------
    list of str or None
        The canonical name of each (``T7`` for ``EEG T3-Ref``, ``C3-M2`` for a derivation).
        None where the label is no such name, or where two labels claim one name.
    """
    names = [bare_name(label) for label in labels]
    wires = [re.fullmatch(r"(?:EEG[\s_-]*)?([A-Z])\d+", label.strip()) for label in labels]
    banks = [wire[1] for wire, name in zip(wires, names, strict=True) if wire and not name]
    if sum(bank in "ABCDFGH" for bank in banks) >= 3:
        names = [None if wire else name for wire, name in zip(wires, names, strict=True)]
    names = [name and canonical(name) for name in names]
    claims = Counter(names)
    return [name if claims[name] == 1 else None for name in names]


def scalp_electrodes(info: mne.Info) -> list[str | None]:
    """Recognise electrodes among the scalp channels only: depth contact C3 is not C3."""
    kinds = info.get_channel_types()
    labels = [ch if k in ("eeg", "csd") else "" for ch, k in zip(info.ch_names, kinds, strict=True)]
    return find_electrodes(labels)


def is_pair(name: str) -> bool:
    """Tell the pair ``C3/C4`` from the derivation ``C3/A2``."""
    first, slash, second = name.partition("/")
    return bool(slash) and (
        bare_name(name) is None or canonical(second) == mirror(canonical(first))
    )


def pair_channels(
    info: mne.Info, electrodes: Sequence[str | None]
) -> tuple[list[tuple[str, str]], list[str]]:
    """Find (left, right) labels by name, else by position; also the labels with no mirror."""
    labels = {name: label for name, label in zip(electrodes, info.ch_names, strict=True) if name}
    pairs, alone = [], []
    for name, label in labels.items():
        first, _, second = name.partition("-")
        number = re.search(r"\d+", first)
        if number is None or first in _EARS or second == mirror(first):
            continue
        if mirror(name) not in labels:
            alone.append(label)
        elif int(number[0]) % 2:
            pairs.append((label, labels[mirror(name)]))
    kinds = info.get_channel_types()
    for kind in dict.fromkeys(kinds):
        unnamed = zip(info["chs"], kinds, electrodes, strict=True)
        placed = [ch for ch, k, name in unnamed if k == kind and not name and _is_placed(ch)]
        pairs += _pair_by_position(placed, kind) if len(placed) > 1 else []
    return pairs, alone


def _is_placed(channel: dict) -> bool:
    return bool(np.isfinite(channel["loc"][:3]).all() and channel["loc"][:3].any())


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


def standard_position(name: str | None) -> np.ndarray:
    """Look up head coordinates: mid-way along a bipolar lead, and a pair's first member."""
    parts = (name or "").partition("/")[0].split("-")
    known = _standard_positions()
    parts = [part for part in parts if part not in _EARS] if len(parts) > 1 else parts
    if not parts or any(part not in known for part in parts):
        return np.full(3, np.nan)
    return np.mean([known[part] for part in parts], axis=0)


def channel_positions(
    names: Sequence[str],
    info: mne.Info | None = None,
    electrodes: Sequence[str | None] | None = None,
) -> np.ndarray:
    """Place channels by the montage in ``info``, else by electrode name; NaN where unknown."""
    if electrodes is None:
        electrodes = find_electrodes([n.partition("/")[0] if is_pair(n) else n for n in names])
    own = {ch["ch_name"]: ch["loc"][:3] for ch in (info["chs"] if info else []) if _is_placed(ch)}
    rows = zip(names, electrodes, strict=True)
    return np.array([own[n] if n in own else standard_position(e) for n, e in rows]).reshape(-1, 3)


def flatten_positions(xyz: np.ndarray) -> np.ndarray:
    """Project head coordinates to the page; the ring through Fpz, T7 and Oz is near radius 0.8."""
    x, y, z = (xyz - [0, 0.015, 0.045]).T
    radius = 0.8 * np.arctan2(np.hypot(x, y), z) / (np.pi / 2)
    return np.column_stack([x, y]) * (radius / np.maximum(np.hypot(x, y), 1e-12))[:, None]
