"""The group report's first words: what holds for the whole study, then what is exploratory."""

import math

import pandas as pd

from mne_nonlinear import describe_measure
from mne_nonlinear.stats.confound_checks import Verdict
from mne_nonlinear.wording import capital, counted, join_labels, list_names

from ..group.design_summary import describe_adjustment, describe_averaging, describe_people
from ..group.exclusions import describe_exclusions
from ..group.notices import Caution, Note
from ..group.study import Study
from .comparisons import QUESTIONS
from .edge_section import edge_sentences
from .finding_sentences import check_words, finding_words
from .findings import Finding, across_measures
from .norms_section import norms_sentence
from .page import Page
from .papers import OPENINGS
from .reliability_section import reliability_words
from .report_wording import channel_name, p_words, subject_name

_MOST_FINDINGS, _MOST_EXPLORATORY, _MOST_REASONS = 8, 4, 3
_NO_PROOF = "That does not show that there is no effect."
_NO_QUALITY = "It was not assessed. Run the participant level with --overwrite."


def opening(page: Page, study: Study, leading: dict[str, list[Finding]]) -> None:
    """Say who was studied, what a reader must know, and what holds."""
    page.section("What was found")
    measures = join_labels(*(describe_measure(name).label for name in study.cohort.used))
    page.text(f"{describe_people(study)} Measures: {measures}.")
    if design := [*describe_averaging(study), *describe_adjustment(study)]:
        page.text(" ".join(design))
    for warning in study.results.sentences(Caution):
        page.text(warning, "warning")
    if left_out := describe_exclusions(study.results.exclusions, _MOST_REASONS):
        page.text(" ".join([*left_out, "See People and data."]), "warning")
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
    if reliability := reliability_words(study):
        page.heading("Reliability")
        page.text(reliability)
    page.heading("One person against controls")
    page.text(norms_sentence(study))
    notes = study.results.sentences(Note)
    if notes or study.results.biomarker or "verdicts" in study.tables:
        page.heading("Also")
    for paper_opening in OPENINGS:
        paper_opening(page, study)
    page.bullets(notes)


def _count_questions(study: Study) -> int:
    """Count the sets of tests that have a p_study of their own: each factor has one."""
    kinds = [kind for kind, question in QUESTIONS.items() if question.leads]
    count = 1 if study.results.biomarker else 0
    for kind in [*kinds, "edges"]:
        if kind in study.tables:
            tests = study.tables[kind].dropna(subset="p").reindex(columns=["factor"])
            count += tests["factor"].nunique(dropna=False)
    return count


def _level_words(n_questions: int, alpha: float) -> str:
    """Say what the correction covers, and how often chance alone gives a finding."""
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
    page.bullets(map(finding_words, across_measures(holding, _MOST_FINDINGS)))
    if more := holding[_MOST_FINDINGS:]:
        title = QUESTIONS[found[0].kind].title
        page.text(f"The table under {title} has {counted(len(more), 'further finding')}.")


def _no_finding(study: Study, kind: str, found: list[Finding]) -> str:
    """State a question's smallest p, and mention an omnibus test that is significant."""
    sentence = f"{QUESTIONS[kind].title}: {_at_best(found)}."
    if kind != "contrasts" or "omnibus" not in study.tables:
        return sentence
    best = study.tables["omnibus"].sort_values(["p_study", "p"]).iloc[0]
    if not best["p_study"] <= study.options["alpha"]:
        return sentence
    where = join_labels(channel_name(best["channel"]), best["band"])
    return (
        f"{sentence} Findings rest on the pairwise comparisons. A second test, of all groups "
        f"at once, suggests a difference in {subject_name(study, best)} at {where} "
        f"({p_words(best['p_study'])})."
    )


def _at_best(found: list[Finding]) -> str:
    """State the smallest p, and say so if no data could have given a finding."""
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
    """Compute the smallest p that a rank test can reach with this many people."""
    if "n_a" in test:
        return 2 / math.comb(int(test["n_a"] + test["n_b"]), int(test["n_a"]))
    if "score" in test:
        return 2 / math.factorial(int(test["n"]))
    return 2 / 2 ** int(test["n"])


def _unchecked(page: Page, findings: list[Finding]) -> None:
    """Say once why a check could not be made, and name the findings unless it concerns all."""
    subjects: dict[tuple[str, str], list[str]] = {}
    for one in findings:
        for check in one.checks:
            if check.verdict == Verdict.NOT_CHECKED:
                reason = _NO_QUALITY if check.confound == "quality" else str(check.note)
                name = subject_name(one.study, one.keys)
                subjects.setdefault((check_words(check), reason), []).append(name)
    for (verdict, reason), names in subjects.items():
        which = f": {list_names(names, 3)}" if len(names) < len(findings) else ""
        page.text(f"{capital(verdict)}{which}. {reason}")


def exploratory(page: Page, study: Study, leading: dict[str, list[Finding]]) -> None:
    """List what holds only within a feature, beside what chance would give."""
    if not any(one.exploratory for found in leading.values() for one in found):
        return
    page.section("Exploratory findings")
    corrected = study.options["correction"] != "none"
    page.text(
        f"These are {'corrected within one feature only' if corrected else 'not corrected'}. They "
        "are hypotheses to test in another study.",
        "info",
    )
    if "omnibus" in study.tables:
        page.text("A pair of groups counts only at channels where the omnibus test agrees.")
    shown = []
    for kind, found in leading.items():
        if hits := [one for one in found if one.exploratory]:
            page.heading(QUESTIONS[kind].title)
            page.text(f"{len(hits)} of {len(found)} comparisons.{_by_chance(study, found)}")
            chosen = across_measures(hits, _MOST_EXPLORATORY)
            page.bullets(map(finding_words, chosen))
            shown += chosen
    _unchecked(page, shown)


def _by_chance(study: Study, found: list[Finding]) -> str:
    options = study.options
    if options["correction"] == "none":
        return ""
    families = sum(
        one.tests["band"].nunique(dropna=False) if options["per_band"] else 1 for one in found
    )
    return f" Chance alone would give about {families * options['alpha']:.2g}."
