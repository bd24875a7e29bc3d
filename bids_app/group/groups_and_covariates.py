"""Who each recording belongs to, and their group, covariates and scores."""

import re
from collections.abc import Iterable, Mapping

import pandas as pd

from mne_nonlinear.wording import join_and, list_names

from ..dataset.participant_tables import at_recordings, column_name, spelled
from ..errors import AppError, check_known
from .study import Study

_CONTROLS = re.compile(
    r"((healthy|normal)[\s_-]?)?controls?( group)?|(healthy|normal)( \w+)?|hcs?|ctr?l", re.I
)
_BETWEEN = "the comparisons of groups"
_MOST_CODES = 6  # distinct whole numbers, up to which a covariate may well be a category


def find_persons(study: Study) -> None:
    """Let each person go by the first of their labels."""
    labels = study.recordings["participant_id"]
    study.recordings["person"] = labels
    if not (column := study.options["person_column"]):
        return
    names = labels.map(study.people.labels(column))
    study.recordings["person"] = labels.groupby(names).transform("min").fillna(labels)
    if len(unnamed := labels[names.isna()]):
        study.notes.append(f"{list_names(unnamed)} have no {column}, so each counts as one person.")


def find_groups(study: Study) -> None:
    """Put people into groups, and find the controls among these."""
    if column := study.group_column:
        labels = study.recordings["participant_id"].map(study.people.labels(column))
        of_people = _one_each(labels, study.recordings["person"], column)
        study.groups = _large_enough(study, of_people, column)
    else:
        study.notes.append(
            "No groups were compared: participants.tsv has no column group. Name one with "
            "--group-column."
        )
    study.recordings["group"] = study.recordings["person"].map(study.groups).astype(object)
    meanings = group_meanings(study)
    if (given := study.options["reference_group"]) is not None:
        study.reference = named_group(given, meanings)
        if study.reference is None and not study.options["norms"]:  # else it may be the norms'
            if not meanings:
                raise AppError(
                    f"--reference-group {given} needs two groups to compare, and there are none. "
                    "Name their column with --group-column."
                )
            check_known("reference group", spelled(given), list(meanings))
    study.controls = study.reference or like_controls(meanings)


def group_meanings(study: Study) -> dict[str, str]:
    """Return what the sidecar calls each group, or nothing."""
    levels = study.people.variable(study.group_column).levels if study.group_column else {}
    levels = {code.casefold(): text for code, text in levels.items()}
    return {name: levels.get(name.casefold(), "") for name in sorted(study.groups.unique())}


def named_group(given: object, meanings: Mapping[str, str]) -> str | None:
    """Find a group by its name or by its meaning, in any case."""
    wanted = spelled(given).casefold()
    by_name = [name for name in meanings if name.casefold() == wanted]
    by_meaning = [name for name, text in meanings.items() if text.casefold() == wanted]
    return next(iter(by_name + by_meaning), None)


def like_controls(meanings: Mapping[str, str]) -> str | None:
    """Find the one group that is called controls, healthy or the like."""
    found = [
        name
        for name, text in meanings.items()
        if _CONTROLS.fullmatch(name) or _CONTROLS.fullmatch(text)
    ]
    return found[0] if len(found) == 1 else None


def _one_each(values: pd.Series, persons: pd.Series, column: str) -> pd.Series:
    by_person = values.groupby(persons)
    if (torn := by_person.nunique() > 1).any():
        raise AppError(
            f"{column} differs between the recordings of {torn.idxmax()}, who is one person. To "
            f"compare its levels within people, use --within {column}."
        )
    return by_person.first().dropna().astype(object).rename_axis("participant_id")


def _large_enough(study: Study, groups: pd.Series, column: str) -> pd.Series:
    """Keep the groups of two people or more; if there are two such, list who is in none."""
    sizes = groups.value_counts()
    if (sizes > 1).sum() < 2:
        found = list_names(f"{name!r} ({size})" for name, size in sizes.items())
        found = f"has {found}" if found else "is n/a for everyone"
        problem = (
            "Comparing needs two groups of two people or more. Among those who are tested, "
            f"{column} {found}."
        )
        if study.options["group_column"]:
            raise AppError(problem)
        study.notes.append(f"No groups were compared. {problem}")
        return groups.iloc[:0]
    groups = study.known(groups, column, _BETWEEN)
    for person, name in groups[groups.map(sizes) < 2].items():
        study.cohort.leave_out(person, _BETWEEN, f"The group {name!r} has only one person.")
    return groups[groups.map(sizes) > 1]


