"""Rank tests per channel between people: of groups, and against a score."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy import special, stats

from ..arguments import as_list, check_choice
from .corrections import Corrector, Options, documented
from .permutation import RankModel, tail_share
from .tidy import (
    assemble,
    design_matrix,
    families,
    groups_of,
    per_person,
    result_rows,
)

_Z = stats.norm.isf(0.025)
_RESULT = ["statistic", "effect", "effect_low", "effect_high", "p", "p_corrected"]


def _covariates(table: pd.DataFrame, covariates: Sequence[str], tested: str) -> pd.DataFrame:
    if tested in as_list(covariates):
        raise ValueError(f"{tested!r} cannot be its own covariate.")
    return per_person(table, as_list(covariates)).dropna()


def _model(
    matrix: pd.DataFrame, predictor: pd.Series, covariates: pd.DataFrame, kind: str
) -> tuple[pd.DataFrame, pd.Series, RankModel] | None:
    """Keep the people who have everything, sorted by the predictor; None if there are none."""
    people = matrix.index.intersection(predictor.index).intersection(covariates.index)
    predictor = predictor[people].sort_index().sort_values(kind="stable")
    if predictor.empty:
        return None
    matrix = matrix.loc[predictor.index]
    design = (
        pd.get_dummies(predictor).iloc[:, :-1]
        if kind == "groups" and predictor.nunique() > 1
        else predictor.to_frame()
    )
    values = matrix.to_numpy(float, copy=True)
    if kind != "score":  # a test needs two people of each group
        sizes = matrix.notna().groupby(predictor).sum()
        values[:, (sizes < 2).any().to_numpy() | (len(sizes) < 2)] = np.nan
    nuisance = design_matrix(covariates.loc[predictor.index])
    return matrix, predictor, RankModel(values, design.to_numpy(float), nuisance, kind == "score")


@documented
def compare_groups(
    table: pd.DataFrame,
    group_column: str = "group",
    *,
    reference_group: Any = None,
    covariates: Sequence[str] = (),
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Compare each two groups, per channel, by the Mann-Whitney test.

    Parameters
    ----------
    table : pandas.DataFrame
        Tidy, with ``participant_id``, ``value`` and the groups. Whichever it has of ``measure,
        feature, band, channel, condition, session, task, acquisition`` keep tests apart; rows
        that agree in all of them, such as runs, are averaged.
    group_column : str
        The column of groups. People without one are left out.
    reference_group : str | None
        The group that is ``group_b`` wherever it appears. Otherwise names are in sorted order.
    covariates : list of str
        Columns to regress out of the ranks. ``statistic`` is then t, and permutations are
        Freedman and Lane's.
    %(options)s

    Returns
    -------
    pandas.DataFrame
        The keys, then ``group_a, group_b, n_a, n_b, mean_a, mean_b``, U of ``group_a`` as
        ``statistic``, the rank-biserial ``effect`` (positive where ``group_a`` is larger) with
        its 95 % interval ``effect_low, effect_high``, and two-sided ``p, p_corrected``.

    Examples
    --------
    >>> import pandas as pd
    >>> from mne_nonlinear.stats import compare_groups
    >>> healthy = [0.9505, 0.9436, 0.9522, 0.9807, 0.9640, 0.9520]
    >>> ptsd = [0.9357, 0.9170, 0.9103, 0.9118, 0.9591, 0.9064]
    >>> table = pd.DataFrame({"participant_id": range(12), "value": healthy + ptsd})
    >>> table["group"] = 6 * ["healthy"] + 6 * ["ptsd"]
    >>> compare_groups(table)[["statistic", "effect", "p"]].round(4)
       statistic  effect      p
    0       32.0  0.7778  0.026
    """
    correct, groups = Corrector(**options), groups_of(table, group_column)
    adjusting, names = _covariates(table, covariates, group_column), sorted(groups.unique())
    if reference_group is not None:
        check_choice("reference_group", reference_group, names)
        names.sort(key=lambda name: name == reference_group)
    parts = []
    for keys, everyone in families(table, correct.family):
        for pair in combinations(names, 2):
            found = _model(everyone, (groups == pair[0])[groups.isin(pair)], adjusting, "pair")
            if found is None:
                continue
            matrix, first, model = found
            a, b = matrix[first], matrix[~first]
            result = _adjusted(model, matrix) if adjusting.shape[1] else _mann_whitney(a, b, model)
            sizes = {"n_a": a.count(), "n_b": b.count(), "mean_a": a.mean(), "mean_b": b.mean()}
            result |= {name: column.to_numpy() for name, column in sizes.items()}
            corrected = correct(result["p"], model, matrix)
            parts.append(
                result_rows(
                    keys, matrix, group_a=pair[0], group_b=pair[1], **result, p_corrected=corrected
                )
            )
    return assemble(parts, ["group_a", "group_b", "n_a", "n_b", "mean_a", "mean_b", *_RESULT])


