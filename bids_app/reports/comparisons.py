"""The tests per channel, gathered by what they compare and marked by their significance."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mne_nonlinear.wording import join_labels

from ..group.questions import Question
from ..group.study import FAMILY, OCCASION, Study
from .report_wording import comparison_name, course_name, setting_name, side_names, with_detail

# The column ``mark``: not significant, significant within its feature, or over its question.
UNMARKED, EXPLORATORY, HOLDS = range(3)
# The columns that identify one map of a comparison.
ROW = ["measure", "feature", "condition", "band"]


class QuestionTable(NamedTuple):
    """A table of tests per channel, and the columns that identify one comparison in it."""

    title: str
    columns: list[str]
    leads: bool = True  # the others repeat a question within each group


_LEVELS, _GROUPS = ["factor", "level_a", "level_b"], ["group_a", "group_b"]
QUESTIONS = {
    "contrasts": QuestionTable("Between groups", _GROUPS),
    "correlations": QuestionTable("With a score", ["score"]),
    "correlations_by_group": QuestionTable(
        "With a score, in each group", ["group", "score"], False
    ),
    "paired": QuestionTable("Within people", _LEVELS),
    "interactions": QuestionTable("Change, between groups", [*_LEVELS, *_GROUPS]),
    "paired_by_group": QuestionTable("Change, in each group", ["group", *_LEVELS], False),
    "change_correlations": QuestionTable("Change, with a score", [*_LEVELS, "score"]),
    "trends": QuestionTable("Trend", ["factor", "order"]),
    "within_correlations": QuestionTable("With a score, within people", ["factor", "score"]),
    "symmetry": QuestionTable("Left against right", ["group"]),
}


def question_title(question: Question) -> str:
    """Name a question for a reader, such as "Within people (task)"."""
    table = question.table
    title = QUESTIONS[table].title if table in QUESTIONS else table.capitalize()
    change = f"change over {question.factor}" if table == "edges" else question.factor
    return with_detail(title, join_labels(question.factor and change, question.score))


@dataclass(frozen=True)
class Comparison:
    """Two groups, two levels or a score, in one session and task, over all features."""

    kind: str  # the name of its table
    keys: dict[str, Any]
    title: str
    tests: pd.DataFrame

    @property
    def effect(self) -> str:
        """What an effect is, and what its sign means."""
        if "design" in self.tests:
            return f"Effect: above 0 where it rises {course_name(self.keys)}"
        if "score" in self.keys:
            return f"Spearman's rho: above 0 where it rises with {self.keys['score']}"
        subject = "the change" if self.kind == "interactions" else "it"
        return f"Effect: above 0 where {subject} is higher in {side_names(self.keys)[0]}"


def controls_first(groups: pd.Series, controls: str | None) -> pd.Series:
    """Order the groups, so that each has the same place and colour in every figure."""
    names = sorted(groups.dropna().unique(), key=lambda name: (name != controls, name))
    return groups.astype(pd.CategoricalDtype(names))


def relative_to_controls(tests: pd.DataFrame, controls: str | None) -> pd.DataFrame:
    """Swap the groups wherever ``group_a`` is the controls, and reverse those effects."""
    if "group_a" not in tests or not (swap := tests["group_a"] == controls).any():
        return tests
    pairs = [_GROUPS, ["n_a", "n_b"], ["mean_a", "mean_b"], ["effect_low", "effect_high"]]
    swapped = tests[swap].rename(columns=dict(pairs) | {b: a for a, b in pairs})
    effects = swapped.filter(["effect", "effect_low", "effect_high", "effect_unadjusted"])
    swapped = swapped.assign(**-effects)
    return pd.concat([tests[~swap], swapped]).reindex(tests.index)[list(tests)]


def marked_tests(study: Study, kind: str) -> pd.DataFrame:
    """Return a question's tests relative to the controls, with the column ``mark``."""
    tests = relative_to_controls(study.tables[kind], study.controls)
    alpha = study.options["alpha"]
    within = (tests["p_corrected"] <= alpha) & tests["p_study"].notna()  # a diagnostic has none
    if kind == "contrasts" and "omnibus" in study.tables:
        # p_corrected does not allow for the number of pairs, so the omnibus test must agree.
        keys = [*FAMILY, "band", "channel"]
        omnibus = study.tables["omnibus"].astype(dict.fromkeys(keys, object))
        p = tests[keys].astype(object).merge(omnibus, how="left", on=keys)["p_corrected"]
        within &= ~(p > alpha).to_numpy()
    marks = np.select([tests["p_study"] <= alpha, within], [HOLDS, EXPLORATORY], UNMARKED)
    return tests.assign(mark=marks)


def comparisons_of(study: Study) -> list[Comparison]:
    """List the comparisons that have an effect, question by question."""
    found = []
    for kind, question in QUESTIONS.items():
        if kind == "symmetry" or not len(study.tables.get(kind, ())):  # its channels are pairs
            continue
        table = _in_computed_order(study, marked_tests(study, kind))
        names = [*question.columns, *OCCASION]
        for values, tests in table.groupby(names, dropna=False, sort=False):
            keys = dict(zip(names, values, strict=True))
            title = join_labels(comparison_name(keys), setting_name(study, keys))
            if tests["effect"].notna().any():
                found.append(Comparison(kind, keys, f"{question.title}: {title}", tests))
    return found


def _in_computed_order(study: Study, tests: pd.DataFrame) -> pd.DataFrame:
    """Sort as the measures return their results, with scale 2 before 10 and delta before alpha."""

    def places(column: pd.Series) -> np.ndarray:
        known = pd.Index(study.tested[str(column.name)].dropna().unique())
        return known.get_indexer(column.astype(object))

    return tests.sort_values([*ROW, "channel"], key=places, kind="stable")
