"""The group report's first screen: the answer to the primary question, a figure and a table."""

from mne_nonlinear import viz
from mne_nonlinear.wording import capital, counted

from ..group.design_summary import describe_people
from ..group.exclusions import describe_exclusions
from ..group.notices import Caution
from ..group.questions import Question, is_tested, questions_of
from ..group.study import Study
from .comparisons import QUESTIONS, question_title
from .edge_section import draw_networks
from .effect_table import effect_table
from .finding_figures import draw_finding, main_features
from .finding_sentences import claim_words
from .findings import Finding, effects_of
from .null_results import null_words
from .page import Page
from .summary_section import answer_sentences

_MOST_REASONS, _MOST_NAMED = 3, 4
_NO_QUESTION = (
    "No question was tested: the study has no groups, score or repeated recordings to compare. "
    "The values are in the Explorer, and in group/features.tsv."
)
# The warnings that bear most on an answer, in a few words, the gravest first.
_SHORT = {
    Caution.CONFOUNDED_COVARIATE: "a covariate equals the groups",
    Caution.RESULTS_MADE_OTHERWISE: "settings were not applied",
    Caution.FILTERS_DIFFER: "filters differ",
    Caution.QUALITY_DIFFERS: "the groups differ in signal quality",
    Caution.QUALITY_DIFFERED: "signal quality differed before cleaning",
    Caution.IMBALANCE: "the groups differ in {name}",
    Caution.LENGTHS_DIFFER: "recording lengths differ",
    Caution.SIDES_UNCENTRED: "asymmetries are not centred",
    Caution.IDENTICAL: "recordings are copies",
    Caution.NONE_COMPARABLE: "no groups were compared",
    Caution.SOME_NOT_COMPARABLE: "some people are in no comparison",
    Caution.UNTESTED: "tests could not be made",
    Caution.PARTLY_UNTESTED: "tests could not be made",
    Caution.MUSCLE: "muscle activity is left",
    Caution.BRIDGED: "electrodes are bridged",
}


def first_screen(page: Page, study: Study, leading: dict[str, list[Finding]]) -> None:
    """Answer the primary question, with a mark of what may undermine the answer."""
    page.section("What was found")
    page.text(describe_people(study))
    if not (questions := questions_of(study)):
        page.text(_NO_QUESTION, "info")
        _warnings(page, study)
        return
    question = questions[0]
    page.heading(f"Primary question. {question_title(question)}")
    if question.table in QUESTIONS and is_tested(study, question):
        _per_channel(page, [one for one in leading[question.table] if question.covers(one.keys)])
    else:
        page.text(" ".join(answer_sentences(study, question, leading)), "info")
        _warnings(page, study)
        _draw_model(page, study, question)


def _per_channel(page: Page, found: list[Finding]) -> None:
    study = found[0].study
    if not (effects := effects_of(found)):
        page.text(null_words(found), "info")
        _warnings(page, study)
        draw_finding(page, (main_features(found) or found)[0], brief=True)
        return
    strongest, n_tests = effects[0].strongest, sum(one.n_tests for one in effects)
    count = counted(n_tests, "test is", "tests are")
    claim = claim_words(strongest)
    is_all = len(effects) == 1 and not effects[0].related
    claim = capital(claim) if is_all else f"The strongest: {claim}"
    page.text(f"{count} significant after correction. {claim}.", "info")
    _warnings(page, study)
    whole = next(one for one in found if one.keys is strongest.keys)
    draw_finding(page, whole.led_by(strongest.best), brief=True)
    effect_table(page, effects)


def _draw_model(page: Page, study: Study, question: Question) -> None:
    results = study.results
    if question.table == "edges" and is_tested(study, question):
        draw_networks(page, study, question.rows_of(study.tables["edges"]), 1)
    if question.table == "biomarker" and results.biomarker:
        page.figure(
            "The cross-validated curve is the one to report.", viz.plot_roc, results.biomarker
        )
    if question.table == "prediction" and results.prediction:
        page.figure("The held-out predictions, and each measure alone.", results.prediction.plot)


def _warnings(page: Page, study: Study) -> None:
    """Name the warnings in one line, which opens to their sentences."""
    notices, exclusions = study.results.notices, study.results.exclusions
    warnings = study.results.sentences(Caution)
    names = [
        words.format(**one.values)
        for code, words in _SHORT.items()
        for one in notices
        if one.code is code
    ]
    names = list(dict.fromkeys(names))[:_MOST_NAMED]
    if left_out := describe_exclusions(exclusions, _MOST_REASONS):
        people = counted(len({one.person for one in exclusions}), "person", "people")
        names.append(f"{people} left out of an analysis")
        warnings.append(" ".join([*left_out, "See People and data."]))
    if not warnings:
        return
    if names and len(names) < len(warnings):
        names.append("and more")
    count = counted(len(warnings), "warning")
    with page.folded(f"⚠ {count}: {'; '.join(names)}" if names else f"⚠ {count}"):
        for warning in warnings:
            page.text(warning, "warning")
