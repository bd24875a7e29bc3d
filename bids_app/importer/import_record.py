"""The record of which file became whom. With ``--anonymize`` it is the key, and lies outside."""

import hashlib
import random
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from mne_nonlinear.io import read_table, write_table
from mne_nonlinear.io.deidentification import Redactor, holds_date_or_number

from ..errors import AppError, user_input
from .dataset_files import is_imported
from .file_patterns import SourceFile

_COLUMNS = ["participant_id", "person", "filename", "recording", "fingerprint", "days_back"]


class ImportRecord:
    """What earlier imports into a dataset did, and what this one will do."""

    def __init__(self, root: Path, anonymize: bool) -> None:
        self.root, self.anonymize = root, anonymize
        key = root.with_name(f"{root.name}_key.tsv")
        self.path = key if anonymize else root / "code" / "imported_files.tsv"
        self.notes_path = root.with_name(f"{root.name}_key_notes.tsv")
        if any(root.glob("sub-*")) and key.is_file() != anonymize:
            raise AppError(
                f"{root} has no key {key.name} beside it, so it may hold names. Put the key back, "
                "or choose a new BIDS_DIR."
                if anonymize
                else f"{root} is anonymized. Add --anonymize, or choose a new BIDS_DIR."
            )
        self.rows = {row["recording"]: row for row in _read_rows(self.path, _COLUMNS)}
        notes = _read_rows(self.notes_path, ["code", "text"]) if anonymize else []
        self.redactor = Redactor({row["text"]: row["code"] for row in notes})
        self._saved_notes = len(notes)
        self.days_back = {row["person"]: int(row["days_back"]) for row in self.rows.values()}

    def number_people(self, files: list[SourceFile]) -> None:
        """Number new people in random order, since that of their names would give them away."""
        labels = {row["person"]: row["participant_id"][4:] for row in self.rows.values()}
        new = list({one.person for one in files} - set(labels))
        chance = random.SystemRandom()
        chance.shuffle(new)
        for number, person in enumerate(new, max(map(int, labels.values()), default=0) + 1):
            labels[person] = f"{number:03}"
            self.days_back[person] = chance.randint(365, 3650)
        self.redactor.learn_names(name for name in labels if not any(map(str.isdigit, name)))
        for key in ("ses", "task"):  # if no two people share a label, it may be half of a name
            owned = {(one.person, one.labels[key]) for one in files if key in one.labels}
            is_shared = len({label for _, label in owned}) < len(owned)
            if not is_shared and len({person for person, _ in owned}) > 1:
                self.redactor.learn_names(label for _, label in owned)
        for one in files:
            self._hide_in_labels(one)
            one.labels["sub"] = labels[one.person]

    def _hide_in_labels(self, one: SourceFile) -> None:
        """Shift a session that is a date, and refuse any other label that would identify."""
        others = {key: label for key, label in one.labels.items() if key != "sub"}
        with suppress(KeyError, ValueError):
            day = date.fromisoformat(others["ses"]) - timedelta(self.days_back[one.person])
            one.labels["ses"] = f"{day:%Y%m%d}"
            del others["ses"]
        for label in others.values():
            if holds_date_or_number(label) or self.redactor.holds_name(label):
                raise AppError(
                    f"{one.name} would keep {label!r} in its name, which may identify the person. "
                    "Write * for that part in --pattern, or rename the file."
                )

    def add(self, files: list[SourceFile], array_flags: str) -> None:
        """Enter the files, refusing what would mix up two recordings or two people."""
        done = {stem: row for stem, row in self.rows.items() if is_imported(self.root, stem)}
        stems = {(row["filename"], row["fingerprint"]): stem for stem, row in done.items()}
        # Windows and macOS do not tell names apart by their case.
        people = {row["participant_id"].lower(): row["person"] for row in done.values()}
        taken: dict[str, str] = {}
        for one in files:
            fingerprint = _fingerprint(one, array_flags)
            if not all(one.labels.values()):
                raise AppError(
                    f"{one.name} would become {one.stem}, but a label needs Latin letters or "
                    "digits. Rename the file, or number the people with --anonymize."
                )
            if (other := taken.setdefault(one.stem.lower(), one.name)) != one.name:
                raise AppError(
                    f"{other} and {one.name} would both become {one.stem}. Tell them apart with "
                    "{subject}, {session}, {task} or {run} in --pattern, or rename one."
                )
            if (other := people.setdefault(one.participant_id.lower(), one.person)) != one.person:
                raise AppError(
                    f"{other!r} and {one.person!r} ({one.name}) would both become "
                    f"{one.participant_id}. Spell them alike if they are one person, or rename one."
                )
            if (stem := stems.get((one.name, fingerprint), one.stem)) != one.stem:
                raise AppError(
                    f"{one.name} is in the dataset as {stem}, and would be added again as "
                    f"{one.stem}. Use the earlier --pattern and --task, or a new BIDS_DIR."
                )
            is_same = done.get(one.stem, {}).get("fingerprint") == fingerprint
            if not is_same and is_imported(self.root, one.stem):
                raise AppError(
                    f"{one.name} would become {one.stem}, which the dataset has from a file with "
                    "other content, or with another --sfreq, --channels or --unit. Rename the "
                    "file, or delete that recording to replace it."
                )
            days = str(self.days_back.get(one.person, 0))
            cells = [one.participant_id, one.person, one.name, one.stem, fingerprint, days]
            self.rows[one.stem] = dict(zip(_COLUMNS, cells, strict=True))

    def save(self) -> None:
        """Write the record. It comes before the recordings, so that none is ever without it."""
        write_table(self.path, pd.DataFrame(self.rows.values()))

    def save_notes(self) -> None:
        """Write the texts that codes have replaced, if there are new ones."""
        if len(codes := self.redactor.codes) > self._saved_notes:
            write_table(
                self.notes_path, pd.DataFrame({"code": codes.values(), "text": list(codes)})
            )
            self._saved_notes = len(codes)


def _read_rows(path: Path, columns: list[str]) -> list[dict[str, str]]:
    if not path.is_file():
        return []
    with user_input():
        table = read_table(path, missing=[])
    if list(table) != columns or table.isna().any(axis=None):
        raise AppError(f"{path} is not as an import wrote it. Restore it, or use a new BIDS_DIR.")
    return table.to_dict("records")


def _fingerprint(one: SourceFile, array_flags: str) -> str:
    """Hash the size and the start of each file, which survive copying and are quick to read."""
    digest = hashlib.sha256(array_flags.encode() if one.is_array else b"")
    for path in [one.path, *one.parts]:
        with suppress(OSError), path.open("rb") as file:  # reading it will report the error
            digest.update(str(path.stat().st_size).encode() + file.read(2**16))
    return digest.hexdigest()[:16]
