"""The methods paragraph's sentences on statistics, for the tests that were made."""

from ..group.groups_and_covariates import score_covariates, treatments
from ..group.study import Study
from ..papers import GROUP_TABLES
from .findings import QUESTIONS

_PARAMETRIC = ("anova", "overall", "sleep_t_tests")
_CORRECTIONS = {
    "permutation": "corrected by the largest studentised statistic in up to {} permutations",
    "cluster": "corrected by a cluster test of up to {} permutations",
    "fdr": "corrected for the false discovery rate",
    "bonferroni": "corrected by Bonferroni's method",
    "none": "not corrected",
}


def statistics_words(study: Study) -> str:
    """Describe the tests that have a result."""
    done = [one.methods for name, one in GROUP_TABLES.items() if one.methods and _made(study, name)]
    if any(_made(study, name) for name in QUESTIONS):
        done += _corrections(study)
    if _made(study, "edges"):
        done.append(f"Edges joined a component from |t| = {study.options['edge_threshold']:g}.")
    between = ("contrasts", "correlations", "interactions", "edges")
    if study.covariates and any(_made(study, name) for name in between):
        done.append(
            f"The tests per channel between people were adjusted for {treatments(study)}, by "
            "regression with Freedman-Lane permutations."
        )
    if _made(study, "correlations") and "group" in score_covariates(study):
        done.append("Correlations were adjusted for the group.")
    if study.covariates and any(_made(study, name) for name in _PARAMETRIC):
        done.append(
            "The ANOVA and the t-tests were adjusted for the same covariates by least squares, "
            "with numbers as linear trends."
        )
    if any(_made(study, name) for name in _PARAMETRIC):
        done.append("Each table of ANOVAs or t-tests was corrected by Bonferroni's method.")
    if study.options["side_column"] and done:
        done.append(
            "Asymmetries of patients injured on the other side were mirrored about the controls' "
            "Hodges-Lehmann centre."
        )
    first = "Each person gave one value to a test: the mean of their runs, weighted by length."
    return " ".join([first, *done]) if done else ""


def _made(study: Study, name: str) -> bool:
    table = study.tables.get(name)
    return table is not None and len(table) > 0 and ("p" not in table or table["p"].notna().any())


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
