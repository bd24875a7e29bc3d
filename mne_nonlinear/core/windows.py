"""Picks, time span, annotations and conditions become windows, which are read in blocks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias, TypedDict

import mne
import numpy as np

from ..argument_checks import UnsuitableDataError, check_duration, to_samples
from ..deferred_warnings import warn
from ..electrodes.electrode_names import scalp_electrodes
from ..io.units import nominal_rate
from ..kernels.valid_windows import usable_windows
from ..slow_imports import pd
from ..wording import counted, naming
from .band_filters import Filter, filter_finite
from .bands import Band, BandLike, BandsLike, resolve_bands
from .conditions import Conditions, raw_spans, select_epochs
from .data_checks import check_amplitude, check_data
from .good_segments import Span, blank_marked, channel_marks, marked_epochs
from .picks import Picks, pick_channels
from .rounding_error import constant_windows, rounding_floors
from .sample_access import (
    BLOCK,
    Instance,
    as_real,
    read_by_channel,
    read_samples,
    rows_of,
    with_known_length,
)
from .shared_cache import shared

Window: TypeAlias = float | Literal["whole"]

# Where pieces are cut depends on neither the channels nor n_jobs, so results do not either.
_PIECE = 2**16  # samples of one channel that are filtered together


class Common(TypedDict, total=False):
    """The keyword arguments that every measure takes."""

    window: Window | None
    step: float | None
    picks: Picks
    exclude: Sequence[str] | str
    tmin: float | None
    tmax: float | None
    reject_by_annotation: bool
    conditions: Conditions | None
    band: BandLike | None
    n_jobs: int | None
    verbose: bool | str | int | None


class _Piece(NamedTuple):
    low: int  # the samples to read, with the filter's margin
    high: int
    start: int  # where the first window begins
    n_windows: int
    length: int


@dataclass(frozen=True)
class Block:
    """Pieces of signal end to end, and the equally long windows within them."""

    data: np.ndarray
    edges: np.ndarray  # the bounds of the pieces in ``data``
    starts: np.ndarray
    length: int
    channels: range  # where rows and windows belong in the result
    windows: slice
    floors: np.ndarray  # for each row, the range of mere rounding error

    @cached_property
    def _varying(self) -> np.ndarray:
        return ~constant_windows(self.data, self.starts, self.length, self.floors)

    def prepare(
        self, rows: slice, apply: Filter | None
    ) -> tuple[np.ndarray, np.ndarray, int, np.ndarray]:
        """Return filtered rows, the windows' starts and length in them, and which are usable."""
        data = self.data[rows]
        usable = usable_windows(data, self.starts, self.length)  # before a filter hides flatness
        usable &= self._varying[rows]
        if apply is None:
            return data, self.starts, self.length, usable
        parts = [filter_finite(apply, part) for part in np.split(data, self.edges[1:-1], axis=1)]
        edges = np.cumsum([0] + [part.shape[1] for part in parts])
        piece = np.searchsorted(self.edges, self.starts, "right") - 1
        length = round(self.length * apply.rate)
        starts = edges[piece] + np.rint((self.starts - self.edges[piece]) * apply.rate).astype(int)
        starts = np.minimum(starts, edges[piece + 1] - length)
        return np.hstack(parts) if len(parts) > 1 else parts[0], starts, length, usable


