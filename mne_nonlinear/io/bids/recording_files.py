"""A recording, and the files that belong to it."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..text_files import read_json

DATATYPES = ("eeg", "ieeg", "meg")
HYPNOGRAM = re.compile(r".*(hypno|stag|scor).*(?<!\.json)|.*\.xml", re.I)
_NEVER_A_PART = (".json", ".edf", ".bdf", ".fif")
_FOREIGN = {
    ".vhdr": (*_NEVER_A_PART, ".set", ".fdt"),
    ".set": (*_NEVER_A_PART, ".vhdr", ".vmrk", ".eeg"),
}


def entities_of(path: Path) -> dict[str, str]:
    """Return a file's entities as they are spelled: ``run-01`` is not ``run-1`` in a name."""
    # pybids and mne-bids cut a label at a hyphen: task-eyes-open would be task-eyes-closed.
    return dict(re.findall(r"([a-z]+)-([^_.]+)", path.name))


def _loosely(path: Path) -> set[tuple[str, str]]:
    return {(key, label.casefold().lstrip("0")) for key, label in entities_of(path).items()}


def suffix_of(path: Path) -> str:
    """Return the last word of a file's name."""
    return path.name.partition(".")[0].rpartition("_")[2]


@dataclass(frozen=True, order=True)
class Recording:
    """One recording: its dataset, and its first or only file, or its folder."""

    root: Path
    path: Path

    @property
    def source(self) -> str:
        """The path within the dataset."""
        return self.path.relative_to(self.root).as_posix()

    @property
    def entities(self) -> dict[str, str]:
        """The entities that distinguish it from other recordings."""
        return {k: v for k, v in entities_of(self.path).items() if k != "split"}

    @property
    def stem(self) -> str:
        """What the names of its results start with. Their ``desc`` names the measure."""
        entities = self.entities
        if desc := entities.pop("desc", None):
            entities["proc"] = "+".join(filter(None, [entities.get("proc"), desc]))
        return "_".join(f"{key}-{value}" for key, value in entities.items())

    @property
    def stage(self) -> tuple[str, str]:
        """Its ``proc`` and its suffix, by which mne-bids-pipeline names a stage of cleaning."""
        return self.entities.get("proc", ""), suffix_of(self.path)

    @property
    def cleaned(self) -> bool:
        """Whether it is a ``_raw.fif`` or ``_epo.fif``, as mne-bids-pipeline writes them."""
        return suffix_of(self.path) not in DATATYPES

    def sidecars(self, ending: str, ignoring: str = "") -> list[Path]:
        """Return the files such as ``channels.tsv`` that apply by inheritance, the nearest last."""
        # pybids and mne-bids also return sidecars with further entities, such as another device's.
        own, found = entities_of(self.path).items(), []
        for folder in reversed(self.path.relative_to(self.root).parents):
            names = os.listdir(self.root / folder)  # noqa: PTH208
            fitting = [name for name in names if f"_{name.lower()}".endswith(f"_{ending}")]
            paths = [self.root / folder / name for name in fitting if not name.startswith(".")]
            for path in sorted(paths, key=lambda path: (len(entities_of(path)), path)):
                if {k: v for k, v in entities_of(path).items() if k != ignoring}.items() <= own:
                    found.append(path)
        return found

    def misnamed_sidecars(self) -> list[Path]:
        """Return the tables that would apply but for their extension or a label's spelling."""
        found = []
        for kind in ("channels", "events"):
            if not any(path.parent == self.path.parent for path in self.sidecars(f"{kind}.tsv")):
                named = sorted(self.path.parent.glob(f"sub-*_{kind}.*"))
                tables = [path for path in named if path.suffix.lower() != ".json"]
                found += [path for path in tables if _loosely(path) <= _loosely(self.path)]
        return found

    def frames_of(self, electrodes: Path) -> list[Path]:
        """Return the coordsystem.json files that are of the same ``space`` as a table."""
        spaces = (None, entities_of(electrodes).get("space"))
        frames = self.sidecars("coordsystem.json", "space")
        return [path for path in frames if entities_of(path).get("space") in spaces]

    def hypnograms(self) -> list[Path]:
        """Return the scoring files of a lab that lie beside it, of whichever acquisition."""
        aside = dict.fromkeys(("acq", "proc", "desc", "split"), "")
        own, found = entities_of(self.path) | aside, []
        for path in sorted(self.path.parent.glob("sub-*_*")):
            start, _, ending = path.name.rpartition("_")
            if HYPNOGRAM.fullmatch(ending) and entities_of(Path(start)) | aside == own:
                found.append(path)
        return found

    def metadata(self, ending: str) -> dict[str, Any]:
        """Merge the JSON sidecars that apply."""
        return {
            key: value for path in self.sidecars(ending) for key, value in read_json(path).items()
        }

    def signal_files(self) -> list[Path]:
        """Return the files that hold the signals: headers, markers and later splits too."""
        if self.path.is_dir():  # CTF, BTi and MEF
            return sorted(path for path in self.path.rglob("[!.]*") if not path.is_dir())
        return sorted(
            path
            for path in self.path.parent.glob(f"sub-*_{suffix_of(self.path)}.*")
            if entities_of(path) | {"split": ""} == entities_of(self.path) | {"split": ""}
            and self._is_part(path.suffix.lower())
        )

    def _is_part(self, extension: str) -> bool:
        """Check that a file is not a copy in another format. A header may name any extension."""
        own = self.path.suffix.lower()
        return extension == own or (own in _FOREIGN and extension not in _FOREIGN[own])

    def input_files(self) -> list[Path]:
        """Return every file that a result can depend on."""
        kinds = {
            "channels.tsv": "",
            "events.tsv": "acq",
            "events.json": "acq",
            f"{self.path.parent.name}.json": "",
        }
        kinds |= {"electrodes.tsv": "space", "coordsystem.json": "space"}
        if self.hypnograms():  # they may be aligned by acq_time, and explained by Levels
            kinds |= {"scans.tsv": "", "hypnogram.json": "acq"}
        sidecars = [path for kind in kinds.items() for path in self.sidecars(*kind)]
        return self.signal_files() + sidecars + self.hypnograms()
