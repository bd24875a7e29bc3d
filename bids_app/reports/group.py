"""The group report: what was found, in words, and then the evidence."""

import mne
import pandas as pd

from mne_nonlinear import describe_measure, viz

from ..group.study import Study
from ..papers import PAPERS
from ..words import some, words
from .findings import KINDS, Finding, draw_finding, findings_of
from .page import Page

_TITLES = {
    "contrasts": "Between groups",
    "correlations": "With the score",
    "paired": "Within people",
}
_MOST_SENTENCES, _MOST_FIGURES = 6, 4


def report_group(study: Study, methods: str, files: dict[str, str]) -> bytes:
    """Give the page."""
    page = Page(f"Group report: {study.people.dataset}")
    findings = {kind: found for kind in KINDS if (found := findings_of(study, kind))}
    with mne.use_log_level("error"):
        _summary(page, study, findings)
        for kind, found in findings.items():
            _tests(page, study, kind, found)
        for paper in PAPERS:
            paper.report(page, study)
        _people(page, study)
    page.section("Methods and files")
    for paragraph in methods.split("\n\n"):
        page.text(paragraph)
    page.bullets(f"group/{name}.tsv: {meaning}" for name, meaning in files.items())
    return page.render()


def _varied(findings: list[Finding], most: int) -> list[Finding]:
    """Take each measure's best before any measure's second, and the papers' measures first."""
    of_papers = {measure for paper in PAPERS for measure in paper.sections}
    findings = sorted(findings, key=lambda one: one.keys["measure"] not in of_papers)
    ranks = (
        pd.Series(range(len(findings)))
        .groupby([one.keys["measure"] for one in findings])
        .cumcount()
    )
    return [findings[index] for index in ranks.sort_values(kind="stable").index[:most]]


def _summary(page: Page, study: Study, findings: dict[str, list[Finding]]) -> None:
    page.section("What was found")
    sizes = ", ".join(
        f"{size} in group {name}" for name, size in study.groups.value_counts().sort_index().items()
    )
    n_people = len(
        {record.entities["sub"] for pool in study.cohort.used.values() for record in pool}
    )
    measures = words(*(describe_measure(name).label for name in study.cohort.used))
    page.text(
        f"{n_people} {'person has' if n_people == 1 else 'people have'} "
        f"results{': ' + sizes if sizes else ''}. Measures: {measures}."
    )
    for warning in study.warnings:
        page.text(warning, "warning")
    if len(left_out := study.tables["left_out"]):
        page.text(
            f"Left out of some or all analyses: {some(left_out['participant_id'])}. See People "
            "and data.",
            "warning",
        )
    alpha, correction = study.options["alpha"], study.options["correction"]
    level = f"at {alpha:g}, " + (
        "with no correction" if correction == "none" else f"after the {correction} correction"
    )
    for kind, found in findings.items():
        page.heading(_TITLES[kind])
        hits = [one for one in found if len(one.hits)]
        if not hits:
            page.text(
                f"No test is significant {level}. The smallest corrected p is "
                f"{found[0].tests['p_corrected'].iloc[0]:.2g}, for {found[0].subject}. This does "
                "not show that there is no effect."
            )
            continue
        page.text(f"{len(hits)} of {len(found)} comparisons of a feature are significant {level}.")
        page.bullets(one.sentence() for one in _varied(hits, _MOST_SENTENCES))
        families = sum(
            one.tests["band"].nunique(dropna=False) if study.options["per_band"] else 1
            for one in found
        )
        if families > 1:
            page.text(
                "Each feature is corrected by itself, so chance alone would give about "
                f"{families * alpha:.2g} such findings here."
            )
    if "omnibus" in study.tables:
        page.text(
            "With three or more groups, a pair counts only at channels where the omnibus test is "
            "significant too."
        )
    for paper in PAPERS:
        paper.opening(page, study)
    page.bullets(study.notes)


def _tests(page: Page, study: Study, kind: str, found: list[Finding]) -> None:
    page.section(_TITLES[kind])
    first = {one.subject: one for one in reversed(found)}  # of several groups, the best pair
    found = [one for one in found if first[one.subject] is one]
    hits = [one for one in found if len(one.hits)]
    # Without a finding, each measure's main feature shows what the data look like.
    main = {
        name: describe_measure(str(name)).main_feature(list(features.unique()))
        for name, features in study.table.groupby("measure")["feature"]
    }
    plain = [one for one in found if one.keys["feature"] == main[one.keys["measure"]]]
    for finding in _varied(hits, _MOST_FIGURES if kind == "contrasts" else 2) or _varied(
        plain or found, 2
    ):
        draw_finding(page, study, finding)
    for name in ["omnibus", kind] if kind == "contrasts" and "omnibus" in study.tables else [kind]:
        page.heading(f"The smallest p of group/{name}.tsv")
        table = study.tables[name].sort_values(["p_corrected", "p"], kind="stable")
        page.table(table.drop(columns=["measure", "statistic"]), 12, f"group/{name}.tsv")


def _people(page: Page, study: Study) -> None:
    page.section("People and data")
    left_out, kept = study.tables["left_out"], study.tables["data_kept"]
    page.heading("Who was left out")
    if left_out.empty:
        page.text("Nobody.")
    by_reason = left_out.groupby("reason").agg(
        {"participant_id": some, "from": lambda names: some(names, 3)}
    )
    page.table(
        by_reason.reset_index()[["participant_id", "from", "reason"]], rest="group/left_out.tsv"
    )
    page.heading("Data kept")
    points = kept.assign(
        value=kept["seconds_kept"],
        feature="seconds kept",
        group=kept["group"].astype(object).fillna("no group"),
    )
    points["recording"] = [
        words(*row) or "all" for row in kept[["task", "session", "acquisition"]].to_numpy()
    ]
    page.figure(
        "A point is a person.",
        viz.plot_boxes,
        points[["participant_id", "value", "feature", "group", "recording"]],
        "recording",
    )
    page.table(
        points.groupby(["recording", "group"])["value"]
        .agg(["count", "min", "median", "max"])
        .reset_index()
    )
    if kept["outlier"].any():
        page.text(
            "Outliers, with over 3 robust SDs and a fifth more or less than the median of their "
            "task. They stay in the tests.",
            "warning",
        )
    page.table(
        kept.sort_values("outlier", ascending=False, kind="stable"), 12, "group/data_kept.tsv"
    )
