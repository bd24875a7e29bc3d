"""Whether a finding survives the length of the data, its quality, and the plain spectrum."""

from collections.abc import Mapping, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..argument_checks import as_list
from .between_designs import group_model, score_model
from .correlation import spearman
from .group_contrasts import adjusted
from .permutation import SignedRanks
from .person_values import (
    BAND_POWER,
    POWER,
    FindingLookup,
    PersonValues,
    comparison_columns,
    strongest_tests,
)
from .robustness import repeat_test
from .symmetry import DIFFERENCE
from .tidy_tables import KEYS, SECONDS, SURROGATE, assemble, describe_features, design_matrix
from .trends import is_correlation

SPECTRUM = "spectrum"
CHECK_COLUMNS = [
    "check",
    "n",
    "effect_unadjusted",
    "effect",
    "p",
    "survives",
    "verdict",
    "mostly_by",
    "note",
    "p_study",
]
CONFOUND_NAMES = {
    "length": "the length of the data",
    "quality": "the quality of the data",
    SPECTRUM: "the spectrum",
}
_HOW = {
    "length": f"Give the table a column {SECONDS}.",
    "quality": "No quality metrics were given for these recordings.",
    BAND_POWER: "Compute the measure band_power too, in two bands or more, for the same "
    "recordings and conditions.",
    SPECTRUM: "There are no surrogates. Networks have none. For other measures, run the "
    "participant level of this release with spectrum_check on, or use compute_variants.",
}


class Verdict(Enum):
    """Whether a confound explains a finding, with its words, in the order of a report."""

    SPECTRAL = "a function of"
    BEYOND = "beyond"
    EXPLAINED = "explained by"
    MAY_BE_EXPLAINED = "may be explained by"
    STILL_PRESENT = "still present after adjusting for"
    NOT_EXPLAINED = "not explained by"
    NOT_CHECKED = "not checked against"


# A few bands do not describe a spectrum, so passing that check says little about what explains it.
_PASSED = {SPECTRUM: Verdict.BEYOND, BAND_POWER: Verdict.STILL_PRESENT}


def verdict_of(row: pd.Series) -> Verdict:
    """Classify a row of the checks. A finding is explained if it loses half of its effect."""
    if pd.isna(row["survives"]):
        return Verdict.NOT_CHECKED
    if row["survives"]:
        return _PASSED.get(row["check"], Verdict.NOT_EXPLAINED)
    if pd.isna(row.get("n")):  # the feature is the confound itself, which needs no test
        return Verdict.SPECTRAL if row["check"] == SPECTRUM else Verdict.EXPLAINED
    halved = row["effect_unadjusted"] and row["effect"] / row["effect_unadjusted"] <= 0.5
    return Verdict.EXPLAINED if halved else Verdict.MAY_BE_EXPLAINED


class _Outcome(NamedTuple):
    n: int
    effect: float
    p: float
    note: str | None = None


