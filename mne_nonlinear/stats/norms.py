"""One person against controls. It is a tool for research, not a diagnosis."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from ..argument_checks import check_choice
from ..wording import list_quoted
from .multiple_comparisons import DIAGNOSTIC
from .tidy_tables import (
    KEYS,
    PERSON,
    assemble,
    check_columns,
    describe_features,
    number_distinct,
    spread,
)

_ENOUGH = 19  # controls, for a rank to reach 1 in 20
_FEWEST = 3  # so that an SD is left when one is left out
_COLUMNS = ["value", "n_controls", "norm_mean", "norm_sd", "z", "p", "note", "n_tests_study"]


def compare_to_norms(
    table: pd.DataFrame, controls: pd.DataFrame | str | int | Sequence[Hashable]
) -> pd.DataFrame:
    """Find where each person departs from the controls.

    Parameters
    ----------
    table : pandas.DataFrame
        As in :func:`compare_groups`, of one person or many. Without ``participant_id`` it is
        taken as one person's.
    controls : pandas.DataFrame | str | int | list
        The controls' own table, or their name in the column ``group`` of ``table``, or their
        ``participant_id`` there. Only values with the same keys are compared. A control who is
        in ``table`` is compared with the others.

    Returns
    -------
    pandas.DataFrame
        ``participant_id``, the keys, ``value``, ``n_controls`` with their ``norm_mean, norm_sd``,
        and ``z``; for a ratio these three are of logarithms. ``p`` is Crawford and Howell's, of
        that value alone. ``p_study`` ranks the size of z among the controls' own largest over the
        same ``n_tests_study`` tests, each left out in turn. It needs 19 controls to reach 0.05,
        and ``note`` says so where they are fewer.
    """
    table = table if PERSON in table else table.assign(**{PERSON: ""})
    people, norms = spread(table), spread(_control_rows(table, controls))
    if len(norms) < _FEWEST:
        raise ValueError(
            f"Norms need {_FEWEST} controls with values, and {_ENOUGH} for a p_study of 0.05; "
            f"there are {len(norms)}."
        )
    tests, norms = people.columns.to_frame(index=False), norms.reindex(columns=people.columns)
    traits = describe_features(tests)
    ratio, counted = traits["ratio"].to_numpy(), ~traits["diagnostic"].to_numpy()
    reference = _in_logs(norms.to_numpy(), ratio)
    everyone, left_out = _norm(reference), _left_out_z(reference)
    distinct = number_distinct(np.nan_to_num(np.vstack([reference, people]), nan=np.inf))

    parts = []
    for person, values in zip(people.index, people.to_numpy(), strict=True):
        own = _own_row(norms, person, values)
        n, mean, sd = _norm(np.delete(reference, own, axis=0)) if len(own) else everyone
        z = (_in_logs(values, ratio) - mean) / sd
        study = counted & np.isfinite(z)
        p_study = np.full(len(z), np.nan)
        p_study[study] = _rank(np.abs(z[study]), np.delete(left_out, own, axis=0)[:, study])
        found = tests.assign(
            **{PERSON: person},
            value=values,
            n_controls=n,
            norm_mean=mean,
            norm_sd=sd,
            z=z,
            p=2 * stats.t.sf(np.abs(z) / np.sqrt(1 + 1 / n.clip(1)), n - 1),
            note=_notes(n, sd, z, counted),
            n_tests_study=len(np.unique(distinct[study])),
            p_study=p_study,
        )
        parts.append(found[~np.isnan(values)])
    return assemble(parts, [PERSON, *_COLUMNS, "p_study"])[[PERSON, *KEYS, *_COLUMNS, "p_study"]]


def _control_rows(
    table: pd.DataFrame, controls: pd.DataFrame | str | int | Sequence[Hashable]
) -> pd.DataFrame:
    if isinstance(controls, pd.DataFrame):
        return controls
    if isinstance(controls, str | int | np.number):
        check_columns(table, ["group"])
        check_choice("controls", controls, table["group"].dropna().unique())
        return table[table["group"] == controls]
    present = set(table[PERSON].unique())
    if unknown := [person for person in controls if person not in present]:
        raise ValueError(f"The table has no rows of the controls {list_quoted(unknown)}.")
    return table[table[PERSON].isin(list(controls))]


def _own_row(norms: pd.DataFrame, person: Hashable, values: np.ndarray) -> list[int]:
    """Find a person among the controls. Two datasets may share labels, so values must agree too."""
    if person not in norms.index:
        return []
    row = norms.index.get_indexer([person])[0]
    theirs = norms.iloc[row].to_numpy()
    shared = np.isfinite(theirs) & np.isfinite(values)
    return [row] if np.allclose(theirs[shared], values[shared], rtol=1e-4, atol=0) else []


def _in_logs(values: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    return np.where(ratio, np.log(np.where(values > 0, values, np.nan)), values)


def _norm(reference: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each test's n, mean and SD; the SD is NaN where a z would mean nothing."""
    n = np.isfinite(reference).sum(axis=0)
    mean = np.nansum(reference, axis=0) / np.where(n > 0, n, np.nan)
    sd = np.sqrt(np.nansum((reference - mean) ** 2, axis=0) / (n - 1).clip(1))
    varies = sd > 1e-6 * np.abs(mean)  # more than a recording in single precision is rounded by
    return n, mean, np.where((n >= _FEWEST) & varies, sd, np.nan)


def _left_out_z(reference: np.ndarray) -> np.ndarray:
    """Return each control's |z| against the others, which follows from the z against all."""
    n, mean, sd = _norm(reference)
    z, n = (reference - mean) / sd, n.clip(_FEWEST)
    others_variance = (n - 1 - z**2 * n / (n - 1)) / (n - 2)
    return np.abs(z) * n / (n - 1) / np.sqrt(others_variance.clip(1e-20))


def _rank(sizes: np.ndarray, controls: np.ndarray) -> np.ndarray:
    """Rank each |z| among the largest |z| of the controls who have that test."""
    present = np.isfinite(controls)
    largest = np.max(controls, axis=1, where=present, initial=0, keepdims=True)
    return (1 + (present & (largest >= sizes - 1e-9)).sum(axis=0)) / (1 + present.sum(axis=0))


def _notes(n: np.ndarray, sd: np.ndarray, z: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Say what limits each test; a later reason overrules an earlier."""
    note = np.full(len(n), None)
    for size in np.unique(n[n < _ENOUGH]):
        note[n == size] = f"{size} controls are too few: p_study needs {_ENOUGH} to reach 0.05."
    note[~counted] = DIAGNOSTIC
    note[np.isnan(z)] = "A ratio must be above 0."
    note[np.isnan(sd)] = "The controls all have the same value."
    note[n < _FEWEST] = (
        "Fewer than three controls have this feature and channel in the same session, task and "
        "condition."
    )
    return note
