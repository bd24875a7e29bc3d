"""Filters over one finite piece of signal at a time, shaped (n_rows, n_samples)."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Literal, Protocol, TypeAlias

import mne
import numpy as np

from ..intervals import true_runs
from ..slow_imports import fft
from .bands import Band

Output: TypeAlias = Literal["real", "analytic", "envelope"]


class Filter(Protocol):
    """What the reader of blocks needs to know of a filter."""

    margin: int  # samples of context wanted on each side of a block
    rate: float  # output samples per input sample

    def __call__(self, x: np.ndarray) -> np.ndarray: ...


@lru_cache(maxsize=64)
def _taps(sfreq: float, low: float | None, high: float | None) -> np.ndarray:
    """Design a filter once for all measures and recordings."""
    taps = mne.filter.create_filter(None, sfreq, low, high, verbose="error")
    taps.flags.writeable = False
    return taps


class BandPass:
    """MNE's default zero-phase FIR filter; one FFT gives it and the analytic signal together."""

    rate = 1.0

    def __init__(self, band: Band, sfreq: float, output: Output = "real") -> None:
        high = band.high if band.high < sfreq / 2 else None
        self.taps = _taps(sfreq, band.low or None, high)
        self.band, self.output = band, output
        # The FIR reaches half its length; the Hilbert transform's tail needs more.
        self.margin = len(self.taps) * (1 if output == "real" else 2)
        self._last_gain = (0, np.empty(0))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        filtered = FilterBank([self])(x)[..., 0]
        return np.abs(filtered) if self.output == "envelope" else filtered

    def gain(self, size: int) -> np.ndarray:
        """Return what to multiply a real FFT of this size by."""
        known_size, gain = self._last_gain
        if size != known_size:  # epochs ask for one size again and again
            places = (np.arange(len(self.taps)) - len(self.taps) // 2) % size
            gain = fft.rfft(np.bincount(places, self.taps, size)).real
            if self.output != "real":
                gain[1 : (size + 1) // 2] *= 2
            self._last_gain = (size, gain)
        return gain


class FilterBank:
    """Band-passes that pad alike, after one forward FFT; gives (n_rows, n_samples, n_bands).

    The padding follows a filter's length and reaches the analytic signal. So only filters of one
    length share a transform, and a band's result does not depend on the other bands.
    """

    rate = 1.0

    def __init__(self, filters: Sequence[BandPass]) -> None:
        self.filters, self.margin = filters, filters[0].margin

    @classmethod
    def grouping(cls, filters: Sequence[BandPass]) -> list["FilterBank"]:
        """Put filters into as few banks as can be."""
        alike = defaultdict(list)
        for one in filters:
            alike[len(one.taps), bool(one.band.low), one.output].append(one)
        return [cls(group) for group in alike.values()]

    def __call__(self, x: np.ndarray) -> np.ndarray:
        first, n = self.filters[0], x.shape[1]
        edge = min(len(first.taps), n) - 1
        size = fft.next_fast_len(n + edge + max(edge, len(first.taps) // 2) + 1, real=True)
        real = first.output == "real"
        gains = [one.gain(size) for one in self.filters]
        out = np.empty((len(gains), *x.shape), float if real else complex)
        per_batch = 2 * max(2**15 // size, 1)  # rows that fit the cache; the FFT takes two at once
        for row in range(0, len(x), per_batch):
            rows = slice(row, row + per_batch)
            spectrum = fft.rfft(_padded(x[rows], edge, size, centre=bool(first.band.low)))
            for gain, filtered in zip(gains, out, strict=True):
                whole = (
                    fft.irfft(spectrum * gain, size) if real else _analytic(spectrum, gain, size)
                )
                filtered[rows] = whole[:, edge : edge + n]
        return np.moveaxis(out, 0, -1)


def _padded(x: np.ndarray, edge: int, size: int, centre: bool) -> np.ndarray:
    """As in MNE: the ends are mirrored through their last sample, then padded with zeros."""
    n, padded = x.shape[1], np.zeros((len(x), size))
    signal = padded[:, edge : edge + n]
    np.subtract(x, x.mean(axis=1, keepdims=True) if centre else 0, out=signal)
    padded[:, :edge] = 2 * signal[:, :1] - signal[:, edge:0:-1]
    padded[:, edge + n : 2 * edge + n] = 2 * signal[:, -1:] - signal[:, ::-1][:, 1 : edge + 1]
    return padded


def _analytic(spectrum: np.ndarray, gain: np.ndarray, size: int) -> np.ndarray:
    one_sided = np.zeros((len(spectrum), size), complex)
    np.multiply(spectrum, gain, out=one_sided[:, : len(gain)])
    return fft.ifft(one_sided, overwrite_x=True)


class FourierPass:
    """Keep the Fourier coefficients of a band, and come back at another sampling rate."""

    def __init__(self, band: Band, sfreq: float, new_sfreq: float) -> None:
        self.band, self.sfreq = band, sfreq
        self.ratio = Fraction(new_sfreq / sfreq).limit_denominator(10_000)
        self.rate = float(self.ratio)
        self.margin = round(60 * sfreq)  # a sharp edge at 0.5 Hz rings for long

    def __call__(self, x: np.ndarray) -> np.ndarray:
        n, unit = x.shape[1], self.ratio.denominator
        edge = unit * -(-min(n, self.margin // 4) // unit)
        size = unit * fft.next_fast_len(-(-(n + 2 * edge) // unit), real=True)
        centred = x - x.mean(axis=1, keepdims=True)
        spectrum = fft.rfft(np.pad(centred, ((0, 0), (edge, size - n - edge)), "reflect"))
        freqs = fft.rfftfreq(size, 1 / self.sfreq)
        spectrum *= self.rate * ((freqs >= self.band.low) & (freqs <= self.band.high))
        first = int(edge * self.ratio)
        return fft.irfft(spectrum, int(size * self.ratio))[:, first : first + round(n * self.rate)]


def filter_finite(apply: Filter, x: np.ndarray) -> np.ndarray:
    """Filter rows so that a sample that is not finite splits its row and stays NaN."""
    finite = np.isfinite(x)
    if finite.all():
        return apply(x)
    whole = finite.all(axis=1)
    out = apply(np.where(whole[:, None], x, 0))
    for row in np.flatnonzero(~whole):
        out[row] = np.nan
        for start, stop in true_runs(finite[row]):
            first = round(start * apply.rate)
            part = apply(x[row : row + 1, start:stop])[0, : out.shape[1] - first]
            out[row, first : first + len(part)] = part
    return out
