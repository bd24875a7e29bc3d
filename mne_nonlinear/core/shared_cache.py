"""Work that several measures of one recording need, done once."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import mne
import numpy as np

if TYPE_CHECKING:
    from .windows import Instance, Windows

T = TypeVar("T")

_MOST_BYTES = 2**28  # of all that is kept for one recording


@dataclass
class _Store:
    inst: "Instance"
    kept: dict[Hashable, object] = field(default_factory=dict)
    n_bytes: float = 0


_store: ContextVar[_Store | None] = ContextVar("store", default=None)


@contextmanager
def share_work(inst: "Instance") -> Iterator[None]:
    """Let the measures called inside a ``with`` block share what they have in common.

    :func:`compute_features` does this by itself. Up to 256 MB are kept, until the block ends.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data. Neither they nor their marks may change inside the block.
    """
    token = _store.set(_store_of(inst) or _Store(inst))
    try:
        yield
    finally:
        _store.reset(token)


def _store_of(inst: object) -> _Store | None:
    store = _store.get()
    return store if store is not None and store.inst is inst else None


def has_room(inst: object, n_bytes: float) -> bool:
    """Check whether a value of this size would be kept for ``inst``."""
    store = _store_of(inst)
    return store is not None and store.n_bytes + n_bytes <= _MOST_BYTES


def recall(inst: object, key: Hashable) -> Any:
    """Return what was kept for ``inst`` under a key, or None."""
    store = _store_of(inst)
    return store.kept.get(key) if store else None


def keep(inst: object, key: Hashable, value: object, n_bytes: float) -> None:
    """Keep a value for ``inst``, if its work is being shared and there is room."""
    store = _store_of(inst)
    if store and has_room(inst, n_bytes):
        store.kept[key] = value
        store.n_bytes += n_bytes


def shared(windows: "Windows", key: Hashable, compute: Callable[[], T], n_bytes: float) -> T | None:
    """Return ``compute()``, done once for the same key, channels and windows. Do not change it.

    None means that nothing is being shared, or that there is no room for ``n_bytes``: the caller
    then works in blocks as usual.
    """
    place = (tuple(windows.info.ch_names), tuple(windows.spans), windows.length, windows.step)
    # The spans of Epochs count within the chosen ones, and do not show which are rejected.
    choice = (
        repr(windows.common.get("conditions")),
        windows.common.get("reject_by_annotation", True),
    )
    whole_key = (key, place, choice if windows.epoched else None)
    value = recall(windows.source, whole_key)
    if value is None and has_room(windows.source, n_bytes):
        value = compute()
        keep(windows.source, whole_key, value, n_bytes)
    return value


def read_samples(raw: mne.io.BaseRaw, picks: list[int], start: int, stop: int) -> np.ndarray:
    """Return a copy of some samples, reading a file once if work is shared and it fits."""
    n_bytes = 8 * raw.info["nchan"] * int(raw.n_times)
    samples = recall(raw, "samples")
    if samples is None and not raw.preload and has_room(raw, 2 * n_bytes):
        samples = raw.get_data(verbose="error")
        keep(raw, "samples", samples, n_bytes)
    if samples is None:
        return raw.get_data(picks, start, stop, verbose="error")
    return samples[picks, start:stop]
