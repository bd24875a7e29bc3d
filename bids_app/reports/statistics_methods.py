"""The methods paragraph's sentences on statistics, for the tests that were made."""

import pandas as pd

from mne_nonlinear.stats.confound_checks import CONFOUND_NAMES, SPECTRUM
from mne_nonlinear.stats.permutation import UNLIKE_SIZES
from mne_nonlinear.stats.permuted_statistics import PERMUTED_STATISTICS, SIGN_FLIPS
from mne_nonlinear.stats.trends import is_correlation
from mne_nonlinear.wording import join_and, list_names

from ..group.groups_and_covariates import score_covariates, treatments
from ..group.norm_comparison import COVARIATE, covariates_in
from ..group.questions import is_tested, questions_of
from ..group.study import OCCASION, Study
from ..papers import GROUP_TABLES
from .comparisons import QUESTIONS, question_title
from .report_wording import course_name

_BETWEEN_PEOPLE = {"contrasts", "correlations", "interactions", "edges"}
# For each table, the function that makes its tests and what they are of.
_PERMUTED = {
    "contrasts": ("compare_groups", "groups"),
    "omnibus": ("compare_omnibus", "all groups at once"),
    "correlations": ("correlate", "scores"),
    "paired": ("compare_paired", "changes"),
    "interactions": ("compare_changes", "the groups' changes"),
    "within_correlations": ("correlate_within", "scores within people"),
    "symmetry": ("compare_to_symmetry", "the sides"),
    "edges": ("compare_edges", "edges"),
}
_PARAMETRIC = {"anova", "overall", "sleep_t_tests"}
_CORRECTIONS = {
    "permutation": "corrected by the largest statistic in up to {} permutations",
    "cluster": "corrected by a cluster test of up to {} permutations",
    "fdr": "corrected for the false discovery rate",
    "bonferroni": "corrected by Bonferroni's method",
    "none": "not corrected",
}


def statistics_words(study: Study) -> str:
    """Describe the tests that have a result."""
    made = {name for name, table in study.tables.items() if _has_result(table)}
    done = [
        (study.covariates and table.adjusted) or table.methods
        for name, table in GROUP_TABLES.items()
        if table.methods and name in made
    ]
    if "trends" in made:
        done.append(_trend_words(study))
    if made & set(QUESTIONS):
        done += _corrections(study)
    if "edges" in made:
        done.append(
            f"Edges joined a component from |t| = {study.options['edge_threshold']:g}, and its "
            f"size was compared with up to {study.options['n_permutations']} permutations."
        )
    if study.covariates and made & _BETWEEN_PEOPLE:
        done.append(f"The tests between people were adjusted for {treatments(study)}.")
    if adjusted := covariates_in(study.tables.get("deviations", pd.DataFrame())):
        names = list_names(name.removeprefix(COVARIATE) for name in adjusted)
        done.append(
            f"The norms were adjusted for {names} by least squares on the controls alone, with a "
            "quadratic spline in each number, and z allowed for the uncertainty of the fit."
        )
    if study.covariates and "edges" in made:
        done.append("For edges, the regression was of the values and not of their ranks.")
    done += _permutations(study, made)
    if "correlations" in made and "group" in score_covariates(study):
        done.append("Correlations were adjusted for the group.")
    if study.covariates and made & _PARAMETRIC:
        done.append(
            "The ANOVA and the t-tests were adjusted for the same covariates by least squares, "
            "with numbers as linear trends."
        )
    if made & _PARAMETRIC:
        done.append("Each table of ANOVAs or t-tests was corrected by Bonferroni's method.")
    if study.options["side_column"] and done:
        done.append(
            "Asymmetries of patients injured on the other side were mirrored about the controls' "
            "Hodges-Lehmann centre."
        )
    done += [*_checks(study), *_primary_question(study)]
    if done and study.tested_recordings.duplicated(["participant_id", *OCCASION]).any():
        done.insert(0, "A person's repeated recordings were averaged, weighted by clean seconds.")
    return " ".join(done)


def _trend_words(study: Study) -> str:
    test = study.tables["trends"].iloc[0]
    start = f"The trend {course_name(test)} was tested by Spearman's"
    if is_correlation(test):
        return f"{start} {'partial ' if study.covariates else ''}correlation with that order."
    return (
        f"{start} rho within each person; these were weighted by the root of their degrees of "
        "freedom, and compared with zero by Wilcoxon's signed-rank test."
    )


def _permutations(study: Study, made: set[str]) -> list[str]:
    """Say what was permuted. Edges always are, and channels unless a formula corrects them."""
    by_formula = study.options["correction"] in ("fdr", "bonferroni")
    names = [name for name in _PERMUTED if name in made and (name == "edges" or not by_formula)]
    if not names:
        return []
    statistics = [
        f"for {subject}, {PERMUTED_STATISTICS[function]}"
        for function, subject in (_PERMUTED[name] for name in names)
    ]
    sentences = [f"The permuted statistic was, {'; '.join(statistics)}."]
    if study.covariates and _BETWEEN_PEOPLE.intersection(names):
        sentences.append("With covariates, the permutations were Freedman and Lane's.")
    if any(_has_unlike_groups(study.tables[name]) for name in names):
        sentences.append(SIGN_FLIPS)
    return sentences


def _has_unlike_groups(tests: pd.DataFrame) -> bool:
    sizes = tests.dropna(subset="p").reindex(columns=["n_a", "n_b"])
    return bool((sizes.max(axis=1) > UNLIKE_SIZES * sizes.min(axis=1)).any())


def _checks(study: Study) -> list[str]:
    """Name the checks that could be made of some finding."""
    if "checks" not in study.tables:
        return []
    made = study.tables["checks"].dropna(subset="p")["check"].unique()
    sentences = []
    if confounds := [CONFOUND_NAMES.get(name, name) for name in made if name != SPECTRUM]:
        sentences.append(
            "Each finding was tested again at its strongest channel, adjusted in turn for "
            f"{join_and(confounds)}."
        )
    if SPECTRUM in made:
        sentences.append(
            "A finding was called beyond the spectrum if, at its strongest channel, it held after "
            "each person's surrogate value was subtracted."
        )
    return sentences


def _primary_question(study: Study) -> list[str]:
    questions = questions_of(study)
    if not any(is_tested(study, question) for question in questions[1:]):
        return []
    return [
        f"The primary question was “{question_title(questions[0])}”. The others were secondary, "
        "and no correction was made across questions."
    ]


def _has_result(table: pd.DataFrame) -> bool:
    return bool(table["p"].notna().any()) if "p" in table else len(table) > 0


def _corrections(study: Study) -> list[str]:
    options = study.options
    over = "channels" if options["per_band"] else "channels and bands"
    how = _CORRECTIONS[options["correction"]].format(options["n_permutations"])
    if options["correction"] in ("fdr", "bonferroni"):
        whole = "by the same method"
    else:
        whole = "by the smallest corrected p in each permutation (Westfall and Young)"
    return [
        f"Within each feature, p-values per channel were {how} over {over}.",
        f"For each question, they were then corrected over all features {whole}, at a level of "
        f"{options['alpha']:g}. Findings that hold only within a feature are exploratory.",
    ]
