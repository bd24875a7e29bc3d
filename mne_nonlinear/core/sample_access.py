"""Reading and changing samples in bounded memory. Epochs are addressed as if laid end to end."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence

import mne
import numpy as np
from numpy.typing import ArrayLike

from .good_segments import clean_stretches, marked_epochs
from .windows import Instance

VOLTAGES = ("eeg", "seeg", "ecog", "dbs")
BLOCK = 2**21  # samples over all channels that are read together
_IN_MEMORY = 2**24  # samples over all channels; more go to a scratch file


def data_channels(inst: Instance) -> list[str]:
    """Return the channels of the types that are analysed, good or bad."""
    kinds = zip(inst.ch_names, inst.get_channel_types(), strict=True)
    return [name for name, kind in kinds if kind in (*VOLTAGES, "csd", "mag", "grad")]


def good_channels(inst: Instance) -> list[str]:
    """Return the channels that are analysed."""
    return [name for name in data_channels(inst) if name not in inst.info["bads"]]


def rows_of(inst: Instance, names: Sequence[str]) -> list[int]:
    """Return the channels' indices: MNE would take a channel named ``eeg`` for the type."""
    return [inst.ch_names.index(name) for name in names]


def count_samples(inst: Instance) -> int:
    """Return the length of a channel."""
    return len(inst) * len(inst.times) if isinstance(inst, mne.BaseEpochs) else int(inst.n_times)


def usable_stretches(inst: Instance) -> np.ndarray:
    """Return (start, stop) of the clean stretches, or of the epochs that no mark touches."""
    if isinstance(inst, mne.BaseEpochs):
        starts = np.flatnonzero(~marked_epochs(inst)) * len(inst.times)
        return np.column_stack([starts, starts + len(inst.times)])
    return np.array(clean_stretches(inst), int).reshape(-1, 2)


def mark_samples(raw: mne.io.BaseRaw, spans: ArrayLike, name: str) -> None:
    """Annotate (start, stop) ranges of samples."""
    start, stop = np.reshape(spans, (-1, 2)).clip(0, raw.n_times).T / raw.info["sfreq"]
    raw.annotations.append(start + raw.first_time, stop - start, [name] * len(start))


def read(inst: Instance, names: Sequence[str], start: int, stop: int) -> np.ndarray:
    """Return a copy of the samples, as (n_channels, stop - start)."""
    if isinstance(inst, mne.io.BaseRaw):
        return inst.get_data(rows_of(inst, names), int(start), int(stop), verbose="error")
    length = len(inst.times)
    first, offset = divmod(int(start), length)
    touched = slice(first, -(-int(stop) // length))
    epochs = inst.get_data(rows_of(inst, names), item=touched, verbose="error")
    return np.hstack(list(epochs))[:, offset : offset + stop - start]


def blocks(start: int, stop: int, n_channels: int) -> Iterator[tuple[int, int]]:
    """Cut a range of samples into those that are read together."""
    size = max(BLOCK // n_channels, 1)
    for first in range(start, stop, size):
        yield first, min(first + size, stop)


def new_array(n_channels: int, n_times: int) -> np.ndarray:
    """Return room for samples. A long recording gets a scratch file, which goes with the array."""
    if n_channels * n_times <= _IN_MEMORY:
        return np.empty((n_channels, n_times))
    with tempfile.TemporaryFile(prefix="mne-nonlinear-") as scratch:
        if hasattr(os, "posix_fallocate"):  # a full disk is then an error, and not a crash later
            os.posix_fallocate(scratch.fileno(), 0, 8 * n_channels * n_times)
        return np.asarray(np.memmap(scratch, np.float64, "w+", shape=(n_channels, n_times)))


def gather(inst: Instance, names: Sequence[str], stretches: ArrayLike) -> np.ndarray:
    """Copy (start, stop) ranges of samples end to end."""
    stretches = np.reshape(stretches, (-1, 2))
    data, done = new_array(len(names), int(np.diff(stretches).sum())), 0
    for stretch in stretches:
        for start, stop in blocks(stretch[0], stretch[1], len(names)):
            data[:, done : done + stop - start] = read(inst, names, start, stop)
            done += stop - start
    return data


def mix(
    inst: Instance,
    sources: Sequence[str],
    targets: Sequence[str],
    change: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> None:
    """Replace, in loaded data, the ``targets`` with ``change(sources, targets)``."""
    source_rows, target_rows = rows_of(inst, sources), rows_of(inst, targets)
    if isinstance(inst, mne.BaseEpochs):
        for epoch in inst.get_data(copy=False):
            epoch[target_rows] = change(epoch[source_rows], epoch[target_rows])
        return
    for start, stop in blocks(0, inst.n_times, len(inst.ch_names)):
        changed = change(read(inst, sources, start, stop), read(inst, targets, start, stop))
        inst[target_rows, start:stop] = changed


def subtract(
    inst: Instance, names: Sequence[str], patterns: np.ndarray, courses: np.ndarray
) -> None:
    """Take ``patterns @ courses`` off the named channels of loaded data."""
    rows = rows_of(inst, names)
    if isinstance(inst, mne.BaseEpochs):
        parts = np.split(courses, len(inst), axis=1)
        for epoch, part in zip(inst.get_data(copy=False), parts, strict=True):
            epoch[rows] -= patterns @ part
        return
    for start, stop in blocks(0, inst.n_times, len(names)):
        inst[rows, start:stop] = read(inst, names, start, stop) - patterns @ courses[:, start:stop]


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


def excerpt(inst: Instance, names: Sequence[str], stretches: np.ndarray) -> mne.io.RawArray:
    """Copy (start, stop) ranges into one Raw, with a boundary between each two."""
    info = mne.pick_info(inst.info, rows_of(inst, names), verbose="error")
    raw = mne.io.RawArray(gather(inst, names, stretches), info, verbose="error")
    discontinuities = np.diff(stretches).cumsum()[:-1]
    mark_samples(raw, np.column_stack([discontinuities, discontinuities]), "EDGE boundary")
    return raw
