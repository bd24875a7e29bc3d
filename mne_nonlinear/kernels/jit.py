"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any

import numba


def _compiler(fastmath: set[str]) -> Callable[[Callable[..., Any]], Any]:
    def compile_lazily(function: Callable[..., Any]) -> Any:
        options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # no cache folder is writable
            return numba.njit(**options)(function)

    return compile_lazily


# Arithmetic exactly as written.
jit = _compiler(set())
# Sums may be reordered and fused, so that they vectorise. NaN and inf keep their meaning.
jit_sums = _compiler({"reassoc", "contract"})
