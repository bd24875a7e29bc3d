"""Finding the recordings of a dataset, and warning of those that are skipped."""

import argparse
from collections import defaultdict
from pathlib import Path
from typing import Any

from mne_nonlinear.io import read_json
from mne_nonlinear.io.bids.recording_files import (
    DATATYPES,
    HYPNOGRAM,
    Recording,
    entities_of,
    suffix_of,
)
from mne_nonlinear.wording import list_names

from ..errors import AppError, Exit, check_known, say, user_input

_EXTENSIONS = [".edf", ".bdf", ".vhdr", ".set", ".fif", ".con", ".sqd", ".ds", ".mefd"]
_FORMATS = f"The formats read are {' '.join(_EXTENSIONS)} and BTi's folders"
_READABLE = [*_EXTENSIONS, ".EDF", ".BDF", ".Edf", ".Bdf"]
# What mne-bids-pipeline leaves of a recording, the most cleaned first.
_PIPELINE = [("clean", "raw"), ("clean", "epo"), ("filt", "raw")]


def find_recordings(args: argparse.Namespace) -> list[Recording]:
    """Find the recordings that the flags ask for, looking only at the people asked for."""
    root, labels = args.bids_dir, wanted_labels(args)
    if not any(root.glob("sub-*")):
        raise AppError(f"{root} is not a BIDS dataset: it has no sub-* folder.", Exit.NOT_BIDS)
    # pybids' index has no recording that is a folder, so it only reads names for the filters.
    homes, filters = _homes(root, labels), _filters(args.bids_filter_file)
    folders = [home / datatype for home in homes for datatype in DATATYPES]
    paths = [path for folder in folders for path in folder.glob("sub-*") if _is_readable(path)]
    candidates = [Recording(root, path) for path in paths if _is_wanted(path, labels)]
    candidates = [one for one in candidates if _passes(one, filters[one.path.parent.name])]
    found = [one for one in candidates if not _is_later_split(one.path)]
    _warn_headless_splits(candidates, found)
    versions, found = found, _most_cleaned(sorted(found))
    _warn_unfinished(versions, found)
    _warn_unread(homes, labels)
    if not found:
        asked = "; ".join(f"{key}-{', '.join(values)}" for key, values in labels.items())
        tasks = ", ".join(sorted({entities_of(path).get("task", "") for path in paths} - {""}))
        raise AppError(
            f"No EEG, iEEG or MEG recording in {root} matches {asked or 'the filters'}. The people "
            f"looked at have the tasks: {tasks or 'none'}. {_FORMATS}.",
            Exit.NO_MATCH,
        )
    for key, values in labels.items() if args.dry_run else ():  # a real run says so at its end
        if missing := set(values) - {recording.entities.get(key) for recording in found}:
            say(f"Warning: no recording matches {key}-{', '.join(sorted(missing))}.")
    return found


def _homes(root: Path, labels: dict[str, list[str]]) -> list[Path]:
    """Return the folders of the people asked for, and of their sessions."""
    everyone = [path for path in root.glob("sub-*") if not path.suffix]
    if "sub" in labels:
        people = [path for path in everyone if path.name.removeprefix("sub-") in labels["sub"]]
    else:
        people = [path for path in everyone if not path.name.startswith("sub-emptyroom")]
    return [home for person in people for home in (person, *person.glob("ses-*"))]


def _is_readable(path: Path) -> bool:
    extension = "".join(path.suffixes)
    is_bti = suffix_of(path) == "meg" and extension in ("", ".pdf") and path.is_dir()
    return is_bti or extension in _READABLE


def _is_later_split(path: Path) -> bool:
    return entities_of(path).get("split", "1").lstrip("0") != "1"


def _is_wanted(path: Path, labels: dict[str, list[str]]) -> bool:
    """Skip other labels, and MEG's cross-talk and empty-room files."""
    own = entities_of(path)
    if any(own.get(key) not in values for key, values in labels.items()):
        return False
    empty_room = path.parent.name == "meg" and own.get("task") == "noise" and "task" not in labels
    return not (empty_room or own.get("acq") in ("crosstalk", "calibration"))


def _warn_headless_splits(parts: list[Recording], first_parts: list[Recording]) -> None:
    """Warn of the parts of a split recording whose first part is missing."""
    whole = {(one.path.parent, one.stem, one.stage) for one in first_parts}
    _warn_skipped(
        [one.path.name for one in parts if (one.path.parent, one.stem, one.stage) not in whole],
        "The first part of the recording, split-01, is missing. Copy or fetch it.",
    )


