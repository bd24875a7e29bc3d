"""How every kernel is compiled."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numba


@cache
def _use_temporary_cache() -> None:
    """Point numba at a temporary cache folder: MNE's kernels cannot be imported without one."""
    with suppress(OSError):
        folder = tempfile.mkdtemp(prefix="numba-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = folder


def _compiler(fastmath: set[str], inline: bool = False) -> Callable[[Callable[..., Any]], Any]:
    def compile_lazily(function: Callable[..., Any]) -> Any:
        options = {
            "nogil": True,
            "error_model": "numpy",
            "fastmath": fastmath,
            "forceinline": inline,
        }
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # no cache folder is writable
            _use_temporary_cache()
            return numba.njit(**options)(function)

    return compile_lazily


# Arithmetic exactly as written.
jit = _compiler(set())
# Sums may be reordered and fused, so that they vectorise. NaN and inf keep their meaning, but two
# compilations can differ in the last digit.
jit_sums = _compiler({"reassoc", "contract"})
# As ``jit``, for a step so short that the call would cost more than the work.
jit_inline = _compiler(set(), inline=True)
