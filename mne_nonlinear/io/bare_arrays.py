"""Samples that come without a header: MATLAB and NumPy files, and columns of text."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..argument_checks import check_positive
from ..deferred_warnings import warn
from ..wording import counted, list_quoted
from .text_files import read_text

_CLEARLY_LONGER = 10  # times; so are samples than channels, and the EEG than a monitor's trend
_RATE = re.compile(r"(.*\.)?(fs|sfreq|srate|fsample|sampl(e|ing)_?(rate|freq(uency)?))", re.I)
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|nan", re.I)


def is_bare_array(path: Path) -> bool:
    """Check whether a file holds samples alone. MNE reads the text files of BOXY."""
    if path.suffix.lower() == ".txt":
        with path.open("rb") as file:
            return file.read(4) != b"BOXY"
    return path.suffix.lower() in (".mat", ".npy", ".csv")


def open_array(
    path: Path, sfreq: float | None = None, ch_names: Sequence[str] | None = None
) -> mne.io.RawArray:
    """Return the file's numbers as they are, typed EEG."""
    if sfreq is None:
        raise ValueError(
            f"{path.name} is a bare array, so its sampling rate must be given: sfreq= of "
            "read_raw, or --sfreq of mne-nonlinear-import."
        )
    sfreq = check_positive("sfreq", sfreq)
    names = [ch_names] if isinstance(ch_names, str) else list(() if ch_names is None else ch_names)
    if len(set(names)) < len(names):
        raise ValueError(f"The names for {path.name} repeat: {list_quoted(names)}. Give each once.")
    if path.suffix.lower() in (".csv", ".txt"):
        data, names = _from_text(path, names)
    else:
        variables = _variables(path)
        _compare_rate(variables, sfreq, path)
        data = _channels_first(_choose_variable(variables, names, path), names, path)
    names = names or [f"EEG {number}" for number in range(1, len(data) + 1)]
    info = mne.create_info(names, sfreq, "eeg")
    return mne.io.RawArray(np.array(data, float, order="C"), info, verbose="error")


def _variables(path: Path) -> dict[str, np.ndarray]:
    from pymatreader import read_mat

    try:
        is_numpy = path.suffix.lower() == ".npy"
        content = {path.stem: np.load(path)} if is_numpy else read_mat(path)
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # each reader fails in its own way
        raise ValueError(f"{path.name} cannot be read ({error}). Copy or save it again.") from error
    return dict(_numeric(content))