def _mann_whitney(a: pd.DataFrame, b: pd.DataFrame, model: RankModel) -> dict[str, np.ndarray]:
    u, p = np.full((2, a.shape[1]), np.nan)
    values, n_a, n_b = np.vstack([a, b]), a.count().to_numpy(), b.count().to_numpy()
    tied = (np.diff(np.sort(values, axis=0), axis=0) == 0).any(axis=0)
    kinds = pd.DataFrame({"a": n_a, "b": n_b, "tied": tied})[~np.isnan(model.share)]
    for (size_a, size_b, ties), tests in kinds.groupby(["a", "b", "tied"]).groups.items():
        x, y = (side.to_numpy()[:, tests].T for side in (a, b))
        x, y = x[~np.isnan(x)].reshape(-1, size_a), y[~np.isnan(y)].reshape(-1, size_b)
        exact = not ties and size_a * size_b <= 2500
        u[tests], p[tests] = stats.mannwhitneyu(
            x, y, axis=1, method="exact" if exact else "asymptotic"
        )
        if ties and size_a + size_b <= 18:  # the exact table knows no ties: count every split
            small = RankModel(
                np.hstack([x, y]).T,
                np.repeat([[1.0], [0.0]], [size_a, size_b], 0),
                np.ones((size_a + size_b, 1)),
            )
            null = small.statistic(small.draws(2**18, np.random.default_rng(0)))
            p[tests] = tail_share(null, null[0])
    share = u / (n_a * n_b).clip(1)
    low, high = 2 * _lower_limit(share, n_a, n_b) - 1, 1 - 2 * _lower_limit(1 - share, n_a, n_b)
    return {"statistic": u, "effect": 2 * share - 1, "effect_low": low, "effect_high": high, "p": p}


def _lower_limit(share: np.ndarray, n_a: np.ndarray, n_b: np.ndarray) -> np.ndarray:
    """Newcombe's (2006) score interval for U / (n_a n_b), which stays sound at 0 and 1."""
    low, width = np.zeros_like(share), share / 2
    for _ in range(45):
        x = low + width
        variance = x * (1 - x) * (1 + ((n_a + n_b) / 2 - 1) * ((1 - x) / (2 - x) + x / (1 + x)))
        low, width = low + width * ((share - x) ** 2 * n_a * n_b > _Z**2 * variance), width / 2
    return low


def _adjusted(model: RankModel, matrix: pd.DataFrame) -> dict[str, np.ndarray]:
    """The rank-biserial effect is twice the difference of mean ranks over n, adjusted or not."""
    f, p = model.f_test()
    scale = 2 / matrix.count().to_numpy().clip(1)
    effect, margin = scale * model.slope, scale * model.error * stats.t.isf(0.025, model.df[1])
    limits = {"effect": effect, "effect_low": effect - margin, "effect_high": effect + margin}
    return {"statistic": np.sign(effect) * np.sqrt(f), "p": p} | {
        k: v.clip(-1, 1) for k, v in limits.items()
    }


@documented
def compare_omnibus(
    table: pd.DataFrame,
    group_column: str = "group",
    *,
    covariates: Sequence[str] = (),
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Test whether any of several groups differ, per channel, by the Kruskal-Wallis test.

    Parameters
    ----------
    table, group_column : pandas.DataFrame, str
        As in :func:`compare_groups`.
    covariates : list of str
        Columns to regress out of the ranks. ``statistic`` is then F.
    %(options)s

    Returns
    -------
    pandas.DataFrame
        The keys, then ``n_groups, n``, H as ``statistic``, the share of the ranks' variance
        that the groups explain as ``effect``, and ``p, p_corrected``.
    """
    correct, groups = Corrector(**options), groups_of(table, group_column)
    adjusting, parts = _covariates(table, covariates, group_column), []
    codes = pd.Series(pd.factorize(groups, sort=True)[0], groups.index)
    for keys, everyone in families(table, correct.family):
        if found := _model(everyone, codes, adjusting, "groups"):
            matrix, present, model = found
            n = matrix.count().to_numpy()
            h = (n - 1) * model.share
            statistic, p = (
                model.f_test() if adjusting.shape[1] else (h, stats.chi2.sf(h, model.df[0]))
            )
            result = {
                "statistic": statistic,
                "effect": model.share,
                "p": p,
                "p_corrected": correct(p, model, matrix),
            }
            parts.append(result_rows(keys, matrix, n_groups=present.nunique(), n=n, **result))
    return assemble(parts, ["n_groups", "n", "statistic", "effect", "p", "p_corrected"])


@documented
def correlate(
    table: pd.DataFrame,
    score_column: str,
    *,
    covariates: Sequence[str] = (),
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Correlate each channel with a score, by Spearman's rho.

    Parameters
    ----------
    table : pandas.DataFrame
        As in :func:`compare_groups`.
    score_column : str
        The column of scores. People without one are left out.
    covariates : list of str
        Columns to regress out of both sets of ranks.
    %(options)s

    Returns
    -------
    pandas.DataFrame
        The keys, then ``score, n``, t as ``statistic``, rho as ``effect`` with its 95 % interval,
        and ``p, p_corrected``.
    """
    correct, adjusting = Corrector(**options), _covariates(table, covariates, score_column)
    scores, parts = per_person(table, [score_column])[score_column].dropna().astype(float), []
    for keys, everyone in families(table, correct.family):
        if found := _model(everyone, scores, adjusting, "score"):
            matrix, _, model = found
            (f, p), rho = model.f_test(), np.sign(model.slope) * np.sqrt(model.share)
            # No order is rarer than one in n!, whatever the t approximation says.
            p = np.maximum(p, 2 / special.factorial(matrix.count().clip(2, 100)))
            with np.errstate(divide="ignore"):  # Bonett and Wright's (2000) interval
                z, margin = (
                    np.arctanh(rho.clip(-1 + 1e-15, 1 - 1e-15)),
                    _Z * np.sqrt((1 + rho**2 / 2) / (model.df[1] - 1)),
                )
            result = {
                "effect": rho,
                "effect_low": np.tanh(z - margin),
                "effect_high": np.tanh(z + margin),
                "p": p,
            }
            result |= {
                "statistic": np.sign(rho) * np.sqrt(f),
                "p_corrected": correct(p, model, matrix),
            }
            parts.append(
                result_rows(keys, matrix, score=score_column, n=matrix.count().to_numpy(), **result)
            )
    return assemble(parts, ["score", "n", *_RESULT])
