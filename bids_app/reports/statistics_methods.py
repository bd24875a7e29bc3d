"""The methods paragraph's sentences on statistics, for the tests that were made."""

import pandas as pd

from ..group.groups_and_covariates import score_covariates, treatments
from ..group.study import Study
from ..papers import GROUP_TABLES
from .comparisons import QUESTIONS

_BETWEEN_PEOPLE = {"contrasts", "correlations", "interactions", "edges"}
_PARAMETRIC = {"anova", "overall", "sleep_t_tests"}
_CORRECTIONS = {
    "permutation": "corrected by the largest studentised statistic in up to {} permutations",
    "cluster": "corrected by a cluster test of up to {} permutations",
    "fdr": "corrected for the false discovery rate",
    "bonferroni": "corrected by Bonferroni's method",
    "none": "not corrected",
}


def statistics_words(study: Study) -> str:
    """Describe the tests that have a result."""
    made = {name for name, table in study.tables.items() if _has_result(table)}
    done = [table.methods for name, table in GROUP_TABLES.items() if table.methods and name in made]
    if made & set(QUESTIONS):
        done += _corrections(study)
    if "edges" in made:
        done.append(f"Edges joined a component from |t| = {study.options['edge_threshold']:g}.")
    if study.covariates and made & _BETWEEN_PEOPLE:
        done.append(
            f"The tests per channel between people were adjusted for {treatments(study)}, by "
            "regression with Freedman-Lane permutations."
        )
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
    first = "Each person gave one value to a test: the mean of their runs, weighted by length."
    return " ".join([first, *done]) if done else ""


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
