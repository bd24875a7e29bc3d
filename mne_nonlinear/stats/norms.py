"""One person against controls. It is a tool for research, not a diagnosis."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from ..argument_checks import check_choice
from ..wording import list_quoted
from .multiple_comparisons import DIAGNOSTIC
from .norm_covariates import norm_covariates
from .norm_fit import FEWEST_DF, Norm, NormFit, Terms, fit_norms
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


def compare_to_norms(
    table: pd.DataFrame,
    controls: pd.DataFrame | str | int | Sequence[Hashable],
    *,
    alpha: float = 0.05,
    covariates: Sequence[str] | None = None,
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
    covariates : list of str | None
        Columns of the people and the controls, such as age and sex. Each value is then compared
        with what a fit to the controls alone expects of such a person: a curve in each number, and
        a shift for each category. Someone outside the controls' range gets a warning. Someone who
        lacks a covariate, or has a category that no control has, gets a warning and no ``z``.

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
        The covariates come last. With them, ``norm_mean`` is the expected value, and ``norm_sd``
        the spread about it, widened where the fit is uncertain.
    """
    if not 0 < alpha < 1:
        raise ValueError(f"alpha must lie between 0 and 1, not {alpha}.")
    table = table if PERSON in table else table.assign(**{PERSON: ""})
    names = [covariates] if isinstance(covariates, str) else list(dict.fromkeys(covariates or []))
    controls = _control_rows(table, controls)
    people, norms = spread(table), spread(controls)
    if len(norms) < _FEWEST:
        raise ValueError(
            f"Norms need {_FEWEST} controls with values, and {_ENOUGH} for a p_study of 0.05; "
            f"there are {len(norms)}."
        )
    tests, norms = people.columns.to_frame(index=False), norms.reindex(columns=people.columns)
    designs, covariate_values, limitations = norm_covariates(table, controls, names, people, norms)
    traits = describe_features(tests)
    ratio, counted = traits["ratio"].to_numpy(), ~traits["diagnostic"].to_numpy()
    reference = _in_logs(norms.to_numpy(), ratio)
    features, measures = number_tests(tests, FAMILY)[0], number_tests(tests, ["measure"])[0]
    # The table shows z in a feature's own unit, but a skewed feature is ranked in logarithms.
    skewed = ~ratio & _more_symmetric_in_logs(reference, features, designs)
    for_ranks = _in_logs(reference, skewed)
    fit, fit_for_ranks = fit_norms(reference, designs), fit_norms(for_ranks, designs)
    ranks = ControlRanks(fit_for_ranks.left_out.z(for_ranks), features, measures)
    distinct = number_distinct(np.nan_to_num(np.vstack([reference, people]), nan=np.inf))

    # The columns are filled in place: joining a table for each person takes twice the memory.
    present = people.notna().to_numpy()
    person_of, test_of = np.nonzero(present)
    kinds: dict[str, type] = {"n_controls": int, "n_tests_study": int, "note": object}
    columns: dict[str, np.ndarray] = {
        name: np.empty(len(person_of), kinds.get(name, float)) for name in _COLUMNS
    }
    for row, (person, values) in enumerate(zip(people.index, people.to_numpy(), strict=True)):
        own = _own_row(norms, person, values)
        norm, norm_for_ranks = fit.norm_of(row, own), fit_for_ranks.norm_of(row, own)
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
            "value": values,
            "n_controls": norm.n,
            "norm_mean": norm.mean,
            "norm_sd": norm.sd,
            "z": z,
            "p": 2 * stats.t.sf(np.abs(z) / np.sqrt(1 + 1 / norm.n.clip(1)), norm.df),
            "note": _notes(norm, z, counted, limitations[row]),
            "n_tests_study": np.full(len(values), len(np.unique(distinct[study]))),
            "p_study": p_study,
            "p_corrected": p_corrected,
            "z_needed_above": above,
            "z_needed_below": below,
        }
        start, stop = np.searchsorted(person_of, [row, row + 1])
        for name, column in columns.items():
            column[start:stop] = found[name][present[row]]
    keys = assemble([tests], []).take(test_of).reset_index(drop=True)
    shown = [name for name in names if name not in (PERSON, *KEYS, *_COLUMNS)]
    stated = {name: covariate_values[name][present].tolist() for name in shown}
    return pd.DataFrame({PERSON: people.index[person_of], **keys, **columns, **stated}, copy=False)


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


def _more_symmetric_in_logs(
    reference: np.ndarray, features: np.ndarray, designs: list[Terms]
) -> np.ndarray:
    """Mark the tests of the positive features that logarithms make clearly less skewed."""

    positive = ~np.isin(features, features[(reference <= 0).any(axis=0)])
    plain, logs = (fit_norms(one, designs) for one in (reference, _in_logs(reference, positive)))

    def by_feature(of_tests: pd.Series) -> np.ndarray:
        return of_tests.groupby(features).transform("mean").abs().to_numpy()

    def skewness(fit: NormFit) -> np.ndarray:
        return by_feature(pd.DataFrame(fit.residuals**3).mean())

    def unevenness(fit: NormFit) -> np.ndarray:
        """Return how closely the spread follows the expected value."""
        sizes, levels = pd.DataFrame(np.abs(fit.residuals)), pd.DataFrame(fit.fitted)
        return by_feature((sizes * (levels - levels.mean()) / levels.std()).mean())

    chosen = positive & (skewness(plain) - skewness(logs) > _LESS_SKEWED)
    if designs[0].controls.shape[1] == 1:  # there are no covariates
        return chosen
    # Where age adds to a feature, logarithms would magnify the spread at the ages of low values.
    return chosen & (unevenness(logs) < unevenness(plain))


def _notes(norm: Norm, z: np.ndarray, counted: np.ndarray, limitations: np.ndarray) -> np.ndarray:
    """Say what limits each test; a later reason overrules an earlier."""
    n, note = norm.n, np.full(len(z), None)
    for size in np.unique(n[n < _ENOUGH]):
        note[n == size] = f"{size} controls are too few: p_study needs {_ENOUGH} to reach 0.05."
    note[~counted] = DIAGNOSTIC
    note[np.isnan(z)] = "A ratio must be above 0."
    note[np.isnan(norm.sd)] = "The controls all have the same value."
    unfitted = (norm.df < FEWEST_DF) | np.isnan(norm.mean)
    note[unfitted] = "Too few controls are like this person to fit the covariates."
    note = np.where(pd.isna(limitations), note, limitations)
    note[n < _FEWEST] = (
        "Fewer than three controls have this feature and channel in the same session, task and "
        "condition."
    )
    return note
