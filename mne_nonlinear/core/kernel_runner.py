"""Run a kernel over windows: threads, progress, memory, undefined values and labels."""

import logging
import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ..deferred_warnings import warn, warn_undefined
from ..features import Features, Key
from ..intervals import true_runs
from ..slow_imports import psutil, tqdm
from ..wording import counted
from .band_filters import BandPass, Filter, Output
from .bands import Band
from .rounding_error import is_constant
from .windows import Block, Windows

# (samples of one channel, starts of usable windows, their length) -> (n_windows, n_features)
Kernel: TypeAlias = Callable[[np.ndarray, np.ndarray, int], np.ndarray]
T = TypeVar("T")

_QUICK = 0.0005  # seconds; a shorter task costs more to hand to a thread than it gains


def check_memory(n_bytes: float, what: str, remedy: str) -> None:
    """Refuse an array above a quarter of memory: averaging and saving it take copies."""
    if n_bytes < 2**26:
        return
    memory = psutil.virtual_memory().total
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):  # a container's own limit
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path("/sys/fs/cgroup", limit).read_text()))
    if n_bytes > memory / 4:
        raise MemoryError(
            f"{what} would take {n_bytes / 1e9:.1f} GB, and the limit is {memory / 4e9:.1f} GB, a "
            f"quarter of this machine's memory. {remedy}"
        )


def allocate(windows: Windows, n_series: int) -> np.ndarray:
    """Make room for (n_series, n_channels, n_windows), or refuse before any work is done."""
    shape = (n_series, windows.info["nchan"], len(windows))
    check_memory(
        8 * shape[2] * (shape[0] * shape[1] + 8),
        f"{counted(shape[0], 'value')} for {counted(shape[1], 'channel')} in {shape[2]:,} windows",
        "Use a longer step, fewer picks, or tmin and tmax.",
    )
    return np.full(shape, np.nan)


def _n_threads(n_jobs: int | None) -> int:
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, int | np.integer) or n_jobs == 0:
        raise ValueError(f"n_jobs must be a whole number other than 0, got {n_jobs!r}.")
    return int(n_jobs) if n_jobs > 0 else max((os.cpu_count() or 1) + 1 + n_jobs, 1)


def _timed(task: Callable[[], T]) -> tuple[T, float]:
    start = time.thread_time()
    return task(), time.thread_time() - start


def _in_threads(tasks: Iterable[Callable[[], T]], n_threads: int) -> Iterator[T]:
    """Yield the results in order. Tasks stay in this thread for as long as they are quick."""
    running: deque[Future[tuple[T, float]]] = deque()
    seconds = np.inf  # that the last task took
    with ThreadPoolExecutor(n_threads) as pool:
        for task in tasks:
            if seconds < _QUICK and not running:
                result, seconds = _timed(task)
                yield result
                continue
            running.append(pool.submit(_timed, task))
            # Read no further ahead than the threads can use.
            while len(running) > (0 if seconds < _QUICK else n_threads):
                result, seconds = running.popleft().result()
                yield result
        yield from (future.result()[0] for future in running)


def run_tasks(
    tasks: Iterable[tuple[Callable[[], T], int]], total: int, n_jobs: int | None
) -> Iterator[T]:
    """Run (task, amount of work) in threads, in order, showing progress once it takes long."""
    n_threads = _n_threads(n_jobs)
    quiet = logging.getLogger("mne").getEffectiveLevel() > logging.INFO
    layout = "{l_bar}{bar}| {elapsed}, {remaining} left"
    with tqdm.tqdm(total=total, delay=2, disable=quiet, bar_format=layout) as bar:

        def counted() -> Iterator[Callable[[], T]]:
            for task, work in tasks:
                yield task
                bar.update(work)

        if n_threads == 1:
            yield from (task() for task in counted())
        else:
            yield from _in_threads(counted(), n_threads)


def band_pass(windows: Windows, band: Band, output: Output = "real") -> BandPass:
    """Design the filter for a band, warning if it is longer than a stretch of the data."""
    apply = BandPass(band, windows.sfreq, output)
    if short := sum(span.high - span.low < len(apply.taps) for span in windows.spans):
        piece = ("epoch", "epochs") if windows.epoched else ("clean stretch", "clean stretches")
        warn(
            f"Edge effects are likely in {counted(short, *piece)} too short for the "
            f"{band.name!r} filter of {len(apply.taps) / windows.sfreq:.3g} s."
        )
    return apply


def _unmarked_parts(block: Block, row: int, start: int, shortest: int) -> list[tuple[int, int]]:
    """Find the parts of a window that lie between marks, and are neither too short nor flat."""
    samples = block.data[row]
    parts = start + true_runs(np.isfinite(samples[start : start + block.length]))
    return [
        (first, last)
        for first, last in parts.tolist()
        if last - first >= shortest and not is_constant(samples[first:last], block.floors[row])
    ]


def _mean_over(
    parts: list[tuple[int, int]], kernel: Kernel, x: np.ndarray, n_series: int
) -> np.ndarray:
    """Average a kernel's defined values over (start, stop) ranges, weighted by their length."""
    if not parts:
        return np.full(n_series, np.nan)
    results = [kernel(x, np.array([start]), stop - start).ravel() for start, stop in parts]
    mean = np.ma.average(np.ma.masked_invalid(results), axis=0, weights=np.diff(parts).ravel())
    return np.ma.filled(mean, np.nan)


def run_kernel(windows: Windows, kernel: Kernel, n_series: int, apply: Filter | None) -> np.ndarray:
    """Return the kernel's values in every window, and NaN where a window is flat or not finite.

    A mark on one channel does not cost it a whole stretch: it gets the mean of the parts around.
    """
    values = allocate(windows, n_series)
    whole_stretches = windows.length is None and not windows.epoched

    def run(block: Block, row: int) -> None:
        data, starts, length, usable = block.prepare(slice(row, row + 1), apply)
        if usable.any():
            result = kernel(np.ascontiguousarray(data[0]), starts[usable[0]], length)
            place = values[:, block.channels[row], block.windows]
            place[:, usable[0]] = result.reshape(-1, n_series).T
        if whole_stretches and windows.info.ch_names[block.channels[row]] in windows.marks:
            for index in np.flatnonzero(~usable[0]):
                parts = _unmarked_parts(block, row, starts[index], windows.shortest)
                mean = _mean_over(parts, kernel, np.ascontiguousarray(data[0]), n_series)
                values[:, block.channels[row], block.windows.start + index] = mean

    tasks = (
        (partial(run, block, row), len(block.starts))
        for block in windows.blocks(apply.margin if apply else 0)
        for row in range(len(block.data))
    )
    deque(run_tasks(tasks, values[0].size, windows.common.get("n_jobs")), maxlen=0)
    values[np.isinf(values)] = np.nan
    return values


def label(windows: Windows, values: np.ndarray, keys: Sequence[Key], **params: Any) -> Features:
    """Wrap values as ``Features``, and count the undefined ones."""
    warn_undefined(windows.info.ch_names, np.isnan(values).sum(axis=(0, 2)))
    params = windows.params | params
    return Features(values, keys, windows.info, windows.table(), windows.electrodes, params)


def extract(
    windows: Windows, kernel: Kernel, names: Sequence[str], output: Output = "real", **params: Any
) -> Features:
    """Run a kernel on each channel, filtered first if the user gave ``band``."""
    band = None if windows.common.get("band") is None else windows.bands()[0]
    apply = band_pass(windows, band, output) if band else None
    values = run_kernel(windows, kernel, len(names), apply)
    return label(windows, values, [(name, band.name if band else None) for name in names], **params)
