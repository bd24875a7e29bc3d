"""The tests per channel that every measure gets. Each call is one question, with one p_study."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mne_nonlinear import UnsuitableDataError, stats
from mne_nonlinear.stats.person_values import POWER, strongest_tests
from mne_nonlinear.stats.tidy_tables import ORIGINAL, describe_features

from .channel_selection import choose_channels
from .cohort import RECORDING, is_asymmetry
from .cohort_quality import quality_columns
from .groups_and_covariates import over_a_change, score_covariates
from .notices import Advice, Caution, Notice
from .ordered_levels import GROUPS
from .questions import SYMMETRY, has_sides, questions_of, repeated_scores
from .results import Output, join_rows
from .study import Factor, Study, comparable_groups
from .study_design import tested_variants
from .within_factors import comparable_rows, repeated_rows

CONTRASTS = (
    "measure feature band channel condition session task acquisition group_a group_b n_a n_b "
    "mean_a mean_b statistic effect effect_low effect_high p p_corrected note n_tests "
    "n_tests_study p_study"
)


def compare_channels(study: Study) -> Iterator[Output]:
    """Compare groups, correlate with the scores, and compare people with themselves."""
    yield {"contrasts": pd.DataFrame(columns=CONTRASTS.split())}
    if study.tested.empty:
        return
    options = {name: study.options[name] for name in ("correction", "per_band", "n_permutations")}
    options["rng"] = study.options["random_seed"]
    if options["correction"] == "cluster":
        options["info"] = study.cohort.infos() or None
    yield from _between_groups(study, options)
    if study.score_columns:
        yield from _with_scores(study, options)
    for factor in study.factors:
        table = choose_channels(study, study.runs) if factor.column == "run" else study.tested
        rows, outputs = repeated_rows(study, table, factor)
        yield from outputs
        if len(rows):
            yield from _within_people(study, rows, factor, options)
            yield from _trend(study, rows, factor, options)
            if factor.column == "session" and repeated_scores(study):
                yield from _with_repeated_scores(study, rows, options)
    if has_sides(study):
        yield from _left_against_right(study, options)


def _between_groups(study: Study, options: dict[str, Any]) -> Iterator[Output]:
    rows, covariates = comparable_rows(study, study.tested), study.covariates
    if rows.empty:
        return
    reference = study.reference_in(rows)
    tests = stats.compare_groups(rows, reference_group=reference, covariates=covariates, **options)
    yield from _checked(study, "contrasts", "between groups", rows, tests, covariates)
    if rows["group"].nunique() > 2:
        yield {"omnibus": stats.compare_omnibus(rows, covariates=covariates, **options)}
    yield from _trend(study, rows, GROUPS, options)


def _with_scores(study: Study, options: dict[str, Any]) -> Iterator[Output]:
    rows, scores = study.tested, list(study.score_columns.values())
    covariates = score_covariates(study)
    tests = stats.correlate(rows, scores, covariates=covariates, **options)
    yield from _checked(study, "correlations", "against a score", rows, tests, covariates)
    if len(grouped := comparable_groups(rows)):
        apart = stats.correlate(grouped, scores, covariates=study.covariates, by="group", **options)
        yield {"correlations_by_group": study.named(apart)}


def _within_people(
    study: Study, rows: pd.DataFrame, factor: Factor, options: dict[str, Any]
) -> Iterator[Output]:
    column, covariates = factor.column, study.covariates
    tests = stats.compare_paired(rows, column, **options)
    yield from _checked(study, "paired", f"within people ({factor.name})", rows, tests)
    rows = over_a_change(study, rows, column)
    if len(grouped := changing_groups(rows, column)):
        apart = stats.compare_paired(grouped, column, by="group", **options)
        yield {"paired_by_group": study.named(apart)}
        reference = study.reference_in(grouped)
        tests = stats.compare_changes(
            grouped, column, reference_group=reference, covariates=covariates, **options
        )
        question = f"of the groups' changes ({factor.name})"
        yield from _checked(study, "interactions", question, grouped, tests, covariates)
    # Only a session has a score of its own, so other changes are correlated only on request.
    if study.score_columns and (column == "session" or study.options["within"]):
        scores, covariates = list(study.score_columns.values()), score_covariates(study)
        tests = stats.correlate(rows, scores, covariates=covariates, change=column, **options)
        question = f"of a change against a score ({factor.name})"
        yield from _checked(study, "change_correlations", question, rows, tests, covariates)


def _trend(
    study: Study, rows: pd.DataFrame, factor: Factor, options: dict[str, Any]
) -> Iterator[Output]:
    if study.order is None or study.order.factor != factor:
        return
    covariates = study.covariates if factor == GROUPS else []
    levels = study.order.levels
    tests = stats.compare_trend(rows, factor.column, levels, covariates=covariates, **options)
    yield from _checked(study, "trends", f"of a trend ({factor.name})", rows, tests, covariates)


def _with_repeated_scores(
    study: Study, rows: pd.DataFrame, options: dict[str, Any]
) -> Iterator[Output]:
    scores = [study.score_columns[name] for name in repeated_scores(study)]
    tests = stats.correlate_within(rows, scores, **options)
    yield from _checked(study, "within_correlations", "against a score within people", rows, tests)


def sided_rows(study: Study) -> pd.DataFrame:
    """Return the runs that are tested for symmetry. A region has the geometric mean of ratios.

    The plain mean of 2 and 1/2 is above 1, which would pass for an asymmetry.
    """
    rows = study.runs
    if study.options["side_column"]:  # these asymmetries are mirrored, and no longer left to right
        rows = rows[~rows["measure"].isin(list(filter(is_asymmetry, study.cohort.used)))]
    if rows.empty or not study.options["regions"]:
        return choose_channels(study, rows)
    logs = np.log(rows["value"].where(rows["value"] > 0))
    rows = rows.assign(value=rows["value"].mask(describe_features(rows)["ratio"], logs))
    rows = choose_channels(study, rows)
    ratio = describe_features(rows)["ratio"]
    return rows.assign(value=rows["value"].mask(ratio, np.exp(rows["value"][ratio])))


def _left_against_right(study: Study, options: dict[str, Any]) -> Iterator[Output]:
    """Test the symmetry. Most studies have such findings, so only a primary one is checked."""
    rows = sided_rows(study)
    try:
        tests = stats.compare_to_symmetry(rows, **options)
    except UnsuitableDataError:  # no measure or person has both sides
        return
    if SYMMETRY in questions_of(study):
        yield from _checked(study, "symmetry", "of left against right", rows, tests)
    else:
        yield {"symmetry": tests}


def changing_groups(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Keep the groups in which two people have two levels, if there are two such groups."""
    n_levels = rows.groupby("participant_id")[column].nunique()
    return comparable_groups(rows[rows["participant_id"].map(n_levels) > 1])


