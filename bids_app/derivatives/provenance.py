"""Each recording's record of what is in the output folder. doc/formats.md describes it.

A result counts only while the record lists it. It leaves the record before its files change, and
enters after they are whole, so a run may be killed at any moment.
"""

import glob
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from mne_nonlinear.io import read_json
from mne_nonlinear.io.bids.recording_files import Recording
from mne_nonlinear.preprocessing import PreprocessingLog

from ..settings.settings_files import conditions_in
from .dataclass_json import fingerprint, from_json, to_json
from .output_folder import CLEANED, RECORD_ENDING, holds_cleaned, remove, write_json

_OPTIONAL = (
    "Files",
    "Channels",
    "Networks",
    "Surrogates",
    "Parameters",
    "Variants",
    "AbsentVariants",
)


def _bids_label(words: str) -> str:
    parts = re.findall(r"[A-Za-z0-9]+", words)
    return "".join(parts[:1] + [part[0].upper() + part[1:] for part in parts[1:]])


@dataclass(frozen=True)
class Network:
    """The file of one matrix of edges."""

    file: str
    band: str
    condition: str | None
    sensors: str | None
    electrodes: list[str]


@dataclass
class Configuration:
    """The release, the settings and the cleaning under which some results were made."""

    version: str = ""
    preprocessing: dict[str, Any] = field(default_factory=dict)
    stages: dict[str, Any] = field(default_factory=dict)
    sampling_frequency: float = 0.0
    cleaning: PreprocessingLog | None = None
    muscle: list[str] | None = None  # the channels that have it after cleaning
    bridged: list[tuple[str, str]] | None = None  # pairs of electrodes
    unused_limits: list[str] | None = None  # names in max_duration that fit no task or event

    @cached_property
    def key(self) -> str:
        """The hash of the release and the settings, by which results refer to it."""
        return fingerprint([self.version, self.preprocessing, self.stages])


@dataclass
class Result:
    """One measure of one recording: its files, or why it was skipped or failed."""

    arguments: dict[str, Any]
    windows_tsv: bool
    configuration: str = ""  # its key
    surrogates: dict[str, Any] = field(default_factory=dict)  # the settings of their test
    files: dict[str, int] = field(default_factory=dict)  # name: size in bytes
    channels: dict[str, tuple[str, str]] = field(default_factory=dict)  # label: electrode, type
    networks: list[Network] = field(default_factory=list)
    window: tuple[float | str | None, float | None] = (None, None)  # and step, in seconds
    stationary_window: float | None = None
    notes: list[str] = field(default_factory=list)
    skipped: str | None = None
    failed: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)  # as used, defaults included
    variants: list[str] = field(default_factory=list)  # those that variants.tsv holds
    absent_variants: dict[str, str] = field(default_factory=dict)  # name: reason

    @property
    def conditions(self) -> list[str | int]:
        """The conditions that were asked for."""
        return conditions_in(self.arguments)