def _numeric(content: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """Yield the variables that hold real numbers, also those within a struct."""
    for name, value in content.items():
        if isinstance(value, Mapping):
            yield from _numeric(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | np.number | int | float):
            array = np.squeeze(value)
            if array.size and array.dtype.kind in "iuf":
                yield prefix + name, array


def _compare_rate(variables: Mapping[str, np.ndarray], sfreq: float, path: Path) -> None:
    for name, value in variables.items():
        if _RATE.fullmatch(name) and value.size == 1 and not np.isclose(value, sfreq, rtol=1e-3):
            warn(f"{path.name} holds {name} = {value:g}, but was read at the given {sfreq:g} Hz.")


def _is_clock(values: np.ndarray) -> bool:
    """Check whether values only rise, as times and the numbers of samples do."""
    return values.ndim == 1 and values[-1] > values[0] and bool((values[1:] >= values[:-1]).all())


def _choose_variable(variables: dict[str, np.ndarray], names: list[str], path: Path) -> np.ndarray:
    """Take the vectors that are named, else the one long variable that can be the EEG."""
    if names and set(names) <= set(variables):
        shapes = {variables[name].shape for name in names}
        if len(shapes) == 1 and variables[names[0]].ndim == 1:
            return np.array([variables[name] for name in names])
    signals = {name: x for name, x in variables.items() if x.ndim and not _is_clock(x)}
    if not signals:
        raise ValueError(f"{path.name} holds no array of samples. Save the EEG as a matrix.")
    longest = max(max(x.shape) for x in signals.values())
    long = {name: x for name, x in signals.items() if max(x.shape) * _CLEARLY_LONGER > longest}
    fitting = [x for x in long.values() if len(names) in np.atleast_2d(x).shape]
    candidates = fitting if len(names) > 1 and fitting else list(long.values())
    if len(candidates) > 1:
        raise ValueError(
            f"{path.name} holds several variables that could be the EEG: {list_quoted(long, 8)}. "
            "Save the EEG alone, or, if each channel is a variable, give those as the channels' "
            "names (ch_names= or --channels)."
        )
    return candidates[0]


def _channels_first(array: np.ndarray, names: list[str], path: Path) -> np.ndarray:
    """Turn an array so that each row is a channel, and leave out a row of times."""
    array = np.atleast_2d(array)
    holds = f"{path.name} holds {' by '.join(map(str, array.shape))} numbers"
    if array.ndim > 2:
        raise ValueError(f"{holds}. Save one continuous recording, as channels by samples.")
    few, many = sorted(array.shape)
    if many < _CLEARLY_LONGER * few and (few == many or len(names) != few):
        raise ValueError(
            f"{holds}, so which way its channels run is in doubt. Name them (ch_names= or "
            "--channels); there must be more samples than channels."
        )
    array = array if len(array) == few else array.T
    clocks = np.array([_is_clock(row) for row in array])
    if clocks.all():
        raise ValueError(f"{holds} that only rise, as times do. Check that it is the right file.")
    if clocks.any():
        warn(f"{path.name}: left out {counted(clocks.sum(), 'column')} of times, which only rise.")
    if names and len(names) != (~clocks).sum():
        raise ValueError(
            f"{holds}, which is {counted((~clocks).sum(), 'channel')}, but got "
            f"{counted(len(names), 'name')}. Give one for each (ch_names= or --channels)."
        )
    return array[~clocks]


def _from_text(path: Path, names: list[str]) -> tuple[np.ndarray, list[str]]:
    """Return channels by samples, and their names. Names that head columns choose those."""
    table, has_header = _parse(path)
    headed = [name for name in names if name in table]
    if names and headed == names:
        table = table[names]
    elif headed:
        raise ValueError(
            f"{path.name} names its columns {list_quoted(table)}, and only some of the given "
            "names are among them. Give names from these, or none (ch_names= or --channels)."
        )
    if words := list(table.select_dtypes(exclude="number")):
        raise ValueError(
            f"{path.name} has text among its samples, in the columns {list_quoted(words, 8)}. "
            "Remove it, or choose columns by their headings (ch_names= or --channels)."
        )
    if has_header and len(table) <= table.shape[1]:
        raise ValueError(f"{path.name} has headings and few rows. Save a column for each channel.")
    if has_header and not names:
        names = [name for name in table if not _is_clock(table[name].to_numpy())]
    return _channels_first(table.to_numpy(float), names, path), names


def _parse(path: Path) -> tuple[pd.DataFrame, bool]:
    """Return the table, and whether its first line names the columns."""
    text = re.sub(r"\A( *([#%].*)?\n)+", "", read_text(path)).rstrip()
    last = text.rpartition("\n")[2].strip()
    separator = next((mark for mark in "\t;," if mark in last), r"\s+")
    decimal = "," if separator != "," and "," in text.partition("\n")[2] else "."
    first = [cell.strip(' "') for cell in re.split(separator, text.partition("\n")[0].strip())]
    first = list(filter(None, first))
    has_names = not all(map(_NUMBER.fullmatch, first))
    is_numbered = len(first) > 1 and first == list(map(str, range(len(first))))  # by pandas
    try:
        table = pd.read_csv(
            io.StringIO(text),
            sep=separator,
            decimal=decimal,
            header=0 if has_names or is_numbered else None,
            skipinitialspace=True,
            skip_blank_lines=len(first) > 1,  # in a single column, one is a missing sample
            low_memory=False,
        )
    except ValueError as error:
        raise ValueError(
            f"{path.name} is no table of samples ({str(error).strip()}). Keep only the numbers, "
            "and at most one line of names above them."
        ) from error
    if not isinstance(table.index, pd.RangeIndex):
        raise ValueError(f"{path.name} has more columns than headings. Give each column one.")
    table = table.dropna(axis="columns", how="all")
    if table.empty:
        raise ValueError(f"{path.name} holds no samples. Check that it is the right file.")
    return table.rename(columns=lambda name: str(name).strip()), has_names
