"""The output folder, and each recording's record of what is in it. doc/formats.md describes both.

A result counts only while the record lists it. It leaves the record before its files change, and
enters after they are whole, so a run may be killed at any moment.
"""

import glob
import hashlib
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from mne_nonlinear.io import read_json, to_numbers, write_bytes
from mne_nonlinear.io import read_table as read_text_table

from ..dataset.recordings import Recording
from ..errors import AppError, writing
from ..settings.flags import VERSION

FORMAT_VERSION = 1
SETTINGS = "logs/settings.toml"
_README = """Results of mne-nonlinear. Start with group.html, or with a person's sub-<label>.html.
The tables of the group level are in group/. The settings as run, the failures and a methods
paragraph are in logs/.
"""
_RECORD = "_provenance.json"
_IGNORED = [
    "logs",
    "group",
    "*.html",
    "*_features.*",
    "*_relmat.*",
    "*_windows.tsv",
    "*_stationarity.tsv",
    f"*{_RECORD}",
]


def camel(*words: str) -> str:
    """Join words into a BIDS label."""
    parts = re.findall(r"[A-Za-z0-9]+", " ".join(words))
    return "".join(parts[:1] + [part[0].upper() + part[1:] for part in parts[1:]])


def write_json(path: Path, content: Any) -> None:
    """Write a JSON file, whole or not at all."""
    with writing():
        write_bytes(path, (json.dumps(content, indent=2) + "\n").encode())


def fingerprint(content: Any) -> str:
    """Sum up settings so that 2 and 2.0 agree, and two orders of the same keys."""
    return hashlib.sha256(
        json.dumps(json.loads(json.dumps(content), parse_int=float), sort_keys=True).encode()
    ).hexdigest()[:16]


def checksums(recording: Recording) -> dict[str, str]:
    """Hash the inputs by content: a copy or a checkout changes dates, and an edit may keep them."""
    sums = {}
    for path in filter(Path.exists, recording.input_files()):
        with path.open("rb") as file:
            sums[path.relative_to(recording.root).as_posix()] = hashlib.file_digest(
                file, "sha256"
            ).hexdigest()
    return sums


def remove(paths: Iterable[Path]) -> None:
    """Delete files, which another job may have deleted already."""
    with writing():
        for path in list(paths):
            path.unlink(missing_ok=True)


def outdate_summaries(out: Path, person: str) -> None:
    """Delete what sums up a person's results. The lab's ranges stay: they may be in use."""
    tables = [path for path in out.glob("group/*.tsv") if path.name != "ranges.tsv"]
    remove([out / f"sub-{person}.html", out / "group.html", *tables])


def check_output(out: Path, root: Path) -> None:
    """Refuse a folder that holds something else, or a format from a later release."""
    inside = (
        out.resolve().relative_to(root.resolve()).parts
        if out.resolve().is_relative_to(root.resolve())
        else None
    )
    if inside is not None and (not inside or inside[0].startswith("sub-")):
        raise AppError(
            f"OUTPUT_DIR would mix results with the data. Use {root / 'derivatives/mne-nonlinear'}."
        )
    with writing():
        if not (path := out / "dataset_description.json").is_file():
            return
    try:
        version = read_json(path)["GeneratedBy"][0]["OutputFormatVersion"]
    except (ValueError, LookupError, TypeError):
        raise AppError(f"{out} holds another dataset. Choose an empty OUTPUT_DIR.") from None
    if version > FORMAT_VERSION:
        raise AppError(
            f"{out} has output format {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade mne-nonlinear."
        )


def describe_output(out: Path, root: Path) -> None:
    """Write what makes the folder a BIDS derivative."""
    description = {
        "Name": "mne-nonlinear results",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [
            {"Name": "mne-nonlinear", "Version": VERSION, "OutputFormatVersion": FORMAT_VERSION}
        ],
        "DatasetLinks": {"raw": root.as_uri()},
    }
    write_json(out / "dataset_description.json", description)
    with writing():
        write_bytes(out / "README", _README.encode())
        write_bytes(out / ".bidsignore", "".join(f"{line}\n" for line in _IGNORED).encode())


@dataclass
class Record:
    """What was done with one recording: its inputs, its cleaning, and an entry per measure."""

    path: Path
    content: dict[str, Any]

    @classmethod
    def of(cls, recording: Recording, out: Path) -> "Record":
        """Open a recording's record, or start an empty one."""
        return cls.read((out / recording.source).with_name(recording.stem + _RECORD))

    @classmethod
    def read(cls, path: Path) -> "Record":
        """Open a record; one that is absent or damaged vouches for nothing."""
        try:
            return cls(path, {"Measures": {}} | read_json(path))
        except (OSError, ValueError):
            return cls(path, {"Measures": {}})

    @property
    def stem(self) -> str:
        """What the names of the recording's results start with."""
        return self.path.name.removesuffix(_RECORD)

    @property
    def measures(self) -> dict[str, dict[str, Any]]:
        """Each measure's Arguments, and its Files or why it was Skipped or Failed."""
        return self.content["Measures"]

    @property
    def results(self) -> dict[str, dict[str, Any]]:
        """The entries of the measures that have files."""
        return {name: entry for name, entry in self.measures.items() if "Files" in entry}

    @property
    def failures(self) -> list[str]:
        """Why the recording, or some of its measures, failed."""
        own = [
            f"{name}: {entry['Failed']}"
            for name, entry in self.measures.items()
            if "Failed" in entry
        ]
        return [self.content["Failed"]] if "Failed" in self.content else own

    def file(self, label: str, ending: str) -> Path:
        """Name one of the recording's files."""
        return self.path.with_name(f"{self.stem}_desc-{camel(label)}_{ending}")

    def intact(self, measure: str) -> bool:
        """Tell whether a measure's files are all there, as large as when they were written."""
        files = {
            self.path.with_name(name): size
            for name, size in self.measures[measure].get("Files", {}).items()
        }
        return all(path.is_file() and path.stat().st_size == size for path, size in files.items())

    def save(self) -> None:
        """Write the record, then delete the recording's files that it does not list."""
        write_json(self.path, self.content)
        self._sweep({name for entry in self.results.values() for name in entry["Files"]})

    def delete(self) -> None:
        """Delete the recording's results, and the record last."""
        self._sweep(set())
        remove([self.path])

    def _sweep(self, kept: set[str]) -> None:
        stem = glob.escape(self.stem)
        forms = [f"{stem}_desc-*", f".{stem}_desc-*.partial", f".{stem}{_RECORD}.*.partial"]
        remove(
            path for form in forms for path in self.path.parent.glob(form) if path.name not in kept
        )


def read_records(out: Path, person: str = "*") -> list[Record]:
    """Open the records of one person, or of everyone."""
    paths = sorted(out.glob(f"sub-{person}/**/sub-*{_RECORD}"))
    return [record for record in map(Record.read, paths) if "Source" in record.content]


def read_table(path: Path, text: Iterable[str]) -> pd.DataFrame:
    """Read one of our tables back exactly; all columns but ``text`` are numbers."""
    table = read_text_table(path)
    return table.assign(
        **{name: to_numbers(table[name], path) for name in table.columns.difference(list(text))}
    )
