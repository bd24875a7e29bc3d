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


@dataclass
class Pending:
    """Warnings that have not been given yet."""

    messages: dict[str, None] = field(default_factory=dict)
    undefined: Counter[str] = field(default_factory=Counter)


_pending: ContextVar[Pending | None] = ContextVar("pending", default=None)


@contextmanager
def warn_once() -> Iterator[Pending]:
    """Hold warnings back until the outermost call ends, since measures call measures."""
    if (pending := _pending.get()) is not None:
        yield pending
        return
    pending = Pending()
    token = _pending.set(pending)
    try:
        yield pending
    finally:
        _pending.reset(token)
    if pending.undefined:
        pending.messages[
            f"NaN stands for {counted(pending.undefined.total(), 'undefined value')}, in "
            f"{list_quoted(pending.undefined)}: the signal is flat, not finite or marked "
            "bad there, "
            "or the measure has no value for it."
        ] = None
    for message in pending.messages:
        _emit(message)


@contextmanager
def overheard() -> Iterator[Pending]:
    """Collect the warnings of a block by themselves, to be given with ``repeat``."""
    token = _pending.set(pending := Pending())
    try:
        yield pending
    finally:
        _pending.reset(token)


def repeat(heard: Pending) -> None:
    """Return the warnings that were collected."""
    with warn_once() as pending:
        pending.messages |= heard.messages
        pending.undefined.update(heard.undefined)


def _emit(message: str) -> None:
    if logging.getLogger("mne").getEffectiveLevel() > logging.WARNING:
        return
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in (
        "mne_nonlinear",
        "contextlib",
    ):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, RuntimeWarning, stacklevel=level)


def warn(message: str) -> None:
    """Raise a ``RuntimeWarning`` at the user's line."""
    with warn_once() as pending:
        pending.messages[message] = None


def warn_undefined(ch_names: Sequence[str], counts: np.ndarray) -> None:
    """Add each channel's number of NaN values to the call's one warning."""
    with warn_once() as pending:
        pending.undefined.update({ch: int(n) for ch, n in zip(ch_names, counts, strict=True) if n})
