"""What is known of each person, whichever table of the dataset says it."""

from pathlib import Path

import pandas as pd

from mne_nonlinear.deferred_warnings import warn
from mne_nonlinear.io import read_json
from mne_nonlinear.io.event_names import tidy_name
from mne_nonlinear.io.text_tables import column_name
from mne_nonlinear.wording import list_names

from ..errors import AppError, check_known, user_input
from .participant_tables import (
    EVERY_SESSION,
    ROW,
    Source,
    Variable,
    read_source,
    sessions_in,
    tables_in,
)


def described_by(root: Path) -> Path:
    """Return the dataset whose tables apply: a folder of derivatives/ may rely on its parent's."""
    parents = [folder.parent for folder in root.parents if folder.name == "derivatives"]
    return next((folder for folder in [root, *parents] if tables_in(folder, "participants")), root)


class People:
    """The dataset's variables. A column is found in any case, or as ``<file>.<column>``."""

    def __init__(self, root: Path) -> None:
        self.root, home = root, described_by(root)
        description = home / "dataset_description.json"
        with user_input():
            name = read_json(description).get("Name") if description.is_file() else None
        self.dataset = str(name or home.name)
        self.path = home / "participants.tsv"
        self.participants = read_source(
            self.path.name, tables_in(home, "participants"), [home / "participants.json"]
        )
        self.notes: list[str] = []
        self._sources = [self.participants]
        sessions = tables_in(home, "sessions") + tables_in(home, "sub-*/sub-*_sessions")
        self._add("sessions.tsv", sessions, home / "sessions.json")
        for path in tables_in(home, "phenotype/*"):
            self._add(f"phenotype/{path.name}", [path])
        self.notes += [_describe_repeats(one) for one in self._sources if len(one.repeated)]
        self._checked: set[tuple[str, str]] = set()

    def _add(self, name: str, paths: list[Path], *inherited: Path) -> None:
        """Read a further table. One that is broken may never be needed."""
        sidecars = [*inherited, *(path.with_suffix(".json") for path in paths)]
        try:
            self._sources.append(read_source(name, paths, sidecars))
        except AppError as error:
            self.notes.append(f"{name} was not used: {error.message}")

    @property
    def listed(self) -> set[str]:
        """The people of participants.tsv."""
        return set(self.participants.table.index.get_level_values("participant_id"))

    def _places(self, column: str) -> list[tuple[Source, str]]:
        wanted = column_name(column)
        return [
            (source, name)
            for source in self._sources
            for name in source.table
            if wanted in (name, _long_name(source, name))
        ]

    def has(self, column: str) -> bool:
        """Check whether some table has a column."""
        return bool(self._places(column))

    def variable(self, column: str) -> Variable:
        """Return a column. Where two tables have it, they must agree."""
        if not (places := self._places(column)):
            known = list(dict.fromkeys(name for one in self._sources for name in one.table))
            unread = "".join(f" {note}" for note in self.notes)
            if not known:
                raise AppError(
                    f"The column {column!r} is asked for, but {self.path} is missing or "
                    f"empty.{unread}"
                )
            try:
                check_known(
                    "column of participants.tsv, sessions.tsv or phenotype/:", column, known
                )
            except AppError as error:
                raise AppError(error.message + unread) from None
        for source, name in places:
            self._warn_if_copied(source, name)
        parts = [source.variable(name) for source, name in places]
        if not any(part.cells.count() for part in parts):
            for source, name in places:
                if source.conflicting(name):
                    raise AppError(f"{column} has no value. {_describe_repeats(source)}")
        if len(parts) == 1:
            return parts[0]
        _check_agreement(parts, [_long_name(*place) for place in places])
        cells = pd.concat([part.cells for part in parts]).groupby(level=ROW).first()
        levels = {code: text for part in parts for code, text in part.levels.items()}
        return Variable(cells, " and ".join(part.source for part in parts), levels)

    def _warn_if_copied(self, source: Source, column: str) -> None:
        """Say once that the values of one session stand for the others."""
        if (source.name, column) in self._checked:
            return
        self._checked.add((source.name, column))
        session = source.only_session(column)
        if session and (others := sorted(sessions_in(self.root) - {session})):
            warn(
                f"{source.name} gives {column} for the session {session} only, so that value is "
                f"also used for {list_names(others)}. If it does not hold there, give their "
                "values, or leave them out with --session-label."
            )

    def why_missing(self, person: str, column: str) -> str:
        """Say why a person has no value in a column."""
        places = self._places(column)
        for source, name in places:
            if person in source.conflicting(name):
                return f"{source.name} has two different rows"
            if person in source.table.index.get_level_values("participant_id"):
                return f"{column} is n/a"
        return f"{places[0][0].name} has no row"

    def text(self, column: str) -> pd.Series:
        """Return a column by person, with NaN for those who have a row but no value."""
        return _by_person(self.variable(column).cells, column)

    def labels(self, column: str) -> pd.Series:
        """Return a column of names by person."""
        return _by_person(self.variable(column).labels(), column)

    def sides(self, column: str) -> pd.Series:
        """Return ``left`` or ``right``, for those who have a side."""
        sides = self.text(column).dropna().map(str.lower).replace({"l": "left", "r": "right"})
        sides = sides[~sides.isin(["none", "-", "unknown", "both", "bilateral"])]
        if len(odd := sides[~sides.isin(["left", "right"])]):
            raise AppError(
                f"{self.variable(column).source}: {column} of {odd.index[0]} is "
                f"{odd.iloc[0]!r}, not left, right or n/a."
            )
        return sides


def _describe_repeats(source: Source) -> str:
    people = sorted(set(source.repeated.index.get_level_values("participant_id")))
    differing = [name for name in source.repeated if source.conflicting(name)]
    unused = f" Where they differ, in {list_names(differing)}, none is." if differing else ""
    return (
        f"{source.name} has several rows for {list_names(people, 5)}. A value on which they agree "
        f"is used for all of them.{unused} To tell visits apart, add a column session_id."
    )


def _long_name(source: Source, column: str) -> str:
    return f"{column_name(Path(source.name).stem)}.{column}"


def _by_person(cells: pd.Series, column: str) -> pd.Series:
    people = cells.groupby(level="participant_id")
    varies = people.nunique() > 1
    if varies.any():
        raise AppError(
            f"{column} differs between the sessions of {varies.idxmax()}, so it does not describe "
            f"a person. To compare its levels within people, use --within {column}."
        )
    return people.first().astype(object)


def _check_agreement(parts: list[Variable], long_names: list[str]) -> None:
    """Refuse a column to which two tables give different values for one person or session."""
    rows = pd.concat(
        part.cells.dropna().map(tidy_name).rename("cell").reset_index().assign(source=part.source)
        for part in parts
    )
    pairs = rows.merge(rows, on="participant_id", suffixes=("", "_other"))
    same_session = pairs["session_id"] == pairs["session_id_other"]
    comparable = same_session | (pairs["session_id"] == EVERY_SESSION)
    for pair in pairs[comparable & (pairs["source"] != pairs["source_other"])].itertuples():
        if not _same(pair.cell, pair.cell_other):
            raise AppError(
                f"{parts[0].cells.name} of {pair.participant_id} is {pair.cell!r} in {pair.source} "
                f"but {pair.cell_other!r} in {pair.source_other}. Correct one, or name the one "
                f"you mean: {' or '.join(long_names)}."
            )


def _same(one: str, other: str) -> bool:
    try:
        return float(one.replace(",", ".")) == float(other.replace(",", "."))
    except ValueError:
        return one.casefold() == other.casefold()