def check_findings(
    table: pd.DataFrame,
    tests: pd.DataFrame,
    *,
    group_column: str = "group",
    covariates: Sequence[str] = (),
    quality: Sequence[str] = (),
    others: Mapping[str, Sequence[str]] | None = None,
    alpha: float = 0.05,
) -> pd.DataFrame:
    """Test each finding again at its strongest channel, against what may explain it.

    Three checks add covariates: ``length`` (the column ``seconds_kept``), ``quality``, and
    ``band power`` (the log relative powers at that channel, from the table's rows of
    ``band_power``). The check ``spectrum`` subtracts each person's surrogate from their value, and
    repeats the test. A finding is beyond the spectrum only if it holds there, and the surrogates
    show less than half of it.

    Parameters
    ----------
    table : pandas.DataFrame
        The table that was tested, with all its measures. The surrogates are its rows whose
        ``variant`` is ``'surrogate'``, as from :func:`~mne_nonlinear.compute_variants`.
    tests : pandas.DataFrame
        What :func:`compare_groups`, :func:`compare_omnibus`, :func:`correlate`,
        :func:`compare_paired`, :func:`compare_changes`, :func:`compare_trend`,
        :func:`correlate_within` or :func:`compare_to_symmetry` gave. The last is checked only
        against band power and the spectrum.
    group_column, covariates : str, list of str
        As they were in that call; ``group_column`` also stands for its ``by``.
    quality : list of str
        The columns with quality metrics, per recording or per channel.
    others : dict | None
        Further checks: from a name, such as ``'age'``, to its columns.
    alpha : float
        A feature is a finding if a ``p_corrected`` is at most this. A finding survives if its
        adjusted ``p`` is too, in the same direction.

    Returns
    -------
    pandas.DataFrame
        A row for each finding and ``check``: the keys and the comparison, ``n``,
        ``effect_unadjusted``, the adjusted ``effect`` and ``p``, whether it ``survives``, the
        ``verdict`` in words, a ``note`` on why a check could not be made, and the finding's
        own ``p_study``. Where it does not survive the quality, ``mostly_by`` is the column that
        alone leaves the least of the effect.
    """
    findings, comparison = strongest_tests(tests, alpha), comparison_columns(tests)
    checks = {"length": [SECONDS] if SECONDS in table else [], "quality": as_list(quality)}
    checks |= {name: as_list(columns) for name, columns in (others or {}).items()}
    if DIFFERENCE in tests:  # what describes a recording is the same on both of its sides
        checks = {}
    rows = []
    if len(findings):
        lookup = FindingLookup(table, findings, group_column, as_list(covariates), checks)
        findings = findings.assign(spectral=describe_features(findings)["spectral"])
        for _, finding in findings.iterrows():
            people, confounds = lookup.values_of(finding)
            known = finding[[*KEYS, *comparison, "p_study"]].to_dict()
            known["effect_unadjusted"] = finding["effect"]
            outcomes = {
                name: _check(name, finding, people, confound, alpha)
                for name, confound in confounds.items()
            }
            outcomes[SPECTRUM] = _check_spectrum(finding, people, lookup, alpha)
            for name, outcome in outcomes.items():
                row = known | outcome | {"check": name}
                words = f"{verdict_of(pd.Series(row)).value} {CONFOUND_NAMES.get(name, name)}"
                rows.append(row | {"verdict": words})
    return assemble([pd.DataFrame(rows)], [*comparison, *CHECK_COLUMNS])


def _check_spectrum(
    finding: pd.Series, people: PersonValues, lookup: FindingLookup, alpha: float
) -> dict[str, object]:
    """Test what is left of each person's value once their surrogate's is subtracted."""
    if finding["spectral"]:
        return {"survives": False, "note": "It is computed from the spectrum alone."}
    if SURROGATE not in lookup.variants_of(finding):
        return {"survives": None, "note": _HOW[SPECTRUM]}
    values = lookup.excess_of(finding).reindex(people.value.index)
    tests = repeat_test(finding, people, values, alpha)
    test = tests.loc["excess"]
    outcome = test[["n", "effect", "p", "note"]].to_dict() | {"survives": test["holds"]}
    # Real EEG differs from its surrogate, and a mere filter changes by how much. So the excess
    # must also carry more of the finding than the surrogate does.
    if test["holds"] and tests.loc["balance", "effect"] * finding["effect"] < 0:
        outcome |= {"survives": False, "note": "The surrogates show most of the difference."}
    if lacking := int(values["excess"].isna().sum()):
        outcome["note"] = f"The surrogate is missing for {lacking} of {len(values)} people."
    return outcome


