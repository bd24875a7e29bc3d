"""Finding the sleep stages that belong to a recording."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...argument_checks import UnsuitableDataError
from ...deferred_warnings import collecting
from ..hypnograms import read_stages
from ..text_tables import read_table
from .recording_files import Recording, entities_of, suffix_of

_SHORTEST_STAGE = 10  # seconds; stimuli named S1, S2 and R change faster than sleep does
_CHOOSE = "Choose with acquisition in [stages] of the settings."


def find_stages(
    raw: mne.io.BaseRaw,
    marks: mne.Annotations,
    recording: Recording,
    settings: dict[str, Any],
    notes: list[str],
) -> mne.Annotations:
    """Look in the recording's events, then in scoring files beside it, then among its marks.

    The onsets count from the first sample. A scoring that is there but cannot be used is noted,
    since a run of the usual measures passes over those that need it.
    """
    try:
        return _Search(raw, recording, settings, notes).run(marks)
    except UnsuitableDataError:
        raise
    except ValueError as error:
        notes.append(f"No sleep stages were taken. {error}")
        raise


class _Search:
    """One search, and why each place gave nothing."""

    def __init__(
        self, raw: mne.io.BaseRaw, recording: Recording, settings: dict[str, Any], notes: list[str]
    ) -> None:
        self.raw, self.recording, self.settings, self.notes = raw, recording, settings, notes
        self.problems: list[str] = []
        self.device = recording.entities.get("acq")

    def run(self, marks: mne.Annotations) -> mne.Annotations:
        """Return the stages of the first place that has any."""
        own = self.recording.sidecars("events.tsv")[-1:]
        beside = [path for path in self.recording.sidecars("events.tsv", "acq") if path not in own]
        beside = [path for path in beside if _label(path)] + self.recording.hypnograms()
        if label := self.settings["acquisition"]:
            chosen = [path for path in own + beside if _label(path) == label]
            if not chosen:
                raise UnsuitableDataError(f"No events file or hypnogram has acq-{label}.")
            stages = self._from_files([p for p in chosen if p in own])
            stages = stages or self._from_files([p for p in chosen if p not in own])
        else:
            stages = self._from_files(own)
            if stages:
                for path in self.recording.hypnograms():
                    self.notes.append(f"The stages are those of {own[0].name}, not {path.name}.")
            stages = stages or self._from_scoring_files(beside)
            if not stages and not self.settings["column"]:
                stages = self._from_marks(marks)
        if not stages:
            raise UnsuitableDataError(" ".join(self.problems) or "There is no events file.")
        return stages

    def _from_scoring_files(self, paths: list[Path]) -> mne.Annotations | None:
        """Take this device's own scoring, or else one that is named for no device."""
        devices = _devices(self.recording)
        owners = {path: _owner(_label(path), devices) for path in paths}
        own = [path for path in paths if self.device and owners[path] == self.device]
        if stages := self._from_files(own):
            return stages
        if stages := self._from_files([path for path in paths if owners[path] is None]):
            if self.device and len(devices) > 1:
                self.notes.append(
                    "The stages come from a scoring file that is named for no device. Check that "
                    f"its times count from the start of acq-{self.device}."
                )
            return stages
        others = [path.name for path in paths if owners[path] not in (None, self.device)]
        if others:
            self.problems.append(f"{', '.join(others)}: of another device. {_CHOOSE}")
        return None

    def _from_files(self, paths: list[Path]) -> mne.Annotations | None:
        """Return the one hypnogram that these files hold."""
        found = {path: stages for path in paths if (stages := self._read(path))}
        if not found:
            return None
        first, *others = found.values()
        if not all(_alike(first, other) for other in others):
            names = " and ".join(path.name for path in found)
            raise ValueError(f"{names} hold different sleep stages. {_CHOOSE} Or remove one.")
        return first

    def _read(self, path: Path) -> mne.Annotations | None:
        is_events = suffix_of(path) == "events"
        levels = Recording(self.recording.root, path).metadata("events.json") if is_events else None
        column = self.settings["column"]
        try:
            return self._stages(path, column=column, levels=levels, start=self._dated())
        except UnsuitableDataError as error:
            if not is_events and path.suffix.lower() != ".xml":  # its name promised a hypnogram
                raise ValueError(str(error)) from error
            self.problems.append(str(error))
            return None

    def _from_marks(self, marks: mne.Annotations) -> mne.Annotations | None:
        try:
            return self._stages(marks)
        except UnsuitableDataError as error:
            self.problems = self.problems or [
                f"{error} A lab's own file is read as {self.recording.stem}_hypnogram.*, beside "
                "the recording."
            ]
            return None

    def _stages(self, source: Path | mne.Annotations, **options: Any) -> mne.Annotations:
        epoch, mapping = self.settings["epoch_length"], self.settings["mapping"]
        with collecting() as warnings:
            stages = read_stages(source, mapping=mapping, epoch_length=epoch, **options)
        if np.median(stages.duration) < min(_SHORTEST_STAGE, epoch):
            raise UnsuitableDataError(
                f"The marks named like sleep stages mostly last under {_SHORTEST_STAGE} s. If they "
                "are stages, give their epoch_length in [stages] of the settings."
            )
        self.notes += [warning for warning in warnings if warning not in self.notes]
        onset = stages.onset
        if stages.orig_time is not None and (date := self._dated().info["meas_date"]):
            onset = onset + (stages.orig_time - date).total_seconds() - self.raw.first_time
        return mne.Annotations(onset, stages.duration, stages.description)

    def _dated(self) -> mne.io.BaseRaw:
        """Return the recording, with the date of scans.tsv if its file has none."""
        if self.raw.info["meas_date"] is not None or not self.recording.hypnograms():
            return self.raw
        date = _acquisition_time(self.recording)
        return self.raw if date is None else self.raw.copy().set_meas_date(date)


def _alike(one: mne.Annotations, other: mne.Annotations) -> bool:
    return (
        one.description.tolist() == other.description.tolist()
        and np.allclose(one.onset, other.onset, rtol=0, atol=0.05)
        and np.allclose(one.duration, other.duration, rtol=0, atol=0.05)
    )


def _label(path: Path) -> str | None:
    return entities_of(path).get("acq")


def _devices(recording: Recording) -> set[str]:
    """Return the acq- labels of the recordings of this session and task."""
    task = recording.entities.get("task")
    paths = [
        path
        for path in recording.path.parent.glob("sub-*")
        if suffix_of(path) == suffix_of(recording.path) and entities_of(path).get("task") == task
    ]
    return {label for path in paths if (label := _label(path))}


def _owner(label: str | None, devices: set[str]) -> str | None:
    """Return the device that a scoring's label names: acq-earScoring is of acq-ear."""
    label = (label or "").casefold()
    named = [d for d in devices if label.startswith(d.casefold()) or label.endswith(d.casefold())]
    return max(sorted(named), key=len, default=None)


def _acquisition_time(recording: Recording) -> datetime | None:
    name = f"{recording.path.parent.name}/{recording.path.name}"
    for path in recording.sidecars("scans.tsv")[-1:]:
        scans = read_table(path).reindex(columns=["filename", "acq_time"]).dropna()
        for time in scans.loc[scans["filename"] == name, "acq_time"]:
            with suppress(ValueError):
                return datetime.fromisoformat(time).replace(tzinfo=UTC)
    return None
