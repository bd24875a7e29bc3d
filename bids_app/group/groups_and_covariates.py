"""Who each recording belongs to, and their group, covariates and scores.

Each step returns the study with further columns of its recordings, and what it has to say.
"""

from collections.abc import Iterator

import pandas as pd

from mne_nonlinear.io.event_names import tidy_name
from mne_nonlinear.io.text_tables import column_name
from mne_nonlinear.stats.covariate_terms import MOST_CODES, curved_covariates, people_for_curves
from mne_nonlinear.wording import join_and, list_names

from ..dataset.participant_tables import at_recordings
from ..errors import AppError, check_known
from .exclusions import Exclusion
from .notices import Caution, Note, Notice, Reason
from .results import Output
from .study import Study

_BETWEEN = "the comparisons of groups"


def find_persons(study: Study) -> tuple[Study, list[Output]]:
    """Let each person go by the first of their labels."""
    labels = study.recordings["participant_id"]
    if not (column := study.options["person_column"]):
        return study.with_columns(person=labels), []
    names = labels.map(study.people.labels(column))
    study = study.with_columns(person=labels.groupby(names).transform("min").fillna(labels))
    unnamed = list(labels[names.isna()])
    return study, [Note.NO_PERSON(labels=unnamed, column=column)] if unnamed else []


def find_groups(study: Study) -> tuple[Study, list[Output]]:
    """Put people into groups, and check the reference group."""
    groups, outputs = _groups_of_people(study)
    study = study.with_columns(group=study.recordings["person"].map(groups).astype(object))
    given = study.options["reference_group"]
    # With --norms, it may name a group of the norms.
    if given is not None and study.reference is None and not study.options["norms"]:
        if groups.empty:
            raise AppError(
                f"--reference-group {given} needs two groups to compare, and there are none. "
                "Name their column with --group-column."
            )
        check_known("reference group", tidy_name(given), list(study.group_meanings))
    return study, outputs


def _groups_of_people(study: Study) -> tuple[pd.Series, list[Output]]:
    """Keep the groups of two people or more; if there are two such, list who is in none."""
    if not (column := study.group_column):
        return pd.Series(dtype=object), [Note.NO_GROUP_COLUMN()]
    labels = study.recordings["participant_id"].map(study.people.labels(column))
    by_person = labels.groupby(study.recordings["person"])
    if (ambiguous := by_person.nunique() > 1).any():
        raise AppError(
            f"{column} differs between the recordings of {ambiguous.idxmax()}, who is one person. "
            f"To compare its levels within people, use --within {column}."
        )
    groups = by_person.first()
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
        return groups.iloc[:0], [Note.NO_GROUPS(problem=problem)]
    unknown = groups.index[groups.isna()]
    outputs: list[Output] = [study.lacking(person, column, _BETWEEN) for person in unknown]
    for person, name in groups[groups.map(sizes) < 2].items():
        outputs.append(Exclusion(person, _BETWEEN, Reason.GROUP_OF_ONE(group=name)))
    return groups[groups.map(sizes) > 1], outputs


def find_scores(study: Study) -> tuple[Study, list[Output]]:
    """Add to each recording the scores of its session."""
    if study.options["score_cut"] is not None and not study.score_columns:
        raise AppError("--score-cut needs --score-column.")
    columns, outputs = {}, list[Output]()
    for name, column in study.score_columns.items():
        scores = study.people.variable(name).numbers()
        columns[column], missing = _per_recording(study, scores, name, "the correlations")
        outputs += missing
    return study.with_columns(**columns), outputs


def find_covariates(study: Study) -> tuple[Study, list[Output]]:
    """Add to each recording its covariates, and check each."""
    columns, outputs = {}, list[Output]()
    for name in dict.fromkeys(study.options["covariates"]):
        if column_name(name) in map(column_name, study.score_columns):
            raise AppError(f"{name!r} cannot be both tested and a covariate.")
        if study.is_group_column(name):
            outputs.append(Note.GROUP_AS_COVARIATE(name=name))
            continue
        values = study.people.variable(name).values()
        values, missing = _per_recording(study, values, name, "the tests with covariates")
        columns[study.covariate_columns[name]] = values
        outputs += [*missing, *_check_covariate(name, values, study.recordings["group"])]
    return study.with_columns(**columns), outputs


def score_covariates(study: Study) -> list[str]:
    """Return the covariates of the correlations, among which may be the group."""
    if any(map(study.is_group_column, study.options["covariates"])):
        return [*study.covariates, "group"]
    return study.covariates


def over_a_change(study: Study, rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Reduce each variable that differs between a person's sessions to one value.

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
    people = study.recordings.groupby("person")[study.covariates].first().dropna()
    curved, phrases = curved_covariates(people), []
    for name, column in study.covariate_columns.items():
        values = study.recordings[column]
        if column in curved:
            phrases.append(
                f"{name} (a trend in its ranks, and their square in each comparison of at least "
                f"{people_for_curves(len(curved))} people)"
            )
        elif pd.api.types.is_numeric_dtype(values):
            phrases.append(f"{name} (a trend in its ranks)")
        else:
            phrases.append(f"{name} (a category with {values.nunique()} levels)")
    return join_and(phrases)


def _per_recording(
    study: Study, values: pd.Series, name: str, analysis: str
) -> tuple[pd.Series, list[Exclusion]]:
    """Return a variable by recording, and who lacks it. Averaged recordings share one value."""
    recordings = study.recordings
    found = at_recordings(values, recordings)
    if found.isna().all():
        raise AppError(f"{name} has no value for the people and sessions that have results.")
    visits = found.groupby([recordings["person"], recordings["visit"]], dropna=False)
    if pd.api.types.is_numeric_dtype(found):
        found = visits.transform("mean")
    elif (ambiguous := visits.transform("nunique") > 1).any():
        raise AppError(
            f"{name} differs between recordings of {recordings['person'][ambiguous].iloc[0]} that "
            "are averaged, so it cannot be a covariate."
        )
    else:
        found = visits.transform("first").astype(object)
    with_values, missing = set(values.index.get_level_values("participant_id")), []
    for label, session in recordings[found.isna()][["participant_id", "session"]].to_numpy():
        if label in with_values:
            reason = Reason.OTHER_SESSIONS(name=name)
            missing.append(Exclusion(label, analysis, reason, f"session {session}"))
        else:
            missing.append(study.lacking(label, name, analysis))
    return found, missing


def _check_covariate(name: str, values: pd.Series, groups: pd.Series) -> Iterator[Notice]:
    numeric = pd.api.types.is_numeric_dtype(values)
    known = values.notna() & groups.notna()
    one_per_group = (values[known].groupby(groups).nunique() == 1).all()
    one_group_per_level = (groups[known].groupby(values).nunique() == 1).all()
    if values.nunique() < 2:
        yield Note.CONSTANT_COVARIATE(name=name)
    elif known.any() and (one_per_group or (one_group_per_level and not numeric)):
        yield Caution.CONFOUNDED_COVARIATE(name=name)
    elif numeric and 2 < values.nunique() <= MOST_CODES and (values.dropna() % 1 == 0).all():
        yield Note.CODES_AS_TREND(name=name)
