"""Writing one recording as BIDS files, a block of samples at a time.

mne-bids and pybv hold several copies of a whole recording in memory. So they write the sidecars
and the header for its first samples, and the samples themselves are streamed. Only what is named
here is written: no person's name, date or free text of the original header.
"""

import json
import tempfile
import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..electrodes.interpolated_channels import interpolated_channels
from ..electrodes.positions import is_placed
from .channels_tsv import CSD_UNIT, INTERPOLATED
from .corrected_raw import CorrectedRaw, Plan, Source, Stretch
from .text_files import read_json
from .text_tables import read_table, write_table

_BLOCK = 2**21  # samples over all channels that are written together
_DELIMITER = "|"
_VOLTAGES = ("eeg", "ecog", "seeg", "dbs", "eog", "ecg", "emg")
_TYPES_OF_BIDS = (*_VOLTAGES, "stim", "resp", "gsr", "temperature", "mag", "grad", "ref_meg")


def write_recording(
    inst: mne.io.BaseRaw | mne.BaseEpochs, folder: Path, stem: str, datatype: str
) -> None:
    """Write the samples and their sidecars into a folder. Epochs are laid end to end."""
    raw = _end_to_end(inst) if isinstance(inst, mne.BaseEpochs) else inst
    description, channels = _describe(raw, folder, datatype)
    description["RecordingDuration"] = raw.duration
    if isinstance(inst, mne.BaseEpochs):
        length = len(inst.times) / inst.info["sfreq"]
        description |= {"RecordingType": "epoched", "EpochLength": length, "EpochStart": inst.tmin}
    task = stem.partition("_task-")[2].partition("_")[0]
    _write_json(folder / f"{stem}_{datatype}.json", description | {"TaskName": task or "n/a"})
    write_table(folder / f"{stem}_channels.tsv", channels)
    _write_events(raw, folder, stem)
    if datatype == "meg":
        _write_fif(raw, folder / f"{stem}_meg.fif")
    else:
        _write_brainvision(raw, folder / f"{stem}_{datatype}.vhdr")
        _write_positions(raw.info, folder, stem, datatype)


def _write_json(path: Path, content: dict[str, Any]) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n", "utf-8")


def _end_to_end(epochs: mne.BaseEpochs) -> mne.io.BaseRaw:
    """Join epochs. Each opens with its event, and keeps the parts of the marks that lie in it."""
    raw = mne.io.RawArray(np.hstack(epochs.get_data(copy=False)), epochs.info)
    length = len(epochs.times) / epochs.info["sfreq"]
    names = {code: name for name, code in epochs.event_id.items()}
    events = [names[code] for code in epochs.events[:, 2]]
    marks = mne.Annotations(length * np.arange(len(epochs)), 0, events)
    if epochs.annotations:
        epochs = epochs.copy()  # MNE lists an epoch's marks with their extras, but no channels
        channels = epochs.annotations.ch_names
        epochs.annotations.extras = [{"row": row} for row in range(len(channels))]
        for index, own in enumerate(epochs.get_annotations_per_epoch(with_extras=True)):
            for onset, duration, name, extras in own:
                start, stop = np.clip(np.array([onset, onset + duration]) - epochs.tmin, 0, length)
                if name not in epochs.event_id and start < length and (stop > start or start > 0):
                    marked = [channels[extras["row"]]]
                    marks.append(index * length + start, stop - start, name, ch_names=marked)
    return raw.set_annotations(marks, emit_warning=False)


def _describe(
    raw: mne.io.BaseRaw, folder: Path, datatype: str
) -> tuple[dict[str, Any], pd.DataFrame]:
    """Return the JSON sidecar and the table of channels, as mne-bids makes them."""
    import mne_bids

    info, kinds = raw.info, np.array(raw.get_channel_types())
    start = mne.io.RawArray(np.zeros((len(kinds), 2)), info)
    if datatype != "meg":
        known = ["eeg" if k == "csd" else k if k in _TYPES_OF_BIDS else "misc" for k in kinds]
        start = mne.io.RawArray(
            start.get_data(), mne.create_info(raw.ch_names, info["sfreq"], known)
        )
        start.info.update(bads=info["bads"], line_freq=info["line_freq"])
    with tempfile.TemporaryDirectory(dir=folder) as root:
        path = mne_bids.BIDSPath("x", task="x", datatype=datatype, root=root)
        form = "FIF" if datatype == "meg" else "BrainVision"
        path = mne_bids.write_raw_bids(start, path, format=form, allow_preload=True)
        description = read_json(path.copy().update(extension=".json").fpath)
        channels = read_table(path.find_matching_sidecar("channels", ".tsv"), missing=["n/a"])
    band = {"HighPassHz": info["highpass"], "LowPassHz": info["lowpass"]}
    description |= {"SoftwareFilters": {"Passband": band}, "Manufacturer": "n/a"}
    channels = channels.astype(object)
    channels = channels.assign(low_cutoff=info["highpass"], high_cutoff=info["lowpass"])
    if datatype != "meg":
        channels["units"] = _units(raw)
    interpolated = np.isin(raw.ch_names, interpolated_channels(info))
    channels.loc[interpolated, "status_description"] = INTERPOLATED
    return description, channels


