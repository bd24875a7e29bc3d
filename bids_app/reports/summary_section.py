"""The group report's first words: what holds for the whole study, then what is exploratory."""

import math

import pandas as pd

from mne_nonlinear import describe_measure
from mne_nonlinear.wording import capital, counted, join_labels, list_names

from ..group.design_summary import describe_adjustment, describe_averaging, describe_people
from ..group.exclusions import left_out_sentences
from ..group.study import Study
from .edge_section import edge_sentences
from .findings import QUESTIONS, Finding, p_words, place_name, subject_of, varied
from .norms_section import norms_sentence
from .page import Page
from .papers import OPENINGS
from .reliability_section import reliability_sentences

_MOST_FINDINGS, _MOST_EXPLORATORY, _MOST_REASONS = 8, 4, 3
_NO_PROOF = "That does not show that there is no effect."
_NO_QUALITY = "It was not assessed. Run the participant level with --overwrite."


def opening(page: Page, study: Study, findings: dict[str, list[Finding]]) -> None:
    """Say who was studied, what a reader must know, and what holds."""
    page.section("What was found")
    measures = join_labels(*(describe_measure(name).label for name in study.cohort.used))
    page.text(f"{describe_people(study)} Measures: {measures}.")
    if design := [*describe_averaging(study), *describe_adjustment(study)]:
        page.text(" ".join(design))
    for warning in dict.fromkeys(study.warnings):
        page.text(warning, "warning")
    if left_out := left_out_sentences(study.tables["left_out"], _MOST_REASONS):
        page.text(" ".join([*left_out, "See People and data."]), "warning")
    leading = {kind: found for kind, found in findings.items() if QUESTIONS[kind].leads}
    if n_questions := _count_questions(study):
        page.text(_level_words(n_questions, study.options["alpha"]))
    empty = {kind: found for kind, found in leading.items() if not found[0].holds}
    for kind in (kind for kind in leading if kind not in empty):
        page.heading(QUESTIONS[kind].title)
        what_holds(page, leading[kind])
    _unchecked(page, [one for found in leading.values() for one in found if one.holds])
    if empty:
        page.heading("No finding")
        page.text(f"Nothing holds for the whole study in these questions. {_NO_PROOF}")
        page.bullets(_no_finding(study, kind, found) for kind, found in empty.items())
    if networks := edge_sentences(study):
        page.heading("Edges")
        page.bullets(networks)
    further = {
        "Reliability": reliability_sentences(study),
        "One person against controls": [norms_sentence(study)],
    }
    for title, sentences in further.items():
        if sentences:
            page.heading(title)
            page.text(" ".join(sentences))
    if study.notes or study.biomarker or "verdicts" in study.tables:
        page.heading("Also")
    for paper_opening in OPENINGS:
        paper_opening(page, study)
    page.bullets(dict.fromkeys(study.notes))


def _count_questions(study: Study) -> int:
    """Count the sets of tests that have a p_study of their own: each factor has one."""
    kinds = [kind for kind, question in QUESTIONS.items() if question.leads]
    count = 1 if study.biomarker else 0
    for kind in [*kinds, "edges"]:
        if kind in study.tables:
            made = study.tables[kind].dropna(subset="p").reindex(columns=["factor"])
            count += made["factor"].nunique(dropna=False)
    return count


def _level_words(n_questions: int, alpha: float) -> str:
    """Say what the correction covers, and how often chance gets past it."""
    if n_questions == 1:
        return f"The tests are corrected over all features and channels, at a level of {alpha:g}."
    return (
        f"Each of {n_questions} questions is corrected over all its features and channels, at a "
        f"level of {alpha:g}, but not for the other questions. Chance alone gives a finding in "
        f"up to {min(100 * n_questions * alpha, 100):g} % of such reports; a p of "
        f"{alpha / n_questions:.2g} or less allows for that too."
    )


def what_holds(page: Page, found: list[Finding]) -> None:
    """State a question's findings, or that it has none."""
    holding = [one for one in found if one.holds]
    if not holding:
        page.text(f"Nothing holds for the whole study ({_at_best(found)}). {_NO_PROOF}")
    page.bullets(one.sentence() for one in varied(holding, _MOST_FINDINGS))
    if more := holding[_MOST_FINDINGS:]:
        title = QUESTIONS[found[0].kind].title
        page.text(f"The table under {title} has {counted(len(more), 'further finding')}.")


