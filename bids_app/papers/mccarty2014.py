"""Recurrence markers of sleep: their t-tests, and the biomarker of the sixteen."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mne_nonlinear import stats, viz

from ..errors import AppError
from ..group.biomarker import fit_biomarkers, named_markers
from ..group.study import Study, comparable, matching
from ..group.tables import Table
from ..words import words
from .paper import Paper, Shown

if TYPE_CHECKING:
    from ..reports.page import Page


_SIXTEEN = [
    "recurrence_rate",
    "determinism",
    "arousal_index_recurrence",
    "arousal_index_determinism",
]


def sleep_rows(study: Study) -> pd.DataFrame:
    """Give the sleep markers of one channel: the one asked for, C3, or the one most people have."""
    rows = study.table[study.table["measure"] == "sleep_markers"]
    names = (
        rows.groupby("channel", sort=False)["participant_id"]
        .nunique()
        .sort_values(ascending=False, kind="stable")
        .index
    )
    central = [name for name in names if name.partition("-")[0] == "C3"]
    if (channel := study.options["marker_channel"]) and len(rows) and channel not in names:
        raise AppError(
            f"marker_channel is {channel!r}, but the sleep markers have {', '.join(names)}."
        )
    return rows[rows["channel"].isin([channel] if channel else [*central, *names][:1])]


def compare_sleep(study: Study) -> None:
    """Compare the groups' sleep markers by t-tests, as the paper does."""
    rows, staged = sleep_rows(study), study.table.query("measure == 'sleep_markers'")
    for person in sorted({*staged["participant_id"]} - {*rows["participant_id"]}):
        reason = f"The channel {rows['channel'].iloc[0]} is missing."
        study.cohort.leave_out(person, "the sleep t-tests and the biomarker", reason)
    if len(grouped := comparable(rows)):
        tests = stats.compare_overall(grouped)
        tests.insert(3, "channel", grouped["channel"].iloc[0])
        study.add("sleep_t_tests", tests)


def _search_biomarker(study: Study) -> None:
    if wanted := study.options["markers"]:
        fit_biomarkers(study, named_markers(study.table, wanted))
        return
    rows = sleep_rows(study)
    rows = rows[rows["feature"].isin(_SIXTEEN)]
    if rows.empty:
        raise AppError(
            '--biomarker needs the measure sleep_markers, or a list like markers = ["hurst F3"] '
            "in [group]."
        )
    fit_biomarkers(study, rows, ["WASO", "N1N2", "N3", "REM"])


def _analyse(study: Study) -> None:
    compare_sleep(study)
    if study.options["biomarker"]:
        _search_biomarker(study)


def _sleep(page: "Page", shown: Shown) -> None:
    result = shown.results["sleep_markers"]
    page.heading("Sleep")
    page.figure("Stages, depth of sleep and arousals.", viz.plot_night, result)
    table = result.average().to_data_frame()
    table = table[~table["feature"].str.endswith("_relative")].set_index(
        ["channel", "condition", "feature"]
    )
    page.table(table["value"].unstack(sort=False).reset_index(), 16)


def sleep_section(page: "Page", study: Study) -> None:
    """Show one channel's markers by stage and group."""
    rows = sleep_rows(study).dropna(subset="value")
    if rows.empty:
        return
    page.section("Sleep")
    rows = matching(
        sleep_rows(study),
        where := rows.iloc[0][["channel", "session", "task", "acquisition"]].to_dict(),
    )
    page.text(f"Markers by stage at {words(*where.values())}. A point is a person.")
    for feature, part in rows.groupby("feature", sort=False):
        if "probability" not in str(feature) and not str(feature).endswith("_relative"):
            page.figure(
                "", viz.plot_boxes, part, "condition", "group" if len(study.groups) else None
            )
    if (tests := study.tables.get("sleep_t_tests")) is not None:
        page.text(
            "Welch's t-tests between groups, with Hedges' g. They are corrected only for the "
            "pairs of groups."
        )
        page.table(tests.sort_values("p").drop(columns="measure"), 8, "group/sleep_t_tests.tsv")


def biomarker_words(found: stats.Biomarker) -> str:
    """Lead with the figure that can be trusted."""
    chance = f": the same search reaches it on shuffled labels with p = {found.p_value:.2g}"
    return (
        f"The biomarker tells {found.classes[1]} from {found.classes[0]} with a cross-validated "
        f"AUROC of {found.auroc_cv:.2f}, where 0.5 is chance. Its apparent AUROC of "
        f"{found.auroc_apparent:.2f} includes the luck of choosing among many subsets"
        f"{'' if np.isnan(found.p_value) else chance}."
    )


def biomarker_section(page: "Page", study: Study) -> None:
    """Show the ROC and the searches."""
    if study.biomarker is None:
        return
    page.section("Biomarker")
    page.text(biomarker_words(study.biomarker))
    page.figure("The held-out curve is the one to report.", viz.plot_roc, study.biomarker)
    if (scores := study.scores()) is not None:
        page.figure(
            "Each person, scored by a search that never saw them.",
            viz.plot_biomarker_scores,
            study.biomarker,
            scores,
        )
    page.table(study.tables["biomarker"].drop(columns=["positive_class", "threshold"]))
    page.heading("The best subset of each size")
    page.table(study.tables["biomarker_sizes"])


def _opening(page: "Page", study: Study) -> None:
    if study.biomarker:
        page.text(biomarker_words(study.biomarker), "info")


def _report(page: "Page", study: Study) -> None:
    sleep_section(page, study)
    biomarker_section(page, study)


PAPER = Paper(
    {"sleep_markers": _sleep},
    analyse=_analyse,
    tables={
        "sleep_t_tests": Table("One channel's sleep markers between groups: Welch's t."),
        "biomarker": Table(
            "Accuracy of all markers, of each stage's, and in the extremes of the score.",
            (
                "The subset of markers whose Fisher discriminant had the highest AUROC was found "
                "by exhaustive search, which was repeated within each fold of the cross-"
                "validation and under each permutation of the labels."
            ),
        ),
        "biomarker_sizes": Table("The best subset of each size."),
        "biomarker_scores": Table("Each person's apparent and held-out biomarker."),
        "biomarker_weights": Table("The coefficients of the best subset."),
    },
    opening=_opening,
    report=_report,
)
