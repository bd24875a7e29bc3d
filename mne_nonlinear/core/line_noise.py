"""Finding power-line noise in spectra, shaped (n_channels, n_freqs)."""

from collections.abc import Callable, Sequence

import numpy as np

MAINS = (50, 60)  # Hz
_NEIGHBOURS = (2.5, 5.5)  # Hz from a line, outside the main lobe of a second's taper
_PERIODOGRAM_HEIGHT = 6  # over the median power of the 10 Hz beside it
_TINY = np.finfo(float).tiny ** 0.5  # only so that 0 / 0 is 0


def _floor(
    power: np.ndarray, offset: np.ndarray, beside: np.ndarray, average: Callable[..., np.ndarray]
) -> np.ndarray:
    """Return the power beside a line on its higher side, so that a slope is not taken for one."""
    sides = [beside & (offset < 0), beside & (offset > 0)]
    return np.max([average(power[:, side], axis=1) for side in sides if side.any()], axis=0)


def can_see_line(line: float, sfreq: float) -> bool:
    """Check whether a frequency has neighbours on both sides."""
    return line + _NEIGHBOURS[0] + 1 <= sfreq / 2


def line_height(power: np.ndarray, freqs: np.ndarray, line: float) -> np.ndarray:
    """Return each channel's power at a line over that beside it, in dB, in an averaged spectrum."""
    offset = freqs - line
    beside = (np.abs(offset) > _NEIGHBOURS[0]) & (np.abs(offset) < _NEIGHBOURS[1])
    if not (beside[offset < 0].any() and beside[offset > 0].any()):
        return np.full(len(power), np.nan)
    floor = _floor(power, offset, beside, np.mean)
    with np.errstate(divide="ignore", invalid="ignore"):
        height = 10 * np.log10(power[:, np.abs(offset).argmin()] / floor)
    return np.where(np.isfinite(height), height, np.nan)


def lines_in_periodograms(
    powers: Sequence[np.ndarray], freqs: Sequence[np.ndarray], sfreq: float
) -> list[int]:
    """Find the multiples of 50 and 60 Hz that stand out in some channel, in the median piece.

    Unlike an averaged spectrum, a periodogram is noisy and has any resolution. So this takes
    medians, over ranges that widen with the resolution.
    """
    lines = []
    multiples = {line for mains in MAINS for line in range(mains, int(sfreq / 2) + 1, mains)}
    for line in sorted(multiples):
        heights = []
        for power, hertz in zip(powers, freqs, strict=True):
            offset = hertz - line
            peak = power[:, np.abs(offset) <= max(0.5, hertz[1])].mean(axis=1)
            floor = _floor(power, offset, np.abs(offset) <= max(10, 6 * hertz[1]), np.median)
            heights.append(peak / (floor + _TINY))
        if np.median(heights, axis=0).max() > _PERIODOGRAM_HEIGHT:
            lines.append(line)
    return lines
