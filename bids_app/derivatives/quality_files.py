"""A recording's quality files: a table to read, and arrays from which its report is drawn."""

import io
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import pandas as pd

from mne_nonlinear.io import write_bytes, write_table

from ..errors import writing
from .provenance import Record
from .result_files import read_own_table


@dataclass(frozen=True)
class QualityArrays:
    """What a report draws. The arrays named ``*_after`` are empty if no cleaning was applied."""

    channels: np.ndarray
    onsets: np.ndarray
    ranges: np.ndarray  # (n_seconds, n_channels), before cleaning
    suspect_spans: np.ndarray  # onset and duration
    suspect_names: np.ndarray
    problems_before: np.ndarray
    problems_after: np.ndarray
    spectrum_before: np.ndarray  # frequencies, and the median channel's power
    spectrum_after: np.ndarray
    shown: np.ndarray  # the channels of the stretch
    stretch_before: np.ndarray  # times from ``start``, then each channel over ``scale``
    stretch_after: np.ndarray
    start: np.ndarray
    scale: np.ndarray  # in µV; NaN for MEG


def _paths(record: Record) -> list[Path]:
    return [record.path.with_name(f"{record.stem}_quality.{end}") for end in ("tsv", "npz")]


def write_quality(record: Record, table: pd.DataFrame, arrays: QualityArrays) -> None:
    """Write both files, and list them in the record."""
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **vars(arrays))
    paths = _paths(record)
    with writing():
        write_table(paths[0], table)
        write_bytes(paths[1], buffer.getvalue())
    record.quality_files = {path.name: path.stat().st_size for path in paths}


def read_quality(record: Record) -> tuple[pd.DataFrame, QualityArrays] | None:
    """Open both files, unless one is absent or was changed."""
    if (arrays := read_quality_arrays(record)) is None:
        return None
    return read_own_table(_paths(record)[0], ["when", "channel", "problem", "bridged_to"]), arrays


def read_quality_arrays(record: Record) -> QualityArrays | None:
    """Open only the arrays, unless either file is absent or was changed."""
    paths = _paths(record)
    for path in paths:
        if not path.is_file() or path.stat().st_size != record.quality_files.get(path.name):
            return None
    with np.load(paths[1]) as stored:
        return QualityArrays(**{one.name: stored[one.name] for one in fields(QualityArrays)})
