"""One import: plan everything, refuse what is in doubt, then write a recording at a time."""

import argparse
import shutil
from collections import defaultdict
from datetime import timedelta
from errno import ENOSPC
from pathlib import Path

import mne
import pandas as pd

from mne_nonlinear.deferred_warnings import collecting, warn
from mne_nonlinear.io import read_raw
from mne_nonlinear.io.bids.signal_loading import Signals
from mne_nonlinear.io.bids_copy import copy_or_convert, datatype_of, other_variables
from mne_nonlinear.io.bids_writer import write_recording
from mne_nonlinear.io.deidentification import identity_in_header, write_stages_only
from mne_nonlinear.io.edf_header import is_edf
from mne_nonlinear.io.reader_errors import check_fetched
from mne_nonlinear.io.units import volts_per
from mne_nonlinear.wording import counted, list_names, naming

from ..console_output import WarningTally, command_line, say_above_bar, with_progress
from ..errors import AppError, Exit, say, user_input, writing
from . import dataset_files, source_files
from .file_patterns import SourceFile, describe_file, match_pattern, name_within
from .import_record import ImportRecord
from .people_table import describe_people

_SHOWN_FILES = 5  # enough to check the pattern by; --dry-run shows all
_MOST_NAMES = 20


def run_import(args: argparse.Namespace) -> Exit:
    """Import what is new. Nothing is written until every check has passed."""
    args.source, args.bids_dir = args.source.resolve(), args.bids_dir.resolve()
    _check_folders(args.source, args.bids_dir, args.anonymize)
    unit = volts_per(args.unit or "V")
    if unit is None:
        raise AppError(f"--unit must be V, mV, uV or nV, got {args.unit!r}.")
    with mne.use_log_level("warning"):
        files = _find_files(args)
        record = ImportRecord(args.bids_dir, args.anonymize)
        if args.anonymize:
            record.number_people(files)
        record.add(files, array_flags=f"{args.sfreq} {args.channels} {unit}")
        people = describe_people(files, args.table, args.id_column)
        new = [one for one in files if not dataset_files.is_imported(args.bids_dir, one.stem)]
        _check_arrays(new, args)
        if args.dry_run:
            for one in new:
                say(_describe(one))
            say(f"{counted(len(new), 'recording')} would be imported. Nothing was written.")
            return Exit.DONE
        return _Import(args, record).run(files, people)


def _check_folders(source: Path, root: Path, anonymize: bool) -> None:
    if not source.is_dir():
        raise AppError(f"{source} is not a folder. SOURCE is the folder that holds the recordings.")
    if root.is_relative_to(source):
        raise AppError(
            f"{root} lies within SOURCE, which is never changed. Choose another BIDS_DIR."
        )
    if anonymize and source.is_relative_to(root):
        raise AppError(f"{source} lies within BIDS_DIR, which would so hold names. Choose another.")
    is_dataset = (root / "dataset_description.json").is_file()
    if not is_dataset and any(path.name != "sourcedata" for path in root.glob("[!.]*")):
        raise AppError(f"{root} holds other files, and is no BIDS dataset. Choose a new folder.")


