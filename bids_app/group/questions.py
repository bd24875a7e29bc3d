"""The questions that a study asks, and the primary one, which alone makes the headline.

They follow from the design and the settings, never from a result.
"""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from mne_nonlinear.electrodes.electrode_names import is_pair
from mne_nonlinear.stats.symmetry import mirror_channels
from mne_nonlinear.stats.trends import FEWEST_LEVELS
from mne_nonlinear.wording import list_names

from ..errors import AppError
from .study import Study
from .within_factors import comparable_recordings


class Question(NamedTuple):
    """One question: its name for ``primary`` of ``[group]``, and where its tests are."""

    name: str
    table: str
    factor: str | None = None
    score: str | None = None

    def covers(self, keys: Mapping[str, object]) -> bool:
        """Check whether a comparison of its table belongs to this question."""
        return (keys.get("factor"), keys.get("score")) == (self.factor, self.score)

    def rows_of(self, table: pd.DataFrame) -> pd.DataFrame:
        """Keep the rows of its factor and its score."""
        labels = table.reindex(columns=["factor", "score"]).astype(object)
        wanted = [self.factor or "", self.score or ""]
        return table[(labels.where(labels.notna(), "") == wanted).all(axis=1)]


# Healthy heads are not symmetric, so this is a question only for those who make it the primary one.
SYMMETRY = Question("symmetry", "symmetry")


def questions_of(study: Study) -> list[Question]:
    """List what the design allows to ask, with the primary question first."""
    questions = _in_default_order(study)
    if (wanted := study.options["primary"]) is None:
        return questions
    if isinstance(wanted, list):  # the first that the study has, or else the last
        asked = {one.name.casefold() for one in questions}
        wanted = next((name for name in wanted if name.casefold() in asked), wanted[-1])
    named = [one for one in questions if one.name.casefold() == wanted.casefold()]
    if not named and wanted.casefold() == SYMMETRY.name:
        if not has_sides(study):
            raise AppError('primary = "symmetry" needs a left and a right channel, like F3 and F4.')
        named = [SYMMETRY]
    if not named:
        names = list_names([f'"{one.name}"' for one in questions], len(questions))
        choice = f"Its questions are {names}." if names else "It has no groups, score or change."
        raise AppError(f'primary = "{wanted}" in [group] is no question of this study. {choice}')
    return [named[0], *(one for one in questions if one != named[0])]


def _in_default_order(study: Study) -> list[Question]:
    has_groups = len(comparable_recordings(study.tested_recordings)) > 0
    factors, scores = [one.name for one in study.factors], list(study.score_columns)
    questions = []
    if len(study.tested):
        if has_groups:
            questions.append(Question("groups", "contrasts"))
        if study.order:
            questions.append(Question("trend", "trends", study.order.factor.name))
        questions += [Question(score, "correlations", score=score) for score in scores]
        questions += [Question(factor, "paired", factor) for factor in factors]
        if has_groups:
            questions += [Question(f"groups by {one}", "interactions", one) for one in factors]
        questions += [
            Question(f"{score} by {factor.name}", "change_correlations", factor.name, score)
            for factor in study.factors
            if factor.column == "session" or study.options["within"]
            for score in scores
        ]
        questions += [
            Question(f"{score} within people", "within_correlations", study.noun("session"), score)
            for score in repeated_scores(study)
        ]
    if has_groups and study.cohort.edge_measures:
        questions.append(Question("edges", "edges"))
        questions += [Question(f"edges by {factor}", "edges", factor) for factor in factors]
    if study.options["biomarker"]:
        questions.append(Question("biomarker", "biomarker"))
    if study.options["predict"]:
        questions.append(Question("prediction", "prediction"))
    return questions


def repeated_scores(study: Study) -> list[str]:
    """List the scores that two people have for three sessions or more, and that change."""
    if not any(factor.column == "session" for factor in study.factors):
        return []
    visits = study.recordings.drop_duplicates(["person", "visit"]).groupby("person")
    return [
        name
        for name, column in study.score_columns.items()
        if ((visits[column].count() >= FEWEST_LEVELS) & (visits[column].nunique() > 1)).sum() > 1
    ]


def has_sides(study: Study) -> bool:
    """Check whether any tested channel or region has a mirror image, or is a pair."""
    channels = list(study.tested["channel"].unique()) if len(study.tested) else []
    return bool(mirror_channels(channels)) or any(map(is_pair, channels))


def is_tested(study: Study, question: Question) -> bool:
    """Check whether any test of a question could be made."""
    return pd.notna(smallest_p(study, question))


def smallest_p(study: Study, question: Question) -> float:
    """Return the smallest corrected p of a question, which is missing if it has no test."""
    if question.table not in study.tables:
        return float("nan")
    tests = study.tables[question.table]
    if question.table == "biomarker":  # the first search is the main one
        return tests["p_value"].iloc[0]
    if question.table == "prediction":  # the last model has all features
        return tests["p"].iloc[-1]
    return question.rows_of(tests)["p_study"].min()


def has_finding(study: Study, question: Question) -> bool:
    """Check whether anything holds over all tests of a question."""
    return bool(smallest_p(study, question) <= study.options["alpha"])
