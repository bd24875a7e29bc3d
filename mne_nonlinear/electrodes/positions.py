"""Where channels lie on the head, and on the page."""

from collections.abc import Sequence

import mne
import numpy as np

from .labels import EARS, find_electrodes, is_pair, standard_positions


def is_placed(channel: dict) -> bool:
    return bool(np.isfinite(channel["loc"][:3]).all() and channel["loc"][:3].any())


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
        electrodes = find_electrodes([n.partition("/")[0] if is_pair(n) else n for n in names])
    own = {ch["ch_name"]: ch["loc"][:3] for ch in (info["chs"] if info else []) if is_placed(ch)}
    rows = zip(names, electrodes, strict=True)
    return np.array([own[n] if n in own else standard_position(e) for n, e in rows]).reshape(-1, 3)


def flatten_positions(xyz: np.ndarray) -> np.ndarray:
    """Project head coordinates to the page; the ring through Fpz, T7 and Oz is near radius 0.8."""
    x, y, z = (xyz - [0, 0.015, 0.045]).T
    radius = 0.8 * np.arctan2(np.hypot(x, y), z) / (np.pi / 2)
    return np.column_stack([x, y]) * (radius / np.maximum(np.hypot(x, y), 1e-12))[:, None]
