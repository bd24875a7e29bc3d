"""Whether a finding holds when its measure is computed in other ways."""

from collections.abc import Sequence

import pandas as pd

from ..argument_checks import as_list
from ..deferred_warnings import collecting
from .correlation import correlate
from .group_contrasts import compare_groups, compare_omnibus
from .multiple_comparisons import Options
from .paired_tests import compare_paired
from .person_values import FindingLookup, PersonValues, comparison_columns, strongest_tests
from .tidy_tables import KEYS, PERSON, SURROGATE, VARIANT, assemble, drop_empty, is_variant
from .trends import is_correlation

_OUTCOME = ["n", "effect", "effect_low", "effect_high", "p", "note"]
ROBUSTNESS_COLUMNS = [VARIANT, "effect_original", *_OUTCOME, "holds"]
_NO_PERMUTATIONS: Options = {"correction": "bonferroni"}  # only the uncorrected p is used


def check_robustness(
    table: pd.DataFrame,
    tests: pd.DataFrame,
    *,
    group_column: str = "group",
    covariates: Sequence[str] = (),
    alpha: float = 0.05,
) -> pd.DataFrame:
    """Test each finding again at its strongest channel, in each variant of its measure.

    Parameters
    ----------
    table : pandas.DataFrame
        The table that was tested, with the rows of :func:`~mne_nonlinear.compute_variants`.
    tests : pandas.DataFrame
        As in :func:`check_findings`.
    group_column, covariates : str, list of str
        As they were in the call that gave ``tests``.
    alpha : float
        A feature is a finding if a ``p_corrected`` is at most this. A finding holds in a variant
        if its ``p`` there is too, and the effect has the same sign.

    Returns
    -------
    pandas.DataFrame
        A row for each finding and ``variant``: the keys and the comparison, ``effect_original``,
        ``n``, the variant's ``effect`` with its 95 % interval ``effect_low, effect_high``, its
        uncorrected ``p``, a ``note``, and whether the finding ``holds``. That is None where the
        variant could not be tested. Surrogates belong to :func:`check_findings`.
    """
    if not is_variant(table).any():
        raise ValueError("The table has no variants. Add the rows that compute_variants returns.")
    findings, comparison, parts = strongest_tests(tests, alpha), comparison_columns(tests), []
    if len(findings):
        lookup = FindingLookup(table, findings, group_column, as_list(covariates), {})
        for _, finding in findings.iterrows():
            values = lookup.variants_of(finding).drop(columns=SURROGATE, errors="ignore")
            if not values.empty:
                rows = repeat_test(finding, lookup.values_of(finding)[0], values, alpha)
                rows = rows.assign(**finding[[*KEYS, *comparison]])
                parts.append(rows.assign(effect_original=finding["effect"]).reset_index())
    return assemble(parts, [*comparison, *ROBUSTNESS_COLUMNS])


def repeat_test(
    finding: pd.Series, people: PersonValues, values: pd.DataFrame, alpha: float
) -> pd.DataFrame:
    """Repeat a finding's own test on each column of ``values``, and say whether it ``holds``."""
    values = values.reindex(people.value.index).rename_axis(index=PERSON, columns="channel")
    tests = pd.DataFrame(columns=["channel"])
    if not drop_empty(values).empty:
        with collecting():  # the test of the real values has warned already
            tests = _same_test(finding, people, values.melt(ignore_index=False))
    if "n_a" in tests:
        tests["n"] = tests["n_a"] + tests["n_b"]
    tests = tests.set_index("channel").reindex(index=values.columns, columns=_OUTCOME)
    holds = (tests["p"] <= alpha) & (tests["effect"] * finding["effect"] > 0)
    tests["holds"] = holds.astype(object).where(tests["p"].notna(), None)
    return tests.rename_axis(VARIANT)


def _same_test(finding: pd.Series, people: PersonValues, rows: pd.DataFrame) -> pd.DataFrame:
    """Choose the test by the finding's columns. Where it tests a change, the values are changes."""
    if people.predictor is None:
        levels = pd.concat([rows.assign(task="a"), rows.assign(task="b", value=0.0)])
        return compare_paired(levels.reset_index(), **_NO_PERMUTATIONS)
    covariates = people.covariates.add_prefix("covariate ")
    names = list(covariates)
    rows = rows.join(covariates.assign(predictor=people.predictor), on=PERSON).reset_index()
    if is_correlation(finding):
        return correlate(rows, "predictor", covariates=names, **_NO_PERMUTATIONS)
    if "group_a" in finding:
        a, b = finding["group_a"], finding["group_b"]
        rows = rows[rows["predictor"].isin([a, b])]
        return compare_groups(
            rows, "predictor", reference_group=b, covariates=names, **_NO_PERMUTATIONS
        )
    shared = people.predictor[people.predictor.duplicated()]  # a group of one enters no test
    rows = rows[rows["predictor"].isin(shared)]
    return compare_omnibus(rows, "predictor", covariates=names, **_NO_PERMUTATIONS)
