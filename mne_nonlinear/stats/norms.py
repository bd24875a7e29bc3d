"""One person against controls. It is a tool for research, not a diagnosis."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..argument_checks import check_choice
from ..wording import list_quoted
from .multiple_comparisons import DIAGNOSTIC
from .norm_ranks import ControlRanks
from .tidy_tables import (
    FAMILY,
    KEYS,
    PERSON,
    assemble,
    check_columns,
    describe_features,
    number_distinct,
    number_tests,
    spread,
)

_ENOUGH = 19  # controls, for a rank to reach 1 in 20
_FEWEST = 3  # so that an SD is left when one is left out
_LESS_SKEWED = 0.5  # what logarithms must take off a feature's skewness, to be used for its ranks
_COLUMNS = ["value", "n_controls", "norm_mean", "norm_sd", "z", "p", "note", "n_tests_study"]
_COLUMNS += ["p_study", "p_corrected", "z_needed_above", "z_needed_below"]


class _Norm(NamedTuple):
    """What the controls lead one to expect in each test. The SD is NaN where z means nothing."""

    n: np.ndarray
    mean: np.ndarray
    sd: np.ndarray

    def z(self, values: np.ndarray) -> np.ndarray:
        return (values - self.mean) / self.sd


class _Fit(NamedTuple):
    """The norm of all controls, and for each control that of the others."""

    everyone: _Norm
    left_out: _Norm

    def without(self, own: list[int]) -> _Norm:
        return _Norm(*(part[own[0]] for part in self.left_out)) if own else self.everyone


def compare_to_norms(
    table: pd.DataFrame,
    controls: pd.DataFrame | str | int | Sequence[Hashable],
    *,
    alpha: float = 0.05,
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
    alpha : float
        The level of ``p_study`` for which the needed deviations are given.

    Returns
    -------
    pandas.DataFrame
        ``participant_id``, the keys, ``value``, ``n_controls`` with their ``norm_mean, norm_sd``,
        and ``z``; for a ratio these three are of logarithms. ``p`` is Crawford and Howell's, of
        that value alone. ``p_study`` allows for all ``n_tests_study`` tests, and ``p_corrected``
        for those of one measure. Both rank the deviation among the controls' own largest, each
        left out in turn, after allowing for how far controls reach in each feature. They need 19
        controls to reach 0.05, and ``note`` says so where they are fewer. ``z_needed_above`` and
        ``z_needed_below`` are the z beyond which ``p_study`` would be at most ``alpha``.
    """
    if not 0 < alpha < 1:
        raise ValueError(f"alpha must lie between 0 and 1, not {alpha}.")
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
    features, measures = number_tests(tests, FAMILY)[0], number_tests(tests, ["measure"])[0]
    # The table shows z in a feature's own unit, but a skewed feature is ranked in logarithms.
    skewed = ~ratio & _more_symmetric_in_logs(reference, features)
    for_ranks = _in_logs(reference, skewed)
    fit, fit_for_ranks = _fit(reference), _fit(for_ranks)
    ranks = ControlRanks(fit_for_ranks.left_out.z(for_ranks), features, measures)
    distinct = number_distinct(np.nan_to_num(np.vstack([reference, people]), nan=np.inf))

    parts = []
    for person, values in zip(people.index, people.to_numpy(), strict=True):
        own = _own_row(norms, person, values)
        norm, norm_for_ranks = fit.without(own), fit_for_ranks.without(own)
        levels = _in_logs(values, ratio)
        z = norm.z(levels)
        study = counted & np.isfinite(z)
        ranked = norm_for_ranks.z(_in_logs(levels, skewed))
        ranked[skewed & (levels <= 0)] = -np.inf  # below anything that has a logarithm
        p_corrected, p_study, needed = ranks.rank(np.where(study, ranked, np.nan), own, alpha)
        limits = norm_for_ranks.mean + needed * norm_for_ranks.sd
        with np.errstate(over="ignore"):
            above, below = norm.z(np.where(skewed, np.exp(limits), limits))
        found = {
            PERSON: person,
            "value": values,
            "n_controls": norm.n,
            "norm_mean": norm.mean,
            "norm_sd": norm.sd,
            "z": z,
            "p": 2 * stats.t.sf(np.abs(z) / np.sqrt(1 + 1 / norm.n.clip(1)), norm.n - 1),
            "note": _notes(norm.n, norm.sd, z, counted),
            "n_tests_study": len(np.unique(distinct[study])),
            "p_study": p_study,
            "p_corrected": p_corrected,
            "z_needed_above": above,
            "z_needed_below": below,
        }
        parts.append(tests.join(pd.DataFrame(found))[~np.isnan(values)])
    return assemble(parts, [PERSON, *_COLUMNS])[[PERSON, *KEYS, *_COLUMNS]]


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


def _in_logs(values: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return np.where(chosen, np.log(np.where(values > 0, values, np.nan)), values)


def _more_symmetric_in_logs(reference: np.ndarray, features: np.ndarray) -> np.ndarray:
    """Mark the tests of the positive features that logarithms make clearly less skewed."""

    def skewness(values: np.ndarray) -> pd.Series:
        cubes = pd.DataFrame(_fit(values).everyone.z(values) ** 3)
        return cubes.mean().groupby(features).transform("mean").abs()

    positive = ~np.isin(features, features[(reference <= 0).any(axis=0)])
    gain = skewness(reference) - skewness(_in_logs(reference, positive))
    return positive & (gain.to_numpy() > _LESS_SKEWED)


def _fit(reference: np.ndarray) -> _Fit:
    """Fit the norms to controls x tests. Those without each control follow from that of all."""
    present = np.isfinite(reference)
    n = present.sum(axis=0)
    mean = np.nansum(reference, axis=0) / np.where(n > 0, n, np.nan)
    residuals = np.where(present, reference - mean, 0)
    squares = (residuals**2).sum(axis=0)
    n_others = n - present
    shift = residuals / n_others.clip(1)
    others_squares = squares - n * shift * residuals
    others_squares[others_squares < 1e-14 * squares] = 0  # only rounding is left
    return _Fit(_norm(n, mean, squares), _norm(n_others, mean - shift, others_squares))


def _norm(n: np.ndarray, mean: np.ndarray, squares: np.ndarray) -> _Norm:
    sd = np.sqrt(squares / (n - 1).clip(1))
    varies = sd > 1e-6 * np.abs(mean)  # more than a recording in single precision is rounded by
    return _Norm(n, mean, np.where((n >= _FEWEST) & varies, sd, np.nan))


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
