"""Who is in which group, and the tests per channel that every measure gets."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mne_nonlinear import stats

from ..dataset.people import People, spelled
from ..derivatives.folder import fingerprint
from ..errors import AppError, check_known
from ..papers.li2014 import is_ratio
from ..settings.loading import Settings
from .cohort import RECORDING, Cohort, basis, keys_of, setup_of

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

    @property
    def options(self) -> dict[str, Any]:
        """The settings of ``[group]``."""
        return self.settings["group"]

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


def open_study(cohort: Cohort, people: People, settings: Settings) -> Study:
    """Join results and people."""
    study = Study(cohort, people, settings, pd.Series(dtype=object), cohort.table.copy())
    column = study.options["group_column"] or ("group" if "group" in people.table else None)
    if column:
        study.groups = _groups(study, column)
    else:
        study.notes.append(
            "No groups were compared: participants.tsv has no column group. Name one with "
            "--group-column."
        )
    if len({fingerprint(r.content["Stages"]) for pool in cohort.used.values() for r in pool}) > 1:
        study.notes.append(
            "Recordings were read with different [stages]. Check that each is right."
        )
    labels = people.labels(column) if column else study.groups
    study.table.insert(
        len(RECORDING), "group", study.table["participant_id"].map(labels).astype(object)
    )
    if study.options["side_column"]:
        _injured_side_on_top(study, people.sides(study.options["side_column"]))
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


def _injured_side_on_top(study: Study, sides: pd.Series) -> None:
    used, table = study.cohort.used.get("asymmetry", []), study.table
    on_top = {
        keys_of(r)["task"]: r.measures["asymmetry"]["Arguments"].get("side", "left") for r in used
    }
    side = table["participant_id"].map(sides)
    turn = (
        (table["measure"] == "asymmetry")
        & side.notna()
        & (side != table["task"].map(lambda t: on_top.get(t if pd.notna(t) else None)))
    )
    ratio = is_ratio(table)
    table["value"] = (
        table["value"]
        .mask(turn, (1 / table["value"]).where(ratio, -table["value"]))
        .replace(np.inf, np.nan)
    )
    table["sd"] = table["sd"].mask(turn & ratio)
    count = table["participant_id"][side.notna()].nunique()
    study.notes.append(
        f"Asymmetries have the injured side on top, for the {count} people who have one."
    )


def compare_channels(study: Study) -> None:
    """Compare groups, correlate with the score, and compare people with themselves."""
    options, table = study.options, study.table.copy()
    shared = {name: options[name] for name in ("correction", "per_band", "n_permutations")} | {
        "rng": options["random_seed"]
    }
    covariates = [f"covariate {name}" for name in options["covariates"]]  # apart from our columns
    for name, column in zip(options["covariates"], covariates, strict=True):
        if name.lower() in {
            str(options[key] or default).lower()
            for key, default in (("group_column", "group"), ("score_column", ""))
        }:
            raise AppError(f"{name!r} cannot be both tested and a covariate.")
        table[column] = table["participant_id"].map(
            study.known(study.people.covariate(name), name, "the tests with covariates")
        )
    if score := options["score_column"]:
        table["score"] = table["participant_id"].map(
            study.known(study.people.numbers(score), score, "the correlations")
        )
    reference = _reference(study)
    for measure, rows in table.groupby("measure"):
        here = shared | {
            "info": study.cohort.info(str(measure)) if options["correction"] == "cluster" else None
        }
        grouped = comparable(rows)
        if n_groups := grouped["group"].nunique():
            chosen = reference if reference in set(grouped["group"]) else None
            study.add(
                "contrasts",
                stats.compare_groups(
                    grouped, reference_group=chosen, covariates=covariates, **here
                ),
            )
        if n_groups > 2:
            study.add("omnibus", stats.compare_omnibus(grouped, covariates=covariates, **here))
        if score:
            study.add(
                "correlations",
                stats.correlate(rows, "score", covariates=covariates, **here).assign(score=score),
            )
        for factor in _paired_factors(study, str(measure), rows):
            study.add("paired", stats.compare_paired(rows, factor, **here))


def comparable(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the groups that have two people in these rows, if there are two such."""
    sizes = rows.groupby("group")["participant_id"].nunique()
    return rows[rows["group"].isin(sizes.index[sizes > 1] if (sizes > 1).sum() > 1 else [])]


def _reference(study: Study) -> str | None:
    if study.options["reference_group"] is None:
        return None
    names, given = (
        {name.casefold(): name for name in study.groups},
        spelled(study.options["reference_group"]),
    )
    if given.casefold() not in names:
        check_known("reference group", given, sorted(names.values()))
    return names[given.casefold()]


def _paired_factors(study: Study, measure: str, rows: pd.DataFrame) -> list[str]:
    factors = ["session", "task", *([] if measure == "sleep_markers" else ["condition"])]
    factors = [f for f in factors if (rows.groupby("participant_id")[f].nunique() > 1).sum() > 1]
    ways = {(setup_of(r), fingerprint(basis(r, measure))) for r in study.cohort.used[measure]}
    if "task" in factors and len(ways) > len(dict(ways)):
        study.notes.append(
            f"Tasks were not compared on {measure}: their settings or sampling rates differ."
        )
        factors.remove("task")
    return factors
