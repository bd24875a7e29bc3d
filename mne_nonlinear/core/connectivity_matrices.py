"""The one path from a recording to a matrix of couplings for each band and window."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, Literal, NamedTuple, TypeAlias, TypeVar, get_args

import numpy as np

from ..argument_checks import UnsuitableDataError, check_choice, check_count
from ..deferred_warnings import warn
from ..electrodes.interpolated_channels import interpolated_channels
from ..kernels import phase_coupling
from ..kernels.symbolic_mutual_information import weighted_symbolic_information
from ..wording import list_quoted
from .band_filters import FilterBank
from .bands import Band, BandsLike
from .kernel_runner import band_pass, check_memory, run_tasks
from .runtime_limit import check_time
from .sample_access import Instance
from .shared_cache import has_room, keep, recall
from .windows import Block, Common, Window, Windows

Method: TypeAlias = Literal["ciplv", "plv", "iplv", "pli", "wpli", "coh", "aec", "wsmi"]
T = TypeVar("T")

_UNFILTERED = "unfiltered"
_PAIRS_A_SECOND = 2e9  # of samples of two channels
_BATCH = 2**20  # values in the matrices that are held at once


class Batch(NamedTuple, Generic[T]):
    """The reduced matrices of some windows in one band."""

    band: int
    windows: slice
    length: int  # of a window, in samples
    value: T


@dataclass(frozen=True)
class Coupling:
    """A checked method of connectivity; ``order`` and ``delay`` are those of wSMI's patterns."""

    method: str
    order: int
    delay: int

    @classmethod
    def checked(cls, method: str, order: int, delay: int) -> "Coupling":
        """Build one from the user's arguments."""
        check_choice("method", method, get_args(Method))
        if method != "wsmi" and (order, delay) != (3, 1):
            raise ValueError(f"order and delay apply only to method='wsmi', not to {method!r}.")
        return cls(method, check_count("order", order, 3, 5), check_count("delay", delay))

    def bands(self, windows: Windows, bands: BandsLike | None) -> list[Band]:
        """Resolve the bands, and refuse windows that are too short."""
        if self.method != "wsmi":
            return windows.bands(bands)
        windows.require((self.order - 1) * self.delay + 16, "wSMI with this order and delay")
        if bands is None and windows.common.get("band") is None:
            chosen = [Band(_UNFILTERED, 0.0, windows.sfreq / 2)]
        else:
            chosen = windows.bands(bands)
        highest = min(max(band.high for band in chosen), windows.info["lowpass"])
        resolved = windows.sfreq / (self.order * self.delay)
        if self.delay > 1 and highest > resolved:
            warn(
                f"wSMI with delay={self.delay} resolves up to {resolved:.3g} Hz, but the data "
                f"reach {highest:g} Hz. Pass band=(0, {int(resolved)}) to keep aliases out."
            )
        return chosen

    def matrices(self, data: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        """Return (n_windows, n_channels, n_channels) of analytic signals, or for wSMI real ones."""
        if self.method == "wsmi":
            return weighted_symbolic_information(data, starts, length, self.order, self.delay)
        if self.method == "aec":
            return phase_coupling.envelope_correlation(data, starts, length)
        if self.method in ("pli", "wpli"):
            return phase_coupling.lag_index(data, starts, length, self.method == "wpli")
        return phase_coupling.phase_locking(data, starts, length, self.method)


def node_windows(inst: Instance, usual: Window, common: Common) -> Windows:
    """Return the windows of the channels that can be nodes, which interpolated ones cannot."""
    windows = Windows(inst, usual, common)
    interpolated = interpolated_channels(windows.info)
    if not interpolated:
        return windows
    nodes = [name for name in windows.info.ch_names if name not in interpolated]
    if not nodes:
        raise UnsuitableDataError(
            f"{list_quoted(interpolated)} were interpolated, so no node is left."
        )
    if common.get("picks") is not None:
        warn(f"{list_quoted(interpolated)} were interpolated and are left out of the network.")
    return Windows(inst, usual, {**common, "picks": nodes})


def networks_of(windows: Windows) -> list[np.ndarray]:
    """Index the channels of each sensor type; one of them must have enough for a network."""
    kinds = np.array(windows.info.get_channel_types())
    networks = [np.flatnonzero(kinds == kind) for kind in dict.fromkeys(kinds)]
    if max(map(len, networks)) < 2:
        raise UnsuitableDataError(
            "A network needs at least two channels of one type; the good ones are "
            f"{list_quoted(windows.info.ch_names)}."
        )
    return networks


def reduce_matrices(
    windows: Windows, bands: list[Band], coupling: Coupling, reduce: Callable[[np.ndarray], T]
) -> Iterator[Batch[T]]:
    """Yield ``reduce(matrices)`` batch by batch. It must leave them as they are.

    Few matrices are held at once, unless work is shared and there is room for all.
    """
    n_channels, n_matrices = windows.info["nchan"], len(windows) * len(bands)
    check_memory(
        64 * n_channels * windows.longest,
        f"The analytic signals of {n_channels} channels over {windows.longest:,} samples",
        "Use a shorter window.",
    )
    pairs = len(bands) * windows.sum_of_lengths() * n_channels**2 / 2
    check_time(windows, f"Connectivity in {n_matrices:,} matrices", pairs / _PAIRS_A_SECOND)
    stream = partial(_stream, windows, bands, coupling, _filter_banks(windows, bands, coupling))
    key, n_bytes = (coupling, tuple(bands), _cache_key(windows)), 8 * n_matrices * n_channels**2
    kept = recall(windows.source, key)
    if kept is None:
        if not has_room(windows.source, n_bytes):
            return stream(reduce)
        kept = list(stream(lambda matrices: matrices))
        keep(windows.source, key, kept, n_bytes)
    tasks = ((partial(_reduced, batch, reduce), len(batch.value)) for batch in kept)
    return run_tasks(tasks, n_matrices, windows.common.get("n_jobs"))


def _cache_key(windows: Windows) -> Hashable:
    key = (tuple(windows.info.ch_names), tuple(windows.spans), windows.length, windows.step)
    # Spans do not show what is rejected in single channels, nor which epochs were chosen.
    conditions = repr(windows.common.get("conditions")) if windows.epoched else None
    return key, conditions, windows.common.get("reject_by_annotation", True)


def _reduced(batch: Batch[np.ndarray], reduce: Callable[[np.ndarray], T]) -> Batch[T]:
    return Batch(batch.band, batch.windows, batch.length, reduce(batch.value))


def _filter_banks(windows: Windows, bands: list[Band], coupling: Coupling) -> list[FilterBank]:
    if coupling.method != "wsmi":
        return FilterBank.grouping([band_pass(windows, band, "analytic") for band in bands])
    if bands == [Band(_UNFILTERED, 0.0, windows.sfreq / 2)]:
        return []
    return FilterBank.grouping([band_pass(windows, band) for band in bands])


def _stream(
    windows: Windows,
    bands: list[Band],
    coupling: Coupling,
    banks: list[FilterBank],
    reduce: Callable[[np.ndarray], T],
) -> Iterator[Batch[T]]:
    def run(block: Block, bank: FilterBank | None) -> list[Batch[T]]:
        data, starts, length, usable = block.prepare(slice(None), bank)
        signals = {0: data}
        if bank:
            signals = {bands.index(one.band): data[..., k] for k, one in enumerate(bank.filters)}
        size, batches = max(_BATCH // len(data) ** 2, 1), []
        for band, signal in signals.items():
            signal = np.ascontiguousarray(signal)
            for first in range(0, len(starts), size):
                matrices = coupling.matrices(signal, starts[first : first + size], length)
                _blank(matrices, usable[:, first : first + size])
                place = block.windows.start + first
                chosen = slice(place, place + len(matrices))
                batches.append(Batch(band, chosen, length, reduce(matrices)))
        return batches

    margin = max((bank.margin for bank in banks), default=0)
    passes: Sequence[FilterBank | None] = banks if banks else (None,)
    tasks = (
        (partial(run, block, bank), len(block.starts) * (len(bank.filters) if bank else 1))
        for block in windows.blocks(margin, together=True)
        for bank in passes
    )
    for batches in run_tasks(tasks, len(windows) * len(bands), windows.common.get("n_jobs")):
        yield from batches


def _blank(matrices: np.ndarray, usable: np.ndarray) -> None:
    """Make a channel's edges NaN in the windows where it is flat or not finite."""
    channels, windows = np.nonzero(~usable)
    matrices[windows, channels] = matrices[windows, :, channels] = np.nan
    matrices[windows, channels, channels] = 0