def _find_files(args: argparse.Namespace) -> list[SourceFile]:
    """Return the recordings, and name each file that is neither one nor belongs to one."""
    table = args.table.resolve() if args.table else None
    paths = [path for path in source_files.walk(args.source) if path != table]
    parts = source_files.find_parts(paths)
    hypnograms = dict.fromkeys(filter(source_files.is_hypnogram, paths))
    names = {path: name_within(args.source, path) for path in paths if path not in parts}
    candidates = {path: name for path, name in names.items() if path not in hypnograms}
    fields = match_pattern(args.pattern or "*", candidates, args.anonymize) if candidates else {}
    chosen = source_files.choose_recordings(list(fields), with_arrays=bool(args.sfreq))
    if not chosen:
        raise AppError(
            f"No recording was found in {args.source}: {list_names(map(names.get, fields), 4)} "
            "are in no format that MNE reads."
            if fields
            else f"{args.source} holds no recording.",
            Exit.NO_MATCH,
        )
    files = {path: describe_file(args.source, path, fields[path], args.task) for path in chosen}
    for part, owner in parts.items():
        if owner in files:
            files[owner].parts.append(part)
    for owner, own in source_files.pair_hypnograms(chosen, hypnograms).items():
        files[owner].hypnograms = own
    used = {path for one in files.values() for path in [one.path, *one.hypnograms]}
    left_out = defaultdict(list)
    for path in [path for path in names if path not in used]:
        reason = (
            "it is not taken for a recording" if path in fields else "it does not fit --pattern"
        )
        if path in hypnograms:
            reason = "no one recording beside it has its name, as a hypnogram needs"
        left_out[reason].append(names[path])
    for reason, alike in left_out.items():
        whom = alike[0]
        if len(alike) > 1:
            whom = f"Each of {len(alike):,} files ({list_names(alike, _MOST_NAMES)})"
        say(f"Warning: {whom} is left out: {reason}.")
    return list(files.values())


def _read(one: SourceFile, args: argparse.Namespace) -> Signals:
    if one.is_array:
        return read_raw(one.path, sfreq=args.sfreq, ch_names=args.channels, units=args.unit)
    return read_raw(one.path, units=args.unit) if is_edf(one.path) else read_raw(one.path)


def _check_arrays(files: list[SourceFile], args: argparse.Namespace) -> None:
    """Refuse arrays that the flags do not describe. A damaged one fails later, by itself."""
    arrays = [one for one in files if one.is_array]
    if files and not arrays and (args.sfreq or args.channels):
        say("Warning: --sfreq and --channels are not used: no new file is a bare array.")
    for one in arrays:
        try:
            check_fetched(one.path)
        except (ValueError, OSError):
            continue
        try:
            with collecting():
                _read(one, args)
        except ValueError as error:
            if error.__cause__ is None:  # no reader failed, so the file itself is whole
                raise AppError(f"{error} Nothing was written.") from error
    if arrays and not args.unit:
        say("Warning: Without --unit, the arrays are taken to be in volts. Most EEG is in uV.")


def _describe(one: SourceFile) -> str:
    scored = f", with {list_names(path.name for path in one.hypnograms)}" if one.hypnograms else ""
    return f"{one.name} -> {one.stem}{scored}"


