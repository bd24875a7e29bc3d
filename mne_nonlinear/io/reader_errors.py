"""Calling MNE's readers: explaining their errors, and passing on their warnings."""

import filecmp
import re
import struct
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne

from ..deferred_warnings import warn
from . import brainvision_header
from .bti_folders import is_bti, open_bti

# MNE raises plain errors and warnings, so only their words show the cause.
# tests/io/test_mne_messages.py fails if MNE changes them.
_TRUNCATED = re.compile(
    "Invalid tag|Split raw file detected|could not read bytes|Incorrect number of samples|"
    "truncated file|Did not read any bytes"
)
_POINTER = re.compile(rb"version \S+git-lfs|[./]*(git)?/annex/objects/")
_EPOCHED = re.compile("The number of trials is|No raw data in")
# What is corrected, or checked more closely, after MNE has read the file.
_HANDLED_LATER = re.compile(
    "does not match the file size|does not conform to MNE naming|Data file name in EEG.data|"
    "'boundary' events|Estimated head radius|Channels contain different highpass|"
    "Channels contain different lowpass|Only the latency of the first event|"
    "Highpass cutoff frequency"
)


def check_fetched(path: Path) -> None:
    """Refuse an empty file, and one that only stands in for a file of Git LFS or git-annex."""
    if not path.is_file():
        return
    with path.open("rb") as file:
        start = file.read(256)
    if not start:
        raise ValueError(f"{path.name} is empty. Copy or fetch it again.")
    if _POINTER.match(start):
        raise ValueError(
            f"{path.name} holds no data, only their address. Fetch it, as with datalad get or "
            "git lfs pull."
        )


def open_with_mne(
    path: Path, options: dict[str, Any], ignored: str | None = None
) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Open a file, adding to ``options`` what it needs; drop warnings that match ``ignored``."""
    if path.suffix == ".vhdr":
        options["overrides"] = brainvision_header.own_files(path) | (options.get("overrides") or {})
    failure = None
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            with mne.use_log_level("warning"):
                inst = _open(path, options)
        except (MemoryError, PermissionError):
            raise
        except Exception as error:
            failure = error
    messages = [str(one.message) for one in caught if issubclass(one.category, RuntimeWarning)]
    if cut := [text for text in [*messages, str(failure)] if _TRUNCATED.search(text)]:
        raise ValueError(
            f"{path.name} is truncated ({cut[0].partition('. ')[0]}). Copy it again."
        ) from failure
    if failure and path.suffix == ".set" and _ends_within_a_variable(path):
        raise ValueError(f"{path.name} is truncated. Copy it again.") from failure
    if failure:
        cause = str(failure).rpartition("\nRuntimeError: ")[2]  # CNT's reader adds a traceback
        cause = cause.partition("\nWARNING")[0] or type(failure).__name__
        raise ValueError(f"{path.name} cannot be read: {cause}") from failure
    for text in messages:
        if not _HANDLED_LATER.search(text) and not (ignored and re.search(ignored, text)):
            warn(f"{path.name}: {' '.join(text.split())}")
    if path.suffix == ".vhdr":
        check_fetched(Path(inst.filenames[0]))
        brainvision_header.check_complete(path, inst)
    if path.suffix == ".set" and isinstance(inst, mne.io.BaseRaw):
        _check_own_samples(path, Path(inst.filenames[0]))
    return inst


def _check_own_samples(path: Path, read: Path) -> None:
    """Refuse a renamed .set that leads MNE to the samples of another recording."""
    same_name = path.with_suffix(".fdt")
    if read.stem != path.stem and same_name.is_file() and not filecmp.cmp(read, same_name, False):
        raise ValueError(
            f"{path.name} names {read.name} as its data, but {same_name.name} lies beside it and "
            "differs. Save it again from EEGLAB, or move the wrong file away."
        )


def _open(path: Path, options: dict[str, Any]) -> mne.io.BaseRaw | mne.BaseEpochs:
    if is_bti(path):
        return open_bti(path, **options)
    if path.name.endswith((".fif", ".fif.gz")):
        options.setdefault("allow_maxshield", True)  # with a warning, which is passed on
    try:
        raw = _reader(path)(path, **options)
    except Exception as error:
        if isinstance(error.__cause__, UnicodeDecodeError) and "encoding" not in options:
            options["encoding"] = "latin-1"
            return _open(path, options)
        if not _EPOCHED.search(str(error)):
            raise
        if path.suffix.lower() == ".set":
            return mne.read_epochs_eeglab(path, **options)
        return mne.read_epochs(path, proj=True)
    raw.get_data(start=raw.n_times - 1, verbose="error")  # a header may promise more than there is
    return raw


def _reader(path: Path) -> Callable[..., mne.io.BaseRaw]:
    """Choose the reader where two formats share an ending, since MNE would hide why both fail."""
    if path.suffix.lower() not in (".cnt", ".dat"):
        return mne.io.read_raw
    with path.open("rb") as file:
        start = file.read(9)
    if path.suffix.lower() == ".cnt":
        return mne.io.read_raw_ant if start.startswith((b"RIFF", b"RF64")) else mne.io.read_raw_cnt
    is_bci2000 = start.startswith((b"BCI2000", b"HeaderLen"))
    return mne.io.read_raw_bci2k if is_bci2000 else mne.io.read_raw_curry


def _ends_within_a_variable(path: Path) -> bool:
    """Walk a MATLAB 5 file, in which each variable opens with its type and its size."""
    position, size = 128, path.stat().st_size
    with path.open("rb") as file:
        header = file.read(position)
        if not (header.startswith(b"MATLAB 5") and header.endswith(b"IM")):
            return False
        while position + 8 <= size:
            file.seek(position)
            position += 8 + struct.unpack("<II", file.read(8))[1]
    return position != size