def _units(raw: mne.io.BaseRaw) -> list[str]:
    units = dict.fromkeys(_VOLTAGES, "µV") | {"csd": CSD_UNIT}
    return [units.get(kind, "n/a") for kind in raw.get_channel_types()]


def _write_events(raw: mne.io.BaseRaw, folder: Path, stem: str) -> None:
    """Write the marks. mne-bids would drop their channels, and round their onsets to samples."""
    marks = raw.annotations
    events = {
        "onset": marks.onset - raw.first_time,
        "duration": marks.duration,
        "trial_type": marks.description.tolist(),
        "channel": [_DELIMITER.join(names) or None for names in marks.ch_names],
    }
    write_table(folder / f"{stem}_events.tsv", pd.DataFrame(events))
    channel = {"Description": "The channels of a mark; n/a for all.", "Delimiter": _DELIMITER}
    _write_json(folder / f"{stem}_events.json", {"channel": channel})


def _write_fif(raw: mne.io.BaseRaw, path: Path) -> None:
    """Save through a Raw that reads from this one, since a copy would double the samples."""
    whole = [Stretch(0, int(raw.n_times), 0)]
    plan = Plan(raw.ch_names, np.ones(len(raw.ch_names)), [Source(raw)], whole)
    anonymous = CorrectedRaw(raw.info, plan).set_meas_date(None).anonymize()
    anonymous.info["subject_info"] = None
    anonymous.save(path, split_naming="bids")


def _write_brainvision(raw: mne.io.BaseRaw, header: Path) -> None:
    import pybv

    info, units = raw.info, _units(raw)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of units other than µV
        pybv.write_brainvision(
            data=np.zeros((len(units), 1)),
            sfreq=info["sfreq"],
            ch_names=raw.ch_names,
            fname_base=header.stem,
            folder_out=header.parent,
            resolution=1,  # so that trigger codes stay whole numbers
            unit=units,
        )
    # Readers take the filters from this table in the header's comment.
    lines = ["Channels", "--------"]
    lines += ["#  Name  Phys. Chn.  Resolution / Unit  Low Cutoff [Hz]  High Cutoff [Hz]"]
    for number, (name, unit) in enumerate(zip(raw.ch_names, units, strict=True), 1):
        lines += [f"{number}  {name}  {number}  1 {unit}  {info['highpass']}  {info['lowpass']}"]
    with header.open("a", encoding="utf-8") as file:
        file.write("\n".join(["", *lines, ""]))
    gains = np.where(np.array(units) == "µV", 1e6, 1.0)
    size = _BLOCK // len(units)
    with header.with_suffix(".eeg").open("wb") as file:
        for start in range(0, raw.n_times, size):
            samples = raw.get_data(start=start, stop=start + size)
            file.write((samples.T * gains).astype("<f4").tobytes())


def _write_positions(info: mne.Info, folder: Path, stem: str, datatype: str) -> None:
    """Write the positions in MNE's head frame. mne-bids refuses those without fiducials."""
    places = {ch["ch_name"]: ch["loc"][:3] for ch in info["chs"] if is_placed(ch)}
    if not places and datatype == "eeg":  # BIDS requires the table for iEEG
        return
    table = pd.DataFrame(places, ["x", "y", "z"]).T.reindex(info.ch_names)
    if datatype == "ieeg":
        table["size"] = np.nan
    write_table(folder / f"{stem}_electrodes.tsv", table.reset_index(names="name"))
    prefix, system = ("EEG", "CapTrak") if datatype == "eeg" else ("iEEG", "ScanRAS")
    frame = {f"{prefix}CoordinateSystem": system, f"{prefix}CoordinateUnits": "m"}
    session = "_".join(part for part in stem.split("_") if part.startswith(("sub-", "ses-")))
    _write_json(folder / f"{session}_coordsystem.json", frame)
