"""The tables that describe people: participants.tsv, sessions.tsv, and those of phenotype/."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from mne_nonlinear.io import read_json, read_table, to_numbers
from mne_nonlinear.io.event_names import tidy_name
from mne_nonlinear.io.text_tables import column_name, read_levels

from ..errors import AppError, user_input

ROW = ["participant_id", "session_id"]
EVERY_SESSION = ""  # the session of a row that describes the person
_NUMERIC = r"[-+−]?[\d.,]*\d([eE][-+]?\d+)?"


def subject(label: str) -> str:
    """Spell a person's label with ``sub-``."""
    return f"sub-{re.sub('(?i)^sub-', '', label)}"


@dataclass(frozen=True)
class Variable:
    """One column, as text indexed by ``ROW``, with what its sidecar calls each level."""

    cells: pd.Series
    source: str
    levels: dict[str, str]

    def labels(self) -> pd.Series:
        """Return names, with one spelling for ``ptsd`` and ``PTSD``, or 1 and 1.0."""
        names = self.cells.dropna().map(tidy_name).astype(object)
        usual = names.groupby(names.map(str.casefold)).agg(lambda same: same.mode().iloc[0])
        return names.map(str.casefold).map(usual).astype(object)

    def numbers(self) -> pd.Series:
        """Return numbers."""
        with user_input():
            return to_numbers(self.cells, self.source).dropna()

    @property
    def is_category(self) -> bool:
        """Whether it holds names or codes. One slip does not make age a category."""
        cells = self.cells.dropna()
        if self.levels and self.labels().nunique() <= len(self.levels):
            return True
        return sum(bool(re.match(_NUMERIC, cell)) for cell in cells) <= len(cells) / 2

    def values(self) -> pd.Series:
        """Return names or numbers, whichever it holds."""
        return self.labels() if self.is_category else self.numbers()


def at_recordings(values: pd.Series, recordings: pd.DataFrame) -> pd.Series:
    """Return each recording the value of its session, or else that of its person."""
    known = values.to_dict()
    found = [
        known.get((person, session), known.get((person, EVERY_SESSION)))
        for person, session in recordings[["participant_id", "session"]].to_numpy()
    ]
    return pd.Series(found, recordings.index, values.dtype, values.name)


@dataclass(frozen=True)
class Source:
    """One table, indexed by ``ROW``.

    ``repeated`` has a row for each person or session with several rows in the file, which is
    true in the columns where they differ. Those cells of ``table`` are empty.
    """

    name: str
    table: pd.DataFrame
    repeated: pd.DataFrame
    sidecar: dict[str, object]

    def variable(self, column: str) -> Variable:
        """Return one column."""
        levels = read_levels(self.sidecar.get(column))
        meanings = {tidy_name(code): str(meaning or code) for code, meaning in levels.items()}
        cells = self.table[column]
        if (session := self.only_session(column)) is not None:
            cells = cells.xs(session, level="session_id", drop_level=False)
            cells = cells.rename(lambda _: EVERY_SESSION, level="session_id")
        return Variable(cells, self.name, meanings)

    def only_session(self, column: str) -> str | None:
        """Return the session of a column that has values in one alone, as at baseline."""
        sessions = self.table[column].dropna().index.unique("session_id")
        return sessions[0] if len(sessions) == 1 else None

    def conflicting(self, column: str) -> set[str]:
        """Return the people whose rows differ in a column."""
        differs = self.repeated[column]
        return set(differs[differs].index.get_level_values("participant_id"))


def tables_in(folder: Path, pattern: str) -> list[Path]:
    """Find the tables of a name, with ``.tsv`` in any case."""
    return sorted(p for p in folder.glob(f"{pattern}.[tT][sS][vV]") if not p.name.startswith("."))


def sessions_in(root: Path) -> set[str]:
    """Return the labels of a dataset's sessions."""
    folders = [path for path in root.glob("sub-*/ses-*") if path.parent.name != "sub-emptyroom"]
    return {path.name.removeprefix("ses-") for path in folders}


def read_source(name: str, paths: list[Path], sidecars: list[Path]) -> Source:
    """Read a table that may lie in several files, as sessions.tsv does."""
    with user_input():
        parts = [rows for path in paths if len(rows := _rows(path))]
        described = [read_json(path) for path in sidecars if path.is_file()]
    table = pd.concat(parts).drop_duplicates() if parts else pd.DataFrame(columns=ROW)
    table = table.astype(object).set_index(ROW)
    spellings = table[table.index.duplicated(keep=False)].map(_spelling, na_action="ignore")
    repeated = spellings.groupby(level=ROW).nunique() > 1
    if len(repeated):
        table = table.groupby(level=ROW).first()
        table = table.where(table.notna() & ~repeated.reindex(table.index, fill_value=False))
    sidecar = {column_name(key): entry for one in described for key, entry in one.items()}
    return Source(name, table, repeated, sidecar)


def _spelling(cell: str) -> str:
    return tidy_name(cell).casefold()


def _visits(table: pd.DataFrame, path: Path) -> pd.Series:
    """Return a column of participants.tsv that names sessions of the dataset, or else blanks."""
    for name in ("session", "ses", "visit"):
        if name in table and path.stem == "participants":
            labels = table[name].dropna().replace(r"(?i)^ses-", "", regex=True)
            sessions = sessions_in(path.parent)
            if sessions and sessions <= set(labels):
                return table[name]
    return pd.Series(EVERY_SESSION, table.index)


def _rows(path: Path) -> pd.DataFrame:
    table = read_table(path)
    if table.empty:
        return table
    if path.parent.name.startswith("sub-"):
        table["participant_id"] = path.parent.name
    if "participant_id" not in table:
        raise AppError(f"{path} has no column participant_id; it has {', '.join(table)}.")
    table = table.dropna(subset="participant_id")
    sessions = table.pop("session_id") if "session_id" in table else _visits(table, path)
    sessions = sessions.fillna(EVERY_SESSION).replace(r"(?i)^ses-", "", regex=True)
    if path.stem == "participants" and table["participant_id"].is_unique:
        sessions = EVERY_SESSION
    return table.assign(participant_id=table["participant_id"].map(subject), session_id=sessions)
