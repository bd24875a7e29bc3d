"""The design in words: who is compared with whom, on what, with what n."""

from itertools import combinations

import pandas as pd

from mne_nonlinear import describe_measure
from mne_nonlinear.wording import counted, join_and, list_names

from .cohort import label_of
from .groups_and_covariates import score_covariates, treatments
from .norm_comparison import fewest_controls, read_norms
from .questions import SYMMETRY, has_sides, questions_of
from .study import OCCASION, Factor, Study
from .within_factors import comparable_recordings, levels_of, place_of, repeated_levels


def describe_results(study: Study) -> list[str]:
    """Return a line for each measure."""
    used = study.cohort.used
    return [f"{name}: {counted(len(pool), 'recording')}" for name, pool in used.items()]


def describe_people(study: Study) -> str:
    """Count the people, by group."""
    sizes = study.groups.value_counts()
    groups = ", ".join(
        f"{sizes[name]} in group {name}" + (f" ({meaning})" if meaning else "")
        for name, meaning in study.group_meanings.items()
    )
    people = counted(study.recordings["person"].nunique(), "person has", "people have")
    labels = {label_of(record) for record in study.cohort.used_records}
    unlabelled = labels - {*study.recordings["participant_id"]}
    having = f"results and a value of {study.noun('session')}" if unlabelled else "results"
    return f"{people} {having}{': ' + groups if groups else ''}."


def describe_design(study: Study) -> list[str]:
    """Return a sentence for each thing that is compared, and for how."""
    lines = [describe_people(study), *describe_averaging(study), *_between_groups(study)]
    for name, column in study.score_columns.items():
        people = study.recordings["person"][study.recordings[column].notna()].nunique()
        again = ", and within each group" if len(study.groups) else ""
        lines.append(
            f"The score {name} is correlated in {counted(people, 'person', 'people')}{again}."
        )
    for factor in study.factors:
        lines += _within_people(study, factor)
    if study.order:
        factor, levels = study.order
        lines.append(f"A trend is tested over {factor.name} {' then '.join(levels)}.")
    lines += _describe_questions(study)
    if has_sides(study) and SYMMETRY not in questions_of(study):
        lines.append("Left is also compared with right, to describe the cohort.")
    return [*lines, *_features_tested(study), *describe_adjustment(study), describe_norms(study)]


def _describe_questions(study: Study) -> list[str]:
    """Name the questions as ``primary`` takes them, if there is a choice."""
    names = [f'"{question.name}"' for question in questions_of(study)]
    if len(names) < 2:
        return []
    return [
        f"The primary question is {names[0]}. Set primary in [group] to choose another: "
        f"{join_and(names[1:], 'or')}."
    ]


def describe_averaging(study: Study) -> list[str]:
    """Say which labels and recordings count as one."""
    lines, recordings = [], study.recordings
    if (n_labels := recordings["participant_id"].nunique()) > recordings["person"].nunique():
        column = study.options["person_column"]
        lines.append(f"{column} joins {n_labels} labels. A person goes by the first of theirs.")
    for name in study.options["pool"]:
        if recordings[name].nunique() > 1:
            lines.append(
                f"These {name}s count as one: {list_names(sorted(recordings[name].dropna()))}."
            )
    if study.tested_recordings.duplicated(["participant_id", *OCCASION]).any():
        lines.append("A person's repeated recordings are averaged, weighted by clean seconds.")
    return lines


def _between_groups(study: Study) -> list[str]:
    lines = []
    recordings = comparable_recordings(study.tested_recordings)
    for labels, rows in recordings.groupby(OCCASION, dropna=False):
        place = place_of(study, dict(zip(OCCASION, labels, strict=True)))
        lines.append(f"Between groups{f' ({place})' if place else ''}: {_sizes(study, rows)}.")
    return lines


def _sizes(study: Study, rows: pd.DataFrame) -> str:
    sizes = rows.groupby("group")["participant_id"].nunique()
    names = sorted(sizes.index, key=lambda name: name == study.controls)
    return " against ".join(f"{name} (n = {sizes[name]})" for name in names)


def _within_people(study: Study, factor: Factor) -> list[str]:
    rows, lines = levels_of(study, factor.column), []
    having = rows.groupby(factor.column)["participant_id"].agg(set)
    for a, b in combinations(repeated_levels(rows, factor.column), 2):
        if len(both := having[a] & having[b]) < 2:
            continue
        lines.append(f"Within people: {factor.name} {a} against {b} (n = {len(both)}).")
        groups = study.groups[study.groups.index.isin(both)]
        groups = groups[groups.duplicated(keep=False)]
        if groups.nunique() > 1:
            sizes = _sizes(study, groups.rename("group").reset_index())
            lines.append(f"That change, between groups: {sizes}.")
    return lines


def _features_tested(study: Study) -> list[str]:
    tested, lines = study.tested, []
    if len(tested):
        features = counted(len(tested[["measure", "feature"]].drop_duplicates()), "feature")
        places = tested["channel"].unique()
        places = [name for name in places if "/" not in name and name != "overall"] or places
        noun = "the regions" if study.options["regions"] else "the channels"
        lines.append(f"The tests are of {features}, at {noun} {list_names(places, 12)}.")
        if len(conditions := tested["condition"].dropna().unique()):
            lines.append(f"Each condition is tested apart: {list_names(conditions)}.")
    if len(study.groups) and (names := study.cohort.edge_measures):
        labels = join_and([describe_measure(name).label for name in names])
        lines.append(
            f"The edges of {labels} are compared between groups, always by permutations. They "
            "enter no correlation, region or norm."
        )
    return lines


def describe_adjustment(study: Study) -> list[str]:
    """Say what is adjusted for the covariates, and what is not."""
    lines = []
    if study.covariates and (len(study.groups) or study.score_columns):
        lines.append(
            f"The tests between people are adjusted for {treatments(study)}. The means, the tests "
            "within people and the reliability are not."
        )
    if study.score_columns and "group" in score_covariates(study):
        lines.append("The correlations are adjusted for the group.")
    return lines


def describe_norms(study: Study) -> str:
    """Say who is compared with which controls, and whether these are enough."""
    fewest, sizes = fewest_controls(study.options["alpha"]), study.groups.value_counts()
    if norms := read_norms(study.settings):
        n_controls, source = norms.table["participant_id"].nunique(), str(norms.path)
    elif study.controls:
        n_controls, source = sizes[study.controls], f"group {study.controls}"
    else:
        most = sizes.max() if len(sizes) else study.recordings["person"].nunique()
        if most < fewest:
            where = " in a group" if len(sizes) else ""
            return (
                f"With only {most}{where}, the people are too few for norms, which need {fewest} "
                "controls."
            )
        return "There are no norms: name the controls with --reference-group, or give --norms."
    line = f"The norms are the {counted(n_controls, 'control')} of {source}."
    adjusted = norms.with_covariates(study.covariates)[1] if norms else study.covariates
    if names := [name for name, column in study.covariate_columns.items() if column in adjusted]:
        line += f" They are adjusted for {list_names(names)}."
    return f"{line} {too_few_controls(fewest)}" if n_controls < fewest else line


def too_few_controls(fewest: int) -> str:
    """Say why nobody can stand out."""
    return f"They are too few for norms: it takes {fewest} for anyone to stand out."