def _check(
    name: str, finding: pd.Series, people: PersonValues, confound: pd.DataFrame, alpha: float
) -> dict[str, object]:
    """Adjust a finding for one confound."""
    confound = confound.dropna(axis=1, how="all")
    if name == BAND_POWER and finding["feature"] == POWER:
        return {"survives": False, "note": "It is band power."}
    if confound.empty:
        return {"survives": None, "note": _HOW.get(name, "Nobody has a value for it.")}
    # Ranks follow a curved influence, and the values themselves a gap between the groups.
    # A finding must survive both.
    before = finding["effect"]
    outcomes = [_test_again(finding, people, confound, ranked) for ranked in (True, False)]
    worst = max(outcomes, key=lambda one: (np.isnan(one.p), one.effect * before < 0, one.p))
    survives = bool(worst.p <= alpha and worst.effect * before > 0)
    result = worst._asdict() | {"survives": survives}
    if not survives and name == "quality":
        result["mostly_by"] = _main_confound(finding, people, confound)
    return result


def _main_confound(finding: pd.Series, people: PersonValues, confound: pd.DataFrame) -> str:
    """Name the column that takes the most from an effect."""
    shares = {
        name: _test_again(finding, people, confound[[name]], ranked=False).effect
        / finding["effect"]
        for name in confound
    }
    left = pd.Series(shares, dtype=float).fillna(0)  # no test is left where it equals the group
    return str(left.idxmin())


def _test_again(
    finding: pd.Series, people: PersonValues, confound: pd.DataFrame, ranked: bool
) -> _Outcome:
    if people.predictor is None:
        return _paired_again(people.value, confound, ranked)
    matrix, predictor = people.value.to_frame(), people.predictor.dropna()
    own = people.covariates  # in ranks either way, as they were in the finding
    own = own.assign(**own.select_dtypes("number").rank())
    nuisance = pd.concat([own, confound], axis=1, ignore_index=True).dropna()
    may_curve = list(nuisance.columns[: own.shape[1]])  # the finding's own, as in its test
    if is_correlation(finding):
        matrix, model = score_model(
            matrix, predictor, nuisance, ranked_covariates=ranked, may_curve=may_curve
        )
        result = spearman(model, matrix)
    else:
        pair = "group_a" in finding
        names = list(finding[["group_a", "group_b"]] if pair else predictor.unique())
        matrix, model = group_model(
            matrix, predictor, names, nuisance, ranked_covariates=ranked, may_curve=may_curve
        )
        result = adjusted(model, matrix) | ({} if pair else {"effect": model.share})
    return _Outcome(matrix.count().iloc[0], result["effect"][0], result["p"][0], model.note[0])


def _paired_again(change: pd.Series, confound: pd.DataFrame, ranked: bool) -> _Outcome:
    """Test the signed ranks' intercept: the change that is left where the confound has none."""
    confound = confound[change.notna()].dropna()
    n, y = len(confound), SignedRanks(change[confound.index].to_numpy(float)).ranks
    numbers = confound.select_dtypes("number").to_numpy(float)
    x = SignedRanks(numbers).ranks if ranked else numbers
    labels = design_matrix(confound.select_dtypes(exclude="number"))
    x = np.hstack([x, labels - labels.sum(axis=0) / max(n, 1)])
    x = x / np.linalg.norm(x, axis=0).clip(1e-300)
    both = np.column_stack([np.ones(n), y])
    solution, _, rank, _ = np.linalg.lstsq(x, both, rcond=1e-10)
    intercept, y = (both - x @ solution).T
    df, size = n - rank - 1, np.linalg.norm(intercept)
    if df < 1 or size < 1e-8:
        note = "It changes alike in everyone, or there are too few people for so many covariates."
        return _Outcome(n, np.nan, np.nan, note)
    mean_rank = intercept @ y / size**2
    error = np.linalg.norm(y - mean_rank * intercept) / np.sqrt(df) / size
    p = 2 * stats.t.sf(abs(mean_rank) / max(error, 1e-12), df)
    return _Outcome(n, np.clip(2 * mean_rank / (n + 1), -1, 1), p)
