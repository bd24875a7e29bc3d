"""A bounded excerpt of a long recording, on which to fit a model."""

from collections.abc import Sequence

import mne
import numpy as np

from ..core.good_segments import mark_samples, usable_stretches
from ..core.sample_access import Instance, gather, rows_of


def spread_sample(inst: Instance, seconds: float) -> np.ndarray:
    """Choose (start, stop) ranges that span the recording and last about ``seconds`` in all."""
    stretches, sfreq = usable_stretches(inst), inst.info["sfreq"]
    if np.diff(stretches).sum() <= seconds * sfreq:
        return stretches
    size = round(min(20, seconds / 4) * sfreq)
    parts = np.array(
        [
            (first, min(first + size, stop))
            for start, stop in stretches
            for first in range(start, stop, size)
        ]
    )
    count = max(int(seconds * sfreq / np.diff(parts).mean()), 1)
    return parts[np.linspace(0, len(parts) - 1, count).round().astype(int)]


def excerpt(inst: Instance, names: Sequence[str], seconds: float) -> mne.io.RawArray:
    """Copy about ``seconds`` from all over into one Raw, with a boundary between the parts."""
    stretches = spread_sample(inst, seconds)
    info = mne.pick_info(inst.info, rows_of(inst, names), verbose="error")
    raw = mne.io.RawArray(gather(inst, names, stretches), info, verbose="error")
    joins = np.diff(stretches).cumsum()[:-1]
    mark_samples(raw, np.column_stack([joins, joins]), "EDGE boundary")
    return raw
