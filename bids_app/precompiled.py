"""Kernels that were compiled when the image was built. It imports nothing slow.

numba keeps compiled code per processor model, and an image runs on other machines than the one
that built it. So tools/precompile.py compiles for each level of vector instructions, and a run
takes the highest level that its processor has.
"""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

_V2 = {"ssse3", "sse4.1", "sse4.2", "popcnt", "cx16"}
_V3 = _V2 | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe"}
_V4 = _V3 | {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"}
_LEVELS = {"x86-64-v4": _V4, "x86-64-v3": _V3}


def levels_of_this_machine() -> list[str]:
    """Return the levels of vector instructions that run here, the highest first."""
    from llvmlite.binding import get_host_cpu_features

    present = {name for name, there in get_host_cpu_features().items() if there}
    return [level for level, needed in _LEVELS.items() if needed <= present]


def numba_settings(level: str, cache: Path) -> dict[str, str]:
    """Return the environment in which numba compiles for a level; ``native`` is this very model."""
    target = {} if level == "native" else {"NUMBA_CPU_NAME": level, "NUMBA_CPU_FEATURES": ""}
    return target | {"NUMBA_CACHE_DIR": str(cache)}


def use_precompiled() -> None:
    """Start from the image's caches, if there are any. Call it before numba is imported."""
    source = os.environ.get("MNE_NONLINEAR_PRECOMPILED")
    if not source or "NUMBA_CACHE_DIR" in os.environ:
        return
    # Copies, since numba and Matplotlib pass over a cache that they cannot write to.
    scratch = Path(tempfile.mkdtemp(prefix="mne-nonlinear-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    shutil.copytree(Path(source, "matplotlib"), scratch / "matplotlib")
    os.environ["MPLCONFIGDIR"] = str(scratch / "matplotlib")
    for level in [*levels_of_this_machine(), "native"]:
        if Path(source, level).is_dir():
            shutil.copytree(Path(source, level), scratch / "numba")
            os.environ.update(numba_settings(level, scratch / "numba"))
            return
