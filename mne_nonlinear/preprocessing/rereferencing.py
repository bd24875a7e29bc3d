"""Setting a new reference."""

from typing import Literal

from ..core.picks import channel_types
from ..core.sample_access import Instance, blocks, read_samples, write_samples
from ..electrodes.name_matching import match_channels
from .channel_selection import VOLTAGES, good_channels
from .messages import Finding
from .preprocessing_log import PreprocessingLog, add_warnings
from .quality import Quality

_HUGE = 20  # times the median amplitude; among 20 channels, as much as each one's own signal


def check_gains(inst: Instance, quality: Quality, log: PreprocessingLog) -> None:
    """Warn of a few huge channels, since an average reference puts them into every other."""
    amplitudes = quality.channels.set_index("channel")["amplitude"][good_channels(inst)]
    huge = amplitudes.index[amplitudes > _HUGE * amplitudes.median()]
    if len(huge):
        add_warnings(log, Finding("huge_in_reference", channels=huge, factor=_HUGE))


def set_reference(
    inst: Instance, whole: list[str], reference: list[str] | Literal["average"]
) -> None:
    """Subtract, in place, the mean of the named channels or of all ``whole`` ones."""
    kinds = channel_types(inst.info)
    chosen = whole if reference == "average" else _named(inst, whole, reference)
    if not {kinds[name] for name in chosen} & set(VOLTAGES):
        raise ValueError("reference needs EEG or iEEG channels.")
    for kind in VOLTAGES:
        members = [name for name in chosen if kinds[name] == kind]
        if not members:
            continue
        if reference == "average" and len(members) < 2:
            raise ValueError(
                f"An average reference of the one channel {members[0]} leaves nothing."
            )
        targets = good_channels(inst, kind)
        for start, stop in blocks(inst):
            mean = read_samples(inst, members, start, stop).mean(axis=0)
            write_samples(inst, targets, start, read_samples(inst, targets, start, stop) - mean)
        inst.set_eeg_reference([], ch_type=kind)  # only notes that the reference is the user's


def _named(inst: Instance, whole: list[str], names: list[str]) -> list[str]:
    found = match_channels(names, inst.info)
    if unknown := [name for name in names if found.get(name) not in whole]:
        raise ValueError(
            f"reference names {', '.join(unknown)}, but the good channels are {', '.join(whole)}."
        )
    return list(dict.fromkeys(found.values()))
