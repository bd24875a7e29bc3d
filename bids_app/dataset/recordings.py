"""Finding recordings, and the files that belong to each."""

import argparse
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mne_nonlinear.io import read_json

from ..errors import AppError, Exit, check_known, say, user_input

DATATYPES = ("eeg", "ieeg", "meg")
_EXTENSIONS = [".edf", ".bdf", ".vhdr", ".set", ".fif", ".con", ".sqd", ".EDF", ".BDF"]
# What mne-bids-pipeline leaves of a recording, the most cleaned first.
_PIPELINE = [("clean", "raw"), ("clean", "epo"), ("filt", "raw")]


def entities_of(path: Path) -> dict[str, str]:
    """Give a file's entities as they are spelled: ``run-01`` is not ``run-1`` in a name."""
    return dict(re.findall(r"([a-z]+)-([^_.]+)", path.name))


def suffix_of(path: Path) -> str:
    """Give the last word of a file's name."""
    return path.name.partition(".")[0].rpartition("_")[2]


@dataclass(frozen=True, order=True)
class Recording:
    """One recording: its dataset, and its first or only file."""

    root: Path
    path: Path

    @property
    def source(self) -> str:
        """The path within the dataset."""
        return self.path.relative_to(self.root).as_posix()

    @property
    def entities(self) -> dict[str, str]:
        """The entities that tell it from other recordings."""
        return {k: v for k, v in entities_of(self.path).items() if k not in ("split", "desc")}

    @property
    def stem(self) -> str:
        """What the names of its results start with."""
        return "_".join(f"{key}-{value}" for key, value in self.entities.items())

    @property
    def cleaned(self) -> bool:
        """Whether mne-bids-pipeline wrote it."""
        return suffix_of(self.path) not in DATATYPES

    def sidecars(self, ending: str, ignoring: str = "") -> list[Path]:
        """Give the files such as ``channels.tsv`` that apply by inheritance, the nearest last."""
        own, found = entities_of(self.path).items(), []
        for folder in reversed(self.path.relative_to(self.root).parents):
            names = [n for n in os.listdir(self.root / folder) if n.endswith(ending)]  # noqa: PTH208
            paths = [
                self.root / folder / n
                for n in names
                if n[0] != "." and f"_{n}".endswith(f"_{ending}")
            ]
            for path in sorted(paths, key=lambda path: (len(entities_of(path)), path)):
                if {k: v for k, v in entities_of(path).items() if k != ignoring}.items() <= own:
                    found.append(path)
        return found

    def metadata(self, ending: str) -> dict[str, Any]:
        """Merge the JSON sidecars that apply."""
        return {
            key: value for path in self.sidecars(ending) for key, value in read_json(path).items()
        }

    def signal_files(self) -> list[Path]:
        """Give the files that hold the signals: headers, markers and later splits too."""
        return sorted(
            path
            for path in self.path.parent.glob(f"sub-*_{suffix_of(self.path)}.*")
            if entities_of(path) | {"split": ""} == entities_of(self.path) | {"split": ""}
            and path.suffix != ".json"
        )

    def input_files(self) -> list[Path]:
        """Give every file that a result can depend on."""
        kinds = {
            "channels.tsv": "",
            "events.tsv": "acq",
            "events.json": "acq",
            f"{self.path.parent.name}.json": "",
        }
        kinds |= {"electrodes.tsv": "space", "coordsystem.json": "space"}
        return self.signal_files() + [
            path for kind in kinds.items() for path in self.sidecars(*kind)
        ]


def wanted_labels(args: argparse.Namespace) -> dict[str, list[str]]:
    """Give the labels that the flags ask for, by entity."""
    given = {"sub": args.participant_label, "ses": args.session_label, "task": args.task}
    return {
        key: [one.removeprefix(f"{key}-") for one in labels]
        for key, labels in given.items()
        if labels
    }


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
    layout = bids.BIDSLayout(root, validate=False, indexer=indexer, config=["bids"])
    found = []
    for datatype, filters in _filters(args.bids_filter_file, layout).items():
        query = {"suffix": [datatype, "raw", "epo"], "extension": _EXTENSIONS} | filters
        for name in layout.get(return_type="filename", invalid_filters="allow", **query):
            path = Path(name)
            own = entities_of(path)
            if (
                path.parent.name == datatype
                and _is_recording(path, "task" in labels)
                and all(own.get(k) in v for k, v in labels.items())
            ):
                found.append(Recording(root, path))
    found = _most_cleaned(sorted(found))
    if not found:
        asked = "; ".join(f"{key}-{', '.join(values)}" for key, values in labels.items())
        tasks = ", ".join(sorted(map(str, layout.get_tasks()))) or "none"
        raise AppError(
            f"No EEG, iEEG or MEG recording in {root} matches {asked or 'the filters'}. The people "
            f"looked at have the tasks: {tasks}. The formats read are "
            f"{' '.join(_EXTENSIONS[:-2])}.",
            Exit.NO_MATCH,
        )
    for key, values in labels.items():
        if missing := set(values) - {recording.entities.get(key) for recording in found}:
            say(f"Warning: no recording matches {key}-{', '.join(sorted(missing))}.")
    return found


def _is_recording(path: Path, task_was_named: bool) -> bool:
    """Pass over later splits, and MEG's cross-talk and empty-room files."""
    own = entities_of(path)
    empty_room = path.parent.name == "meg" and own.get("task") == "noise" and not task_was_named
    return int(own.get("split", 1)) == 1 and own.get("acq") != "crosstalk" and not empty_room


def _filters(path: Path | None, layout: Any) -> dict[str, dict[str, Any]]:
    """Read filters, given once or for each datatype; null means absent and "*" any value."""
    from bids.layout import Query

    with user_input():
        content = read_json(path) if path else {}
    nested = any(isinstance(value, dict) for value in content.values())
    for datatype in content if nested else ():
        check_known(f"datatype in {path}:", datatype, DATATYPES)
    known, filters = [*layout.config["bids"].entities], {}
    for datatype in DATATYPES:
        own = content.get(datatype, {}) if nested else content
        own = {"proc" if key == "processing" else key: value for key, value in own.items()}
        for key, value in own.items():
            check_known(f"entity in {path}:", key, known)
            values = value if isinstance(value, list) else [value]
            own[key] = [Query.NONE if v is None else Query.ANY if v == "*" else v for v in values]
        filters[datatype] = own
    return filters


def _most_cleaned(recordings: list[Recording]) -> list[Recording]:
    """Of the stages that mne-bids-pipeline saves of one task, keep the last."""
    kept, stages = [one for one in recordings if not one.cleaned], {}
    for one in recordings:
        if (stage := (one.entities.get("proc"), suffix_of(one.path))) in _PIPELINE:
            task = (one.path.parent, one.entities.get("task"), one.entities.get("acq"))
            stages[one] = (task, _PIPELINE.index(stage))
    best = dict(sorted(stages.values(), key=lambda item: -item[1]))
    return kept + [one for one, (task, rank) in stages.items() if rank == best[task]]
