"""Reading and writing samples in bounded memory. Epochs are addressed as if laid end to end."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BufferedRandom
from typing import TypeAlias

import mne
import numpy as np
from numpy.typing import ArrayLike

from .shared_cache import has_room, keep, recall

Instance: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs

BLOCK = 2**21  # samples over all channels that are read together
_IN_MEMORY = 2**24  # samples over all channels; more go to a scratch file


def check_instance(inst: object) -> None:
    """Refuse anything but a Raw or Epochs."""
    if not isinstance(inst, Instance):
        raise TypeError(f"inst must be a Raw or Epochs, got {type(inst).__name__}.")


def with_known_length(inst: Instance) -> Instance:
    """Have Epochs that are not loaded drop, in a copy, those that they will reject."""
    check_instance(inst)
    if isinstance(inst, mne.BaseEpochs) and not inst.preload:
        return inst.copy().drop_bad(verbose="error")
    return inst


def rows_of(inst: Instance, names: Sequence[str]) -> list[int]:
    """Return the channels' indices: MNE would take a channel named ``eeg`` for the type."""
    rows = {name: row for row, name in enumerate(inst.ch_names)}
    return [rows[name] for name in names]


def count_samples(inst: Instance) -> int:
    """Return the length of a channel."""
    return len(inst) * len(inst.times) if isinstance(inst, mne.BaseEpochs) else int(inst.n_times)


def blocks(inst: Instance, start: int = 0, stop: int | None = None) -> Iterator[tuple[int, int]]:
    """Cut a range of samples into blocks that fit in memory, a whole number of epochs long."""
    stop = count_samples(inst) if stop is None else stop
    unit = len(inst.times) if isinstance(inst, mne.BaseEpochs) else 1
    size = unit * max(BLOCK // len(inst.ch_names) // unit, 1)
    for first in range(start, stop, size):
        yield first, min(first + size, stop)


def read_samples(inst: Instance, names: Sequence[str], start: int, stop: int) -> np.ndarray:
    """Return a copy of some samples, as (n_channels, stop - start).

    Under ``share_work``, a file that fits in memory is read only once.
    """
    rows, start, stop = rows_of(inst, names), int(start), int(stop)
    if isinstance(inst, mne.BaseEpochs):
        first, offset = divmod(start, len(inst.times))
        last = (stop - 1) // len(inst.times)
        epochs = inst.get_data(item=slice(first, last + 1), copy=False, verbose="error")
        end_to_end = np.array([epochs[:, row] for row in rows]).reshape(len(rows), -1)
        return end_to_end[:, offset : offset + stop - start]
    if inst.preload:
        return inst[rows, max(start, 0) : stop][0]  # as get_data, with fewer checks
    n_bytes = 8 * inst.info["nchan"] * int(inst.n_times)
    samples = recall(inst, "samples")
    if samples is None and has_room(inst, 2 * n_bytes):
        samples = inst.get_data(verbose="error")
        keep(inst, "samples", samples, n_bytes)
    if samples is None:
        return inst.get_data(rows, start, stop, verbose="error")
    return samples[rows, start:stop]


def write_samples(inst: Instance, names: Sequence[str], start: int, samples: np.ndarray) -> None:
    """Overwrite loaded data from ``start`` on. Epochs are written whole."""
    rows = rows_of(inst, names)
    if isinstance(inst, mne.BaseEpochs):
        epochs = samples.reshape(len(rows), -1, len(inst.times)).swapaxes(0, 1)
        first = start // len(inst.times)
        inst.get_data(copy=False)[first : first + len(epochs), rows] = epochs
    else:
        inst[rows, start : start + samples.shape[1]] = samples


@contextmanager
def _scratch_file(n_samples: int) -> Iterator[BufferedRandom]:
    with tempfile.TemporaryFile(prefix="mne-nonlinear-") as scratch:
        if hasattr(os, "posix_fallocate"):  # a full disk is then an error, and not a crash later
            os.posix_fallocate(scratch.fileno(), 0, 8 * n_samples)
        yield scratch


def new_array(n_channels: int, n_times: int) -> np.ndarray:
    """Allocate samples. A long recording gets a scratch file, which is deleted with the array."""
    if n_channels * n_times <= _IN_MEMORY:
        return np.empty((n_channels, n_times))
    with _scratch_file(n_channels * n_times) as scratch:
        return np.asarray(np.memmap(scratch, np.float64, "w+", shape=(n_channels, n_times)))


def in_scratch_file(raw: mne.io.BaseRaw) -> bool:
    """Check whether a Raw is loaded, and so long that ``new_array`` gives it a scratch file."""
    return raw.preload and len(raw.ch_names) * int(raw.n_times) > _IN_MEMORY


def gather(inst: Instance, names: Sequence[str], stretches: ArrayLike) -> np.ndarray:
    """Copy (start, stop) ranges of samples end to end."""
    stretches = np.reshape(stretches, (-1, 2))
    data, done = new_array(len(names), int(np.diff(stretches).sum())), 0
    for stretch in stretches:
        for start, stop in blocks(inst, *stretch):
            data[:, done : done + stop - start] = read_samples(inst, names, start, stop)
            done += stop - start
    return data


def read_by_channel(
    raw: mne.io.BaseRaw, names: Sequence[str], start: int, stop: int
) -> Iterator[np.ndarray]:
    """Yield a long range of samples one channel at a time, as (1, stop - start)."""
    if raw.preload:
        yield from (read_samples(raw, [name], start, stop) for name in names)
        return
    # Files interleave their channels: transposing through a scratch file reads them once.
    # It is not mapped, since mapped pages count as the memory of the process.
    with _scratch_file(len(names) * (stop - start)) as scratch:
        for first, last in blocks(raw, start, stop):
            for row, samples in enumerate(as_real(read_samples(raw, names, first, last))):
                scratch.seek(8 * (row * (stop - start) + first - start))
                scratch.write(samples.data)
        scratch.seek(0)
        for _ in names:
            samples = np.empty((1, stop - start))
            scratch.readinto(samples.data)
            yield samples


def as_real(samples: np.ndarray) -> np.ndarray:
    """Return samples in the form that the kernels take, refusing complex ones."""
    if np.iscomplexobj(samples):
        raise ValueError("The data are complex. Pass the signal as it was before apply_hilbert.")
    return np.require(samples, np.float64, ["C", "W"])
