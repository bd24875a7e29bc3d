"""A bounded excerpt of a long recording, on which to fit a model."""

from collections.abc import Sequence

import mne
import numpy as np

from ..core.good_segments import blank_marked, channel_marks, mark_samples, usable_stretches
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
    """Copy about ``seconds`` from all over into one Raw, with a boundary between the parts.

    Samples that are marked bad in their channel are NaN.
    """
    stretches = spread_sample(inst, seconds)
    info = mne.pick_info(inst.info, rows_of(inst, names), verbose="error")
    data, marks = gather(inst, names, stretches), channel_marks(inst)
    joins = np.diff(stretches).cumsum()[:-1]
    for part, (start, _) in zip(np.split(data, joins, axis=1), stretches, strict=False):
        blank_marked(part, names, marks, start)
    raw = mne.io.RawArray(data, info, verbose="error")
    mark_samples(raw, np.column_stack([joins, joins]), "EDGE boundary")
    return raw
