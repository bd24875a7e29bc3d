"""Surrogates that are fair to a filtered signal in short pieces.

The Fourier transform treats a piece as periodic. The jump from its end to its start has power at
every frequency, and random phases spread that over the surrogate, which is then rougher than the
data. So the ends of each piece are first matched by a bridge: a linear model of its channel runs on
from the end and back from the start, and the two fade into each other. If the data are linear
noise, so very nearly is the bridged piece. Its surrogates are then as likely as itself, and so are
their first parts.

No bridge can close a drift or a sinusoid without a trace. The lowest frequencies and mains lines
therefore keep their phases, which leaves that argument whole.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..argument_checks import UnsuitableDataError
from ..intervals import true_runs
from ..kernels import autoregression
from ..slow_imports import fft, ndimage
from .line_noise import lines_in_periodograms
from .windows import Windows

_HIGHEST_ORDER = 100  # of the model; below that, a fifth of the piece
_LONGEST_BRIDGE = 2**14  # samples; below that, a bridge is about half as long as its piece
_ROUNDS = 20  # of the amplitude adjustment
_TINY = np.finfo(float).tiny ** 0.5  # only so that 0 / 0 is 0


def shortest_piece(sfreq: float) -> int:
    """Return the fewest samples whose model is good enough to keep a test's level."""
    return max(100, int(0.5 * sfreq))


def check_spans(windows: Windows) -> list[tuple[int, int]]:
    """Return (start, stop) of each span, or refuse spans that can have no fair surrogate."""
    ranges = [(span.start, span.stop) for span in windows.spans]
    if any(later[0] < earlier[1] for earlier, later in pairwise(ranges)):
        raise ValueError(
            "conditions overlap, and a sample has one surrogate. Test them one by one."
        )
    sizes = np.array([stop - start for start, stop in ranges])
    shortest = shortest_piece(windows.sfreq)
    short = sizes[sizes < shortest].sum() / sizes.sum()
    if short > 0.5:
        pieces = "epochs" if windows.epoched else "clean stretches"
        raise UnsuitableDataError(
            f"A surrogate test keeps its error rate only in {pieces} of at least "
            f"{shortest / windows.sfreq:g} s ({shortest} samples), and {short:.0%} of the data "
            "are in shorter ones. Cut longer epochs, or test the continuous recording."
        )
    return ranges


