"""Sleep markers and the biomarker in the two reports."""

import textwrap

import numpy as np
import pandas as pd

from mne_nonlinear import describe_measure, stats, viz
from mne_nonlinear.wording import capital, join_labels

from ...group.biomarker_search import score_classes
from ...group.study import OCCASION, Study, matching
from ...papers.mccarty2014 import SIXTEEN_MARKERS, STAGES, sleep_rows, with_classes
from ..comparisons import controls_first
from ..measures_section import ReportedRecording
from ..page import Page
from ..report_wording import axis_label, covariate_names, feature_name, p_words, setting_name
from .paper_tables import T_TESTS, count_significant, shown_columns

_SUMMARY = "Details, after McCarty et al. 2014"


def _marker_label(feature: str) -> str:
    return axis_label(describe_measure("sleep_markers").feature(feature))


def person_section(page: Page, shown: ReportedRecording) -> None:
    result = shown.results["sleep_markers"]
    page.heading("Sleep")
    table = result.average().to_data_frame().dropna(subset="value")
    table = table[table["feature"].isin(SIXTEEN_MARKERS)].rename(columns={"condition": "stage"})
    table["feature"] = table["feature"].map(_marker_label)
    by_stage = table.pivot_table("value", ["channel", "stage"], "feature", sort=False)
    with page.folded(_SUMMARY, unless="sleep_markers" in shown.settings.given):
        page.figure("Stages, depth of sleep and arousals.", viz.plot_night, result)
        page.table(by_stage.reset_index(), 16)


def sleep_section(page: Page, study: Study) -> None:
    """Show one channel's markers by stage and class, as they are and relative to WASO."""
    rows = sleep_rows(study).dropna(subset="value")
    if rows.empty:
        return
    page.section("Sleep")
    asked = "sleep_markers" in study.settings.given or study.options["score_cut"] is not None
    with page.folded(_SUMMARY, unless=asked):
        _sleep_details(page, study, rows)


def _sleep_details(page: Page, study: Study, rows: pd.DataFrame) -> None:
    setting = {key: rows[key].iloc[0] for key in OCCASION}
    classes = score_classes(study)
    classes = controls_first(study.groups if classes is None else classes, study.controls)
    rows = with_classes(matching(rows, setting), classes)
    place = join_labels(rows["channel"].iloc[0], setting_name(study, setting))
    for ending, title in (
        ("", "Markers by stage"),
        ("_relative", "Relative to wake after sleep onset"),
    ):
        shown = rows[rows["feature"].isin([name + ending for name in SIXTEEN_MARKERS])]
        shown = shown[shown["condition"] != "WASO"] if ending else shown
        if len(shown):
            page.heading(f"{title}: {place}")
        for feature, part in shown.groupby("feature", sort=False):
            label = _marker_label(str(feature))
            page.figure(
                f"{label}. A point is a person.",
                viz.plot_boxes,
                part.sort_values("condition", key=lambda stages: stages.map(STAGES.index)),
                "condition",
                "group" if part["group"].notna().any() else None,
                label=textwrap.fill(label, 30),
                shows=label,
            )
    if (tests := study.tables.get("sleep_t_tests")) is not None:
        page.heading("Welch's t-tests")
        tests = count_significant(page, study, tests, "tests")
        relative = tests["feature"].str.endswith("_relative")
        for part in (tests[~relative], tests[relative]):
            table = shown_columns(part, {"condition": "stage"} | T_TESTS)
            page.table(table, 6, "group/sleep_t_tests.tsv")


