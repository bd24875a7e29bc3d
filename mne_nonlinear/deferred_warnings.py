"""Warnings that obey MNE's log level and reach the user once per call."""

import inspect
import logging
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from .wording import counted, list_quoted

_NOT_THE_USER = ("mne_nonlinear", "contextlib")  # packages that a warning does not point into


class Remark(str):
    """A warning's text that may need no action: the app can keep it for the report alone."""


@dataclass
class Pending:
    """Warnings that have not been given yet."""

    messages: dict[str, None] = field(default_factory=dict)
    undefined: Counter[str] = field(default_factory=Counter)


_pending: ContextVar[Pending | None] = ContextVar("pending", default=None)


@contextmanager
def collect_warnings() -> Iterator[Pending]:
    """Collect the warnings of a block, for ``give_warnings``."""
    pending = Pending()
    token = _pending.set(pending)
    try:
        yield pending
    finally:
        _pending.reset(token)


@contextmanager
def warn_once() -> Iterator[None]:
    """Hold warnings back until the outermost call ends, since measures call measures."""
    with collect_warnings() as collected:
        yield
    give_warnings(collected)


def give_warnings(collected: Pending) -> None:
    """Pass warnings on to the block that is collecting them, or else to the user."""
    if outer := _pending.get():
        outer.messages |= collected.messages
        outer.undefined.update(collected.undefined)
        return
    for message in collected.messages:
        _emit(message)
    if collected.undefined:
        _emit(
            f"NaN stands for {counted(collected.undefined.total(), 'undefined value')}, in "
            f"{list_quoted(collected.undefined)}: the signal is flat, not finite or marked bad "
            "there, or the measure has no value for it."
        )


def _emit(message: str) -> None:
    if logging.getLogger("mne").getEffectiveLevel() > logging.WARNING:
        return
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _NOT_THE_USER:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, RuntimeWarning, stacklevel=level)


def warn(message: str) -> None:
    """Raise a ``RuntimeWarning`` at the user's line."""
    give_warnings(Pending({message: None}))


def warn_undefined(ch_names: Sequence[str], counts: np.ndarray) -> None:
    """Add each channel's number of NaN values to the call's one warning."""
    undefined = {name: int(n) for name, n in zip(ch_names, counts, strict=True) if n}
    give_warnings(Pending(undefined=Counter(undefined)))


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Keep warnings about the data for the report. The list is filled when the block ends."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield notes
    found = [one.message for one in caught if one.category is RuntimeWarning]
    notes += dict.fromkeys(map(_text_of, found))


def _text_of(warning: Warning | str) -> str:
    first = next(iter(getattr(warning, "args", ())), None)
    return first if isinstance(first, Remark) else str(warning)