@dataclass
class Record:
    """What was done with one recording: its inputs, its cleaning, and each measure."""

    path: Path
    source: str = ""
    entities: dict[str, str] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)  # path: checksum
    configurations: list[Configuration] = field(default_factory=list)  # the latest last
    quality_files: dict[str, int] = field(default_factory=dict)  # of the latest cleaning
    failed: str | None = None
    measures: dict[str, Result] = field(default_factory=dict)
    cleaned_files: dict[str, int] | None = None  # the saved signal of the latest cleaning

    @classmethod
    def of(cls, recording: Recording, out: Path) -> "Record":
        """Open a recording's record, or start an empty one."""
        path = (out / recording.source).with_name(recording.stem + RECORD_ENDING)
        if "desc" in recording.entities and not path.exists():
            # In format 1 its results have no trace of desc- in their names, and they keep those.
            for record in map(cls.read, sorted(path.parent.glob(f"sub-*{RECORD_ENDING}"))):
                if record.source == recording.source and record.results:
                    return record
        return cls.read(path)

    @classmethod
    def read(cls, path: Path) -> "Record":
        """Open a record; one that is absent or damaged is read as empty."""
        try:
            content = read_json(path)
            record = from_json(cls, content | {"Path": path})
            if "Version" in content:
                earlier = from_json(list[Configuration], content.get("EarlierMakings", []))
                record.configurations = [*earlier, from_json(Configuration, content)]
            for result in record.measures.values():  # format 1 has only one configuration
                result.configuration = result.configuration or record.configuration().key
            return record
        except (OSError, ValueError, TypeError, LookupError):
            return cls(path)

    @property
    def stem(self) -> str:
        """What the names of the recording's results start with."""
        return self.path.name.removesuffix(RECORD_ENDING)

    @property
    def out(self) -> Path:
        """The output folder."""
        return self.path.parents[len(Path(self.source).parts) - 1]

    @property
    def cleaned_folder(self) -> Path:
        """Where its cleaned signal is saved."""
        return self.out / CLEANED / Path(self.source).parent

    @property
    def cleaned_stem(self) -> str:
        """What the names of its cleaned signal start with. BIDS has ``proc`` only for MEG."""
        is_meg = self.path.parent.name == "meg"
        return self.stem if is_meg else self.stem.replace("_proc-", "_desc-")

    @property
    def results(self) -> dict[str, Result]:
        """The measures that have files."""
        return {name: result for name, result in self.measures.items() if result.files}

    @property
    def failures(self) -> list[str]:
        """Why the recording, or some of its measures, failed."""
        if self.failed:
            return [self.failed]
        return [f"{name}: {one.failed}" for name, one in self.measures.items() if one.failed]

    @property
    def cleaning(self) -> PreprocessingLog | None:
        """The log of the latest cleaning."""
        return self.configuration().cleaning

    def configuration(self, measure: str | None = None) -> Configuration:
        """Return the configuration of a measure's result; without a measure, the latest."""
        if measure is None:
            return self.configurations[-1] if self.configurations else Configuration()
        key = self.measures[measure].configuration
        return next((one for one in self.configurations if one.key == key), Configuration())

    def begin(self, configuration: Configuration) -> None:
        """Make this the latest configuration. Earlier ones stay while they have a result."""
        if configuration.key != self.configuration().key:
            self.cleaned_files = None
        earlier = [one for one in self.configurations if one.key != configuration.key]
        self.configurations = [*earlier, configuration]

    def file(self, label: str, ending: str) -> Path:
        """Name one of the recording's files."""
        return self.path.with_name(f"{self.stem}_desc-{_bids_label(label)}_{ending}")

    def intact(self, measure: str) -> bool:
        """Check whether a measure's files are all there, as large as when they were written."""
        return _are_intact(self.path.parent, self.measures[measure].files)

    def cleaned_intact(self) -> bool:
        """Check the same of the saved signal."""
        return bool(self.cleaned_files and _are_intact(self.cleaned_folder, self.cleaned_files))

    def as_json(self) -> dict[str, Any]:
        """Return what is saved, which does not depend on where the folder lies."""
        content = to_json(self)
        del content["Path"]
        for entry in content["Measures"].values():
            for key in _OPTIONAL:
                if not entry[key]:
                    del entry[key]
        if configurations := content.pop("Makings"):
            content = configurations[-1] | {"EarlierMakings": configurations[:-1]} | content
        return content

    def save(self) -> None:
        """Write the record, then delete the recording's files that it does not list."""
        in_use = {result.configuration for result in self.measures.values()}
        in_use.add(self.configuration().key)
        self.configurations = [one for one in self.configurations if one.key in in_use]
        write_json(self.path, self.as_json())
        listed = {name for result in self.measures.values() for name in result.files}
        self._remove_files_except(listed | set(self.quality_files))
        if not self.cleaned_files:
            self._remove_cleaned()

    def delete(self) -> None:
        """Delete the recording's results, and the record last."""
        self._remove_files_except(set())
        self._remove_cleaned()
        remove([self.path])

    def _remove_cleaned(self) -> None:
        """Delete the saved signal, first the file by which it is found."""
        if not self.source or not holds_cleaned(self.out):
            return
        folder, stem = self.cleaned_folder, glob.escape(self.cleaned_stem)
        for ending in ("*eeg.vhdr", "*meg.fif", "*"):
            for path in folder.glob(f"{stem}_{ending}"):
                own = re.sub(r"_split-\d+", "", path.name).rpartition("_")[0] == self.cleaned_stem
                if own and not path.name.endswith("_coordsystem.json"):  # the session shares it
                    remove([path])

    def _remove_files_except(self, kept: set[str]) -> None:
        stem = glob.escape(self.stem)
        forms = [f"{stem}_desc-*", f"{stem}_quality*"]
        forms += [f".{form}.partial" for form in [*forms, f"{stem}{RECORD_ENDING}.*"]]
        for form in forms:
            remove(path for path in self.path.parent.glob(form) if path.name not in kept)


def _are_intact(folder: Path, sizes: dict[str, int]) -> bool:
    paths = {folder / name: size for name, size in sizes.items()}
    return all(path.is_file() and path.stat().st_size == size for path, size in paths.items())


def read_records(out: Path, person: str = "*") -> list[Record]:
    """Open the records of one person, or of everyone."""
    paths = sorted(out.glob(f"sub-{person}/**/sub-*{RECORD_ENDING}"))
    return [record for record in map(Record.read, paths) if record.source]
