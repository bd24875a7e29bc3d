"""Recognising a constant signal after a filter, which leaves only its rounding error."""

import mne
import numpy as np

_RELATIVE = 1e-13  # of the samples' size; a low-pass keeps the constant
_VOLTS, _OTHER_UNITS = 1e-15, 1e-24  # a high-pass removes it. MEG has about 1e-13 T.
_N_PROBES = 4


def rounding_floors(info: mne.Info) -> np.ndarray:
    """Return, for each channel, a range that is far below any signal."""
    in_volts = [channel["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V for channel in info["chs"]]
    return np.where(in_volts, _VOLTS, _OTHER_UNITS)


def is_constant(samples: np.ndarray, floor: float | np.ndarray) -> np.ndarray:
    """Check whether the last axis varies by no more than rounding error."""
    low, high = samples.min(axis=-1), samples.max(axis=-1)
    with np.errstate(invalid="ignore", over="ignore"):
        return high - low <= np.maximum(floor, _RELATIVE * np.abs(low))


def constant_windows(
    data: np.ndarray, starts: np.ndarray, length: int, floors: np.ndarray
) -> np.ndarray:
    """Check each row and window. A few samples suffice to clear nearly all of them."""
    probes = starts + np.arange(_N_PROBES)[:, None] * length // _N_PROBES
    # With windows last in memory, NumPy compares many of them at once.
    constant = is_constant(data.take(probes, axis=1).swapaxes(1, 2), floors[:, None])
    for row, window in np.argwhere(constant):
        start = starts[window]
        constant[row, window] = is_constant(data[row, start : start + length], floors[row])
    return constant
