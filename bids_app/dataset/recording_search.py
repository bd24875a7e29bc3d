"""Finding the recordings of a dataset, and warning of those that are skipped."""

import argparse
import re
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    from bids import BIDSLayout

_EXTENSIONS = [".edf", ".bdf", ".vhdr", ".set", ".fif", ".con", ".sqd"]
_FORMATS = f"The formats read are {' '.join(_EXTENSIONS)}"
_READABLE = [*_EXTENSIONS, ".EDF", ".BDF", ".Edf", ".Bdf"]
# What mne-bids-pipeline leaves of a recording, the most cleaned first.
_PIPELINE = [("clean", "raw"), ("clean", "epo"), ("filt", "raw")]


def find_recordings(args: argparse.Namespace) -> list[Recording]:
    """Find the recordings that the flags ask for, indexing only the people asked for."""
    import bids

    root, labels = args.bids_dir, wanted_labels(args)
    people = "|".join(map(re.escape, labels["sub"])) if "sub" in labels else "(?!emptyroom)[^/.]+"
    if not any(root.glob("sub-*")):
        raise AppError(f"{root} is not a BIDS dataset: it has no sub-* folder.", Exit.NOT_BIDS)
    # Only sub-X/[ses-Y/]datatype/sub-* is indexed: never derivatives/, sourcedata/ or hidden files.
    inside = rf"/sub-({people})(/ses-[^/]+)?(/({'|'.join(DATATYPES)})(/sub-[^/]+)?)?$"
    indexer = bids.BIDSLayoutIndexer(
        validate=False, ignore=[re.compile(f"^(?!{inside})")], index_metadata=False
    )
    layout = bids.BIDSLayout(root, validate=False, indexer=indexer, config=["bids", "derivatives"])
    found = []
    for datatype, filters in _filters(args.bids_filter_file, layout).items():
        usual = {"suffix": [datatype, "raw", "epo"], "extension": _READABLE}
        query = usual | filters
        for name in layout.get(return_type="filename", invalid_filters="allow", **query):
            path = Path(name)
            is_recording = path.parent.name == datatype and path.suffix in _READABLE
            if is_recording and _is_wanted(path, labels):
                found.append(Recording(root, path))
    versions, found = found, _most_cleaned(sorted(found))
    _warn_unfinished(versions, found)
    _warn_unread(root, labels)
    if not found:
        asked = "; ".join(f"{key}-{', '.join(values)}" for key, values in labels.items())
        tasks = ", ".join(sorted(map(str, layout.get_tasks()))) or "none"
        raise AppError(
            f"No EEG, iEEG or MEG recording in {root} matches {asked or 'the filters'}. The people "
            f"looked at have the tasks: {tasks}. {_FORMATS}.",
            Exit.NO_MATCH,
        )
    for key, values in labels.items():
        if missing := set(values) - {recording.entities.get(key) for recording in found}:
            say(f"Warning: no recording matches {key}-{', '.join(sorted(missing))}.")
    return found


def _is_wanted(path: Path, labels: dict[str, list[str]]) -> bool:
    """Skip other labels, later splits, and MEG's cross-talk and empty-room files."""
    own = entities_of(path)
    if any(own.get(key) not in values for key, values in labels.items()):
        return False
    empty_room = path.parent.name == "meg" and own.get("task") == "noise" and "task" not in labels
    later_split = own.get("split", "1").lstrip("0") != "1"
    return not (empty_room or later_split or own.get("acq") in ("crosstalk", "calibration"))


def _warn_unread(root: Path, labels: dict[str, list[str]]) -> None:
    """Warn of recordings that have no file in a format that is read."""
    people = [root / f"sub-{label}" for label in labels.get("sub", [])] or root.glob("sub-*")
    homes = [home for person in people for home in (person, *person.glob("ses-*"))]
    unread = []
    misplaced = [path for home in homes for path in home.glob("*") if path.suffix in _READABLE]
    for folder in [home / datatype for home in homes for datatype in DATATYPES]:
        misplaced += [path for path in folder.glob("[!.]*") if _is_misnamed(path)]
        files = [path for path in folder.glob("sub-*") if suffix_of(path) == folder.name]
        read = {path.name.partition(".")[0] for path in files if path.suffix in _READABLE}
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


def _filters(path: Path | None, layout: "BIDSLayout") -> dict[str, dict[str, Any]]:
    """Read filters, given once or for each datatype; null means absent and "*" any value."""
    from bids.layout import Query

    with user_input():
        content = read_json(path) if path else {}
    nested = any(isinstance(value, dict) for value in content.values())
    for datatype in content if nested else ():
        check_known(f"datatype in {path}:", datatype, DATATYPES)
    known, filters = [*layout.config["bids"].entities, "desc"], {}
    for datatype in DATATYPES:
        own = content.get(datatype, {}) if nested else content
        own = {"proc" if key == "processing" else key: value for key, value in own.items()}
        for key, value in own.items():
            check_known(f"entity in {path}:", key, known)
            values = value if isinstance(value, list) else [value]
            values = [Query.NONE if one is None else one for one in values]
            own[key] = [Query.ANY if one == "*" else one for one in values]
        filters[datatype] = own
    return filters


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
