"""The tests per channel that every measure gets. Each call is one question, with one p_study."""

from typing import Any

import pandas as pd

from mne_nonlinear import stats

from .channel_selection import choose_channels
from .finding_checks import check
from .groups_and_covariates import over_a_change, score_covariates
from .study import Factor, Study, comparable
from .within_factors import meeting_rows, repeated_rows

CONTRASTS = (
    "measure feature band channel condition session task acquisition group_a group_b n_a n_b "
    "mean_a mean_b statistic effect effect_low effect_high p p_corrected note n_tests "
    "n_tests_study p_study"
)


def compare_channels(study: Study) -> None:
    """Compare groups, correlate with the scores, and compare people with themselves."""
    study.tables["contrasts"] = pd.DataFrame(columns=CONTRASTS.split())
    if study.tested.empty:
        return
    options = {name: study.options[name] for name in ("correction", "per_band", "n_permutations")}
    options["rng"] = study.options["random_seed"]
    if options["correction"] == "cluster":
        options["info"] = study.cohort.infos() or None
    _between_groups(study, options)
    if study.score_columns:
        _with_scores(study, options)
    for factor in study.factors:
        by_run = factor.column == "run"
        table = choose_channels(study, study.runs) if by_run else study.tested
        if len(rows := repeated_rows(study, table, factor)):
            _within_people(study, rows, factor, options)


def _between_groups(study: Study, options: dict[str, Any]) -> None:
    rows, covariates = meeting_rows(study, study.tested), study.covariates
    if rows.empty:
        return
    reference = study.reference_in(rows)
    tests = stats.compare_groups(rows, reference_group=reference, covariates=covariates, **options)
    _keep(study, "contrasts", tests, "between groups")
    check(study, "contrasts", rows, tests, covariates)
    if rows["group"].nunique() > 2:
        study.add("omnibus", stats.compare_omnibus(rows, covariates=covariates, **options))


def _with_scores(study: Study, options: dict[str, Any]) -> None:
    rows, scores = study.tested, list(study.score_columns.values())
    covariates = score_covariates(study)
    tests = stats.correlate(rows, scores, covariates=covariates, **options)
    _keep(study, "correlations", tests, "against a score")
    check(study, "correlations", rows, tests, covariates)
    if len(grouped := comparable(rows)):
        apart = stats.correlate(grouped, scores, covariates=study.covariates, by="group", **options)
        study.add("correlations_by_group", study.named(apart))


def _within_people(
    study: Study, rows: pd.DataFrame, factor: Factor, options: dict[str, Any]
) -> None:
    column, covariates = factor.column, study.covariates
    tests = stats.compare_paired(rows, column, **options)
    _keep(study, "paired", tests, f"within people ({factor.name})")
    check(study, "paired", rows, tests)
    rows = over_a_change(study, rows, column)
    if len(grouped := changing_groups(rows, column)):
        apart = stats.compare_paired(grouped, column, by="group", **options)
        study.add("paired_by_group", study.named(apart))
        reference = study.reference_in(grouped)
        tests = stats.compare_changes(
            grouped, column, reference_group=reference, covariates=covariates, **options
        )
        _keep(study, "interactions", tests, f"of the groups' changes ({factor.name})")
        check(study, "interactions", grouped, tests, covariates)
    # Only a session has a score of its own; other changes meet a score when they are asked for.
    if study.score_columns and (column == "session" or study.options["within"]):
        scores, covariates = list(study.score_columns.values()), score_covariates(study)
        tests = stats.correlate(rows, scores, covariates=covariates, change=column, **options)
        _keep(study, "change_correlations", tests, f"of a change against a score ({factor.name})")
        check(study, "change_correlations", rows, tests, covariates)


def changing_groups(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Keep the groups in which two people have two levels, if there are two such groups."""
    n_levels = rows.groupby("participant_id")[column].nunique()
    return comparable(rows[rows["participant_id"].map(n_levels) > 1])


def _keep(study: Study, name: str, tests: pd.DataFrame, question: str) -> None:
    """Add a question's tests, and say why if none could be made."""
    study.add(name, tests := study.named(tests))
    if tests["p"].isna().all():
        study.warnings.append(f"No test {question} could be made. {_why_untested(tests)}")
    elif names := [column for column in ("score", "group_a", "group_b") if column in tests]:
        for labels, rows in tests.groupby(names):
            if rows["p"].isna().all():
                which = " against ".join(labels)
                warning = f"No test {question} could be made for {which}. {_why_untested(rows)}"
                study.warnings.append(warning)


def _why_untested(tests: pd.DataFrame) -> str:
    reasons = tests["note"].dropna()
    if reasons.empty:
        return "No two people share the labels that a test keeps apart: see --pool."
    return str(reasons.mode().iloc[0])