def biomarker_words(found: stats.Biomarker, alpha: float = 0.05, covariates: str = "") -> str:
    """Say how good the biomarker is, by its p and its cross-validated AUROC."""
    negative, positive = found.classes
    classes, chance = f"{positive} from {negative}", f"({p_words(found.p_value)})"
    if np.isnan(found.p_value):
        verdict = f"Whether a biomarker separates {classes} was not tested (no permutations)."
    elif found.p_value > alpha and found.auroc_cv_low > 0.5:
        verdict = (
            f"The search for a biomarker of {classes} did not beat shuffled labels {chance}, "
            "though it held in held-out people. Search fewer subsets to decide: see marker_sizes."
        )
    elif found.p_value > alpha:
        verdict = f"No biomarker separated {classes} better than chance {chance}."
    elif found.auroc_cv_low <= 0.5:
        verdict = (
            f"The search for a biomarker of {classes} beat shuffled labels {chance}, but its "
            "accuracy in new people may be no better than chance."
        )
    else:
        verdict = f"The biomarker separates {classes} {chance}."
    return (
        f"{verdict} The cross-validated AUROC is {found.auroc_cv:.2f} (95 % interval "
        f"{found.auroc_cv_low:.2f} to {found.auroc_cv_high:.2f}), where 0.5 is chance."
        + (f" The biomarker is not adjusted for {covariates}." if covariates else "")
    )


def _named_markers(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Spell out the features in a column of markers, each of which starts with its feature."""
    measures = study.table.groupby("feature")["measure"].first()

    def spelled(marker: str) -> str:
        feature, _, place = marker.partition(" ")
        return f"{feature_name(measures.get(feature, ''), feature)} ({join_labels(*place.split())})"

    lists = table["markers"].str.split("; ")
    return table.assign(markers=["; ".join(map(spelled, markers)) for markers in lists])


def biomarker_section(page: Page, study: Study) -> None:
    """Show the ROC, the searches, and the correlation with the score."""
    if (found := study.results.biomarker) is None:
        return
    page.section("Biomarker")
    page.text(biomarker_words(found, study.options["alpha"], covariate_names(study)))
    page.text(
        f"The positive class is {found.classes[1]}. In cross-validation, the sensitivity was "
        f"{found.sensitivity_cv:.0%} and the specificity {found.specificity_cv:.0%}. The apparent "
        f"AUROC of {found.auroc_apparent:.2f} is too optimistic, because the markers were chosen "
        "and tested in the same people. The p-value is how often the same search reaches that "
        "AUROC on shuffled labels."
    )
    page.figure("The cross-validated curve is the one to report.", viz.plot_roc, found)
    page.figure("The best subset of each size.", viz.plot_subset_sizes, found)
    searches = _named_markers(study, study.tables["biomarker"])
    if (scores := study.scores()) is not None and pd.notna(searches["rho_cv"].iloc[0]):
        main = searches.iloc[0]
        caption = (
            f"Each person's held-out biomarker against {join_labels(scores.name)}: "
            f"Spearman's rho = {main['rho_cv']:.2f}, {p_words(main['p_rho_cv'])}; "
            f"Pearson's r = {main['r_cv']:.2f}. The dotted threshold is fitted to everyone."
        )
        page.figure(caption, viz.plot_biomarker_scores, found, scores)
    if (extremes := study.results.biomarker_of_extremes) is not None:
        caption = "A search among only the people with the lowest and the highest scores."
        page.figure(caption, viz.plot_roc, extremes, shows="ROC of the extremes")
        page.figure(
            caption, viz.plot_biomarker_scores, extremes, scores, shows="scores of the extremes"
        )
    columns = {"analysis": "search", "n": "n", "auroc_cv": "held-out AUROC"}
    columns |= {"auroc_cv_low": "from", "auroc_cv_high": "to", "auroc_apparent": "apparent AUROC"}
    columns |= {"p_value": "p", "p_study": "p, whole table", "markers": "markers"}
    page.table(shown_columns(searches.assign(analysis=searches["analysis"].map(capital)), columns))
    page.heading("The best subset of each size")
    columns = {"size": "size", "auroc_cv": "held-out AUROC", "auroc_apparent": "apparent AUROC"}
    sizes = _named_markers(study, study.tables["biomarker_sizes"])
    page.table(
        shown_columns(sizes, columns | {"p_value": "p", "markers": "markers"}),
        8,
        "group/biomarker_sizes.tsv",
    )


def biomarker_sentences(study: Study) -> list[str]:
    """Answer the question of the biomarker in the report's opening, if one was searched for."""
    if (found := study.results.biomarker) is None:
        return []
    return [biomarker_words(found, study.options["alpha"], covariate_names(study))]
