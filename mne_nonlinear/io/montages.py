"""Positions from a BIDS electrodes.tsv or from the recording itself, checked before use.

mne-bids trusts the declared unit and frame, and a wrong one would pair front with back.
"""

import re
from pathlib import Path

import mne
import numpy as np

from ..deferred_warnings import warn
from ..electrodes.name_matching import match_channels
from ..electrodes.positions import checked_positions, is_placed
from ..wording import list_quoted
from .text_files import read_json
from .text_tables import read_table, to_numbers

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
# The frames of BIDS by their axes: x to the nose and y to the left, or x right and y to the nose.
_ALS = re.compile(r"CTF|EEGLAB(-HJ)?|4DBti|KitYokogawa", re.I)
_RAS = re.compile(
    r"CapTrak|(Elekta)?Neuromag.*|ChietiItab|ACPC|ScanRAS|fs.*|MNI.*|ICBM.*|IXI.*|Talairach", re.I
)
_DEPTH = ("ecog", "seeg", "dbs")


def set_positions(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    name: str,
    electrodes: Path | None,
    coordsystem: Path | None,
) -> None:
    """Set the table's positions, or correct the file's own. Unusable positions only warn."""
    if electrodes:
        try:
            info = _with_table(inst.info, electrodes, coordsystem)
        except (ValueError, OSError) as error:
            warn(f"The positions in {electrodes.name} were not used: {error}")
        else:
            if places := checked_positions(info, electrodes.name):
                _place(inst, places)
                return
    own = {ch["ch_name"]: ch["loc"][:3] for ch in inst.info["chs"] if is_placed(ch)}
    places = checked_positions(inst.info, name)
    if any(not np.array_equal(places.get(label, []), own[label]) for label in own):
        _place(inst, places)


def _place(inst: mne.io.BaseRaw | mne.BaseEpochs, places: dict[str, np.ndarray]) -> None:
    kinds = dict(zip(inst.ch_names, inst.get_channel_types(), strict=True))
    places = {label: xyz for label, xyz in places.items() if kinds[label] in ("eeg", *_DEPTH)}
    montage = mne.channels.make_dig_montage(places, coord_frame="head") if places else None
    inst.set_montage(montage, on_missing="ignore", verbose="error")


def _with_table(info: mne.Info, electrodes: Path, coordsystem: Path | None) -> mne.Info:
    """Return an info of the electrodes alone, placed as the two sidecars declare."""
    table = read_table(electrodes)
    if missing := [column for column in ("name", "x", "y", "z") if column not in table]:
        raise ValueError(f"it has no column {list_quoted(missing)}.")
    table = table.dropna(subset=["name", "x", "y", "z"]).set_index("name")
    if table.index.has_duplicates:
        raise ValueError(f"it has {table.index[table.index.duplicated()][0]!r} twice.")
    xyz = np.column_stack([to_numbers(table[axis], electrodes) for axis in "xyz"])
    kinds = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    labels = [label for label, kind in kinds.items() if kind in ("eeg", *_DEPTH)]
    matches = match_channels(table.index, labels)
    if len(table) and not matches:  # a table of nothing but n/a is common, and says nothing
        raise ValueError("it places none of the channels of the data.")
    unplaced = [label for label in labels if label not in matches.values()]
    spare = table.index.difference(list(match_channels(table.index, info.ch_names)))
    if unplaced and len(spare):
        warn(
            f"{electrodes.name} has no position for {list_quoted(unplaced, 8)}, and its rows "
            f"{list_quoted(spare, 8)} fit no channel. If they are the same, spell them alike."
        )
    depth = any(kinds[label] in _DEPTH for label in matches.values())
    system, unit = _frame(coordsystem, "iEEG" if depth else "EEG")
    xyz = xyz * _METRES.get(unit, 1.0)  # on the scalp, the size of a head corrects a wrong unit
    if _ALS.fullmatch(system):
        xyz = np.column_stack([-xyz[:, 1], xyz[:, 0], xyz[:, 2]])
    known = bool(_ALS.fullmatch(system) or _RAS.fullmatch(system))
    if depth and not (known and 0.01 < np.linalg.norm(xyz, axis=1).max() < 0.2):
        raise ValueError(f"their frame {system!r} and unit {unit!r} do not place them in a head.")
    placed = mne.create_info(labels, info["sfreq"], [kinds[label] for label in labels])
    frames = mne.io.constants.FIFF
    for name, label in matches.items():
        channel = placed["chs"][labels.index(label)]
        channel["loc"][:3] = xyz[table.index.get_loc(name)]
        channel["coord_frame"] = frames.FIFFV_COORD_HEAD if known else frames.FIFFV_COORD_UNKNOWN
    return placed


def _frame(coordsystem: Path | None, prefix: str) -> tuple[str, str]:
    """Return the name of the coordinate system, and its unit."""
    content = read_json(coordsystem) if coordsystem else {}
    system = content.get(f"{prefix}CoordinateSystem", "Other")
    return str(system).strip(), str(content.get(f"{prefix}CoordinateUnits")).strip().lower()
