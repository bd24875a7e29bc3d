"""How every kernel is compiled."""

import atexit
import os
import shutil
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial, update_wrapper
from pathlib import Path
from typing import Any

_LOADING = threading.Lock()


@cache
def _use_temporary_cache() -> None:
    """Point numba at a temporary cache folder: MNE's kernels cannot be imported without one."""
    import numba

    with suppress(OSError):
        folder = tempfile.mkdtemp(prefix="numba-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = folder


def _has_cache_folder() -> bool:
    """Check, without importing numba, that it is sure to find a folder to write to."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return os.access(chosen, os.W_OK)
    beside_kernels = Path(__file__).with_name("__pycache__")
    of_user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return os.access(beside_kernels, os.W_OK) or os.access(of_user, os.W_OK)


class Kernel:
    """A function that is handed to numba on first use, since numba takes long to import."""

    def __init__(self, function: Callable[..., Any], fastmath: set[str], inline: bool) -> None:
        update_wrapper(self, function)
        self._function = function
        self._options = {
            "nogil": True,
            "error_model": "numpy",
            "fastmath": fastmath,
            "forceinline": inline,
            "no_cfunc_wrapper": True,  # only C would call it, and it takes time to compile
        }
        self._compiled: Any = None
        if not _has_cache_folder():  # MNE's kernels may need the temporary one before ours do
            self._load()

    def _load(self) -> Any:
        with _LOADING:
            import numba

            if self._compiled is None:
                try:
                    self._compiled = numba.njit(cache=True, **self._options)(self._function)
                except RuntimeError:  # no cache folder is writable
                    _use_temporary_cache()
                    self._compiled = numba.njit(**self._options)(self._function)
        return self._compiled

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return (self._compiled or self._load())(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        """Answer as numba's function does, so that one kernel can call another."""
        if name.startswith("__"):  # copy, doctest and inspect probe for such names
            raise AttributeError(name)
        return getattr(self._load(), name)

    def __reduce__(self) -> str:
        """Pickle by name, as a function does."""
        return self._function.__qualname__


def _compiler(fastmath: set[str], inline: bool = False) -> Callable[[Callable[..., Any]], Any]:
    return partial(Kernel, fastmath=fastmath, inline=inline)


# Arithmetic exactly as written.
jit = _compiler(set())
# Sums may be reordered and fused, so that they vectorise. NaN and inf keep their meaning, but two
# compilations can differ in the last digit.
jit_sums = _compiler({"reassoc", "contract"})
# As ``jit``, for a step so short that the call would cost more than the work.
jit_inline = _compiler(set(), inline=True)
