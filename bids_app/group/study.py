"""The study: its recordings, their groups and variables, and the values that are tested."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mne_nonlinear.io.event_names import tidy_name
from mne_nonlinear.io.text_tables import column_name
from mne_nonlinear.stats.tidy_tables import FAMILY as FAMILY

from ..dataset.participants import People
from ..settings.settings_files import Settings
from .cohort import RECORDING, Cohort
from .exclusions import Exclusion
from .notices import Reason
from .results import Results

# The labels that keep a person's recordings apart in a test.
OCCASION = ["session", "task", "acquisition"]
# The labels that, with a feature's band, distinguish one set of values from another.
SETTING = ["condition", *OCCASION]
_CONTROLS = re.compile(
    r"((healthy|normal)[\s_-]?)?controls?( group)?|(healthy|normal)( \w+)?|hcs?|ctr?l", re.I
)


class Factor(NamedTuple):
    """What repeats within people: its name for a reader, and the column that holds its levels."""

    name: str
    column: str


class Order(NamedTuple):
    """The levels over which a trend is tested."""

    factor: Factor
    levels: list[str]


@dataclass(frozen=True)
class Study:
    """What every analysis reads, and none changes. The results are added last, for the report.

    A person with several ``sub-`` labels goes by the first. ``recordings`` has a row for each
    recording: its labels as the dataset has them, ``person`` and ``visit``, which are its person
    and session in the tests, and its variables.
    """

    cohort: Cohort
    people: People
    settings: Settings
    recordings: pd.DataFrame
    factors: tuple[Factor, ...] = ()
    runs: pd.DataFrame = field(default_factory=pd.DataFrame)  # each recording's values
    table: pd.DataFrame = field(default_factory=pd.DataFrame)  # the same, averaged over runs
    tested: pd.DataFrame = field(default_factory=pd.DataFrame)  # its chosen channels, or regions
    # Reads a measure's variants, as rows like those of ``runs``. Only findings need them.
    variant_runs: Callable[[str], pd.DataFrame] = field(default=lambda _: pd.DataFrame())
    results: Results = field(default_factory=Results)
    order: Order | None = None

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables of the results."""
        return self.results.tables

    @property
    def options(self) -> dict[str, Any]:
        """The settings of ``[group]``."""
        return self.settings["group"]

    @property
    def group_column(self) -> str | None:
        """The variable that holds the groups."""
        return self.options["group_column"] or ("group" if self.people.has("group") else None)

    @cached_property
    def groups(self) -> pd.Series:
        """The group of each person who enters the comparisons of groups."""
        groups = self.recordings.groupby("person")["group"].first()
        return groups.dropna().astype(object).rename_axis("participant_id")

    @cached_property
    def group_meanings(self) -> dict[str, str]:
        """What the sidecar calls each group, or nothing."""
        levels = self.people.variable(self.group_column).levels if self.group_column else {}
        levels = {code.casefold(): text for code, text in levels.items()}
        return {name: levels.get(name.casefold(), "") for name in sorted(self.groups.unique())}

    @property
    def reference(self) -> str | None:
        """The group that ``--reference-group`` names."""
        return named_group(self.options["reference_group"], self.group_meanings)

    @property
    def controls(self) -> str | None:
        """The reference, or else a group that is named like controls."""
        return self.reference or like_controls(self.group_meanings)

    @property
    def score_columns(self) -> dict[str, str]:
        """Each score's column in the tables, which is named apart from our own columns."""
        return {name: f"score {name}" for name in self.options["score_column"] or []}

    @property
    def covariate_columns(self) -> dict[str, str]:
        """Each covariate's column in the tables. The groups are not among them."""
        names = [name for name in self.options["covariates"] if not self.is_group_column(name)]
        return {name: f"covariate {name}" for name in names}

    @property
    def covariates(self) -> list[str]:
        """The columns that the tests between people are adjusted for."""
        return list(self.covariate_columns.values())

    @cached_property
    def tested_recordings(self) -> pd.DataFrame:
        """The recordings under the labels that they have in the tests."""
        rows = self.recordings
        rows = rows.assign(participant_id=rows["person"], session=rows["visit"])
        return rows.assign(**{name: None for name in self.options["pool"] if name != "session"})

    def is_group_column(self, name: str) -> bool:
        """Check whether a variable holds the groups that are compared."""
        return len(self.groups) > 0 and column_name(name) == column_name(self.group_column or "")

    def with_columns(self, **columns: pd.Series | None) -> "Study":
        """Return a copy whose recordings have further columns."""
        return replace(self, recordings=self.recordings.assign(**columns))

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

    def lacking(self, person: str, column: str, analysis: str, part: str = "") -> Exclusion:
        """Return the exclusion of someone who has no value of a variable."""
        reason = Reason.QUOTED(text=self.people.why_missing(person, column))
        return Exclusion(person, analysis, reason, part)

    def named(self, tests: pd.DataFrame) -> pd.DataFrame:
        """Call the scores and factors of some tests as the user does."""
        if "score" in tests:
            names = {column: name for name, column in self.score_columns.items()}
            tests = tests.assign(score=tests["score"].map(names))
        if "factor" in tests:
            tests = tests.assign(factor=tests["factor"].map(self.noun))
        return tests


def as_tested(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Add to rows of recordings the person, labels and variables that they have in the tests."""
    positions = study.recordings[list(RECORDING)].reset_index(names="position")
    table = table.astype(dict.fromkeys(RECORDING, object)).merge(positions, on=list(RECORDING))
    labels = study.tested_recordings.drop(columns=["person", "visit", "seconds_kept"])
    values = table.drop(columns=[*RECORDING, "group"], errors="ignore")
    return values.join(labels, on="position")[[*labels, *values]]


def named_group(given: object, meanings: Mapping[str, str]) -> str | None:
    """Find a group by its name or by its meaning, in any case."""
    if given is None:
        return None
    wanted = tidy_name(given).casefold()
    by_name = [name for name in meanings if name.casefold() == wanted]
    by_meaning = [name for name, text in meanings.items() if text.casefold() == wanted]
    return next(iter(by_name + by_meaning), None)


def like_controls(meanings: Mapping[str, str]) -> str | None:
    """Find the one group that is called controls, healthy or the like."""
    found = [name for name in meanings if any(map(_CONTROLS.fullmatch, [name, meanings[name]]))]
    return found[0] if len(found) == 1 else None


def comparable_groups(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the groups that have two people in these rows, if there are two such."""
    sizes = rows.groupby("group")["participant_id"].nunique()
    large_enough = sizes.index[sizes > 1]
    return rows[rows["group"].isin(large_enough)] if len(large_enough) > 1 else rows.iloc[:0]


def matching(table: pd.DataFrame, keys: dict[str, Any]) -> pd.DataFrame:
    """Keep the rows that have these values, where missing equals missing."""
    rows = np.arange(len(table))  # by number, so that only the last selection is copied
    for name, value in keys.items():
        cells = table[name].iloc[rows]
        same = cells.isna() if pd.isna(value) else cells == value
        rows = rows[same.to_numpy(bool, na_value=False)]
    return table.iloc[rows]
