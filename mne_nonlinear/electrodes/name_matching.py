"""The one rule by which a name that the user or a sidecar gives finds its channel."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence

import mne

from ..argument_checks import as_list
from ..wording import list_quoted
from .electrode_names import bare_name, canonical, find_electrodes, is_pair, scalp_electrodes


def match_channels(
    names: str | Iterable[str], channels: Sequence[str] | mne.Info
) -> dict[str, str]:
    """Find the channel that each name means, however the two are spelled.

    A name means the channel with exactly that label. Failing that, it means the one whose label
    differs only in case, blanks, punctuation or a leading ``EEG``; failing that, the one at the
    same electrode, derivation or pair (``T7`` for ``EEG T3-Ref``); failing that, the one whose
    numbers differ only in leading zeros (``LA8`` for ``LA08``).

    Parameters
    ----------
    names : str | list of str
        The names to look for.
    channels : list of str | mne.Info
        All labels of one recording. With an ``Info``, only scalp channels count as electrodes.

    Returns
    -------
    dict
        From each name to its label. A name that fits no channel, or several, is left out.

    Examples
    --------
    >>> from mne_nonlinear.electrodes.name_matching import match_channels
    >>> match_channels(["T7", "ecg", "Oz"], ["EEG T3-Ref", "ECG "])
    {'T7': 'EEG T3-Ref', 'ecg': 'ECG '}
    """
    if isinstance(channels, mne.Info):
        labels, electrodes = channels.ch_names, scalp_electrodes(channels)
    else:
        labels = list(dict.fromkeys(channels))
        electrodes = find_electrodes(labels)
    spellings = [_spelling(label) for label in labels]
    unpadded = [_unpadded(label) for label in labels]
    places = [
        _place(label) if is_pair(label) else electrode
        for label, electrode in zip(labels, electrodes, strict=True)
    ]
    found = {}
    for name in as_list(names):
        rules = [
            (name, labels),
            (_spelling(name), spellings),
            (_place(name), places),
            (_unpadded(name), unpadded),
        ]
        for key, keys in rules:
            fitting = [label for label, own in zip(labels, keys, strict=True) if key and own == key]
            if len(fitting) == 1:
                found[name] = fitting[0]
                break
    return found


def describe_unmatched(
    argument: str, names: Collection[str], channels: Sequence[str] | mne.Info
) -> str | None:
    """Return a message about the names that match no channel, if there are any."""
    matches = match_channels(names, channels)
    unknown = [name for name in names if name not in matches]
    if not unknown:
        return None
    labels = channels.ch_names if isinstance(channels, mne.Info) else channels
    return f"{argument} names {list_quoted(unknown)}, but the channels are {list_quoted(labels)}."


def _spelling(label: str) -> str:
    """Drop what typing and exporting change. Numbers stay apart: ``G1-2`` is not ``G12``."""
    text = unicodedata.normalize("NFKC", label).strip().casefold()
    text = re.sub(r"^(eeg|psg)[\s_:.-]+(?=\w)", "", text)
    return " ".join(re.findall(r"\d+|[^\W\d_]+|[^\w\s:.-]|-$", text))


def _unpadded(label: str) -> str:
    return re.sub(r"\b0+(?=\d)", "", _spelling(label))


def _place(name: str) -> str | None:
    """Return the electrode, derivation or pair under today's names."""
    members = [bare_name(part) for part in (name.split("/") if is_pair(name) else [name])]
    return canonical("/".join(filter(None, members))) if all(members) else None
