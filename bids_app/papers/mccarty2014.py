"""Recurrence markers of sleep: their t-tests, and the biomarker of the sixteen."""

from collections.abc import Iterator

import pandas as pd

from mne_nonlinear import match_channels, stats

from ..errors import AppError
from ..group.biomarker_search import fit_biomarkers, named_markers, score_classes
from ..group.exclusions import Exclusion
from ..group.notices import Note, Reason
from ..group.output_tables import Table
from ..group.results import Output, join_rows
from ..group.study import Study, comparable_groups
from ..group.within_factors import comparable_rows
from .hooks import Paper

STAGES = ["WASO", "N1N2", "N3", "REM"]
SIXTEEN_MARKERS = [
    "recurrence_rate",
    "determinism",
    "arousal_index_recurrence",
    "arousal_index_determinism",
]


def sleep_rows(study: Study) -> pd.DataFrame:
    """Return one channel's sleep markers: the one asked for, C3, or the one most people have."""
    rows = study.table[study.table["measure"] == "sleep_markers"]
    counts = rows.groupby("channel", sort=False)["participant_id"].nunique()
    names = counts.sort_values(ascending=False, kind="stable").index.tolist()
    if (wanted := study.options["marker_channel"]) and names:
        if not (found := match_channels([wanted], names)):
            raise AppError(
                f"marker_channel is {wanted!r}, but the sleep markers have {', '.join(names)}."
            )
        return rows[rows["channel"] == found[wanted]]
    central = [name for name in names if name.partition("-")[0] == "C3"]
    return rows[rows["channel"].isin([*central, *names][:1])]


def with_classes(rows: pd.DataFrame, classes: pd.Series) -> pd.DataFrame:
    return rows.assign(group=rows["participant_id"].map(classes))


def compare_sleep(study: Study) -> Iterator[Output]:
    """Compare the sleep markers by t-tests: between groups, and between the sides of the cut."""
    rows, staged = sleep_rows(study), study.table.query("measure == 'sleep_markers'")
    if rows.empty:
        return
    channel = rows["channel"].iloc[0]
    for person in sorted({*staged["participant_id"]} - {*rows["participant_id"]}):
        reason = Reason.NO_CHANNEL(channel=channel)
        yield Exclusion(person, "the sleep t-tests and the biomarker", reason)
    # In WASO, a marker relative to WASO is 1 for everyone.
    rows = rows[~rows["feature"].str.endswith("_relative") | (rows["condition"] != "WASO")]
    questions = [comparable_rows(study, rows)]
    if (classes := score_classes(study)) is not None:
        questions.append(comparable_groups(with_classes(rows, classes)))
        if questions[-1].empty:
            yield Note.NO_SLEEP_TESTS()
    parts = []
    for grouped in filter(len, questions):
        reference = study.reference_in(grouped)
        tests = stats.compare_overall(
            grouped, reference_group=reference, covariates=study.covariates
        )
        tests.insert(3, "channel", channel)
        parts.append(tests)
    if len(tests := join_rows(parts)):
        yield {"sleep_t_tests": stats.correct_study(tests)}


def _search_biomarker(study: Study) -> Iterator[Output]:
    if wanted := study.options["markers"]:
        return fit_biomarkers(study, named_markers(study.table, wanted))
    rows = sleep_rows(study)
    rows = rows[rows["feature"].isin(SIXTEEN_MARKERS)]
    if rows.empty:
        raise AppError(
            '--biomarker needs the measure sleep_markers, or a list like markers = ["hurst F3"] '
            "in [group]."
        )
    return fit_biomarkers(study, rows, STAGES)


def _analyse(study: Study) -> Iterator[Output]:
    yield from compare_sleep(study)
    if study.options["biomarker"]:
        yield from _search_biomarker(study)
    elif study.options["score_cut"] is not None and "sleep_markers" not in study.cohort.used:
        yield Note.UNUSED_SCORE_CUT()


PAPER = Paper(
    analyse=_analyse,
    tables={
        "sleep_t_tests": Table("One channel's sleep markers between groups or classes: Welch's t."),
        "biomarker": Table(
            "Unadjusted accuracy of all markers, of each stage's, and at the score's extremes.",
            "The subset of markers whose Fisher discriminant had the highest AUROC was found by "
            "exhaustive search, which was repeated within each fold of the cross-validation and "
            "under each permutation of the labels. It was not adjusted for covariates.",
        ),
        "biomarker_sizes": Table("The best subset of each size."),
        "biomarker_scores": Table("Each person's apparent and held-out biomarker."),
        "biomarker_weights": Table("The coefficients of the best subset."),
    },
)