class Windows:
    """The windows of a Raw or Epochs; epochs are addressed as if laid end to end."""

    def __init__(self, inst: Instance, usual: Window, common: Common) -> None:
        picks = common.get("picks")
        self.info = pick_channels(inst, picks, common.get("exclude", "bads"))
        by_type = picks is None or (isinstance(picks, str) and picks in ("eeg", "data"))
        check_data(inst, self.info, by_name=not by_type)
        self.sfreq, self.common = nominal_rate(self.info["sfreq"]), common
        electrodes = shared(inst, "electrodes", lambda: scalp_electrodes(inst.info))
        self.electrodes = [electrodes[row] for row in rows_of(inst, self.info.ch_names)]
        self.epoched = isinstance(inst, mne.BaseEpochs)
        window, step = common.get("window"), common.get("step")
        if window is None:
            window = "whole" if self.epoched else usual
        self.length = None if window == "whole" else check_duration("window", window, self.sfreq)
        if self.length is None and step is not None:
            raise ValueError("step needs a window in seconds, but the window is whole.")
        self.step = self.length if step is None else check_duration("step", step, self.sfreq)
        self.source = self._inst = inst
        self.spans = self._find_spans()
        self.marks = channel_marks(self._inst) if common.get("reject_by_annotation", True) else {}
        self.longest = self.length or max((s.stop - s.start for s in self.spans), default=1)
        self.shortest = 1  # the fewest samples that the measure can use
        self._keep_spans(self.longest if self.length else 1, f"window={window!r} s")

    def _find_spans(self) -> list[Span]:
        inst, conditions = self._inst, self.common.get("conditions")
        n_times = len(inst.times) if self.epoched else int(inst.n_times)
        origin = inst.tmin if self.epoched else 0.0
        tmin, tmax = self.common.get("tmin"), self.common.get("tmax")
        limits = np.array([-np.inf if tmin is None else tmin, np.inf if tmax is None else tmax])
        first, last = to_samples(np.clip(limits - origin, -1, n_times / self.sfreq), self.sfreq)
        first, last = max(int(first), 0), min(int(last) + 1, n_times)
        if first >= last or not limits[0] <= limits[1]:
            raise ValueError(
                f"tmin={tmin} and tmax={tmax} leave no sample of the data, which run from "
                f"{origin:g} to {origin + (n_times - 1) / self.sfreq:g} s."
            )
        reject = self.common.get("reject_by_annotation", True)
        if not self.epoched:
            return raw_spans(inst, first, last, reject, conditions)
        if conditions is not None:
            inst = select_epochs(inst, conditions)
        self._inst = inst = with_known_length(inst)
        self._marked = marked_epochs(inst, reject)
        if not reject and self._marked.any():
            warn(
                "There is a discontinuity, such as a boundary, in "
                f"{counted(self._marked.sum(), 'epoch')}. "
                "Such epochs are NaN even with reject_by_annotation=False."
            )
        names = {code: name for name, code in inst.event_id.items()}
        ranges = [(i * n_times + first, i * n_times + last) for i in range(len(inst))]
        codes = inst.events[:, 2]
        return [Span(*both, *both, names[code]) for both, code in zip(ranges, codes, strict=True)]

    def _keep_spans(self, n_samples: int, reason: str) -> None:
        kept = [span for span in self.spans if span.stop - span.start >= n_samples]
        if not kept:
            longest = max((span.stop - span.start for span in self.spans), default=0)
            raise UnsuitableDataError(
                f"{reason} does not fit: the longest {'epoch' if self.epoched else 'clean stretch'}"
                f" is {longest / self.sfreq:g} s."
                if longest
                else "No clean data are left."
            )
        if lost := {s.condition for s in self.spans} - {s.condition for s in kept}:
            conditions = naming("condition", sorted(map(str, lost)))
            warn(f"{reason} does not fit any stretch of the {conditions}.")
        self.spans = kept

    def require(self, n_samples: int, purpose: str) -> None:
        """Refuse a window too short for a measure; with whole stretches, skip the short ones."""
        need = f"{purpose} needs at least {n_samples / self.sfreq:g} s ({n_samples} samples)"
        self.shortest = max(self.shortest, n_samples)
        if self.length is None:
            self._keep_spans(n_samples, f"{need}, so window='whole'")
        elif self.length < n_samples:
            asked = self.common.get("window") is not None
            raise (ValueError if asked else UnsuitableDataError)(
                f"{need}, but window is {self.length / self.sfreq:g} s."
            )

    def check_amplitude(self) -> None:
        """Warn if the EEG cannot be in volts. A measure that depends on amplitude calls this."""
        check_amplitude(self._inst, self.info.ch_names)

    def bands(self, bands: BandsLike | None = None) -> list[Band]:
        """Resolve ``band`` or ``bands``, and require a cycle of the slowest."""
        found = resolve_bands(self.common.get("band"), bands, self.sfreq, self.longest / self.sfreq)
        for band in found:
            if band.low:
                self.require(int(self.sfreq / band.low), f"The band {band.name!r}")
        return found

    @property
    def params(self) -> dict[str, float | str | None]:
        """The sampling rate, and the window and step as they were rounded."""
        window = self.length / self.sfreq if self.length else "whole"
        return {"sfreq": self.sfreq, "window": window, "step": self.step and self.step / self.sfreq}

    def _counts(self) -> np.ndarray:
        sizes = np.array([span.stop - span.start for span in self.spans])
        if self.length is None:
            return np.ones_like(sizes)
        return (sizes - self.length) // self.step + 1

    def __len__(self) -> int:
        return int(self._counts().sum())

    def sum_of_lengths(self, power: int = 1) -> int:
        """Add up the windows' lengths in samples, each raised to a power."""
        if self.length is None:
            return sum((span.stop - span.start) ** power for span in self.spans)
        return len(self) * self.length**power

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """Split the last axis, of windows, by span."""
        return np.split(values, self._counts().cumsum()[:-1], axis=-1)

    def table(self) -> pd.DataFrame:
        """Return each window's condition, onset and duration, and its epoch if it has one."""
        counts = self._counts()
        start, stop, _, _, condition = (np.repeat(c, counts) for c in zip(*self.spans, strict=True))
        duration = np.broadcast_to(self.length or stop - start, start.shape) / self.sfreq
        within_span = np.arange(len(start)) - np.repeat(counts.cumsum() - counts, counts)
        start += within_span * (self.step or 0)
        table = pd.DataFrame(
            {"condition": condition, "onset": start / self.sfreq, "duration": duration}, copy=False
        )
        if self.epoched:
            epoch, sample = np.divmod(start, len(self._inst.times))
            table = table.assign(onset=self._inst.times[sample], epoch=self._inst.selection[epoch])
        return table

    def _pieces(self, margin: int) -> Iterator[_Piece]:
        for span, count in zip(self.spans, self._counts().tolist(), strict=True):
            length = self.length or span.stop - span.start
            step = self.step or length
            # A piece is long beside what is read twice: the filter's margins, and any overlap.
            overlapping = step < length
            piece_samples = max(_PIECE, 8 * margin, 4 * length if overlapping else 0)
            per_piece = max(piece_samples // step, 1)
            for done in range(0, count, per_piece):
                n_windows = min(per_piece, count - done)
                start = span.start + done * step
                stop = start + (n_windows - 1) * step + length
                low = max(span.low, start - margin)
                high = min(span.high, stop + margin)
                yield _Piece(low, high, start, n_windows, length)

    def blocks(self, margin: int = 0, together: bool = False) -> Iterator[Block]:
        """Read the windows in bounded memory; with ``together``, each block has all channels."""
        group: list[_Piece] = []
        size = done = 0
        limit = min(BLOCK // self.info["nchan"], 2 * _PIECE)
        for piece in self._pieces(margin):
            if group and (piece.length != group[0].length or size + piece.high - piece.low > limit):
                yield from self._blocks_of(group, done, together)
                done += sum(one.n_windows for one in group)
                group, size = [], 0
            group.append(piece)
            size += piece.high - piece.low
        yield from self._blocks_of(group, done, together)

    def _blocks_of(self, pieces: list[_Piece], done: int, together: bool) -> Iterator[Block]:
        edges = np.cumsum([0] + [piece.high - piece.low for piece in pieces])
        starts = np.concatenate(
            [
                edge + piece.start - piece.low + np.arange(piece.n_windows) * (self.step or 0)
                for edge, piece in zip(edges, pieces, strict=False)
            ]
        )
        first, n_channels = pieces[0], self.info["nchan"]
        place = slice(done, done + len(starts))
        names, floors = self.info.ch_names, rounding_floors(self.info)
        if together or self.epoched or edges[-1] * n_channels <= 12 * BLOCK:
            data = self._read_pieces(pieces)
            yield Block(data, edges, starts, first.length, range(n_channels), place, floors)
        else:
            channels = read_by_channel(self._inst, names, first.low, first.high)
            for row, data in enumerate(channels):
                data = blank_marked(as_real(data), [names[row]], self.marks, first.low)
                rows = range(row, row + 1)
                yield Block(data, edges, starts, first.length, rows, place, floors[rows])

    def _read_pieces(self, pieces: list[_Piece]) -> np.ndarray:
        if all(one.high == following.low for one, following in pairwise(pieces)):
            return self._read(pieces[0].low, pieces[-1].high)
        return np.hstack([self._read(piece.low, piece.high) for piece in pieces])

    def _read(self, low: int, high: int) -> np.ndarray:
        data = as_real(read_samples(self._inst, self.info.ch_names, low, high))
        if self.epoched:
            data[:, self._marked[np.arange(low, high) // len(self._inst.times)]] = np.nan
        return blank_marked(data, self.info.ch_names, self.marks, low)
