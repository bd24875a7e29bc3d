"""Putting a recording into a BIDS folder: as it is where BIDS takes its format, else converted.

For EEG, ``mne_bids.write_raw_bids`` would describe the file as MNE reads it: at its fastest rate,
with every sensor typed EEG, and in µV where it states no unit. So the sidecars of a copy are
written from what ``read_raw`` found.
"""

import json
import shutil
import tempfile
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pandas as pd
from mne_bids.copyfiles import copyfile_brainvision
from pymatreader import read_mat

from . import brainvision_header, edf_header
from .bids.recording_files import entities_of
from .bids_writer import write_recording
from .text_tables import write_table

_VOLTAGES = {kind: kind.upper() for kind in ("eeg", "ecog", "seeg", "dbs", "eog", "ecg", "emg")}
_TYPES = _VOLTAGES | {"stim": "TRIG", "resp": "RESP", "gsr": "GSR", "temperature": "TEMP"}


def datatype_of(info: mne.Info) -> str:
    """Return the BIDS folder for a recording's channels."""
    kinds = set(info.get_channel_types())
    if kinds & {"mag", "grad"}:
        return "meg"
    return "ieeg" if kinds & {"ecog", "seeg", "dbs"} else "eeg"


def other_variables(source: Path, n_times: int) -> list[str]:
    """Return a MATLAB file's series that are not as long as its EEG, such as a monitor's index."""
    if source.suffix.lower() != ".mat":
        return []
    arrays = {name: x for name, x in read_mat(source).items() if isinstance(x, np.ndarray)}
    return [name for name, x in arrays.items() if x.size > 1 and n_times not in x.shape]


def copy_or_convert(
    source: Path, inst: mne.io.BaseRaw | mne.BaseEpochs, folder: Path, stem: str, unit: str | None
) -> None:
    """Write a recording and its sidecars. ``unit`` is for the channels of an EDF that have none."""
    datatype, extension = datatype_of(inst.info), source.suffix.lower()
    target = folder / f"{stem}_eeg{extension}"
    if datatype == "meg" and isinstance(inst, mne.io.BaseRaw):
        _copy_meg(source, inst.info["line_freq"], folder, stem)
    elif datatype == "eeg" and extension in (".edf", ".bdf", ".set"):
        shutil.copyfile(source, target)
        if extension == ".set" and (samples := _eeglab_samples(source, inst)).is_file():
            shutil.copyfile(samples, target.with_suffix(".fdt"))
        _write_sidecars(source, inst, folder, stem, unit)
    elif datatype == "eeg" and _is_whole_brainvision(source):
        copyfile_brainvision(source, target)
        _write_sidecars(source, inst, folder, stem, unit)
    else:
        write_recording(inst, folder, stem, datatype)


def _eeglab_samples(source: Path, inst: mne.io.BaseRaw | mne.BaseEpochs) -> Path:
    read = [Path(name) for name in getattr(inst, "filenames", []) if name]
    return next((path for path in read if path.suffix == ".fdt"), source.with_suffix(".fdt"))


def _is_whole_brainvision(source: Path) -> bool:
    """Check that a header has both its files, and names them rightly, as mne-bids needs."""
    has_parts = all(source.with_suffix(part).is_file() for part in (".eeg", ".vmrk"))
    return source.suffix == ".vhdr" and has_parts and not brainvision_header.own_files(source)


def _copy_meg(source: Path, line_freq: float | None, folder: Path, stem: str) -> None:
    options = {"allow_maxshield": True} if ".fif" in source.suffixes else {}
    raw = mne.io.read_raw(source, verbose="error", **options)
    raw.info["line_freq"] = line_freq
    labels = [entities_of(Path(stem)).get(key) for key in ("sub", "ses", "task", "acq", "run")]
    with tempfile.TemporaryDirectory(dir=folder) as root:
        path = mne_bids.BIDSPath(*labels, datatype="meg", root=root)
        for written in mne_bids.write_raw_bids(raw, path, verbose="error").directory.glob("sub-*"):
            written.rename(folder / written.name)


def _write_sidecars(
    source: Path, inst: mne.io.BaseRaw | mne.BaseEpochs, folder: Path, stem: str, unit: str | None
) -> None:
    info, kinds = inst.info, inst.get_channel_types()
    description = {
        "TaskName": entities_of(Path(stem))["task"],
        "SamplingFrequency": info["sfreq"],
        "PowerLineFrequency": info["line_freq"] or "n/a",
        "EEGReference": "n/a",
        "SoftwareFilters": "n/a",
    }
    if isinstance(inst, mne.io.BaseRaw):
        description["RecordingDuration"] = inst.duration
    (folder / f"{stem}_eeg.json").write_text(json.dumps(description, indent=2) + "\n", "utf-8")
    units = ["µV" if kind in _VOLTAGES else None for kind in kinds]
    if edf_header.is_edf(source):
        stated = {one.label: one.unit for one in edf_header.read_header(source).signals}
        units = [stated.get(label) or unit for label in inst.ch_names]
    channels = {
        "name": inst.ch_names,
        "type": [_TYPES.get(kind, "MISC") for kind in kinds],
        "units": units,
        "status": ["bad" if label in info["bads"] else "good" for label in inst.ch_names],
    }
    write_table(folder / f"{stem}_channels.tsv", pd.DataFrame(channels))
