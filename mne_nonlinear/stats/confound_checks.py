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
from .person_values import POWER, SPECTRUM, FindingLookup, PersonValues
from .repeated_levels import CHANGE
from .tidy_tables import (
    FAMILY,
    KEYS,
    SECONDS,
    assemble,
    check_columns,
    describe_features,
    design_matrix,
)

_COMPARISON = ["group", *CHANGE, "group_a", "group_b", "score"]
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
CONFOUND_NAMES = {"length": "the length of the data", "quality": "the quality of the data"}
_HOW = {
    "length": f"Give the table a column {SECONDS}.",
    "quality": "No quality metrics were given for these recordings.",
    SPECTRUM: "Compute the measure band_power too, in two bands or more, for the same "
    "recordings and conditions.",
}


class Verdict(Enum):
    """Whether a confound explains a finding, with its words, in the order of a report."""

    EXPLAINED = "explained by"
    MAY_BE_EXPLAINED = "may be explained by"
    NOT_EXPLAINED = "not explained by"
    NOT_CHECKED = "not checked against"


def verdict_of(row: pd.Series) -> Verdict:
    """Classify a row of the checks. A finding is explained if it loses half of its effect."""
    if pd.isna(row["survives"]):
        return Verdict.NOT_CHECKED
    if row["survives"]:
        return Verdict.NOT_EXPLAINED
    if pd.isna(row.get("n")):  # band power, which needs no test against itself
        return Verdict.EXPLAINED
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
    """Test each finding again at its strongest channel, with what may explain it as covariates.

    The checks are ``length`` (the column ``seconds_kept``), ``quality``, and ``band power`` (the
    log relative powers at that channel, from the table's rows of ``band_power``).

    Parameters
    ----------
    table : pandas.DataFrame
        The table that was tested, with all its measures.
    tests : pandas.DataFrame
        What :func:`compare_groups`, :func:`compare_omnibus`, :func:`correlate`,
        :func:`compare_paired` or :func:`compare_changes` gave.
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
    check_columns(tests, [*KEYS, "effect", "p", "p_corrected", "p_study"])
    comparison = [name for name in _COMPARISON if name in tests]
    findings = _strongest(tests, comparison, alpha)
    checks = {"length": [SECONDS] if SECONDS in table else [], "quality": as_list(quality)}
    checks |= {name: as_list(columns) for name, columns in (others or {}).items()}
    rows = []
    if len(findings):
        lookup = FindingLookup(table, findings, group_column, as_list(covariates), checks)
        for _, finding in findings.iterrows():
            people, confounds = lookup.values_of(finding)
            known = finding[[*KEYS, *comparison, "p_study"]].to_dict()
            known["effect_unadjusted"] = finding["effect"]
            for name, confound in confounds.items():
                row = known | _check(name, finding, people, confound, alpha)
                words = f"{verdict_of(pd.Series(row)).value} {CONFOUND_NAMES.get(name, name)}"
                rows.append(row | {"check": name, "verdict": words})
    return assemble([pd.DataFrame(rows)], [*comparison, *CHECK_COLUMNS])


def _strongest(tests: pd.DataFrame, comparison: list[str], alpha: float) -> pd.DataFrame:
    """Return the strongest test of each feature and comparison that has a finding."""
    found = tests[(tests["p_corrected"] <= alpha) & ~describe_features(tests)["diagnostic"]]
    found = found.sort_values(["p_study", "p_corrected", "p"], kind="stable")
    return found.drop_duplicates([*FAMILY, *comparison])


def _check(
    name: str, finding: pd.Series, people: PersonValues, confound: pd.DataFrame, alpha: float
) -> dict[str, object]:
    """Adjust a finding for one confound."""
    confound = confound.dropna(axis=1, how="all")
    if name == SPECTRUM and finding["feature"] == POWER:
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
    if "score" in finding:
        matrix, model = score_model(matrix, predictor, nuisance, ranked_covariates=ranked)
        result = spearman(model, matrix)
    else:
        pair = "group_a" in finding
        names = list(finding[["group_a", "group_b"]] if pair else predictor.unique())
        matrix, model = group_model(matrix, predictor, names, nuisance, ranked_covariates=ranked)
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
