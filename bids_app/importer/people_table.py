"""Joining the user's table to the people, by their labels or by the names of their files."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from mne_nonlinear.deferred_warnings import collecting
from mne_nonlinear.io.spreadsheets import read_sheets
from mne_nonlinear.io.text_tables import column_name
from mne_nonlinear.wording import counted, list_names, list_quoted

from ..errors import AppError, say, user_input
from .file_patterns import SourceFile
from .source_files import stem_of

_ID_HEADING = re.compile(r"(.*_)?id|(subj|participant|file).*")


@dataclass(frozen=True)
class Join:
    """One column of one sheet, and the person of each row that it matches."""

    sheet: str
    table: pd.DataFrame
    column: str
    people: dict[int, str]


def describe_people(
    files: list[SourceFile], table: Path | None, column: str | None
) -> pd.DataFrame:
    """Return a row of text for each person, from the pattern's fields and from the table."""
    rows = pd.DataFrame([one.columns for one in files], [one.person for one in files], dtype=object)
    if clash := _differing(rows):
        name, person = clash[0]
        names = list_names(one.name for one in files if one.person == person)
        raise AppError(
            f"{names} are all of {person!r}, but differ in {{{name}}}. If they are of one person, "
            "write {session} or {task} for that field. If not, give the people different labels."
        )
    people = rows[~rows.index.duplicated()]
    if table is None:
        return people
    with user_input(), collecting() as warnings:
        sheets = read_sheets(table)
    for warning in warnings:
        say(f"Warning: {warning}")
    join = find_join(files, table, sheets, column)
    _report_unmatched(join, list(people.index))
    joined = _one_row_each(join)
    if clash := _differing(pd.concat([people, joined])):
        name, person = clash[0]
        raise AppError(
            f"{join.sheet} and the file's name give {person!r} a different {name}. Correct one, or "
            "write * for that field in --pattern."
        )
    return people.join(joined.drop(columns=people.columns, errors="ignore"))


def find_join(
    files: list[SourceFile], path: Path, sheets: dict[str, pd.DataFrame], column: str | None
) -> Join:
    """Find the one column, among all sheets, that holds the people."""
    spellings, people = _spellings(files), list(dict.fromkeys(one.person for one in files))
    joins = [
        Join(sheet, table, name, _match(table[name], spellings))
        for sheet, table in sheets.items()
        for name in table
        if column is None or name == column_name(column)
    ]
    # Ages may equal a few numeric labels by chance, so an unnamed column must fit half the people.
    fewest = 1 if column else len(people) / 2
    fitting = [join for join in joins if len(set(join.people.values())) >= fewest]
    if not fitting:
        columns = list_quoted(name for table in sheets.values() for name in table)
        which = f"no column {column!r} that fits any" if column else "no column that fits half"
        raise AppError(
            f"{path} has {which} of the people ({list_names(people, 4)}) or their files. Its "
            f"columns: {columns}. Name the right one with --id-column, or change --pattern so "
            "that {subject} is spelled as in the table."
        )
    first, *others = [join for join in fitting if _ID_HEADING.fullmatch(join.column)] or fitting
    for other in others:
        if not other.table.equals(first.table):
            raise AppError(
                f"Both {first.sheet} and {other.sheet} fit the people. Name a column that only one "
                "has with --id-column, or save the right sheet as a file of its own."
            )
        if other.people != first.people:
            raise AppError(
                f"In {first.sheet}, both {first.column!r} and {other.column!r} fit the people. "
                "Choose with --id-column."
            )
    return first


def _loosely(text: str) -> str:
    """Spell a label without case, accents, punctuation, ``sub-`` and leading zeros."""
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())
    text = re.sub(r"^sub[-_]|(?<=\d)[.,]0+$", "", text)
    text = re.sub(r"\d+", lambda digits: f"#{int(digits[0])}", text)
    return re.sub(r"[^\w#]|_", "", text)


def _spellings(files: list[SourceFile]) -> dict[str, set[str]]:
    """Return the people whom each label or file name may mean."""
    people = defaultdict(set)
    for one in files:
        within = Path(one.name)
        for text in (one.person, one.name, within.name, stem_of(within)):
            people[text].add(one.person)
            people[f"~{_loosely(text)}"].add(one.person)
    return people


def _match(cells: pd.Series, spellings: dict[str, set[str]]) -> dict[int, str]:
    matched = {}
    for row, cell in cells.dropna().items():
        last = re.split(r"[/\\]", cell)[-1]
        tries = [cell, f"~{_loosely(cell)}"]
        if re.search(r"\.[A-Za-z]+$", last):  # a file's whole path, perhaps on another computer
            tries.append(last)
        people: set[str] = next(filter(None, map(spellings.get, tries)), set())
        if len(people) == 1:
            [matched[row]] = people
    return matched


def _report_unmatched(join: Join, people: list[str]) -> None:
    say(f"{join.sheet} is joined by its column {join.column!r}.")
    rows = []
    for _, row in join.table.drop(index=list(join.people)).iterrows():
        cells = [row.fillna("no label")[join.column], *row.drop(join.column).dropna()[:2]]
        rows.append(f"({', '.join(cells)})")
    if rows:
        count = counted(len(rows), "row of the table matches", "rows of the table match")
        say(f"Warning: {count} no single person: {list_names(rows, 20)}")
    matched = set(join.people.values())
    if absent := [person for person in people if person not in matched]:
        count = counted(len(absent), "person has", "people have")
        say(f"Warning: {count} no row in the table: {list_names(absent, 20)}")


def _differing(rows: pd.DataFrame) -> list[tuple[str, str]]:
    """Return each column, with a person, in which that person's rows disagree."""
    counts = rows.map(str.casefold, na_action="ignore").groupby(level=0).nunique()
    return [(name, counts[name].idxmax()) for name in counts if counts[name].max() > 1]


def _one_row_each(join: Join) -> pd.DataFrame:
    rows = join.table.loc[list(join.people)].set_index(join.column)
    if clash := _differing(rows):
        name, label = clash[0]
        raise AppError(
            f"{join.sheet} has several rows for {label!r}, which differ in {name!r}. Keep one row "
            "for each person; what changes between sessions belongs in sessions.tsv."
        )
    rows.index = pd.Index(join.people.values())
    for name, person in _differing(rows):
        say(f"Warning: The column {name!r} is left out: it differs between rows of {person}.")
        rows = rows.drop(columns=name)
    rows = rows.rename(columns={"participant_id": "other_id"})
    return rows.groupby(level=0).first()
