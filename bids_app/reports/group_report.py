"""The group report: what was found, in words, and then the evidence."""

from pathlib import Path

import mne
import pandas as pd

from mne_nonlinear import viz
from mne_nonlinear.wording import capital, join_labels, list_names

from ..group.design_summary import describe_design
from ..group.questions import SYMMETRY, questions_of
from ..group.study import OCCASION, Study
from .comparisons import QUESTIONS, comparisons_of, controls_first
from .edge_section import edges_section
from .evidence_section import question_section, symmetry_aside
from .explorer import explorer_section
from .findings import findings_of
from .first_screen import first_screen
from .norms_section import norms_section
from .overview_section import overview_section
from .page import Page
from .papers import GROUP_SECTIONS
from .prediction_section import show_prediction
from .quality_section import group_quality
from .reliability_section import reliability_section
from .robustness_section import robustness_section
from .summary_section import exploratory, further_answers

_MOST_LABELS = 8


def report_group(study: Study, methods: str, files: dict[str, str], out: Path) -> bytes:
    """Return the page, and save its figures in the output folder."""
    page = Page(f"Group report: {study.people.dataset}", out)
    findings = {kind: found for kind in QUESTIONS if (found := findings_of(study, kind))}
    aside = [] if SYMMETRY in questions_of(study) else findings.pop("symmetry", [])
    leading = {kind: found for kind, found in findings.items() if QUESTIONS[kind].leads}
    with mne.use_log_level("error"):
        first_screen(page, study, leading)
        further_answers(page, study, leading)
        exploratory(page, study, leading)
        comparisons = comparisons_of(study)
        overview_section(page, study, comparisons)
        explorer_section(page, study, comparisons)
        _design(page, study)
        for kind, found in findings.items():
            question_section(page, study, kind, found)
        symmetry_aside(page, aside)
        robustness_section(page, study, [one for found in findings.values() for one in found], out)
        if study.results.prediction:
            show_prediction(page, study, study.results.prediction)
        for section in (edges_section, reliability_section, norms_section, *GROUP_SECTIONS):
            section(page, study)
        page.section("Signal quality")
        group_quality(page, study.tables["quality"], study.tables["quality_contrasts"])
        _people(page, study)
    page.section("Methods and files")
    for paragraph in methods.split("\n\n"):
        page.text(paragraph)
    page.bullets(f"group/{name}.tsv: {meaning}" for name, meaning in files.items())
    return page.render()


def _design(page: Page, study: Study) -> None:
    page.section("Design and balance")
    page.bullets(describe_design(study))
    if (members := study.tables.get("regions")) is not None:
        page.heading("The regions")
        channels = members.groupby("region")["channel"].agg(lambda names: list_names(names, 20))
        page.table(channels.rename("channels").reset_index(), 40, "group/regions.tsv")
    if (balance := study.tables.get("balance")) is not None:
        page.heading("The groups side by side")
        page.text("A number is a mean, with its SD in brackets.")
        page.table(_side_by_side(study, balance), 40, "group/balance.tsv")


def _side_by_side(study: Study, balance: pd.DataFrame) -> pd.DataFrame:
    sizes = study.groups.value_counts()
    variables = balance.groupby("variable", sort=False)[["p", "p_spread"]].first()
    table = pd.DataFrame({"variable": [capital(join_labels(name)) for name in variables.index]})
    for name in controls_first(balance["group"], study.controls).cat.categories:
        own = balance[balance["group"] == name].set_index("variable")["summary"]
        table[f"{name} (n = {sizes[name]})"] = own.reindex(variables.index).to_numpy()
    table[["p", "p of the spread"]] = variables.to_numpy()
    return table


def _people(page: Page, study: Study) -> None:
    page.section("People and data")
    left_out = study.tables["left_out"]
    page.heading("Who was left out")
    if left_out.empty:
        page.text("Nobody.")
    by_reason = left_out.groupby("reason").agg(
        {"participant_id": list_names, "from": lambda names: list_names(names, 3)}
    )
    columns = ["participant_id", "from", "reason"]
    page.table(by_reason.reset_index()[columns], rest="group/left_out.tsv")
    _data_kept(page, study)


def _data_kept(page: Page, study: Study) -> None:
    page.heading("Data kept")
    kept = study.tables["data_kept"]
    # Labels with many levels, such as dates, are left out.
    labels = [name for name in OCCASION if kept[name].nunique() <= _MOST_LABELS]
    places = [
        join_labels(*(row[name] for name in labels)) or "all" for row in kept.to_dict("records")
    ]
    groups = controls_first(kept["group"].astype(object).fillna("no group"), study.controls)
    points = kept[["participant_id"]].assign(
        value=kept["seconds_kept"], group=groups, recording=places
    )
    page.figure("A point is a person.", viz.plot_boxes, points, "recording", label="Seconds kept")
    if len(odd := kept["participant_id"][kept["outlier"]]):
        unusual = "Far more or fewer seconds were kept than is usual for the task"
        page.text(f"{unusual} in {list_names(odd)}. They stay in the tests.", "warning")
    shown = kept.sort_values("outlier", ascending=False, kind="stable").drop(columns="outlier")
    with page.folded("Each recording"):
        page.table(shown.rename(columns={"seconds": "seconds_recorded"}), 12, "group/data_kept.tsv")
