"""Test-retest reliability: the intraclass correlation ICC(2,1) of Shrout and Fleiss (1979)."""

import numpy as np
import pandas as pd
from scipy import stats

from .repeated_levels import check_factor, levels_of
from .tidy_tables import FAMILY, assemble, result_rows


def reliability(table: pd.DataFrame, column: str = "session") -> pd.DataFrame:
    """Measure how well each feature and channel repeats between sessions or runs.

    ICC(2,1) asks for absolute agreement, so a shift between the sessions counts against it.

    Parameters
    ----------
    table : pandas.DataFrame
        As in :func:`compare_groups`.
    column : str
        What was repeated, such as ``session`` or ``run``.

    Returns
    -------
    pandas.DataFrame
        The keys, ``factor``, the ``levels`` that were used, the ``n`` people who have them all,
        ``icc`` with its 95 % interval ``icc_low, icc_high``, and a ``note`` where there is none.
        A level that few people have is left out, if that leaves more repeats.
    """
    check_factor(table, column)
    levels = levels_of(table, column)
    parts = []
    for _, tests in _all_tests(levels).groupby(FAMILY):
        index = pd.MultiIndex.from_frame(tests)
        used, values = _most_repeats(
            {name: one.reindex(columns=index) for name, one in levels.items()}
        )
        described = {"factor": column, "levels": ", ".join(sorted(used))}
        parts.append(result_rows(described, pd.DataFrame(columns=index), **_icc(values)))
    return assemble(parts, ["factor", "levels", "n", "icc", "icc_low", "icc_high", "note"])


def _all_tests(levels: dict[str, pd.DataFrame]) -> pd.DataFrame:
    tests = pd.concat([matrix.columns.to_frame(index=False) for matrix in levels.values()])
    return tests.drop_duplicates().sort_values(list(tests))


def _most_repeats(levels: dict[str, pd.DataFrame]) -> tuple[list[str], np.ndarray]:
    """Choose the levels, and return their (level, person, test) values."""
    people = {name: set(one.index[one.notna().any(axis=1)]) for name, one in levels.items()}
    names = sorted(levels, key=lambda name: -len(people[name]))
    choices = [names[:size] for size in range(2, len(names) + 1)]

    def complete(choice: list[str]) -> list[object]:
        return sorted(set.intersection(*(people[name] for name in choice)))

    used = max(choices, key=lambda choice: (len(complete(choice)) - 1) * (len(choice) - 1))
    return used, np.array([levels[name].loc[complete(used)].to_numpy(float) for name in used])


def _icc(values: np.ndarray) -> dict[str, object]:
    """Return ICC(2,1) from the mean squares, with McGraw and Wong's (1996) interval."""
    complete = ~np.isnan(values).any(axis=0)
    k, n = len(values), complete.sum(axis=0)
    values = np.where(complete, values, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        centred = complete * (values - values.sum(axis=(0, 1)) / (k * n))
        of_person, of_level = centred.mean(axis=0), centred.sum(axis=1, keepdims=True) / n
        errors = complete * (centred - of_person - of_level)
        people = k * (of_person**2).sum(axis=0) / (n - 1)
        levels = n * (of_level**2).sum(axis=(0, 1)) / (k - 1)
        error = (errors**2).sum(axis=(0, 1)) / ((n - 1) * (k - 1))
        icc = (people - error) / (people + (k - 1) * error + k * (levels - error) / n)

        a, b = k * icc * levels, (n * (1 + (k - 1) * icc) - k * icc) * error
        df = (a + b) ** 2 / (a**2 / (k - 1) + b**2 / ((n - 1) * (k - 1)))
        f_low, f_high = stats.f.isf(0.025, n - 1, df), stats.f.isf(0.025, df, n - 1)
        rest = k * levels + (k * n - k - n) * error
        low = n * (people - f_low * error) / (f_low * rest + n * people)
        high = n * (f_high * people - error) / (rest + n * f_high * people)
    low, high = np.where(icc == 1, 1, [low, high])

    flat = ~(np.linalg.norm(centred, axis=(0, 1)) > 1e-10 * np.linalg.norm(values, axis=(0, 1)))
    note = np.full(len(n), None)
    note[flat] = "Everyone has the same value."
    note[n < 3] = "Fewer than three people have all these levels."
    icc, low, high = np.where(flat | (n < 3), np.nan, [icc, low, high])
    return {"n": n, "icc": icc, "icc_low": low, "icc_high": high, "note": note}
