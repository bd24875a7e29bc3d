"""The group level's state: who is in which group, and the tables so far."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from mne_nonlinear import stats

from ..dataset.participants import People
from ..settings.settings_files import Settings
from .cohort import Cohort

# The labels that keep a person's recordings apart in a test.
CELL = ["session", "task", "acquisition"]
# The labels that, with a feature's band, tell one set of values from another.
SETTING = ["condition", *CELL]
# The tests that share these are corrected together.
FAMILY = ["measure", "feature", "condition", *CELL]


class Factor(NamedTuple):
    """What repeats within people: its name for a reader, and the column that holds its levels."""

    name: str
    column: str


@dataclass
class Study:
    """The group level's inputs, and its tables by file name as the analyses add them.

    A person with several ``sub-`` labels goes by the first. ``recordings`` has a row for each
    recording: its labels as the dataset has them, then ``person`` and ``visit``, which are its
    person and session in the tests, and its variables.
    """

    cohort: Cohort
    people: People
    settings: Settings
    recordings: pd.DataFrame
    table: pd.DataFrame  # one value for each person and test
    runs: pd.DataFrame = field(default_factory=pd.DataFrame)  # the same, before runs are averaged
    tested: pd.DataFrame = field(default_factory=pd.DataFrame)  # the chosen channels, or regions
    groups: pd.Series = field(default_factory=lambda: pd.Series(dtype=object))
    reference: str | None = None  # as asked for
    controls: str | None = None  # the reference, or else a group that is named like controls
    covariates: list[str] = field(default_factory=list)  # columns of the tables above
    score_columns: dict[str, str] = field(default_factory=dict)  # score: its column there
    quality_columns: list[str] = field(default_factory=list)
    factors: list[Factor] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # what a reader must know before a finding
    biomarker: stats.Biomarker | None = None

    @property
    def options(self) -> dict[str, Any]:
        """The settings of ``[group]``."""
        return self.settings["group"]

    @property
    def group_column(self) -> str | None:
        """The variable that holds the groups."""
        return self.options["group_column"] or ("group" if self.people.has("group") else None)

    def noun(self, column: str) -> str:
        """Name a column for a reader: a variable may have taken the place of the sessions."""
        return next((one.name for one in self.factors if one.column == column), column)

    def reference_in(self, rows: pd.DataFrame) -> str | None:
        """Return the reference group, if these rows have it."""
        return self.reference if rows["group"].eq(self.reference).any() else None

    def scores(self) -> pd.Series | None:
        """Return each person's value of the first score, if one was asked for."""
        if not self.score_columns:
            return None
        name, column = next(iter(self.score_columns.items()))
        scores = self.recordings.groupby("person")[column].mean().dropna()
        return scores.rename(name).rename_axis("participant_id")

    def known(self, values: pd.Series, column: str, what: str) -> pd.Series:
        """Keep a column's values for the people who have results, and list those without one."""
        everyone = self.recordings["person"].unique()
        for person in pd.Index(everyone).difference(values.index):
            self.cohort.leave_out(person, what, self.people.why_missing(person, column))
        return values[values.index.isin(everyone)]

    def named(self, tests: pd.DataFrame) -> pd.DataFrame:
        """Call the scores and factors of some tests as the user does."""
        if "score" in tests:
            names = {column: name for name, column in self.score_columns.items()}
            tests = tests.assign(score=tests["score"].map(names))
        if "factor" in tests:
            tests = tests.assign(factor=tests["factor"].map(self.noun))
        return tests

    def add(self, name: str, table: pd.DataFrame) -> None:
        """Add rows to a table of the output."""
        if table.empty:
            return
        if len(self.tables.get(name, ())):
            table = pd.concat([self.tables[name], table], ignore_index=True)
        self.tables[name] = table


def comparable(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the groups that have two people in these rows, if there are two such."""
    sizes = rows.groupby("group")["participant_id"].nunique()
    large_enough = sizes.index[sizes > 1]
    return rows[rows["group"].isin(large_enough)] if len(large_enough) > 1 else rows.iloc[:0]


def matching(table: pd.DataFrame, keys: dict[str, Any]) -> pd.DataFrame:
    """Keep the rows that have these values, where missing equals missing."""
    for name, value in keys.items():
        table = table[table[name].isna() if pd.isna(value) else table[name] == value]
    return table
