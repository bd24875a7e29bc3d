"""The group level's state: who is in which group, and the tables so far."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mne_nonlinear import stats

from ..dataset.people import People
from ..derivatives.json_form import fingerprint
from ..errors import AppError
from ..settings.loading import Settings
from .cohort import RECORDING, Cohort

# The tests that share these are corrected together.
FAMILY = ["measure", "feature", "condition", "session", "task", "acquisition"]
CONTRASTS = (
    "measure feature band channel condition session task acquisition group_a group_b n_a n_b "
    "mean_a mean_b statistic effect effect_low effect_high p p_corrected"
)


@dataclass
class Study:
    """The group level's inputs, and its tables by file name as the analyses add them."""

    cohort: Cohort
    people: People
    settings: Settings
    groups: pd.Series
    table: pd.DataFrame  # of the tests: ratios have the injured side on top
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    biomarker: stats.Biomarker | None = None

    @property
    def options(self) -> dict[str, Any]:
        """The settings of ``[group]``."""
        return self.settings["group"]

    def scores(self) -> pd.Series | None:
        """Give each person's score, if one was asked for."""
        column = self.options["score_column"]
        return self.people.numbers(column).rename(column) if column else None

    def known(self, values: pd.Series, column: str, what: str) -> pd.Series:
        """Keep a column's values for the people who have results, and list those without one."""
        everyone = self.table["participant_id"].unique()
        for person in pd.Index(everyone).difference(values.index):
            self.cohort.leave_out(person, what, self.people.why_missing(person, column))
        return values[values.index.isin(everyone)]

    def add(self, name: str, table: pd.DataFrame) -> None:
        """Add rows to a table of the output."""
        if len(table):
            self.tables[name] = (
                pd.concat([self.tables[name], table], ignore_index=True)
                if len(self.tables.get(name, ()))
                else table
            )


def open_study(
    cohort: Cohort,
    people: People,
    settings: Settings,
    adjustments: Iterable[Callable[[Study], None]],
) -> Study:
    """Join results and people; each of ``adjustments`` may change the values that are tested."""
    study = Study(cohort, people, settings, pd.Series(dtype=object), cohort.table.copy())
    column = study.options["group_column"] or ("group" if "group" in people.table else None)
    if column:
        study.groups = _groups(study, column)
    else:
        study.notes.append(
            "No groups were compared: participants.tsv has no column group. Name one with "
            "--group-column."
        )
    if len({fingerprint(r.stages) for pool in cohort.used.values() for r in pool}) > 1:
        study.notes.append(
            "Recordings were read with different [stages]. Check that each is right."
        )
    labels = people.labels(column) if column else study.groups
    study.table.insert(
        len(RECORDING), "group", study.table["participant_id"].map(labels).astype(object)
    )
    for adjust in adjustments:
        adjust(study)
    study.tables |= {"features": study.table, "contrasts": pd.DataFrame(columns=CONTRASTS.split())}
    study.table = study.table.assign(group=study.table["participant_id"].map(study.groups))
    return study


def _groups(study: Study, column: str) -> pd.Series:
    groups = study.known(study.people.labels(column), column, "the comparisons of groups")
    sizes = groups.value_counts()
    if (sizes > 1).sum() < 2:
        found = ", ".join(f"{name!r} ({size})" for name, size in sizes.items()) or "none"
        problem = (
            f"Comparing needs two groups of two people or more with results; {column} has {found}."
        )
        if study.options["group_column"] and len(study.table):
            raise AppError(problem)
        study.notes.append(problem)
        return groups.iloc[:0]
    for person, name in groups[groups.map(sizes) < 2].items():
        study.cohort.leave_out(
            person, "the comparisons of groups", f"The group {name!r} has only one person."
        )
    return groups[groups.map(sizes) > 1]


def comparable(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the groups that have two people in these rows, if there are two such."""
    sizes = rows.groupby("group")["participant_id"].nunique()
    return rows[rows["group"].isin(sizes.index[sizes > 1] if (sizes > 1).sum() > 1 else [])]


def matching(table: pd.DataFrame, keys: dict[str, Any]) -> pd.DataFrame:
    """Keep the rows that have these values, where missing equals missing."""
    for name, value in keys.items():
        table = table[table[name].isna() if pd.isna(value) else table[name] == value]
    return table
