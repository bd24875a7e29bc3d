"""From ``picks`` and ``exclude`` to channels, with names matched by the one rule."""

from collections.abc import Sequence
from typing import TypeAlias

import mne
import numpy as np

from ..argument_checks import UnsuitableDataError, as_list
from ..deferred_warnings import warn
from ..electrodes.name_matching import match_channels
from ..wording import list_quoted
from .sample_access import Instance, check_instance, rows_of
from .shared_cache import shared

Picks: TypeAlias = str | int | slice | Sequence[str] | Sequence[int] | np.ndarray | None


def channel_types(info: mne.Info) -> dict[str, str]:
    """Return the type of each channel, by its label."""
    return {label: mne.channel_type(info, row) for row, label in enumerate(info.ch_names)}


def channels_of_type(info: mne.Info, *kinds: str) -> list[str]:
    """Return the labels of the channels of these types, good or bad."""
    return [label for label, kind in channel_types(info).items() if kind in kinds]


def pick_channels(inst: Instance, picks: Picks, exclude: Sequence[str] | str) -> mne.Info:
    """Cut a copy of the info to the picks, by MNE's own rules."""
    check_instance(inst)
    by_status = isinstance(exclude, str) and exclude == "bads"
    left_out = [] if by_status else _excluded(as_list(exclude), inst.info)
    if picks is None:
        labels = _data_channels(inst.info)
        left_out = inst.info["bads"] if by_status else left_out
        if set(labels) <= set(left_out):
            raise UnsuitableDataError(f"No good data channel among {list_quoted(inst.ch_names)}.")
    else:
        carrier = mne.io.RawArray(np.zeros((inst.info["nchan"], 1)), inst.info, verbose="error")
        carrier.pick(_respelled(picks, inst.info), "bads" if by_status else (), verbose="error")
        labels = carrier.ch_names
        if set(labels) <= set(left_out):
            raise ValueError(f"exclude leaves none of the picks {list_quoted(labels)}.")
    rows = rows_of(inst, [label for label in labels if label not in left_out])
    info = _info_of(inst, rows).copy()
    info["subject_info"] = None  # results are shared more freely than recordings
    return info


def _info_of(inst: Instance, rows: list[int]) -> mne.Info:
    """Return the info of some channels, which must not be changed. MNE's cutting is slow."""
    if rows == list(range(inst.info["nchan"])) and not inst.info["projs"]:
        return inst.info
    return shared(inst, ("info", *rows), lambda: mne.pick_info(inst.info, rows, verbose="error"))


def _data_channels(info: mne.Info) -> list[str]:
    every_row = np.arange(info["nchan"])
    data_kinds = set(info.get_channel_types(every_row, only_data_chs=True)) - {"ref_meg"}
    return channels_of_type(info, *data_kinds)


def _excluded(names: list[str], info: mne.Info) -> list[str]:
    labels = match_channels(map(str, names), info)
    if unknown := [name for name in names if name not in labels and name != "bads"]:
        warn(
            f"exclude names {list_quoted(unknown)}, which fits no single one of the channels "
            f"{list_quoted(info.ch_names)}. Nothing was left out for it."
        )
    return list(dict.fromkeys([*labels.values(), *(info["bads"] if "bads" in names else [])]))


def _respelled(picks: Picks, info: mne.Info) -> Picks:
    """Replace the names among picks with the channels' labels; keep indices and types."""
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
            f"picks names {list_quoted(unknown)}, which fits no single one of the channels "
            f"{list_quoted(info.ch_names)}."
        )
    return list(dict.fromkeys(labels[name] for name in names))
