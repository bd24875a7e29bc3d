"""The group report's overview: the effect of every feature at every channel."""

import numpy as np
import pandas as pd

from mne_nonlinear import UnsuitableDataError, describe_measure
from mne_nonlinear.viz.effect_grid_plots import plot_effect_grids
from mne_nonlinear.viz.topomap_interpolation import page_positions
from mne_nonlinear.wording import capital, counted, join_labels

from ..group.study import Study
from .comparisons import HOLDS, QUESTIONS, ROW, Comparison
from .page import Page
from .report_wording import OVER_QUESTION, describe_feature

_MOST_FIGURES, _MOST_ROWS = 4, 160


def overview_section(page: Page, study: Study, comparisons: list[Comparison]) -> None:
    """Draw the comparison with the most findings, and the next ones behind a click."""
    parts = [
        (one, title, tests)
        for one in comparisons
        if QUESTIONS[one.kind].leads
        for title, tests in _drawable(one)
    ]
    if not parts:
        return
    parts.sort(key=lambda part: -(part[2]["mark"] == HOLDS).sum())
    page.section("Overview")
    page.text(
        f"Every feature at every channel. A large dot is significant {OVER_QUESTION}; a small "
        "one only within its feature. A grey cell has no test."
    )
    for number, (comparison, title, tests) in enumerate(parts[:_MOST_FIGURES]):
        drawing = (
            "Each cell is one test.",
            plot_effect_grids,
            _grids(study, tests),
            comparison.effect,
        )
        if number == 0:
            page.heading(title)
            page.figure(*drawing)
        else:
            with page.folded(title):
                page.figure(*drawing)
    if more := [one for one, _, _ in parts[_MOST_FIGURES:] if "design" not in one.tests]:
        page.text(f"The explorer has {counted(len(more), 'further comparison')}.")


def _drawable(comparison: Comparison) -> list[tuple[str, pd.DataFrame]]:
    """Leave out the diagnostics, and split by condition where one figure cannot hold them."""
    tests = comparison.tests.dropna(subset=["effect", "p_study"])
    if len(tests.drop_duplicates(ROW)) <= _MOST_ROWS:
        return [(comparison.title, tests)] if len(tests) else []
    by_condition = tests.groupby("condition", dropna=False, sort=False)
    return [(join_labels(comparison.title, name), rows) for name, rows in by_condition]


def _grids(study: Study, tests: pd.DataFrame) -> list[pd.DataFrame]:
    """Return the tests on channels and those on pairs, each with a label and in order."""
    rows = tests[ROW].drop_duplicates().astype(object)
    rows["label"] = [
        capital(join_labels(describe_feature(study, measure, feature).label, band, condition))
        for measure, feature, condition, band in rows.to_numpy()
    ]
    rows["row"] = range(len(rows))
    tests = rows.merge(tests.astype(dict.fromkeys(ROW, object)))
    paired = tests["measure"].map(lambda name: "pairs" in describe_measure(name).needs)
    return [
        part.assign(channel=pd.Categorical(part["channel"], _left_to_right(study, part)))
        for _, part in tests.groupby(paired)
    ]


def _left_to_right(study: Study, tests: pd.DataFrame) -> list[str]:
    """Order channels as left side, midline and right side, each from front to back."""
    names = tests["channel"].unique().tolist()
    try:
        x, y = page_positions(names, study.cohort.info(tests["measure"].iloc[0])).T
    except UnsuitableDataError:
        return names
    places = pd.DataFrame({"side": np.sign(x.round(1)), "back": -y}, names)
    return places.sort_values(["side", "back"]).index.tolist()  # those without a place come last
