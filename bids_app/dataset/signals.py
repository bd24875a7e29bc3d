"""Reading a recording with its sidecars.

mne-bids reads a scratch copy of the recording's folder: links to the signals, and sidecars that
were decoded and put in order first. So it meets only clean files, and locks none in the dataset.
"""

import json
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import mne
import mne_bids
import pandas as pd

from mne_nonlinear import find_electrodes
from mne_nonlinear.io import read_json, read_table

from .events import annotate
from .recordings import Recording, suffix_of

_CUT_SHORT = re.compile("does not match the file size|Invalid tag|Split raw file detected")
# EDF and others call every channel EEG, so without a row in channels.tsv the label must tell.
_NOT_EEG = {
    "ECG": r"E[CK]G",
    "EOG": r"[HV]?EOG|[LR]OC\b",
    "EMG": r"EMG|CHIN|LEG",
    "MISC": r"RESP|TEMP|GSR|EDA|SKIN|S[AP]O2|PULSE|PLETH|PPG|(AIR)?FLOW|THOR|ABD|SNOR|POS|"
    r"ACC|EVENT|MARK|TRIG|STATUS|PHOTIC|DC\d|AUX|EXG|HR\b|POL",
}


Signals: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs


@dataclass(frozen=True)
class Loaded:
    """The signals, the reason if they have no sleep stages, and notes for the user."""

    inst: Signals
    no_stages: str | None
    notes: list[str]


@contextmanager
def open_recording(recording: Recording, stage_settings: dict[str, Any]) -> Iterator[Loaded]:
    """Open a recording without loading it. It can be read until the block ends."""
    notes: list[str] = []
    own = _read_file(recording)
    if isinstance(own, mne.BaseEpochs):
        yield Loaded(own, None, notes)
        return
    with tempfile.TemporaryDirectory(prefix="mne-nonlinear-") as scratch:
        raw = (
            own.apply_proj()
            if recording.cleaned
            else _read_bids(recording, own, Path(scratch), notes)
        )
        no_stages = annotate(raw, own, recording, stage_settings, notes)
        yield Loaded(raw, no_stages, notes)


def _read_file(recording: Recording) -> Signals:
    """Read the file by itself, refusing one that is cut short: MNE would go on with a warning."""
    path = recording.path
    for one in recording.signal_files():
        if not one.stat().st_size:
            raise ValueError(f"{one.name} is empty.")
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            if suffix_of(path) == "epo":
                return mne.read_epochs(path, proj=True)
            raw = mne.io.read_raw(
                path, **({"allow_maxshield": True} if path.suffix == ".fif" else {})
            )
            raw.get_data(start=raw.n_times - 1)
        except Exception as error:
            raise ValueError(
                f"{path.name} cannot be read, and may be truncated: {error}"
            ) from error
    if cut := [str(one.message) for one in caught if _CUT_SHORT.search(str(one.message))]:
        raise ValueError(f"{path.name} is truncated: {cut[0].partition('. ')[0]}.")
    stated = recording.metadata(f"{path.parent.name}.json").get("RecordingDuration")
    if path.suffix == ".vhdr" and isinstance(stated, int | float) and raw.duration < stated - 1:
        raise ValueError(  # its header states no length
            f"{path.name} is truncated: it holds {raw.duration:g} s, and its sidecar says "
            f"{stated:g} s. If it is whole, correct RecordingDuration."
        )
    return raw


def _read_bids(
    recording: Recording, own: mne.io.BaseRaw, scratch: Path, notes: list[str]
) -> mne.io.BaseRaw:
    path = scratch / recording.source
    path.parent.mkdir(parents=True)
    for original in recording.signal_files():
        (path.parent / original.name).symlink_to(original)
    person = path.with_name("_".join(Path(recording.source).parts[:-2]))  # with the session
    channels = _channels(recording, own, notes)
    channels.to_csv(f"{person}_channels.tsv", sep="\t", index=False)
    bids_path = mne_bids.get_bids_path_from_fname(path, check=False).update(root=scratch)
    raw = mne_bids.read_raw_bids(bids_path, verbose="error")
    raw.info["bads"] = sorted({*raw.info["bads"], *own.info["bads"]})
    electrodes, frames = (
        recording.sidecars(n, "space") for n in ("electrodes.tsv", "coordsystem.json")
    )
    if electrodes and frames:
        try:  # positions serve pairs and maps; a recording is not lost over them
            positions = read_table(electrodes[-1])
            positions[["x", "y", "z"]] = positions[["x", "y", "z"]].replace(",", ".", regex=True)
            positions.to_csv(f"{person}_electrodes.tsv", sep="\t", index=False, na_rep="n/a")
            Path(f"{person}_coordsystem.json").write_text(json.dumps(read_json(frames[-1])))
            raw.set_montage(
                mne_bids.read_raw_bids(bids_path, verbose="error").get_montage(),
                on_missing="ignore",
            )
        except Exception as error:
            notes.append(f"The positions in {electrodes[-1].name} were not used: {error}")
    return raw


def _channels(recording: Recording, own: mne.io.BaseRaw, notes: list[str]) -> pd.DataFrame:
    """Give a row for each channel of the data, in its order, matched by name."""
    tables = [(path, read_table(path)) for path in recording.sidecars("channels.tsv")]
    path, table = next(
        ((p, t) for p, t in reversed(tables) if len(t)), (None, pd.DataFrame({"name": []}))
    )
    if "name" not in table:
        raise ValueError(f"{path} has no column 'name'; it has {', '.join(table)}.")
    table = table.dropna(subset="name").reindex(columns=["name", "type", "status"]).astype(object)
    if (twice := table["name"].duplicated()).any():
        raise ValueError(
            f"{path} has the channel {table['name'][twice].iloc[0]!r} twice. Keep one."
        )
    listed = set(table["name"])
    by_case = {name.upper(): name for name in listed - {name.strip() for name in own.ch_names}}
    names = [by_case.get(name.strip().upper(), name.strip()) for name in own.ch_names]
    if path and not listed & set(names):
        raise ValueError(
            f"{path} names none of the channels of the data: {', '.join(own.ch_names[:8])}."
        )
    table = table.set_index("name").reindex(names).set_axis(own.ch_names)
    electrodes = dict(zip(own.ch_names, find_electrodes(own.ch_names), strict=True))
    for name in table.index[table["type"].isna()]:
        guess = next(
            (
                kind
                for kind, form in _NOT_EEG.items()
                if re.search(rf"\b({form})", name.upper().replace("_", " "))
            ),
            None,
        )
        kind = own.get_channel_types([name])[0]
        if kind == "eeg" and not electrodes[name] and (guess or path):
            table.loc[name, "type"] = guess or "MISC"
            notes.append(f"{name} has no type in a channels.tsv, and was not taken for EEG.")
        elif kind == "eeg" and recording.path.parent.name == "ieeg":
            table.loc[name, "type"] = "SEEG"
        else:  # mne-bids leaves the type of a channel that it is told is MEGOTHER
            table.loc[name, "type"] = "MEGOTHER"
    status = table["status"].fillna("good").str.lower()
    if odd := set(status) - {"good", "bad"}:
        raise ValueError(f"{path} has the status {min(odd)!r}. It must be good, bad or n/a.")
    return pd.DataFrame(
        {
            "name": own.ch_names,
            "type": ["".join(kind.upper().split()) for kind in table["type"]],
            "status": status,
        }
    )
