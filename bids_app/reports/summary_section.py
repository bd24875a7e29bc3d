"""Below the first screen: each finding in words, the other questions, and what is exploratory."""

from mne_nonlinear import describe_measure
from mne_nonlinear.stats.confound_checks import Verdict
from mne_nonlinear.wording import capital, counted, join_labels, list_names

from ..group.design_summary import describe_adjustment, describe_averaging
from ..group.notices import Note
from ..group.questions import Question, has_finding, is_tested, questions_of
from ..group.study import Study
from .comparisons import QUESTIONS, question_title
from .edge_section import edge_sentences
from .finding_sentences import check_words, finding_words
from .findings import Finding, across_measures
from .norms_section import norms_sentence
from .null_results import null_words
from .page import Page
from .papers import OPENINGS
from .papers.mccarty2014_section import biomarker_sentences
from .prediction_section import prediction_sentences
from .reliability_section import reliability_words
from .report_wording import subject_name

_MOST_FINDINGS, _MOST_EXPLORATORY = 8, 4
_NO_QUALITY = "It was not assessed. Run the participant level with --overwrite."


def further_answers(page: Page, study: Study, leading: dict[str, list[Finding]]) -> None:
    """Say what was measured and what else holds."""
    questions = questions_of(study)
    with page.folded("What was tested, and the findings in words"):
        measures = join_labels(*(describe_measure(name).label for name in study.cohort.used))
        design = [*describe_averaging(study), *describe_adjustment(study)]
        page.text(" ".join([f"Measures: {measures}.", *design]))
        if questions and questions[0].table in QUESTIONS and is_tested(study, questions[0]):
            _primary(page, study, questions[0], leading)
        _unchecked(page, [one for found in leading.values() for one in found if one.holds])
    _secondary(page, study, [one for one in questions[1:] if is_tested(study, one)], leading)
    if reliability := reliability_words(study):
        page.heading("Reliability")
        page.text(reliability)
    if "deviations" in study.tables or study.options["norms"]:
        page.heading("One person against controls")
        page.text(norms_sentence(study))
    notes = study.results.sentences(Note)
    if notes or "verdicts" in study.tables:
        page.heading("Also")
    for paper_opening in OPENINGS:
        paper_opening(page, study)
    page.bullets(notes)


def _primary(
    page: Page, study: Study, question: Question, leading: dict[str, list[Finding]]
) -> None:
    """State the findings of the first screen's table one by one."""
    if has_finding(study, question):
        page.bullets(answer_sentences(study, question, leading))
    over = "features, channels and scores" if question.score else "features and channels"
    page.text(f"The tests are corrected over all {over}, at a level of {study.options['alpha']:g}.")


def _secondary(
    page: Page, study: Study, questions: list[Question], leading: dict[str, list[Finding]]
) -> None:
    """Answer the other questions, and say how often chance alone gives them a finding."""
    if not questions:
        return
    n_corrections = len({(one.table, one.factor) for one in questions})  # the scores share one
    chance = min(100 * n_corrections * study.options["alpha"], 100)
    page.heading("Secondary questions")
    page.text(
        "Each is corrected over its own tests, but not for the other questions. Chance alone "
        f"gives a secondary finding in up to {chance:g} % of such reports, so one needs "
        "confirming in another study."
    )
    page.bullets(
        " ".join([f"{question_title(one)}.", *answer_sentences(study, one, leading)])
        for one in questions
        if not has_finding(study, one)
    )
    for question in (one for one in questions if has_finding(study, one)):
        with page.folded(f"Secondary finding. {question_title(question)}"):
            page.bullets(answer_sentences(study, question, leading))


def answer_sentences(
    study: Study, question: Question, leading: dict[str, list[Finding]]
) -> list[str]:
    """Answer one question in full."""
    if question.table == "edges" and "edges" in study.tables:
        return edge_sentences(study, question)
    if not is_tested(study, question):
        return ["It could not be tested."]
    if question.table == "biomarker":
        return biomarker_sentences(study)
    if question.table == "prediction" and study.results.prediction:
        return prediction_sentences(study, study.results.prediction)
    return _findings_words([one for one in leading[question.table] if question.covers(one.keys)])


def what_holds(page: Page, found: list[Finding]) -> None:
    """State what holds in a table that repeats a question within each group."""
    page.text("This is a secondary question.")
    page.bullets(_findings_words(found))


def _findings_words(found: list[Finding]) -> list[str]:
    """State a question's findings, or that it has none."""
    if not (holding := [one for one in found if one.holds]):
        return [null_words(found)]
    sentences = [finding_words(one) for one in across_measures(holding, _MOST_FINDINGS)]
    if more := holding[_MOST_FINDINGS:]:
        title = QUESTIONS[found[0].kind].title
        sentences.append(f"The table under {title} has {counted(len(more), 'further finding')}.")
    return sentences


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
