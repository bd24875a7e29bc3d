"""Every test per channel, gathered by what it compares, for the overview and the explorer."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mne_nonlinear.wording import join_labels

from ..group.study import CELL, Study
from ..group.within_factors import place_of
from .findings import QUESTIONS, Finding, tests_of

# What the column ``mark`` of a comparison's tests holds.
UNMARKED, EXPLORATORY, HOLDS = range(3)
# What tells one map of a comparison from another.
ROW = ["measure", "feature", "condition", "band"]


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
        keys = self.keys
        if "score" in keys:
            return f"Spearman's rho: above 0 where it rises with {keys['score']}"
        if "group_a" not in keys:
            return f"Effect: above 0 where it is higher in {keys['factor']} {keys['level_a']}"
        subject = "the change" if "factor" in keys else "it"
        return f"Effect: above 0 where {subject} is higher in group {keys['group_a']}"


def comparisons_of(study: Study) -> list[Comparison]:
    """List the comparisons that have an effect, question by question."""
    found = []
    for kind, question in QUESTIONS.items():
        if not len(study.tables.get(kind, ())):
            continue
        table = _in_order(study, tests_of(study, kind))
        holds = table["p_study"] <= study.options["alpha"]
        within = table["within_feature"] & table["p_study"].notna()  # a diagnostic has no p_study
        table = table.assign(mark=np.select([holds, within], [HOLDS, EXPLORATORY], UNMARKED))
        names = [*question.columns, *CELL]
        for values, tests in table.groupby(names, dropna=False, sort=False):
            keys = dict(zip(names, values, strict=True))
            title = join_labels(Finding(study, kind, keys, tests).comparison, place_of(study, keys))
            if tests["effect"].notna().any():
                found.append(Comparison(kind, keys, f"{question.title}: {title}", tests))
    return found


def _in_order(study: Study, tests: pd.DataFrame) -> pd.DataFrame:
    """Sort as the measures give their results, with scale 2 before 10 and delta before alpha."""

    def places(column: pd.Series) -> np.ndarray:
        known = pd.Index(study.tested[str(column.name)].dropna().unique())
        return known.get_indexer(column.astype(object))

    return tests.sort_values([*ROW, "channel"], key=places, kind="stable")