def _checked(
    study: Study,
    name: str,
    question: str,
    rows: pd.DataFrame,
    tests: pd.DataFrame,
    covariates: Sequence[str] = (),
) -> Iterator[Output]:
    """Yield a question's tests, and each finding again against each confound and variant."""
    named, alpha = study.named(tests), study.options["alpha"]
    yield {name: named}
    yield from _warn_of_untested(named, question)
    findings = strongest_tests(tests, alpha)
    if findings.empty:
        return
    rows = _rows_to_check(rows, findings)
    between_runs = "factor" in tests and tests["factor"].eq("run").any()
    variants = tested_variants(study, findings, between_runs or name == "symmetry")
    if len(variants):
        rows = join_rows([rows.assign(variant=ORIGINAL), variants])
        found = stats.check_robustness(rows, tests, covariates=covariates, alpha=alpha)
        yield {"robustness": study.named(found).assign(table=name)}
    # A score that differs between the groups mimics a correlation.
    of_scores = name in ("correlations", "change_correlations")
    across_groups = of_scores and len(study.groups) > 0 and "group" not in covariates
    others = {"the difference between the groups": ["group"]} if across_groups else None
    quality = quality_columns(study.recordings)
    checks = stats.check_findings(
        rows, tests, covariates=covariates, quality=quality, others=others, alpha=alpha
    )
    yield {"checks": study.named(checks).assign(table=name)}


def _rows_to_check(rows: pd.DataFrame, findings: pd.DataFrame) -> pd.DataFrame:
    """Keep what the checks read, since they copy it: the findings' features, and band power.

    One row of every other result stays too, for what it says about the person.
    """
    needed = rows["feature"].isin([*findings["feature"], POWER])
    results = rows.columns.intersection([*RECORDING, "measure", "condition"])
    return rows[needed | ~rows.duplicated(list(results))]


def _warn_of_untested(tests: pd.DataFrame, question: str) -> Iterator[Notice]:
    if tests["p"].isna().all():
        yield Caution.UNTESTED(question=question, why=_why_untested(tests))
    elif names := [column for column in ("score", "group_a", "group_b") if column in tests]:
        for labels, rows in tests.groupby(names):
            if rows["p"].isna().all():
                which, why = " against ".join(labels), _why_untested(rows)
                yield Caution.PARTLY_UNTESTED(question=question, which=which, why=why)


def _why_untested(tests: pd.DataFrame) -> str | Notice:
    reasons = tests["note"].dropna()
    return Advice.NO_SHARED_LABELS() if reasons.empty else reasons.mode().iloc[0]
