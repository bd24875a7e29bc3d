"""The HDF5 layout of saved ``Features``; doc/formats.md describes it."""

from __future__ import annotations

import io
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import mne
import numpy as np

from ..slow_imports import h5py, pd
from .text_files import write_bytes

T = TypeVar("T")
FORMAT = "mne-nonlinear features"
FORMAT_VERSION = 1
_ARRAYS = ("values", "counts", "sd")


def write_state(path: Path, features: Any) -> None:
    """Build the file in memory: HDF5 does not recover from a full disk."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION)
        _write_group(file, features)
    write_bytes(path, buffer.getbuffer())


def _write_group(group: h5py.Group, features: Any) -> None:
    windows = features.windows
    windows["condition"], conditions = pd.factorize(windows["condition"])
    group["header"] = json.dumps(
        {
            "measure": features.measure,
            "keys": features._keys,
            "electrodes": features.electrodes,
            "params": features.params,
            "info": features.info.to_json_dict(),
            "conditions": list(conditions),
            "columns": list(windows),
        }
    )
    for name in _ARRAYS:
        if (array := getattr(features, f"_{name}")) is not None:
            group[name] = array
    for column in windows:
        group[f"windows/{column}"] = windows[column].to_numpy()
    for name, detail in features.details.items():
        _write_group(group.create_group(f"details/{name}"), detail)


def read_state(path: Path, build: Callable[..., T]) -> T:
    """Read a file into ``build``, the container's class."""
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist.")
    if not h5py.is_hdf5(path):
        raise ValueError(f"{path} is not an HDF5 file.")
    with h5py.File(path, "r", locking=False) as file:
        if file.attrs.get("format") != FORMAT:
            raise ValueError(f"{path} was not written by Features.save.")
        if (version := file.attrs["format_version"]) > FORMAT_VERSION:
            raise ValueError(
                f"{path} has format version {version}, and this release reads up to "
                f"{FORMAT_VERSION}. Upgrade mne-nonlinear."
            )
        return _read_group(file, build)


def _read_group(group: h5py.Group, build: Callable[..., T]) -> T:
    header = json.loads(group["header"][()])
    windows = {column: group["windows"][column][()] for column in header["columns"]}
    windows["condition"] = np.array([*header["conditions"], None], object)[windows["condition"]]
    return build(
        **{f"_{name}": group[name][()] for name in _ARRAYS if name in group},
        _keys=[tuple(key) for key in header["keys"]],
        _windows=pd.DataFrame(windows),
        info=mne.Info.from_json_dict(header["info"]),
        electrodes=header["electrodes"],
        params=header["params"],
        measure=header["measure"],
        details={name: _read_group(one, build) for name, one in group.get("details", {}).items()},
    )
