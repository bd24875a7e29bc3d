"""From a tidy table to a row for each person: their features, their outcome and their site."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..argument_checks import check_choice
from ..deferred_warnings import warn
from ..wording import counted, list_quoted, naming
from .person_values import POWER
from .tidy_tables import PERSON, check_columns, describe_features, real_rows, spread

N_FOLDS = 5


def feature_matrix(table: pd.DataFrame) -> pd.DataFrame:
    """Return people x features, with powers and ratios in logarithms and no diagnostics of fit."""
    matrix = spread(table)
    tests = matrix.columns.to_frame(index=False)
    traits, values = describe_features(tests), matrix.to_numpy(copy=True)
    skewed = (traits["ratio"] | (tests["feature"] == POWER)).to_numpy()
    logged = skewed & ~(values <= 0).any(axis=0)
    values[:, logged] = np.log(values[:, logged])
    matrix = pd.DataFrame(values, matrix.index, matrix.columns)
    matrix = matrix.loc[:, ~traits["diagnostic"].to_numpy()].dropna(how="all")
    if matrix.empty:
        raise ValueError("The table has no values of any feature to predict from.")
    return matrix


def describe_people(table: pd.DataFrame, columns: list[str], everyone: pd.Index) -> pd.DataFrame:
    """Return the variables of those who have them all; numbers are averaged over sessions."""
    check_columns(table, columns)
    rows = real_rows(table)[[PERSON, *columns]].drop_duplicates().infer_objects()
    people = pd.DataFrame(index=everyone)
    for name in columns:
        values = rows[name].replace([np.inf, -np.inf], np.nan)
        by_person = values.groupby(rows[PERSON], observed=True)
        if is_score(values):
            people[name] = by_person.mean().astype(float)
        elif (ambiguous := by_person.nunique() > 1).any():
            raise ValueError(
                f"{list_quoted(ambiguous.index[ambiguous])} have more than one {name!r}, but "
                "prediction needs one for each person. Choose one session."
            )
        else:
            people[name] = by_person.first().astype(object)
        if len(lacking := everyone[people[name].isna()]):
            warn(f"Left out of the prediction, for want of {name!r}: {list_quoted(lacking)}.")
    return people.dropna()


def is_score(values: pd.Series) -> bool:
    """Check for numbers with more than two values; anything else names classes."""
    return pd.api.types.is_numeric_dtype(values) and values.nunique() > 2


def classes_of(outcome: pd.Series, positive_class: Hashable) -> tuple[Any, ...]:
    """Return the classes, with the positive one last; a score has none."""
    if is_score(outcome):
        if positive_class is not None:
            raise ValueError(f"{outcome.name!r} is a score, so it has no positive class.")
        if len(outcome) < 2 * N_FOLDS:
            raise ValueError(
                f"Predicting {outcome.name!r} needs {2 * N_FOLDS} people; {len(outcome)} have it."
            )
        return ()
    sizes = outcome.value_counts().sort_index(key=lambda names: names.map(str))
    if len(sizes) < 2:
        found = list_quoted(sizes.index) or "none"
        raise ValueError(f"{outcome.name!r} needs two values or more, but has {found}.")
    if sizes.min() < N_FOLDS:
        raise ValueError(
            f"The class {list_quoted([sizes.idxmin()])} of {outcome.name!r} has "
            f"{counted(sizes.min(), 'person', 'people')}, and prediction needs {N_FOLDS} in each."
        )
    if positive_class is not None:
        check_choice("positive_class", positive_class, sizes.index.tolist())
    return tuple(sorted(sizes.index.tolist(), key=lambda name: name == positive_class))


def site_folds(sites: pd.Series, outcome: pd.Series) -> np.ndarray:
    """Return a fold for each site, refusing sites in which nothing could be learned or tested."""
    if sites.nunique() < 2:
        raise ValueError(
            f"Holding out each {sites.name!r} needs two or more, but there is only "
            f"{list_quoted(sites.unique())}."
        )
    if (uniform := outcome.groupby(sites).nunique() < 2).any():
        raise ValueError(
            f"Everyone at the {naming('level', uniform.index[uniform])} of {sites.name!r} has the "
            f"same {outcome.name!r}, so the two cannot be told apart there. Leave those people out."
        )
    if not is_score(outcome) and (local := sites.groupby(outcome).nunique() < 2).any():
        raise ValueError(
            f"The class {list_quoted([local.idxmax()])} occurs at only one {sites.name!r}, so it "
            "cannot be learned from the others."
        )
    return pd.factorize(sites)[0]
