"""The evidence for a question: its findings as a table, and their maps and people."""

import pandas as pd

from mne_nonlinear.stats.confound_checks import Verdict
from mne_nonlinear.wording import capital, counted, join_labels

from ..group.study import Study
from .comparisons import QUESTIONS
from .finding_figures import draw_finding, main_features
from .finding_sentences import check_words
from .findings import Finding, across_measures
from .page import Page
from .report_wording import (
    OVER_QUESTION,
    comparison_name,
    place_name,
    subject_name,
)
from .summary_section import what_holds

_MOST_ROWS = 40
_MOST_FIGURES = {"contrasts": 4}  # and 2 for each other question


def question_section(page: Page, study: Study, kind: str, found: list[Finding]) -> None:
    """Show a question's strongest comparisons."""
    question = QUESTIONS[kind]
    page.section(question.title)
    hits = [one for one in found if len(one.hits)]
    if not question.leads:
        what_holds(page, found)
    most = _MOST_FIGURES.get(kind, 2)
    drawn = across_measures([one for one in hits if one.holds], most)
    if question.leads and not drawn:
        drawn = hits[:1] or main_features(found)[:1]
    for finding in drawn:
        draw_finding(page, finding)
    page.heading("Each comparison at its strongest channel")
    if n_tests := int(study.tables[kind]["n_tests_study"].max()):
        page.text(f"The correction {OVER_QUESTION} counts up to {n_tests:,} tests.")
    shown = found[: min(max(len(hits), 8), _MOST_ROWS)]
    page.table(pd.DataFrame(map(_row, shown)), _MOST_ROWS)
    page.text(f"Every test is in group/{kind}.tsv.")
    tests = study.tables[kind]
    reasons = tests["note"][tests["p"].isna()].value_counts().head(4)
    page.bullets(f"Not tested, in {counted(n, 'row')}: {reason}" for reason, n in reasons.items())
    if kind == "contrasts" and "omnibus" in study.tables:
        page.heading("All groups at once")
        omnibus = study.tables["omnibus"].dropna(subset="p_study").sort_values(["p_study", "p"])
        dropped = ["measure", "statistic", "note", "n_tests", "n_tests_study"]
        page.table(omnibus.drop(columns=dropped), 8, "group/omnibus.tsv")


def symmetry_aside(page: Page, found: list[Finding]) -> None:
    """Show briefly how left and right differ, in a study that asks something else."""
    if not found:
        return
    page.section(QUESTIONS["symmetry"].title)
    n_holding = sum(one.holds for one in found)
    page.text(
        "Healthy heads are not symmetric, so this describes the cohort and is no finding. The "
        f"sides differ in {n_holding} of {counted(len(found), 'comparison')}, "
        "after correction. An effect is above 0 where the side that is named first is larger."
    )
    with page.folded("The strongest differences"):
        draw_finding(page, found[0])
        page.table(pd.DataFrame(map(_row, found[:8])).drop(columns="checks"))
    page.text("Every test is in group/symmetry.tsv.")


def _row(finding: Finding) -> dict[str, object]:
    best = finding.best
    checks = [check for check in finding.checks if check.verdict != Verdict.NOT_CHECKED]
    return {
        "feature": capital(subject_name(finding.study, finding.keys)),
        "comparison": comparison_name(finding.keys),
        "where": join_labels(place_name(finding.tied_channels), best["band"]),
        "effect": round(best["effect"], 2),
        "95 % interval": f"{best['effect_low']:z.2f} to {best['effect_high']:z.2f}",
        "p": best["p"],
        "p_corrected": best["p_corrected"],
        "p_study": best["p_study"],
        "checks": "; ".join(map(check_words, checks)) or None,
    }