def _no_finding(study: Study, kind: str, found: list[Finding]) -> str:
    """Return a question's smallest p, and with three groups reconcile it with the omnibus test's."""
    sentence = f"{QUESTIONS[kind].title}: {_at_best(found)}."
    if kind != "contrasts" or "omnibus" not in study.tables:
        return sentence
    best = study.tables["omnibus"].sort_values(["p_study", "p"]).iloc[0]
    if not best["p_study"] <= study.options["alpha"]:
        return sentence
    where = join_labels(place_name(best["channel"]), best["band"])
    return (
        f"{sentence} That is for the pairs of groups, which decide. A second test, of all groups "
        f"at once, gives a lead in {subject_of(study, best.to_dict())} at {where} "
        f"({p_words(best['p_study'])})."
    )


def _at_best(found: list[Finding]) -> str:
    """Return the smallest p, and say so if no data could have given a finding."""
    best = min((one.best for one in found), key=lambda test: test["p_study"])
    options, smallest = found[0].study.options, f"at best {p_words(best['p_study'])}"
    by_permutation = options["correction"] not in ("fdr", "bonferroni")
    if by_permutation and options["n_permutations"] * options["alpha"] < 1:
        return f"{smallest}; n_permutations is too small to reach {options['alpha']:g}"
    plain_ranks = not found[0].study.covariates
    if plain_ranks and min(_least_p(one.best) for one in found) > options["alpha"]:
        return f"{smallest}; with so few people, no test could have reached {options['alpha']:g}"
    if abs(best["effect"]) == 1:
        return (
            f"{smallest}, although that effect is the largest possible. The people are too few "
            "for so many tests"
        )
    return smallest


def _least_p(test: pd.Series) -> float:
    """Return the p of the most extreme ranks that so many people can have."""
    if "n_a" in test:
        return 2 / math.comb(int(test["n_a"] + test["n_b"]), int(test["n_a"]))
    if "score" in test:
        return 2 / math.factorial(int(test["n"]))
    return 2 / 2 ** int(test["n"])


def _unchecked(page: Page, findings: list[Finding]) -> None:
    """Say once why a check could not be made, and of which findings unless of all."""
    subjects: dict[tuple[str, str], list[str]] = {}
    for one in findings:
        for row in one.checks().itertuples():
            if row.verdict.startswith("not checked"):
                reason = _NO_QUALITY if row.check == "quality" else row.note
                subjects.setdefault((row.verdict, reason), []).append(one.subject)
    for (verdict, reason), names in subjects.items():
        which = f": {list_names(names, 3)}" if len(names) < len(findings) else ""
        page.text(f"{capital(verdict)}{which}. {reason}")


def exploratory(page: Page, study: Study, findings: dict[str, list[Finding]]) -> None:
    """List what holds only within a feature, beside what chance would give."""
    leading = {kind: found for kind, found in findings.items() if QUESTIONS[kind].leads}
    if not any(one.exploratory for found in leading.values() for one in found):
        return
    page.section("Exploratory findings")
    corrected = study.options["correction"] != "none"
    page.text(
        f"These are {'corrected within one feature only' if corrected else 'not corrected'}. They "
        "are leads to test in another study.",
        "info",
    )
    if "omnibus" in study.tables:
        page.text("A pair of groups counts only at channels where the omnibus test agrees.")
    shown = []
    for kind, found in leading.items():
        if hits := [one for one in found if one.exploratory]:
            page.heading(QUESTIONS[kind].title)
            page.text(f"{len(hits)} of {len(found)} comparisons.{_by_chance(study, found)}")
            shown += (chosen := varied(hits, _MOST_EXPLORATORY))
            page.bullets(one.sentence() for one in chosen)
    _unchecked(page, shown)


def _by_chance(study: Study, found: list[Finding]) -> str:
    options = study.options
    if options["correction"] == "none":
        return ""
    families = sum(
        one.tests["band"].nunique(dropna=False) if options["per_band"] else 1 for one in found
    )
    return f" Chance alone would give about {families * options['alpha']:.2g}."
