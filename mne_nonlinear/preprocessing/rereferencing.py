"""Setting a new reference."""

from typing import Literal

from ..core.sample_access import VOLTAGES, good_channels, mix
from ..core.windows import Instance
from ..electrodes.name_matching import match_channels


def set_reference(
    inst: Instance, whole: list[str], reference: list[str] | Literal["average"]
) -> None:
    """Subtract, in place, the mean of the named channels or of all ``whole`` ones."""
    kinds = dict(zip(inst.ch_names, inst.get_channel_types(), strict=True))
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
        targets = [name for name in good_channels(inst) if kinds[name] == kind]
        mix(inst, members, targets, lambda sources, own: own - sources.mean(axis=0))
        inst.set_eeg_reference([], ch_type=kind)  # only notes that the reference is the user's


def _named(inst: Instance, whole: list[str], names: list[str]) -> list[str]:
    found = match_channels(names, inst.info)
    if unknown := [name for name in names if found.get(name) not in whole]:
        raise ValueError(
            f"reference names {', '.join(unknown)}, but the good channels are {', '.join(whole)}."
        )
    return list(dict.fromkeys(found.values()))