class _Import:
    """Writes each recording into a hidden folder, and moves it into the dataset when whole."""

    def __init__(self, args: argparse.Namespace, record: ImportRecord) -> None:
        self.args, self.record, self.root = args, record, args.bids_dir
        self.scratch = self.root / ".importing"
        self.failures: list[str] = []
        self.warnings = WarningTally()

    def run(self, files: list[SourceFile], people: pd.DataFrame) -> Exit:
        """Write the recordings and the table of people, and sum up."""
        shutil.rmtree(self.scratch, ignore_errors=True)  # what a killed import left
        with writing():
            dataset_files.start_dataset(self.root, self.scratch)
            self.record.save()
        new = 0
        try:
            finished = ((one, self._import(one)) for one in files)
            for one, is_new in with_progress(finished, len(files), "Files"):
                new += is_new
                if is_new and new <= _SHOWN_FILES:
                    say_above_bar(_describe(one))
        finally:
            shutil.rmtree(self.scratch, ignore_errors=True)
            self.warnings.print()
        if new > _SHOWN_FILES:
            say(f"and {new - _SHOWN_FILES:,} more. The same command with --dry-run lists them all.")
        self._write_people(people.rename(index={one.person: one.participant_id for one in files}))
        for failure in self.failures:
            say(f"Failed: {failure}")
        total = counted(len(files), "recording")
        say(f"Imported {new:,} of {total} into {self.root}; {len(self.failures):,} failed.")
        if len(self.failures) < len(files):
            results = f"{self.root}_results"
            command = command_line("mne-nonlinear", self.root, results, "participant", "--clean")
            say(f"To clean and measure the recordings, run:\n  {command}")
        return Exit.FAILED if self.failures else Exit.DONE

    def _import(self, one: SourceFile) -> bool:
        """Add what the dataset lacks of one recording; return whether the recording is new."""
        is_new = not dataset_files.is_imported(self.root, one.stem)
        if not is_new and not self._new_hypnograms(one):
            return False
        finished = self.scratch / one.participant_id
        try:
            with collecting() as warnings:
                channels = self._write(one, is_new)
        except Exception as error:  # whatever is wrong with one file must not stop the others
            shutil.rmtree(finished, ignore_errors=True)
            if isinstance(error, OSError) and error.errno == ENOSPC:
                raise AppError(f"The disk of {self.root} is full.", Exit.CANNOT_WRITE) from error
            self.failures.append(f"{one.name}: {error}")
            return False
        with writing():
            self.record.save_notes()
            dataset_files.move_into(finished, self.root / one.participant_id)
        for warning in warnings:
            self.warnings.add(one.name, warning.replace(one.path.name, "the file"), channels)
        if not is_new:
            say_above_bar(_describe(one))  # it only gained a hypnogram, which no count shows
        return is_new

    def _new_hypnograms(self, one: SourceFile) -> dict[str, Path]:
        """Return the hypnograms that the dataset lacks, by their name there."""
        session, new = dataset_files.session_folder(self.root, one.stem), {}
        for number, path in enumerate(one.hypnograms, 1):
            name = f"{one.stem}_hypnogram{number if number > 1 else ''}"
            if not any(session.glob(f"*/{name}.*")):
                new[name] = path
        return new

    def _write(self, one: SourceFile, is_new: bool) -> list[str]:
        """Write into the hidden folder, and return the recording's channels."""
        inst = _read(one, self.args)
        folder = dataset_files.session_folder(self.scratch, one.stem) / datatype_of(inst.info)
        folder.mkdir(parents=True)
        for name, path in self._new_hypnograms(one).items():
            if not self.args.anonymize:
                shutil.copyfile(path, folder / f"{name}{path.suffix.lower()}")
                continue
            try:
                write_stages_only(path, inst, folder / name)
            except (ValueError, TypeError) as error:
                self.failures.append(f"{path.name} could not be cleared of names: {error}")
        if is_new:
            self._write_signals(one, inst, folder)
        return list(inst.ch_names)

    def _write_signals(self, one: SourceFile, inst: Signals, folder: Path) -> None:
        inst.info["line_freq"] = self.args.line_freq or inst.info["line_freq"]
        identity, start = identity_in_header(one.path, inst.info), inst.info["meas_date"]
        if others := other_variables(one.path, len(inst.times)):
            warn(f"Only the EEG is imported, not the {naming('variable', others, 8)}.")
        if identity and not self.args.anonymize:
            warn("The header may hold a name or a birth date. --anonymize leaves them out.")
        with mne.use_log_level("error"):  # mne-bids warns of each recording without events
            if self.args.anonymize:  # a new file is safer than erasing the fields that we know
                self.record.redactor.learn_names(identity)
                self.record.redactor.redact_recording(inst)
                write_recording(inst, folder, one.stem, folder.name)
            else:
                copy_or_convert(one.path, inst, folder, one.stem, self.args.unit)
        if start:
            start += timedelta(seconds=getattr(inst, "first_time", 0))
            start -= timedelta(days=self.record.days_back.get(one.person, 0))
            dataset_files.add_scan(self.root, self.scratch, one.stem, start)

    def _write_people(self, people: pd.DataFrame) -> None:
        if self.args.anonymize:
            kept = self.record.redactor.redact_table(people)
            if dropped := [name for name in people if name not in kept]:
                say(f"Left out, since it may identify people: the {naming('column', dropped)}.")
            people = kept
            if codes := self.record.redactor.codes:
                texts = counted(len(codes), "free text")
                say(f"Codes such as note1 stand for {texts}: see {self.record.notes_path}.")
            say(f"The key is {self.record.path}. Never share it with the dataset.")
        with user_input(), writing():
            self.record.save_notes()
            dataset_files.write_participants(self.root, people)