def shuffle_phases(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Add the same random phases to every row, which keeps the cross-spectra too."""
    n = x.shape[1]
    return fft.irfft(fft.rfft(x) * _random_phasors(n, rng), n)


def _random_phasors(n: int, rng: np.random.Generator) -> np.ndarray:
    phasors = np.exp(2j * np.pi * rng.random(n // 2 + 1))
    phasors[0] = 1
    if n % 2 == 0:
        phasors[-1] = 1
    return phasors


def with_amplitudes(x: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
    """Return the spectrum that has the phases of ``x`` and these amplitudes."""
    spectrum = fft.rfft(x)
    return spectrum * (amplitudes / np.maximum(np.abs(spectrum), _TINY))


@dataclass(frozen=True)
class _BridgedPiece:
    """One piece of some channels, and its bridge."""

    samples: slice
    size: int
    spectrum: np.ndarray
    kept: np.ndarray  # the frequencies that keep their phase

    def restored(self, spectrum: np.ndarray) -> np.ndarray:
        return fft.irfft(np.where(self.kept, self.spectrum, spectrum), self.size)

    def shuffled(self, rng: np.random.Generator) -> np.ndarray:
        return self.restored(self.spectrum * _random_phasors(self.size, rng))


class EndMatchedSurrogates:
    """The clean pieces of (n_channels, n_samples), bridged once to draw many surrogates.

    With ``quick``, the bridges draw on only as many innovations as they need, and not on all.
    """

    def __init__(
        self,
        data: np.ndarray,
        ranges: Sequence[tuple[int, int]],
        sfreq: float,
        rng: np.random.Generator,
        quick: bool = False,
    ) -> None:
        self._data = data
        alike = defaultdict(list)  # channels with the same pieces get the same random phases
        for row, x in enumerate(data):
            alike[_usable_pieces(x, ranges, shortest_piece(sfreq))].append(row)
        self._groups = [
            (rows, _bridge(data[rows], pieces, sfreq, rng, quick))
            for pieces, rows in alike.items()
            if pieces
        ]

    def draw(self, adjust_amplitudes: bool, rng: np.random.Generator) -> np.ndarray:
        """Return a copy of the data in which every piece is replaced by a surrogate."""
        surrogate = self._data.copy()
        for rows, pieces in self._groups:
            drawn = [piece.shuffled(rng) for piece in pieces]
            if adjust_amplitudes:
                values = np.hstack([self._data[rows, piece.samples] for piece in pieces])
                drawn = _adjusted(drawn, pieces, values)
            for piece, new in zip(pieces, drawn, strict=True):
                surrogate[rows, piece.samples] = new[:, : piece.samples.stop - piece.samples.start]
        return surrogate


def _usable_pieces(
    x: np.ndarray, ranges: Sequence[tuple[int, int]], shortest: int
) -> tuple[tuple[int, int], ...]:
    """Split at samples that are not finite, and leave out what is short or flat."""
    return tuple(
        (start, stop)
        for first, last in ranges
        for start, stop in (first + true_runs(np.isfinite(x[first:last]))).tolist()
        if stop - start >= shortest and np.ptp(x[start:stop])
    )


def _bridge(
    data: np.ndarray,
    pieces: Sequence[tuple[int, int]],
    sfreq: float,
    rng: np.random.Generator,
    quick: bool,
) -> list[_BridgedPiece]:
    parts = [data[:, start:stop] for start, stop in pieces]
    mean = np.hstack(parts).mean(axis=1, keepdims=True)
    centred = [part - mean for part in parts]
    models = np.array(
        [autoregression.fit_models(rows, _HIGHEST_ORDER) for rows in zip(*centred, strict=True)]
    )
    onward = _continuations(centred, models, rng, quick)
    backward = _continuations([part[:, ::-1] for part in centred], models, rng, quick)
    closed = [
        np.hstack([part, mean + fading + rising[:, ::-1]])
        for part, fading, rising in zip(parts, onward, backward, strict=True)
    ]
    sizes = [samples.shape[1] for samples in closed]
    spectra = [fft.rfft(samples) for samples in closed]
    freqs = [fft.rfftfreq(size, 1 / sfreq) for size in sizes]
    lines = lines_in_periodograms([np.abs(spectrum) ** 2 for spectrum in spectra], freqs, sfreq)
    bridged = []
    for (start, stop), size, spectrum, hertz in zip(pieces, sizes, spectra, freqs, strict=True):
        cycle_a_bridge = sfreq / (size - (stop - start))  # Hz
        kept = hertz <= 1.5 * cycle_a_bridge
        for line in lines:
            kept |= np.abs(hertz - line) <= 0.5 + 4 * cycle_a_bridge
        bridged.append(_BridgedPiece(slice(start, stop), size, spectrum, kept))
    return bridged


def _continuations(
    parts: list[np.ndarray], models: np.ndarray, rng: np.random.Generator, quick: bool
) -> Iterator[np.ndarray]:
    """Continue each part as its models might, fading out over the length of its bridge."""
    orders = [min(part.shape[1] // 5, _HIGHEST_ORDER) for part in parts]
    own_models = [models[:, order, : order + 1] for order in orders]
    innovations = list(map(autoregression.innovations, own_models, parts))
    lengths = [_bridge_length(part.shape[1]) for part in parts]
    sources = [
        own[:, : fft.next_fast_len(length, real=True)] if quick else own
        for own, length in zip(innovations, lengths, strict=True)
    ]
    # Shocks come from all parts: a part's own would repeat its chance couplings in its bridge.
    pool = shuffle_phases(np.hstack([_whitened(own) for own in sources]), rng)
    pool *= rng.choice([-1, 1])  # random phases leave the mean as it is
    for part, model, own, length in zip(parts, own_models, innovations, lengths, strict=True):
        state = part[:, 1 - model.shape[1] :]
        shocks, pool = _rms(own) * pool[:, :length], pool[:, length:]
        expected = autoregression.run(model, state, np.zeros_like(shocks))
        noise = autoregression.run(model, np.zeros_like(state), shocks)
        fade = np.cos(np.pi / 2 * np.sin(np.linspace(0, np.pi / 2, length)) ** 2) ** 2
        yield fade * expected + np.sqrt(fade) * noise  # noises add by their power


def _bridge_length(n: int) -> int:
    return fft.next_fast_len(n + min(n // 2, _LONGEST_BRIDGE), real=True) - n


def _rms(x: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(x**2, axis=1, keepdims=True))


def _whitened(innovations: np.ndarray) -> np.ndarray:
    """Take out the colour that the model left, and the scale; the rows keep their coherence."""
    spectrum = fft.rfft(innovations)
    nearby = ndimage.convolve1d(np.abs(spectrum) ** 2, np.ones(15))
    white = fft.irfft(spectrum / np.sqrt(nearby + _TINY), innovations.shape[1])
    return white / (_rms(white) + _TINY)


def _adjusted(
    drawn: list[np.ndarray], pieces: list[_BridgedPiece], values: np.ndarray
) -> list[np.ndarray]:
    """Alternately restore each channel's distribution of values and each piece's spectrum.

    Forcing exact values on few samples roughens them. So the distribution is that of all pieces
    together, and the last step is the spectrum's.
    """
    edges = np.cumsum([piece.size for piece in pieces])
    ranks = np.linspace(0, values.shape[1] - 1, edges[-1])
    wanted = np.array([np.interp(ranks, np.arange(len(row)), np.sort(row)) for row in values])
    amplitudes = [np.abs(piece.spectrum) for piece in pieces]
    for _ in range(_ROUNDS):
        joined = np.hstack(drawn)
        np.put_along_axis(joined, joined.argsort(axis=1), wanted, axis=1)
        parts = zip(pieces, np.split(joined, edges[:-1], axis=1), amplitudes, strict=True)
        drawn = [piece.restored(with_amplitudes(part, own)) for piece, part, own in parts]
    return drawn
