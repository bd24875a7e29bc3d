"""Refuse at once a request that would take hours.

The estimate comes from the request's size and a fixed speed for each measure, never from a clock,
so that a request is accepted on every machine or on none.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..argument_checks import UnsuitableDataError
from ..wording import counted
from .windows import Windows

LIMIT_HOURS = 1  # of one thread, at the speeds of doc/performance.md

_repeats: ContextVar[int] = ContextVar("repeats", default=1)


@contextmanager
def repeated(times: int) -> Iterator[None]:
    """Multiply the estimated time of all work inside the block by ``times``."""
    token = _repeats.set(times)
    try:
        yield
    finally:
        _repeats.reset(token)


def check_samples(windows: Windows, purpose: str, samples_per_second: float) -> None:
    """Refuse too much work for a measure that reads each window anew, however they overlap."""
    if windows.length is not None:
        samples = windows.info["nchan"] * windows.sum_of_lengths()
        check_time(windows, f"{purpose} of {samples:.1e} samples", samples / samples_per_second)


def check_pairs(windows: Windows, purpose: str, pairs_per_second: float) -> None:
    """Refuse too much work for a measure that compares every two samples of a window."""
    pairs = windows.info["nchan"] * windows.sum_of_lengths(power=2) / 2
    check_time(windows, f"{purpose} of {pairs:.1e} pairs of samples", pairs / pairs_per_second)


def check_time(windows: Windows, work: str, seconds: float) -> None:
    """Refuse work on these windows whose estimated time is past the limit."""
    repeats = _repeats.get()
    seconds *= repeats
    if seconds <= LIMIT_HOURS * 3600:
        return
    if repeats > 1:
        work += f", {repeats:,} times over"
    asked = windows.common.get("window") is not None or windows.common.get("step") is not None
    error = ValueError if asked else UnsuitableDataError
    raise error(
        f"{work} ({counted(windows.info['nchan'], 'channel')}, "
        f"{counted(len(windows), 'window')} of up to "
        f"{windows.longest / windows.sfreq:g} s) would take about {seconds / 3600:,.1f} hours, and "
        f"the limit is {LIMIT_HOURS} hour a call. Use a shorter window, a longer step or a lower "
        "sampling rate, or take the work in parts with picks, tmin and tmax."
    )
