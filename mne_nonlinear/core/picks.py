"""From ``picks`` and ``exclude`` to channels, with names matched by the one rule."""

from collections.abc import Sequence
from typing import TypeAlias

import mne
import numpy as np

from ..arguments import UnsuitableDataError, as_list, listing
from ..electrodes.matching import match_channels
from ..notices import warn

Picks: TypeAlias = str | int | slice | Sequence[str] | Sequence[int] | np.ndarray | None


def pick_channels(
    inst: mne.io.BaseRaw | mne.BaseEpochs, picks: Picks, exclude: Sequence[str] | str
) -> mne.Info:
    """Cut a copy of the info to the picks, by MNE's own rules."""
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(f"inst must be a Raw or Epochs, got {type(inst).__name__}.")
    carrier = mne.io.RawArray(np.zeros((inst.info["nchan"], 1)), inst.info, verbose="error")
    by_status = isinstance(exclude, str) and exclude == "bads"
    left_out = [] if by_status else _excluded(as_list(exclude), inst.info)
    if picks is None:
        data_kinds = _data_kinds(carrier)
        left_out = inst.info["bads"] if by_status else left_out
        kinds = enumerate(carrier.get_channel_types())
        rows = [row for row, kind in kinds if kind in data_kinds]
        if {inst.ch_names[row] for row in rows} <= set(left_out):
            raise UnsuitableDataError(f"No good data channel among {listing(inst.ch_names)}.")
        carrier.pick(rows, verbose="error")
    else:
        carrier.pick(_respelled(picks, inst.info), "bads" if by_status else (), verbose="error")
    if set(carrier.ch_names) <= set(left_out):
        raise ValueError(f"exclude leaves none of the picks {listing(carrier.ch_names)}.")
    info = carrier.drop_channels([name for name in left_out if name in carrier.ch_names]).info
    info["subject_info"] = None  # results are shared more freely than recordings
    return info


def _data_kinds(raw: mne.io.BaseRaw) -> set[str]:
    try:
        return set(raw.get_channel_types(only_data_chs=True)) - {"ref_meg"}
    except ValueError:
        return set()


def _excluded(names: list[str], info: mne.Info) -> list[str]:
    labels = match_channels(map(str, names), info)
    if unknown := [name for name in names if name not in labels and name != "bads"]:
        warn(
            f"exclude names {listing(unknown)}, which fits no single one of the channels "
            f"{listing(info.ch_names)}. Nothing was left out for it."
        )
    return list(dict.fromkeys([*labels.values(), *(info["bads"] if "bads" in names else [])]))


def _respelled(picks: Picks, info: mne.Info) -> Picks:
    """Put labels for the names among picks; indices and sensor types stay as they are."""
    names = as_list(picks) if isinstance(picks, str | list | tuple | np.ndarray) else []
    if not names or not all(isinstance(name, str) for name in names):
        return picks
    kinds = {*mne.channel_indices_by_type(info), "all", "data", "meg", "fnirs", "eyetrack"}
    labels = match_channels(names, info)
    all_kinds = set(names) <= kinds
    if all_kinds and (set(names) & set(info.get_channel_types()) or not labels):
        return picks
    if unknown := [name for name in names if name not in labels]:
        raise ValueError(
            f"picks names {listing(unknown)}, which fits no single one of the channels "
            f"{listing(info.ch_names)}."
        )
    return list(dict.fromkeys(labels[name] for name in names))
