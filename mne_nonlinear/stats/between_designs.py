"""Who enters a test between people, and the model of their groups or scores."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations, compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..argument_checks import as_list, check_choice
from .covariate_terms import covariate_terms
from .permutation import GroupsModel, RankModel
from .rank_statistics import tied_ranks
from .repeated_levels import check_factor, differences
from .tidy_tables import (
    PERSON,
    TESTS,
    check_columns,
    drop_empty,
    groups_of,
    occasions,
    per_person,
    result_rows,
    spread,
)


def covariates_of(
    table: pd.DataFrame, covariates: Sequence[str], tested: str, average: bool = False
) -> pd.DataFrame:
    """Return the covariates of the people who have them all; ``average`` those that repeat."""
    names = list(dict.fromkeys(as_list(covariates)))
    if tested in names:
        raise ValueError(f"{tested!r} cannot be its own covariate.")
    check_columns(table, [PERSON, *names])
    numbers = list(table[names].infer_objects().select_dtypes("number")) if average else []
    found = per_person(table, [name for name in names if name not in numbers])
    for name in numbers:
        distinct = table[[PERSON, name]].drop_duplicates().infer_objects()
        found[name] = distinct.groupby(PERSON, observed=True)[name].mean()
    return found.dropna()


def group_pairs(groups: pd.Series, reference: Hashable | None) -> list[tuple[Hashable, Hashable]]:
    """Return each two groups in sorted order, with the reference second."""
    names = sorted(groups.unique())
    if reference is not None:
        check_choice("reference_group", reference, names)
        names.sort(key=lambda name: name == reference)
    return list(combinations(names, 2))


class GroupPair(NamedTuple):
    """The tests between two groups."""

    rows: pd.DataFrame  # the keys of each test, and the groups' names, sizes and means
    a: pd.DataFrame  # people x tests
    b: pd.DataFrame
    values: pd.DataFrame  # both groups
    model: RankModel


def pair_models(
    table: pd.DataFrame,
    group_column: str,
    reference: Hashable | None,
    covariates: Sequence[str],
    change: str | None = None,
    keys: Sequence[str] = TESTS,
    **modelling: bool,
) -> Iterator[GroupPair]:
    """Model each two groups' values, or their changes over the column ``change``."""
    groups = groups_of(table, group_column)
    pairs = group_pairs(groups, reference)
    sets: list[tuple[dict[str, str], pd.DataFrame, pd.DataFrame]]
    if change is None:
        sets = [({}, spread(rows, keys), rows) for rows in occasions(table, as_list(covariates))]
    else:
        check_factor(table, change)
        sets = [(labels, matrix, table) for labels, matrix in differences(table, change, keys)]
    for labels, everyone, rows in sets:
        adjusting = covariates_of(rows, covariates, group_column, average=change is not None)
        for pair in pairs:
            matrix = drop_empty(everyone[groups.reindex(everyone.index).isin(pair).to_numpy()])
            if matrix.empty:
                continue
            matrix, model = group_model(
                matrix, groups, pair, adjusting, may_curve=list(adjusting), **modelling
            )
            first = (groups[matrix.index] == pair[0]).to_numpy(bool)
            a, b = matrix[first], matrix[~first]
            tests = result_rows(labels, matrix, group_a=pair[0], group_b=pair[1], note=model.note)
            tests = tests.assign(n_a=a.count().to_numpy(), n_b=b.count().to_numpy())
            tests = tests.assign(mean_a=a.mean().to_numpy(), mean_b=b.mean().to_numpy())
            yield GroupPair(tests, a, b, matrix, model)


def _entering(matrix: pd.DataFrame, predictor: pd.Series, covariates: pd.DataFrame) -> pd.Series:
    """Return the predictor of the people who have everything, sorted by it."""
    people = matrix.index[matrix.index.isin(predictor.index) & matrix.index.isin(covariates.index)]
    return predictor.reindex(people).sort_values(kind="stable", key=tied_ranks)


def group_model(
    matrix: pd.DataFrame,
    groups: pd.Series,
    names: Sequence[Hashable],
    covariates: pd.DataFrame,
    *,
    raw: bool = False,
    studentised: bool = True,
    ranked_covariates: bool = True,
    may_curve: Sequence[Hashable] = (),
) -> tuple[pd.DataFrame, RankModel]:
    """Model the named groups, and return the matrix of the people who entered.

    The slope is positive where the first is larger. A group needs two values to enter a test.
    """
    # The first group sorts last, so that its indicator rises along the people.
    codes = groups.map({name: -number for number, name in enumerate(names)}).dropna()
    codes = _entering(matrix, codes, covariates)
    matrix = matrix.loc[codes.index]
    member = np.eye(len(names))[-codes.to_numpy(int)]
    enough = member.T @ matrix.notna().to_numpy(float) >= 2  # (group, test)
    testable = enough.sum(axis=0) >= 2
    entered = enough[member.argmax(axis=1)] & testable
    values = np.where(entered, matrix.to_numpy(float), np.nan)
    nuisance = covariate_terms(covariates.loc[codes.index], ranked_covariates, may_curve)
    model = (
        GroupsModel(values, member, nuisance)
        if len(names) > 2
        else RankModel(values, member[:, :1], nuisance, raw=raw, studentised=studentised)
    )
    needed = "a value and the covariates" if covariates.shape[1] else "a value"
    for test in np.flatnonzero(~testable):
        short = " or ".join(repr(str(name)) for name in compress(names, ~enough[:, test]))
        model.note[test] = f"Fewer than two people of {short} have {needed} here."
    return matrix.where(entered | ~testable), model


def score_model(
    matrix: pd.DataFrame,
    scores: pd.Series,
    covariates: pd.DataFrame,
    *,
    ranked_covariates: bool = True,
    may_curve: Sequence[Hashable] = (),
) -> tuple[pd.DataFrame, RankModel]:
    """Model a score, and return the matrix of the people who entered."""
    scores = _entering(matrix, scores, covariates)
    matrix = matrix.loc[scores.index]
    nuisance = covariate_terms(covariates.loc[scores.index], ranked_covariates, may_curve)
    predictor = scores.to_numpy(float)[:, None]
    return matrix, RankModel(matrix.to_numpy(float), predictor, nuisance, ranked=True)
