"""Work that several measures of one recording need, done once."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

import mne

T = TypeVar("T")

IS_VARIANT = "is_variant"  # the key that lets a measure skip what only its warnings need
_MOST_BYTES = 2**28  # of all that is kept for one recording


@dataclass
class _Store:
    inst: object
    kept: dict[Hashable, object] = field(default_factory=dict)
    n_bytes: float = 0


_store: ContextVar[_Store | None] = ContextVar("store", default=None)


@contextmanager
def share_work(inst: mne.io.BaseRaw | mne.BaseEpochs) -> Iterator[None]:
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


def shared(inst: object, key: Hashable, make: Callable[[], T]) -> T:
    """Return a small value, which is made only once while the work of ``inst`` is shared."""
    value = recall(inst, key)
    if value is None:
        value = make()
        keep(inst, key, value, 0)
    return value