def _warn_unread(homes: list[Path], labels: dict[str, list[str]]) -> None:
    """Warn of recordings that have no file in a format that is read."""
    unread = []
    misplaced = [path for home in homes for path in home.glob("*") if path.suffix in _READABLE]
    for folder in [home / datatype for home in homes for datatype in DATATYPES]:
        misplaced += [path for path in folder.glob("[!.]*") if _is_misnamed(path)]
        files = [path for path in folder.glob("sub-*") if suffix_of(path) == folder.name]
        read = {path.name.partition(".")[0] for path in files if _is_readable(path)}
        for path in files:
            no_recording = path.suffix.lower() == ".json" or HYPNOGRAM.fullmatch(path.suffix)
            is_read = path.name.partition(".")[0] in read
            if not is_read and not no_recording and _is_wanted(path, labels):
                unread.append(path.name)
    _warn_skipped(unread, f"{_FORMATS}: convert to one, or restore a missing header file.")
    _warn_skipped(
        [path.name for path in misplaced],
        "A recording is named and placed like sub-01/eeg/sub-01_task-rest_eeg.edf.",
    )


def _warn_skipped(names: list[str], reason: str) -> None:
    if names:
        say(f"Warning: {list_names(sorted(names), 10)} will not be analysed. {reason}")


def _is_misnamed(path: Path) -> bool:
    """Check for a recording without a BIDS name. A FIF or KIT file may hold other things."""
    holds_signals = path.suffix.lower() in (".edf", ".bdf", ".vhdr", ".set")
    is_named = path.name.startswith("sub-") and suffix_of(path) in (path.parent.name, "raw", "epo")
    return holds_signals and not is_named and not HYPNOGRAM.fullmatch(path.name)


def _warn_unfinished(versions: list[Recording], taken: list[Recording]) -> None:
    """Warn of runs that mne-bids-pipeline has cleaned less than the others of their task."""

    def run_of(one: Recording, whole_task: bool = False) -> tuple[object, ...]:
        task, acq, run = (one.entities.get(key) for key in ("task", "acq", "run"))
        return one.path.parent, task, acq, None if whole_task else run

    covered = {run_of(one) for one in taken}
    left = [
        one.path.name
        for one in versions
        if one.stage in _PIPELINE
        and "run" in one.entities
        and not {run_of(one), run_of(one, whole_task=True)} & covered
    ]
    _warn_skipped(
        left,
        "Other runs of the task are cleaned further. Let the pipeline finish, or choose a proc by "
        "--bids-filter-file.",
    )


def _filters(path: Path | None) -> dict[str, dict[str, Any]]:
    """Read filters, given once or for each datatype."""
    if path is None:
        return {datatype: {} for datatype in DATATYPES}
    from bids.layout import Config

    with user_input():
        content = read_json(path)
    nested = any(isinstance(value, dict) for value in content.values())
    for datatype in content if nested else ():
        check_known(f"datatype in {path}:", datatype, DATATYPES)
    known, filters = [*Config.load("bids").entities, "desc"], {}
    for datatype in DATATYPES:
        own = content.get(datatype, {}) if nested else content
        own = {"proc" if key == "processing" else key: value for key, value in own.items()}
        for key, value in own.items():
            check_known(f"entity in {path}:", key, known)
            own[key] = value if isinstance(value, list) else [value]
        filters[datatype] = own
    return filters


def _passes(recording: Recording, filters: dict[str, list[Any]]) -> bool:
    """Check a recording's name against the filters, or else that its suffix is a usual one."""
    path = recording.path
    if "suffix" not in filters and suffix_of(path) not in (path.parent.name, "raw", "epo"):
        return False
    if not filters:
        return True
    from bids.layout import parse_file_entities

    name = f"/{recording.source}" if path.suffix else f"/{recording.source}.pdf"  # as mne-bids
    own = parse_file_entities(name, config=["bids", "derivatives"])
    return all(any(_fits(own.get(key), one) for one in filters[key]) for key in filters)


def _fits(label: str | int | None, wanted: object) -> bool:
    """Compare a label with a filter's value, where null means absent and "*" any label."""
    if label is None or wanted is None:
        return label is wanted
    if isinstance(label, int) and str(wanted).isdigit():  # run-01 is run 1
        return int(label) == int(str(wanted))
    return wanted == "*" or str(label).lstrip(".") == str(wanted).lstrip(".")


def _most_cleaned(recordings: list[Recording]) -> list[Recording]:
    """Of the stages that mne-bids-pipeline saves of one task, keep the last."""
    by_task = defaultdict(list)
    for one in recordings:
        by_task[one.path.parent, one.entities.get("task"), one.entities.get("acq")].append(one)
    kept = []
    for versions in by_task.values():
        plain = [one for one in versions if not one.cleaned]
        stages = ([one for one in versions if one.stage == stage] for stage in _PIPELINE)
        chosen = plain + next(filter(None, stages), [])
        kept += chosen or versions  # any other _raw.fif or _epo.fif, if there is nothing else
    return sorted(kept)


def wanted_labels(args: argparse.Namespace) -> dict[str, list[str]]:
    """Return the labels that the flags ask for, by entity."""
    given = {"sub": args.participant_label, "ses": args.session_label, "task": args.task}
    return {
        key: [one.removeprefix(f"{key}-") for one in labels]
        for key, labels in given.items()
        if labels
    }
