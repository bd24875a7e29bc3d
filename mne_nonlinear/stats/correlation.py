"""Rank correlations per channel with a score, or of a change with a score's change."""

from collections.abc import Iterator, Sequence
from typing import Unpack

import numpy as np
import pandas as pd
from scipy import special

from ..argument_checks import as_list
from .between_designs import covariates_of, score_model
from .group_contrasts import RESULT
from .multiple_comparisons import Comparison, Corrector, Options, documented
from .permutation import RankModel
from .rank_statistics import Z
from .repeated_levels import CHANGE, check_factor, differences, warn_unpaired
from .tidy_tables import occasions, per_person, result_rows, spread, subgroups, varies_within


@documented
def correlate(
    table: pd.DataFrame,
    score_column: str | Sequence[str],
    *,
    covariates: Sequence[str] = (),
    by: str | None = None,
    change: str | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Correlate each channel with a score, by Spearman's rho.

    Parameters
    ----------
    table : pandas.DataFrame
        As in :func:`compare_groups`.
    score_column : str | list of str
        The column of scores, or several. People without one are left out. A score may differ
        between a person's sessions.
    covariates : list of str
        Columns to regress out of both sets of ranks. The group may be one.
    by : str | None
        A column of groups, to correlate within each.
    change : str | None
        A column such as ``session``, to correlate each person's ``level_a`` less ``level_b`` with
        the same change of the score. A score with one value a person is taken as it is.
    %(options)s

    Returns
    -------
    pandas.DataFrame
        The keys, then ``score, n``, t as ``statistic``, rho as ``effect`` with its 95 % interval,
        ``p, p_corrected``, and the last four columns of
        :func:`compare_groups`. ``by`` puts ``group`` after the keys, and ``change`` puts
        ``factor, level_a, level_b`` there.
    """
    corrector, comparisons = Corrector(**options), []
    if change is not None:
        check_factor(table, change)
    for group, rows in subgroups(table, by):
        for score in dict.fromkeys(as_list(score_column)):
            if change is None:
                found = _as_measured(rows, score, covariates)
            else:
                found = _as_changed(rows, score, covariates, change, varies_within(table, [score]))
            for labels, matrix, scores, adjusting in found:
                matrix, model = score_model(
                    matrix, numeric_scores(scores, score), adjusting, may_curve=list(adjusting)
                )
                result = spearman(model, matrix) | {"note": model.note}
                tests = result_rows(group | labels, matrix, score=score, **result)
                comparisons.append(Comparison(tests, model, matrix.to_numpy()))
    if change is not None and not comparisons:
        warn_unpaired(change)
    front = (["group"] if by else []) + (CHANGE if change else [])
    return corrector.table(comparisons, [*front, "score", "n", *RESULT])


# Labels, the people x tests matrix, each person's score, and the covariates.
_Inputs = Iterator[tuple[dict[str, str], pd.DataFrame, pd.Series, pd.DataFrame]]


def _as_measured(table: pd.DataFrame, score: str, covariates: Sequence[str]) -> _Inputs:
    for rows in occasions(table, [score, *as_list(covariates)]):
        adjusting = covariates_of(rows, covariates, score)
        yield {}, spread(rows), per_person(rows, [score])[score], adjusting


def _as_changed(
    table: pd.DataFrame, score: str, covariates: Sequence[str], column: str, repeated: bool
) -> _Inputs:
    adjusting = covariates_of(table, covariates, score, average=True)

    def scores_at(level: str) -> pd.Series:
        rows = table[table[column].astype(str) == level]
        return numeric_scores(per_person(rows, [score])[score], score)

    for labels, change in differences(table, column):
        if repeated:
            scores = scores_at(labels["level_a"]) - scores_at(labels["level_b"])
        else:
            scores = per_person(table, [score])[score]
        yield labels, change, scores, adjusting


def numeric_scores(scores: pd.Series, name: str) -> pd.Series:
    """Return the scores that exist, and refuse any that is no number."""
    try:
        return scores.dropna().astype(float)
    except ValueError as error:
        raise ValueError(f"The score {name!r} must be numbers: {error}.") from None


def spearman(model: RankModel, matrix: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return rho, with Bonett and Wright's (2000) interval."""
    n, (f, p) = matrix.count().to_numpy(), model.f_test()
    rho = np.sign(model.slope) * np.sqrt(model.share)
    z = np.arctanh(rho.clip(-1 + 1e-15, 1 - 1e-15))
    with np.errstate(divide="ignore"):
        margin = Z * np.sqrt((1 + rho**2 / 2) / (model.df[1] - 1))
    return {
        "n": n,
        "statistic": np.sign(rho) * np.sqrt(f),
        "effect": rho,
        "effect_low": np.tanh(z - margin),
        "effect_high": np.tanh(z + margin),
        # No order is rarer than one in n!, whatever the t approximation says.
        "p": np.maximum(p, 2 / special.factorial(n.clip(2, 100))),
    }
