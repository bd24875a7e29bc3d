"""Setting a new reference."""

from collections.abc import Sequence

from ..arguments import as_list
from ..core.windows import Instance
from ..electrodes.labels import find_electrodes
from .steps import VOLTAGES


def set_reference(inst: Instance, whole: list[str], reference: str | Sequence[str]) -> None:
    """Subtract, in place, the mean of the named channels or of all ``whole`` ones."""
    kinds = dict(zip(whole, inst.get_channel_types(whole), strict=True))
    chosen = whole
    if reference != "average":
        labels = dict(zip(find_electrodes(whole), whole, strict=True)) | {
            name: name for name in whole
        }
        names = as_list(reference)
        chosen = [
            labels.get(name if name in labels else find_electrodes([name])[0] or name, name)
            for name in names
        ]
        if unknown := [name for name in chosen if name not in whole]:
            raise ValueError(
                f"reference names {', '.join(unknown)}, but the good channels are "
                f"{', '.join(whole)}."
            )
    if not {kinds[name] for name in chosen} & set(VOLTAGES):
        raise ValueError("reference needs EEG or iEEG channels.")
    for kind in VOLTAGES:
        if members := [name for name in chosen if kinds[name] == kind]:
            if reference == "average" and len(members) < 2:
                raise ValueError(
                    f"An average reference of the one channel {members[0]} leaves nothing."
                )
            inst.set_eeg_reference(members, ch_type=kind)
