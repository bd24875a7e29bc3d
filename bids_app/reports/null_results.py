"""What is said of a question without a finding: how near it came, and what it could have found."""

import pandas as pd

from mne_nonlinear.stats.sensitivity import POWER, least_p
from mne_nonlinear.stats.trends import is_correlation
from mne_nonlinear.wording import join_labels

from ..group.study import Study, matching
from .comparisons import QUESTIONS
from .findings import Finding
from .report_wording import channel_name, p_words, subject_name

_SHIFT = "a difference of {} standard deviations (Cohen's d)"
_CHANGE = "a mean change of {} times the changes' standard deviation"


def null_words(found: list[Finding]) -> str:
    """State that nothing holds among the comparisons of one question."""
    study = found[0].study
    best = min((one.best for one in found), key=lambda test: test["p_study"])
    sentences = [
        f"Nothing holds (at best {p_words(best['p_study'])}).",
        _why_out_of_reach(found, best) or _sensitivity_words(found),
        _omnibus_words(study) if found[0].kind == "contrasts" else "",
    ]
    return " ".join(filter(None, sentences))


def _why_out_of_reach(found: list[Finding], best: pd.Series) -> str:
    """Say so if no data could have given a finding."""
    options = found[0].study.options
    by_permutation = options["correction"] not in ("fdr", "bonferroni")
    if by_permutation and options["n_permutations"] * options["alpha"] < 1:
        return f"The setting n_permutations is too small to reach {options['alpha']:g}."
    plain_ranks = not found[0].study.covariates
    if plain_ranks and min(least_p(one.best) for one in found) > options["alpha"]:
        return f"With so few people, no test could have reached {options['alpha']:g}."
    if abs(best["effect"]) == 1:
        return "That effect is the largest possible. The people are too few for so many tests."
    return ""


def _sensitivity_words(found: list[Finding]) -> str:
    """State the smallest effect that these comparisons would probably have found."""
    study, kind = found[0].study, found[0].kind
    if study.options["correction"] == "cluster":
        return "What a cluster test could have found depends on how far an effect spreads."
    rows = matching(study.tables["sensitivity"], {"table": kind})
    for name in {"factor", "score"}.intersection(QUESTIONS[kind].columns):
        rows = rows[rows[name].isin([one.keys[name] for one in found])]
    if (rows["p_threshold"] == 0).all():
        return "The setting n_permutations is too small for so many comparisons."
    effects = rows["smallest_effect"]
    if effects.isna().all():
        return "With so few people for so many tests, even the largest effect would be missed."
    size = " to ".join(dict.fromkeys([f"{effects.min():.2f}", f"{effects.max():.2f}"]))
    if is_correlation(found[0].best):
        effect = f"a rho of {size}"
    elif "rho" in found[0].best:
        effect = f"a mean rho within people of {size} times its standard deviation"
    elif kind == "symmetry":
        effect = f"a mean difference between the sides of {size} times its standard deviation"
    else:
        effect = (_SHIFT if "group_a" in found[0].keys else _CHANGE).format(size)
    too_small = " Some comparisons have too few people for any." if effects.isna().any() else ""
    return (
        f"The study had about {100 * POWER:g} % power to find {effect} at one channel. Smaller "
        f"effects are not ruled out.{too_small}"
    )


def _omnibus_words(study: Study) -> str:
    """Mention an omnibus test that is significant."""
    if "omnibus" not in study.tables:
        return ""
    best = study.tables["omnibus"].sort_values(["p_study", "p"]).iloc[0]
    if not best["p_study"] <= study.options["alpha"]:
        return ""
    where = join_labels(channel_name(best["channel"]), best["band"])
    return (
        "Findings rest on the pairwise comparisons. A second test, of all groups at once, "
        f"suggests a difference in {subject_name(study, best)} at {where} "
        f"({p_words(best['p_study'])})."
    )
