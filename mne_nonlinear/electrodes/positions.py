"""Where channels lie on the head, and on the page."""

from collections.abc import Sequence

import mne
import numpy as np

from ..deferred_warnings import warn
from .electrode_names import EARS, find_electrodes, is_pair, standard_positions
from .position_checks import DoubtfulPositionsError, fit_to_head


def is_placed(channel: dict) -> bool:
    return bool(np.isfinite(channel["loc"][:3]).all() and channel["loc"][:3].any())


def checked_positions(info: mne.Info, source: str = "the montage") -> dict[str, np.ndarray]:
    """Return the placed channels' positions. Those on the scalp are corrected, or dropped."""
    placed = {ch["ch_name"]: ch["loc"][:3] for ch in info["chs"] if is_placed(ch)}
    kinds = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    scalp = [name for name in placed if kinds[name] in ("eeg", "csd")]
    if not scalp:
        return placed
    electrodes = dict(zip(info.ch_names, _electrodes_of(info.ch_names), strict=True))
    frames = {ch["coord_frame"] for ch in info["chs"] if ch["ch_name"] in scalp}
    axes_known = mne.io.constants.FIFF.FIFFV_COORD_UNKNOWN not in frames
    xyz = np.array([placed[name] for name in scalp])
    try:
        xyz = fit_to_head(xyz, [electrodes[name] for name in scalp], axes_known)
    except DoubtfulPositionsError as error:
        warn(
            f"The positions in {source} were not used: {error}. Channels with 10-20 labels take "
            "their standard places. For others, give positions in a known frame such as CapTrak."
        )
        return {name: place for name, place in placed.items() if name not in scalp}
    return placed | dict(zip(scalp, xyz, strict=True))


def _electrodes_of(names: Sequence[str]) -> list[str | None]:
    """Recognise electrodes, taking a pair for its first member."""
    return find_electrodes([name.partition("/")[0] if is_pair(name) else name for name in names])


def standard_position(name: str | None) -> np.ndarray:
    """Look up head coordinates: mid-way along a bipolar lead, and a pair's first member."""
    parts = (name or "").partition("/")[0].split("-")
    known = standard_positions()
    parts = [part for part in parts if part not in EARS] if len(parts) > 1 else parts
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
        electrodes = _electrodes_of(names)
    own = checked_positions(info) if info else {}
    rows = zip(names, electrodes, strict=True)
    return np.array([own[n] if n in own else standard_position(e) for n, e in rows]).reshape(-1, 3)


def flatten_positions(xyz: np.ndarray) -> np.ndarray:
    """Project head coordinates to the page; Fpz, T7 and Oz lie near radius 0.8."""
    x, y, z = (xyz - [0, 0.015, 0.045]).T
    radius = 0.8 * np.arctan2(np.hypot(x, y), z) / (np.pi / 2)
    return np.column_stack([x, y]) * (radius / np.maximum(np.hypot(x, y), 1e-12))[:, None]