def find_scores(study: Study) -> None:
    """Return each recording the scores of its session."""
    if study.options["score_cut"] is not None and not study.options["score_column"]:
        raise AppError("--score-cut needs --score-column.")
    for name in dict.fromkeys(study.options["score_column"] or []):
        scores = study.people.variable(name).numbers()
        study.score_columns[name] = f"score {name}"  # apart from our own columns
        _attach(study, scores, name, f"score {name}", "the correlations")


def find_covariates(study: Study) -> None:
    """Return each recording its covariates, and say how each is treated."""
    for name in dict.fromkeys(study.options["covariates"]):
        if column_name(name) in map(column_name, study.score_columns):
            raise AppError(f"{name!r} cannot be both tested and a covariate.")
        if _names_the_groups(study, [name]):
            study.notes.append(f"The covariate {name} enters only the correlations with a score.")
            continue
        column = f"covariate {name}"
        values = study.people.variable(name).values()
        _attach(study, values, name, column, "the tests with covariates")
        study.covariates.append(column)
        _check_covariate(study, name, study.recordings[column])


def _names_the_groups(study: Study, names: Iterable[str]) -> bool:
    if study.groups.empty or not study.group_column:
        return False
    return column_name(study.group_column) in map(column_name, names)


def score_covariates(study: Study) -> list[str]:
    """Return the covariates of the correlations, among which may be the group."""
    if _names_the_groups(study, study.options["covariates"]):
        return [*study.covariates, "group"]
    return study.covariates


def over_a_change(study: Study, rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return a person one value of each variable that differs between their sessions.

    A category becomes its sequence of levels. A score stays as it is only over sessions.
    """
    visits = study.recordings.sort_values("visit").drop_duplicates(["person", "visit"])
    people, steady = visits.groupby("person"), {}
    for name in study.covariates:
        if visits[name].dtype == object and people[name].nunique().max() > 1:
            steady[name] = visits[name].dropna().groupby(visits["person"]).agg(" then ".join)
    if column != "session":
        steady |= {name: people[name].mean() for name in study.score_columns.values()}
    return rows.assign(**{name: rows["participant_id"].map(one) for name, one in steady.items()})


def treatments(study: Study) -> str:
    """Say how each covariate enters the tests."""
    return join_and([_treatment(study, column) for column in study.covariates])


def _treatment(study: Study, column: str) -> str:
    name, values = column.removeprefix("covariate "), study.recordings[column]
    if pd.api.types.is_numeric_dtype(values):
        return f"{name} (a trend in its ranks)"
    return f"{name} (a category with {values.nunique()} levels)"


def _attach(study: Study, values: pd.Series, name: str, column: str, what: str) -> None:
    """Add a variable to the recordings. Those that are averaged share one value."""
    recordings = study.recordings
    found = at_recordings(values, recordings)
    if found.isna().all():
        raise AppError(f"{name} has no value for the people and sessions that have results.")
    visits = found.groupby([recordings["person"], recordings["visit"]], dropna=False)
    if pd.api.types.is_numeric_dtype(found):
        recordings[column] = visits.transform("mean")
    elif (torn := visits.transform("nunique") > 1).any():
        raise AppError(
            f"{name} differs between recordings of {recordings['person'][torn].iloc[0]} that are "
            "averaged, so it cannot be a covariate."
        )
    else:
        recordings[column] = visits.transform("first").astype(object)
    lacking = recordings[recordings[column].isna()]
    with_values = set(values.index.get_level_values("participant_id"))
    for label, session in lacking[["participant_id", "session"]].to_numpy():
        if label in with_values:
            reason = f"{name} has values only for other sessions."
            study.cohort.leave_out(label, f"{what} (session {session})", reason)
        else:
            study.cohort.leave_out(label, what, study.people.why_missing(label, name))


def _check_covariate(study: Study, name: str, values: pd.Series) -> None:
    groups, numeric = study.recordings["group"], pd.api.types.is_numeric_dtype(values)
    known = values.notna() & groups.notna()
    one_per_group = (values[known].groupby(groups).nunique() == 1).all()
    one_group_per_level = (groups[known].groupby(values).nunique() == 1).all()
    if values.nunique() < 2:
        study.notes.append(f"The covariate {name} has only one value, so it adjusts nothing.")
    elif known.any() and (one_per_group or (one_group_per_level and not numeric)):
        study.warnings.append(
            f"The covariate {name} tells the groups apart by itself, so their difference cannot "
            "be told from its effect. Take it out of --covariates."
        )
    elif numeric and 2 < values.nunique() <= _MOST_CODES and (values.dropna() % 1 == 0).all():
        study.notes.append(
            f"The covariate {name} is taken as a trend. If its numbers are codes, list them as "
            "Levels in the table's JSON sidecar."
        )
