"""BTi recordings, which BIDS keeps as a folder of files without extensions."""

from pathlib import Path
from typing import Any

import mne

_DATA_FILES = ("0", "c,rf*", "hc,rf*", "e,rf*")  # the names that mne-bids looks for


def is_bti(path: Path) -> bool:
    """Check whether a path is the folder of a BTi recording."""
    return path.suffix in ("", ".pdf") and (path / "config").is_file()


def open_bti(folder: Path, **options: Any) -> mne.io.BaseRaw:
    """Open the one data file of a folder, with its configuration and its head shape."""
    found = [path for pattern in _DATA_FILES for path in sorted(folder.glob(pattern))]
    if len(found) != 1:
        raise ValueError(f"it must hold one data file named like c,rfDC, and holds {len(found)}.")
    head_shape = folder / "hs_file"
    options.setdefault("head_shape_fname", head_shape if head_shape.exists() else None)
    return mne.io.read_raw_bti(found[0], folder / "config", **options)
