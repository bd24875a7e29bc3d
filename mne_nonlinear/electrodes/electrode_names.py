"""From channel labels to 10-20 electrodes."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache

import mne
import numpy as np

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
EARS = {"A1", "A2", "M1", "M2"}
_COMMON_REFERENCE = re.compile(r"ref\d?|le|re|lm|ar|avg?|avr|car|cle|[am]1\+?[am]?2|[01]", re.I)


@cache
def standard_positions() -> dict[str, np.ndarray]:
    montage = mne.channels.make_standard_montage("colin27_1005")
    to_head = mne.channels.compute_native_head_t(montage)
    positions = montage.get_positions()["ch_pos"]
    return {name: mne.transforms.apply_trans(to_head, xyz) for name, xyz in positions.items()}


@cache
def _spellings() -> dict[str, str]:
    return {name.upper(): name for name in [*standard_positions(), "T1", "T2"]}


@lru_cache(4096)
def bare_name(label: str) -> str | None:
    """Strip a label to its electrode or derivation, keeping an old name such as T3."""
    text = re.sub(r"^(eeg|psg)[\s_:.-]*", "", label.strip(), flags=re.I)
    text = re.sub(r"-eeg\s+", "-", text, flags=re.I)  # MNE's bipolar names join two whole labels
    parts = [part for part in re.split(r"[\s_:./-]+", text) if part]
    if len(parts) > 2 and parts[-1].isdigit():  # MNE's running number of a repeated label
        parts.pop()
    if len(parts) > 1 and _COMMON_REFERENCE.fullmatch(parts[-1]):
        parts.pop()
    names = [_spellings().get(part.upper(), "") for part in parts]
    return "-".join(names) if all(names) and len(names) in (1, 2) else None


def canonical(name: str) -> str:
    """Replace old names, such as T3, in an electrode, a derivation or a pair."""
    return re.sub(r"\w+", lambda match: _OLD_NAMES.get(match[0], match[0]), name)


def mirror(name: str) -> str:
    """Return the same electrode or derivation on the other side of the head."""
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
    names = claimed_names(labels)
    claims = Counter(names)
    return [name if claims[name] == 1 else None for name in names]


def claimed_names(labels: Sequence[str]) -> list[str | None]:
    """Return the canonical name that each label claims, even if another claims it too."""
    names = [bare_name(label) for label in labels]
    wires = [re.fullmatch(r"(?:EEG[\s_-]*)?([A-Z])\d+", label.strip()) for label in labels]
    banks = [wire[1] for wire, name in zip(wires, names, strict=True) if wire and not name]
    if sum(bank in "ABCDFGH" for bank in banks) >= 3:
        names = [None if wire else name for wire, name in zip(wires, names, strict=True)]
    return [name and canonical(name) for name in names]


def scalp_electrodes(info: mne.Info) -> list[str | None]:
    """Recognise electrodes among the scalp channels only: depth contact C3 is not C3."""
    return find_electrodes(scalp_labels(info))


def scalp_labels(info: mne.Info) -> list[str]:
    """Return each scalp channel's label, and an empty one for any other channel."""
    channels = zip(info.ch_names, info.get_channel_types(), strict=True)
    return [label if kind in ("eeg", "csd") else "" for label, kind in channels]


def is_pair(name: str) -> bool:
    """Check whether a name is a pair, like ``C3/C4``, and not a derivation, like ``C3/A2``."""
    first, slash, second = name.partition("/")
    return bool(slash) and (
        bare_name(name) is None or canonical(second) == mirror(canonical(first))
    )
