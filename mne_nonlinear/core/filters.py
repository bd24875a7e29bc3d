"""Filters over one finite piece of signal at a time, shaped (n_rows, n_samples)."""

from fractions import Fraction
from typing import Literal, Protocol, TypeAlias

import mne
import numpy as np
from scipy import fft

from .bands import Band

Output: TypeAlias = Literal["real", "analytic", "envelope"]


class Filter(Protocol):
    """What the reader of blocks needs to know of a filter."""

    margin: int  # samples of context wanted on each side of a block
    rate: float  # output samples per input sample

    def __call__(self, x: np.ndarray) -> np.ndarray: ...


class BandPass:
    """MNE's default zero-phase FIR filter; one FFT gives it and the analytic signal together."""

    rate = 1.0

    def __init__(self, band: Band, sfreq: float, output: Output = "real") -> None:
        high = band.high if band.high < sfreq / 2 else None
        self.taps = mne.filter.create_filter(None, sfreq, band.low or None, high, verbose="error")
        self.band, self.output = band, output
        # The FIR reaches half its length; the Hilbert transform's tail needs more.
        self.margin = len(self.taps) * (1 if output == "real" else 2)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        n, half = x.shape[1], len(self.taps) // 2
        edge = min(len(self.taps), n) - 1
        size = fft.next_fast_len(n + edge + max(edge, half) + 1, real=True)
        padded = np.zeros((len(x), size))
        signal = padded[:, edge : edge + n]
        np.subtract(x, x.mean(axis=1, keepdims=True) if self.band.low else 0, out=signal)
        # As in MNE: the ends are mirrored through their last sample, then padded with zeros.
        padded[:, :edge] = 2 * signal[:, :1] - signal[:, edge:0:-1]
        padded[:, edge + n : 2 * edge + n] = 2 * signal[:, -1:] - signal[:, ::-1][:, 1 : edge + 1]
        centred = np.bincount((np.arange(len(self.taps)) - half) % size, self.taps, size)
        gain = fft.rfft(centred).real
        spectrum = fft.rfft(padded, overwrite_x=True)
        if self.output == "real":
            spectrum *= gain
            return fft.irfft(spectrum, size, overwrite_x=True)[:, edge : edge + n]
        gain[1 : (size + 1) // 2] *= 2
        spectrum *= gain
        analytic = fft.ifft(spectrum, size)[:, edge : edge + n]
        return np.abs(analytic) if self.output == "envelope" else analytic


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


def true_runs(mask: np.ndarray) -> np.ndarray:
    """Give the (start, stop) of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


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
