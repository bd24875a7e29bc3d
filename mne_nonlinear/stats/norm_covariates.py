"""How covariates enter the norms: as curves or categories, laid out on the controls alone."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from ..deferred_warnings import warn
from ..wording import list_names
from .norm_fit import Terms
from .tidy_tables import PERSON, check_columns, number_tests, real_rows

_OCCASION = ["condition", "session", "task", "acquisition"]  # a person's age may differ by these
_CONTROLS_PER_PIECE, _MOST_PIECES = 25, 3  # of a curve


class NormCovariates(NamedTuple):
    """The designs of the tests, and as people x tests each covariate and any note on them."""

    designs: list[Terms]
    values: dict[str, np.ndarray]
    notes: np.ndarray


def norm_covariates(
    table: pd.DataFrame,
    controls: pd.DataFrame,
    names: list[str],
    people: pd.DataFrame,
    norms: pd.DataFrame,
) -> NormCovariates:
    """Lay out the covariates of two tidy tables like their matrices, ``people`` and ``norms``."""
    notes = np.full(people.shape, None)
    if not names:
        constants = np.ones((len(norms), 1)), np.ones((len(people), 1))
        return NormCovariates([Terms(np.arange(people.shape[1]), *constants)], {}, notes)
    own, theirs = _by_occasion(table, names), _by_occasion(controls, names)
    _check_kinds(own, theirs)
    designs, values = [], {name: np.full(people.shape, None) for name in names}
    for occasion, tests in people.columns.to_frame(index=False).groupby(_OCCASION):
        columns = tests.index.to_numpy()
        of_people = own.reindex([(*occasion, one) for one in people.index])
        of_controls = theirs.reindex([(*occasion, one) for one in norms.index])
        measured = norms.iloc[:, columns].notna().any(axis=1).to_numpy()
        complete = of_controls.notna().all(axis=1).to_numpy()
        if len(lacking := norms.index[measured & ~complete]):
            warn(f"Left out of the norms for lack of {' or '.join(names)}: {list_names(lacking)}.")
        known = of_controls[measured & complete]
        designs.append(Terms(columns, _terms(of_controls, known), _terms(of_people, known)))
        found = _notes(of_people, known).where(people.iloc[:, columns].notna().any(axis=1).values)
        for note, labels in people.index.groupby(found.to_numpy()).items():
            warn(f"{list_names(labels) or 'The person'}: {note}")
        notes[:, columns] = found.to_numpy(object, na_value=None)[:, None]
        for name in names:
            values[name][:, columns] = of_people[[name]].to_numpy(object)
    return NormCovariates(designs, values, notes)


def _by_occasion(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Return each person's covariates at each occasion. Numbers are averaged over runs."""
    check_columns(table, names)
    table = real_rows(table)
    numbers, occasions = number_tests(table, _OCCASION)
    keys = [occasions.get_level_values(key).to_numpy()[numbers] for key in _OCCASION]
    found = {}
    for name, column in table[names].infer_objects().items():
        if is_numeric_dtype(column):
            column = column.astype(float).replace([np.inf, -np.inf], np.nan)
        rows = column.groupby([*keys, table[PERSON].to_numpy()])
        if is_numeric_dtype(column):
            found[name] = rows.mean()
        elif (ambiguous := rows.nunique() > 1).any():
            raise ValueError(f"{ambiguous.idxmax()[-1]!r} has more than one {name!r} in a session.")
        else:
            found[name] = rows.first().astype(object)
    return pd.DataFrame(found)


def _check_kinds(own: pd.DataFrame, theirs: pd.DataFrame) -> None:
    for name in own:
        pair = own[name].dropna(), theirs[name].dropna()
        if all(map(len, pair)) and is_numeric_dtype(pair[0]) != is_numeric_dtype(pair[1]):
            raise ValueError(
                f"{name!r} must be numbers for both the people and the controls, or categories "
                f"for both. The people have {list_names(pair[0])}; the controls have "
                f"{list_names(pair[1])}."
            )


def _terms(rows: pd.DataFrame, controls: pd.DataFrame) -> np.ndarray:
    """Return a constant, a curve in each number, and an indicator of each level of a category.

    A curve is a parabola, or with many controls several that join smoothly: a quadratic spline.
    """
    curved = [name for name in controls.select_dtypes("number") if controls[name].nunique() > 2]
    columns = [np.ones(len(rows))]
    for name, known in controls.items():
        if not is_numeric_dtype(known):
            columns += [rows[name] == level for level in known.unique()]
            columns.append(~rows[name].isin(known))  # no control has it, so nothing is expected
            continue
        centre, scale = known.mean(), known.std() if known.nunique() > 1 else 1
        scaled = (rows[name].astype(float) - centre) / scale
        columns.append(scaled)
        if name in curved:
            pieces = np.clip(len(known) // (_CONTROLS_PER_PIECE * len(curved)), 1, _MOST_PIECES)
            knots = (known.quantile(np.arange(1, pieces) / pieces) - centre) / scale
            columns += [scaled**2, *((scaled - knot).clip(0) ** 2 for knot in knots)]
    terms = np.column_stack(columns).astype(float)
    return np.where(np.isfinite(terms) & rows.notna().all(axis=1).to_numpy()[:, None], terms, 0)


def _notes(rows: pd.DataFrame, controls: pd.DataFrame) -> pd.Series:
    """Say for each person why the controls do not cover them; the worse reason overrules."""
    notes = pd.Series(None, rows.index, object)
    if controls.empty:
        return notes
    for name, known in controls.select_dtypes("number").items():
        low, high = known.min(), known.max()
        values = rows[name].astype(float)
        notes[(values < low) | (values > high)] = (
            f"The {name} is outside the controls' range, {low:g} to {high:g}, so the norms may "
            "not hold."
        )
    for name, known in controls.items():
        if not is_numeric_dtype(known):
            notes[~rows[name].isin(known)] = (
                f"Not compared with the norms, whose {name} is only {list_names(known)}."
            )
        notes[rows[name].isna()] = f"Not compared with the norms, for lack of {name}."
    return notes
