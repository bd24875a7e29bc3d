"""Reading a recording with its sidecars. Nothing is written to the dataset, not even a lock.

``mne_bids.read_raw_bids`` is not used: it writes lock files beside the sidecars, drops the file's
BAD marks, upsamples an EDF with several rates, and refuses other spellings of channel names.
tests/app/dataset/test_against_bids_libraries.py compares the two.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import mne

from ...deferred_warnings import collecting
from ...electrodes.positions import is_placed
from ..montages import set_positions
from ..raw_reader import read_with_sidecars
from ..stated_filters import set_stated_filters
from ..text_tables import read_table
from .epoched_recordings import as_trials
from .event_annotations import annotate, annotate_trials
from .recording_files import Recording

Signals: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs

# What each stage lacks, and the filter that takes another.
_PIPELINE_NOTES = {
    ("clean", "raw"): (
        "It lacks the pipeline's EEG reference and rejection, which only proc-clean_epo.fif has",
        '{"suffix": "epo"}',
    ),
    ("clean", "epo"): (
        "No window is longer than an epoch; a _raw.fif is continuous, but lacks the pipeline's "
        "EEG reference and rejection",
        '{"suffix": "raw"}',
    ),
    ("filt", "raw"): (
        "It lacks the pipeline's ICA or SSP, EEG reference and rejection, which "
        "proc-clean_epo.fif has",
        '{"suffix": "epo"}',
    ),
}


@dataclass(frozen=True)
class Loaded:
    """The signals, the reason if they have no sleep stages, and notes for the user."""

    inst: Signals
    no_stages: str | None
    notes: list[str]


def open_recording(
    recording: Recording, stage_settings: dict[str, Any], steps: Mapping[str, Any]
) -> Loaded:
    """Open a recording without loading it. ``steps`` are those of [preprocessing]."""
    notes: list[str] = []
    with mne.use_log_level("warning"), collecting() as warnings:
        inst, description = _read(recording, _types_before_renaming(steps), notes)
    notes += warnings
    no_stages = None
    if isinstance(inst, mne.io.BaseRaw):
        no_stages = annotate(inst, recording, stage_settings, notes)
        if not recording.cleaned:
            inst = as_trials(inst, recording.path, description, notes)
    elif not recording.cleaned:
        annotate_trials(inst, recording, notes)
    return Loaded(inst, no_stages, notes)


def _types_before_renaming(steps: Mapping[str, Any]) -> dict[str, str]:
    """Return the settings' types by the file's own labels, since they decide an EDF's rate."""
    types, rename = steps.get("types") or {}, steps.get("rename") or {}
    swapped = set(rename) & set(rename.values())
    by_old_label = {old: types[new] for old, new in rename.items() if new in types}
    return {name: kind for name, kind in types.items() if name not in swapped} | by_old_label


def _read(
    recording: Recording, types: dict[str, str], notes: list[str]
) -> tuple[Signals, dict[str, Any]]:
    """Return the signals, and the JSON sidecar that describes them."""
    _check_folder(recording)
    for path in recording.signal_files():
        may_be_empty = path.suffix == ".vmrk" or recording.path.is_dir()
        if not may_be_empty and not path.stat().st_size:
            raise ValueError(f"{path.name} is empty. Copy or fetch it again.")
    sidecars = _sidecars(recording, notes)
    # Unknown names in ``types`` are reported by the cleaning, which knows the renamed labels too.
    inst = read_with_sidecars(recording.path, sidecars, types, {})
    if recording.path.parent.name == "ieeg" and not recording.cleaned:
        _type_contacts(inst, sidecars.get("channels"))
    _try_other_positions(inst, recording, notes)
    if recording.stage in _PIPELINE_NOTES:
        lack, other = _PIPELINE_NOTES[recording.stage]
        notes.append(
            f"The input is mne-bids-pipeline's proc-{'_'.join(recording.stage)}.fif. {lack}. "
            f"To take that one, write {other} in a --bids-filter-file, with another OUTPUT_DIR."
        )
    _apply_projectors(inst, notes)
    description = recording.metadata(f"{recording.path.parent.name}.json")
    set_stated_filters(inst, sidecars.get("channels"), description)
    if isinstance(line := description.get("PowerLineFrequency"), int | float) and line > 0:
        inst.info["line_freq"] = line
    if recording.path.suffix == ".vhdr":
        _check_duration(inst, recording.path, description.get("RecordingDuration"))
    return inst, description


def _check_folder(recording: Recording) -> None:
    folder = Path(recording.source).parts[0]
    if folder != f"sub-{recording.entities['sub']}":
        raise ValueError(
            f"{recording.path.name} lies in the folder of {folder}, so whose it is cannot be told. "
            "Rename it, or move it."
        )


def _sidecars(recording: Recording, notes: list[str]) -> dict[str, Path]:
    """Return the nearest sidecar of each kind."""
    found = {}
    for path in recording.misnamed_sidecars():
        notes.append(
            f"{path.name} was not used: a table must end in .tsv, and spell its labels as "
            f"{recording.path.name} does, in case and leading zeros too."
        )
    for path in reversed(recording.sidecars("channels.tsv")):
        if len(read_table(path)):
            found["channels"] = path
            break
        notes.append(f"{path.name} is empty, so no channel's type or status was taken from it.")
    for electrodes in recording.sidecars("electrodes.tsv", "space")[-1:]:
        found["electrodes"] = electrodes
        for frame in recording.frames_of(electrodes)[-1:]:
            found["coordsystem"] = frame
    return found


def _try_other_positions(inst: Signals, recording: Recording, notes: list[str]) -> None:
    """Go through the other electrodes.tsv files, if the nearest has placed no channel."""
    for table in reversed(recording.sidecars("electrodes.tsv", "space")[:-1]):
        if not _has_positions(inst):
            frame = next(reversed(recording.frames_of(table)), None)
            set_positions(inst, recording.path.name, table, frame)
            if _has_positions(inst):
                notes.append(f"The positions are those of {table.name}.")


def _has_positions(inst: Signals) -> bool:
    electrodes = mne.pick_types(inst.info, eeg=True, ecog=True, seeg=True, dbs=True, exclude=[])
    return any(is_placed(inst.info["chs"][index]) for index in electrodes)


def _type_contacts(inst: Signals, table: Path | None) -> None:
    """Type iEEG channels as depth contacts, unless a table has types: C3 is no scalp site."""
    if table is None or not read_table(table).reindex(columns=["type"])["type"].count():
        kinds = zip(inst.ch_names, inst.get_channel_types(), strict=True)
        inst.set_channel_types({label: "seeg" for label, kind in kinds if kind == "eeg"})


def _apply_projectors(inst: Signals, notes: list[str]) -> None:
    if idle := [one["desc"] for one in inst.info["projs"] if not one["active"]]:
        inst.apply_proj(verbose="error")
        notes.append(f"The file's projectors were applied: {', '.join(idle)}.")


def _check_duration(raw: mne.io.BaseRaw, path: Path, stated: object) -> None:
    """Compare BrainVision data with the sidecar, since their header need not state a length."""
    if isinstance(stated, int | float) and raw.duration < stated - 1:
        raise ValueError(
            f"{path.name} holds {raw.duration:g} s, and its sidecar says {stated:g} s. Copy it "
            "again if it is truncated; if it is whole, correct RecordingDuration."
        )
