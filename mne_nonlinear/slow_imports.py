"""Libraries that take long to import. Each is imported when something of it is first used.

Modules that ``import mne_nonlinear`` loads take them from here, and postpone their annotations
with ``from __future__ import annotations``.
"""

import importlib
import importlib.util
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

__all__ = ["fft", "h5py", "import_on_use", "ndimage", "pd", "psutil", "special", "tqdm"]


class _Postponed:
    """Stands for a module, which it imports when it is asked for an attribute."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # copy, doctest and inspect probe for such names
            raise AttributeError(name)
        return getattr(importlib.import_module(self._module), name)


def import_on_use(package: str, **sources: str) -> Callable[[str], Any]:
    """Make the ``__getattr__`` of a package, which finds its modules and its public names.

    ``sources`` gives the ``module.name`` in the package that each public name stands for.
    """

    def find(name: str) -> Any:
        if name in sources:
            module, _, own_name = sources[name].partition(".")
            return getattr(importlib.import_module(f"{package}.{module}"), own_name)
        if name.isidentifier() and name[0] != "_" and importlib.util.find_spec(f"{package}.{name}"):
            return importlib.import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find


if TYPE_CHECKING:
    import h5py
    import pandas as pd
    import psutil
    from scipy import fft, ndimage, special
    from tqdm import auto as tqdm
else:
    fft = _Postponed("scipy.fft")
    h5py = _Postponed("h5py")
    ndimage = _Postponed("scipy.ndimage")
    pd = _Postponed("pandas")
    psutil = _Postponed("psutil")
    special = _Postponed("scipy.special")
    tqdm = _Postponed("tqdm.auto")
