"""The files of the dataset as a whole, and moving a finished recording into it."""

import json
import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import mne_bids
import pandas as pd

from mne_nonlinear.io import read_json, read_table, to_numbers, write_bytes, write_table

from ..dataset.participant_tables import subject

# The file that the app opens. Until it is there, the others are no recording.
_MAIN_FILE = re.compile(r"(.*?)(_split-01)?_(i?eeg|meg)\.(edf|bdf|vhdr|set|fif|ds|con|sqd)")


def session_folder(root: Path, stem: str) -> Path:
    """Return the folder of a recording's session, or of its person if there are no sessions."""
    return root.joinpath(*(part for part in stem.split("_") if part.startswith(("sub-", "ses-"))))


def main_file(root: Path, stem: str) -> Path | None:
    """Return a recording's first or only file, if it is there."""
    for path in session_folder(root, stem).glob(f"*/{stem}_*"):
        if (found := _MAIN_FILE.fullmatch(path.name)) and found[1] == stem:
            return path
    return None


def is_imported(root: Path, stem: str) -> bool:
    """Check whether the dataset has a recording."""
    return main_file(root, stem) is not None


def start_dataset(root: Path, scratch: Path) -> None:
    """Write the dataset's description, unless it has one."""
    scratch.mkdir(parents=True)
    mne_bids.make_dataset_description(path=scratch, name="Imported recordings", verbose="error")
    (scratch / ".bidsignore").write_text("*_hypnogram*\n")  # BIDS has no place for a lab's own
    for path in list(scratch.iterdir()):
        if not (root / path.name).exists():
            path.rename(root / path.name)


def add_scan(root: Path, scratch: Path, stem: str, start: datetime) -> None:
    """Write the session's scans.tsv into ``scratch``, with a row for the new recording."""
    session, path = session_folder(scratch, stem), main_file(scratch, stem)
    assert path is not None
    name = "_".join([*session.relative_to(scratch).parts, "scans.tsv"])
    row = {"filename": path.relative_to(session).as_posix(), "acq_time": f"{start:%Y-%m-%dT%X.%f}"}
    scans = pd.DataFrame([row])
    if (earlier := session_folder(root, stem) / name).is_file():
        scans = pd.concat([read_table(earlier), scans]).drop_duplicates("filename", keep="last")
    write_table(session / name, scans)


def move_into(finished: Path, target: Path) -> None:
    """Move a folder in one step if it is new, and otherwise with the recording's main file last."""
    if not (finished.is_dir() and target.is_dir()):
        finished.replace(target)
        return
    for path in sorted(finished.iterdir(), key=_comes_last):
        move_into(path, target / path.name)
    finished.rmdir()


def _comes_last(path: Path) -> bool:
    return path.is_dir() or bool(_MAIN_FILE.fullmatch(path.name))


def write_participants(root: Path, people: pd.DataFrame) -> None:
    """Write the people who have a recording, keeping the rows and columns that were there."""
    path = root / "participants.tsv"
    if path.is_file() and "participant_id" in (earlier := read_table(path)):
        earlier = earlier.set_index("participant_id").rename(index=subject)
        columns = list(dict.fromkeys([*earlier, *people]))
        people = people.combine_first(earlier).reindex(columns=columns)
    present = sorted(folder.name for folder in root.glob("sub-*/"))
    people = people.reindex(present).astype(object)
    table = pd.DataFrame({name: _tidy(people[name]) for name in people}, present)
    write_table(path, table.reset_index(names="participant_id"))
    sidecar = path.with_suffix(".json")
    described = {name: _describe(table[name]) for name in table}
    if sidecar.is_file():
        described |= read_json(sidecar)
    if described:
        write_bytes(sidecar, (json.dumps(described, indent=2) + "\n").encode())


def _tidy(cells: pd.Series) -> pd.Series:
    """Write numbers with a decimal point, and text on one line. Codes keep their leading zeros."""
    cells = cells.map(lambda cell: " ".join(cell.split()), na_action="ignore")
    if not any(re.fullmatch(r"0\d+|\d{16,}", cell) for cell in cells.dropna()):
        with suppress(ValueError):  # the column holds text
            numbers = to_numbers(cells, "the table")
            return numbers.convert_dtypes()  # so that whole numbers get no decimals
    return cells


def _describe(cells: pd.Series) -> dict[str, str]:
    return {"Description": f"The {cells.name} of each person, as it was imported."}
