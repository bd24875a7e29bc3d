"""The groups side by side on what describes their people: a paper's Table 1."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from ..argument_checks import as_list
from .multiple_comparisons import correct_study
from .rank_statistics import rank_test
from .tidy_tables import PERSON, check_columns, groups_of

_COLUMNS = ["variable", "kind", "group", "n", "mean", "sd", "summary", "test", "p", "imbalanced"]
_MOST_LISTED = 8
_FEWEST_FOR_SPREAD = 5  # people in a group


def compare_balance(
    people: pd.DataFrame, group_column: str = "group", *, columns: Sequence[str] | None = None
) -> pd.DataFrame:
    """Describe the groups side by side, and test whether they are alike.

    Parameters
    ----------
    people : pandas.DataFrame
        ``participant_id``, the groups and the variables. Over several rows of one person,
        numbers are averaged and labels joined. Give a number that is a label, such as a site's
        code or a filter's edge, as text.
    group_column : str
        The column of groups.
    columns : list of str | None
        The variables; by default all.

    Returns
    -------
    pandas.DataFrame
        A row for each ``variable`` and ``group``: its ``kind`` (``number`` or ``category``),
        ``n, mean, sd``, and a ``summary`` to print. The rest is of all groups together: the
        ``test``, its ``p``, ``imbalanced``, a ``note``, ``n_tests, n_tests_study, p_study``
        (Bonferroni's, of ``p``), and ``p_spread``, from Levene's test of a number's spread.
        ``imbalanced`` is true where ``p`` or ``p_spread`` is at most 0.05. Heed it: a confound
        does not need to survive a correction.

    Examples
    --------
    >>> import pandas as pd
    >>> from mne_nonlinear.stats import compare_balance
    >>> people = pd.DataFrame({"participant_id": range(8), "group": list("aaaabbbb")})
    >>> people = people.assign(age=[20, 22, 24, 26, 60, 62, 64, 66], sex=list("FMFMFFFM"))
    >>> compare_balance(people)[["variable", "group", "summary", "imbalanced"]]
      variable group     summary  imbalanced
    0      age     a   23 (2.58)        True
    1      age     b   63 (2.58)        True
    2      sex     a  F: 2, M: 2       False
    3      sex     b  F: 3, M: 1       False
    """
    names = as_list(people.columns if columns is None else columns)
    check_columns(people, [PERSON, group_column, *names])
    groups = groups_of(people[[PERSON, group_column]].assign(value=0), group_column)
    described, tested = [], []
    for name in (name for name in names if name not in (PERSON, group_column)):
        values = _per_person(people, name).reindex(groups.index).dropna()
        kind = "number" if values.dtype == float else "category"
        samples = {group: values[groups == group] for group in sorted(groups.unique())}
        for group, sample in samples.items():
            described.append({"variable": name, "kind": kind, "group": group} | _describe(sample))
        tested.append({"variable": name} | _test(list(samples.values())))
    tests = pd.DataFrame(tested, columns=["variable", "test", "p", "p_spread", "note"])
    imbalanced = (tests["p"] <= 0.05) | (tests["p_spread"] <= 0.05)
    tests = correct_study(tests.assign(imbalanced=imbalanced, n_tests=tests["p"].count()))
    table = pd.DataFrame(described, columns=_COLUMNS[:7]).merge(tests, on="variable")
    return table[[*_COLUMNS, "note", "n_tests", "n_tests_study", "p_study", "p_spread"]]


def _per_person(people: pd.DataFrame, name: str) -> pd.Series:
    column = people.set_index(PERSON)[name].dropna().infer_objects()
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        # The rounding of a mean must not separate groups that differ in their number of runs.
        means = column.astype(float).groupby(level=0).mean()
        return means.map(lambda mean: float(f"{mean:.12g}")).astype(float)
    return column.astype(str).groupby(level=0).agg(lambda own: " + ".join(sorted(set(own))))


def _describe(sample: pd.Series) -> dict[str, object]:
    if sample.empty:
        return {"n": 0, "summary": "n/a"}
    if sample.dtype == float:
        mean, sd = sample.mean(), sample.std()
        summary = f"{_short(mean)} ({_short(sd)})" if len(sample) > 1 else _short(mean)
        return {"n": len(sample), "mean": mean, "sd": sd, "summary": summary}
    counts = sample.value_counts().sort_index()
    listed = ", ".join(f"{label}: {count}" for label, count in counts.items())
    summary = listed if len(counts) <= _MOST_LISTED else f"{len(counts)} different values"
    return {"n": len(sample), "summary": summary}


def _short(number: float) -> str:
    return f"{number:.0f}" if abs(number) >= 100 else f"{number:.3g}"


def _spread_p(samples: list[pd.Series]) -> float:
    """Return the p of Levene's test about the medians, among the groups that are large enough."""
    samples = [sample for sample in samples if len(sample) >= _FEWEST_FOR_SPREAD]
    if len(samples) < 2 or pd.concat(samples).nunique() <= 2:  # two values' spread is their mean
        return np.nan
    from pingouin import homoscedasticity

    with np.errstate(divide="ignore", invalid="ignore"):  # no group may vary at all
        return float(homoscedasticity([sample.to_numpy() for sample in samples])["pval"].item())


def _test(samples: list[pd.Series]) -> dict[str, object]:
    samples = [sample for sample in samples if len(sample)]
    if len(samples) < 2:
        return {"note": "Fewer than two groups have it."}
    everyone = pd.concat(samples, keys=range(len(samples)))
    if everyone.nunique() == 1:
        return {"note": "Everyone has the same value."}
    if everyone.dtype == float:
        name, p = rank_test(samples)
        return {"test": name, "p": p, "p_spread": _spread_p(samples)}
    if everyone.is_unique:
        return {"note": "Everyone has another value."}
    counts = pd.crosstab(everyone.index.get_level_values(0), everyone.to_numpy()).to_numpy()
    drawn = stats.MonteCarloMethod(n_resamples=9999, rng=np.random.default_rng(0))
    method = None if counts.shape == (2, 2) else drawn
    return {"test": "Fisher", "p": stats.fisher_exact(counts, method=method).pvalue}
