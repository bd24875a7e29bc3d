"""participants.tsv: what is known of each person."""

import re
from pathlib import Path

import pandas as pd

from mne_nonlinear.io import read_json, read_table, to_numbers

from ..errors import AppError, check_known, user_input

_NUMERIC = r"[-+−]?[\d.,]*\d([eE][-+]?\d+)?"


class People:
    """The table, indexed by ``sub-<label>``. ``unusable`` says why someone has no row."""

    def __init__(self, root: Path) -> None:
        self.path = root / "participants.tsv"
        with user_input():
            self.dataset = str(
                read_json(root / "dataset_description.json").get("Name") or root.name
            )
            table = read_table(self.path) if self.path.exists() else pd.DataFrame()
        if table.empty:
            table = table.reindex(columns=["participant_id"]).astype(object)
        if "participant_id" not in table:
            raise AppError(f"{self.path} has no column participant_id; it has {', '.join(table)}.")
        table = table.dropna(subset="participant_id")
        table["participant_id"] = [
            f"sub-{re.sub('(?i)^sub-', '', name)}" for name in table["participant_id"]
        ]
        table = table.drop_duplicates().set_index("participant_id")
        self.conflicting = set(table.index[table.index.duplicated()])
        self.table = table.drop(list(self.conflicting))

    def why_missing(self, person: str, column: str) -> str:
        """Say why a person has no value in a column."""
        if person in self.conflicting:
            return "participants.tsv has two different rows"
        return f"{column} is n/a" if person in self.table.index else "participants.tsv has no row"

    def text(self, column: str) -> pd.Series:
        """Give a column, found in any case."""
        if self.table.columns.empty:
            raise AppError(
                f"The column {column!r} is asked for, but {self.path} is missing or empty."
            )
        name = "_".join(column.lower().split())
        check_known(f"column of {self.path}:", name, list(self.table))
        return self.table[name]

    def labels(self, column: str) -> pd.Series:
        """Give a column of names, with one spelling for ``ptsd`` and ``PTSD``, or 1 and 1.0."""
        names = self.text(column).dropna().map(spelled)
        return (
            names.groupby(names.map(str.casefold))
            .transform(lambda same: same.mode().iloc[0])
            .astype(object)
        )

    def numbers(self, column: str) -> pd.Series:
        """Give a column of numbers."""
        with user_input():
            return to_numbers(self.text(column), self.path).dropna()

    def covariate(self, column: str) -> pd.Series:
        """Give numbers if most cells are, so that one slip does not make age a category."""
        cells = self.text(column).dropna()
        numeric = sum(bool(re.match(_NUMERIC, cell)) for cell in cells) > len(cells) / 2
        return self.numbers(column) if numeric else self.labels(column)

    def sides(self, column: str) -> pd.Series:
        """Give ``left`` or ``right``, for those who have a side."""
        sides = self.text(column).dropna().map(str.lower).replace({"l": "left", "r": "right"})
        sides = sides[~sides.isin(["none", "-", "unknown", "both", "bilateral"])]
        if len(odd := sides[~sides.isin(["left", "right"])]):
            raise AppError(
                f"{self.path}: {column} of {odd.index[0]} is {odd.iloc[0]!r}, not left, right or "
                "n/a."
            )
        return sides


def spelled(name: object) -> str:
    """Spell a group's name without stray blanks, and a code without ``.0``."""
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", " ".join(str(name).split()))
