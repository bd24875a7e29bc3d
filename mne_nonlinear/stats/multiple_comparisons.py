"""Corrections for many tests: over one feature's channels and bands, and over the study."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, TypedDict, TypeVar, get_args

import numpy as np
import pandas as pd
from scipy import stats

from ..argument_checks import check_choice, check_count
from .connected_components import Infos, cluster_masses, neighbour_links
from .permutation import RankModel, SignedRanks, sign_flips
from .tidy_tables import (
    FAMILY,
    KEYS,
    assemble,
    check_columns,
    describe_features,
    number_distinct,
    number_tests,
)

F = TypeVar("F", bound=Callable[..., pd.DataFrame])
Strength: TypeAlias = Callable[[np.ndarray], np.ndarray]  # from draws to (n_draws, n_tests), >= 0
Method: TypeAlias = Literal["permutation", "cluster", "fdr", "bonferroni", "none"]


class Options(TypedDict, total=False):
    """The keyword arguments that every corrected test takes."""

    correction: Method
    per_band: bool
    n_permutations: int
    info: Infos
    rng: int | np.random.Generator | None


OPTIONS_DOC = """\
**options
    ``correction`` : over the channels and bands of one feature, task and condition.
    ``'permutation'`` (the default) uses the largest statistic, ``'cluster'`` the largest sum
    over neighbouring channels, and the others are ``'fdr'``, ``'bonferroni'`` and ``'none'``.
    ``p_study`` uses the same method, and permutations with ``'none'``.

    ``per_band`` : whether to correct over channels alone (False).

    ``n_permutations`` : 5,000, or all there are if they are fewer.

    ``info`` : an :class:`mne.Info` or several, to place channels that have no 10-20 name.

    ``rng`` : the seed."""


DIAGNOSTIC = "A diagnostic of the analysis, which is outside p_study."
_LAST = ["note", "n_tests", "n_tests_study", "p_study"]
_TIE = 1e-9


def documented(function: F) -> F:
    """Describe ``**options`` in a docstring."""
    function.__doc__ = (inspect.getdoc(function) or "").replace("%(options)s", OPTIONS_DOC)
    return function


class Comparison(NamedTuple):
    """All tests of two groups, two levels or one score. They share one set of permutations."""

    rows: pd.DataFrame  # the keys, ``p`` and ``note`` of each test
    model: RankModel | SignedRanks
    values: np.ndarray  # people x tests
    strength: Strength | None = None  # what is compared with the permutations, if not the usual


@dataclass
class Corrector:
    """Checked options, and the last columns of every table of tests."""

    correction: Method = "permutation"
    per_band: bool = False
    n_permutations: int = 5000
    info: Infos = None
    rng: int | np.random.Generator | None = None

    def __post_init__(self) -> None:
        check_choice("correction", self.correction, get_args(Method))
        self.n_permutations = check_count("n_permutations", self.n_permutations, 20)
        # Every comparison starts from one seed, so that its p does not depend on the others.
        self.seed = int(np.random.default_rng(self.rng).integers(2**32))

    def table(
        self, comparisons: Sequence[Comparison], columns: Sequence[str], keys: Sequence[str] = KEYS
    ) -> pd.DataFrame:
        """Correct the comparisons of one question, and join them."""
        parts = [self._correct(one).assign(_comparison=n) for n, one in enumerate(comparisons)]
        if not parts:
            return assemble([], [*columns, *_LAST], keys)
        tests = pd.concat(parts, ignore_index=True)
        counted = tests["p"].notna() & ~tests["_diagnostic"]
        distinct = tests[counted].groupby(["_comparison", "_distinct"]).ngroup().to_numpy()
        tests["n_tests_study"] = len(np.unique(distinct))
        if self.correction in ("fdr", "bonferroni"):
            p = tests.loc[counted, "p"].to_numpy()
            tests.loc[counted, "p_study"] = _adjust(p, distinct, self.correction)
        elif (n_comparisons := tests.loc[counted, "_comparison"].nunique()) > 1:
            tests["p_study"] = 1 - (1 - tests["p_study"]) ** n_comparisons  # Šidák
        tests["note"] = tests["note"].astype(object).where(tests["note"].notna(), None)
        tests.loc[tests["p"].notna() & tests["_diagnostic"], "note"] = DIAGNOSTIC
        return assemble([tests.sort_values(FAMILY, kind="stable")], [*columns, *_LAST], keys)

    def _correct(self, comparison: Comparison) -> pd.DataFrame:
        """Add ``p_corrected``, ``n_tests``, and ``p_study`` as if no other comparison were made."""
        rows = comparison.rows
        p, traits = rows["p"].to_numpy(float), describe_features(rows)
        feature, _ = number_tests(rows, [*FAMILY, "band"] if self.per_band else FAMILY)
        family, _ = number_tests(rows.assign(feature=traits["family"]), FAMILY)
        distinct = number_distinct(np.nan_to_num(comparison.values, nan=np.inf))
        defined = ~np.isnan(p)
        counted = defined & ~traits["diagnostic"].to_numpy()

        corrected, study = np.full((2, len(p)), np.nan)
        n_tests = np.zeros(len(p), int)
        for number in np.unique(feature[defined]):
            tests = defined & (feature == number)
            n_tests[feature == number] = len(np.unique(distinct[tests]))
            if self.correction in ("fdr", "bonferroni"):
                corrected[tests] = _adjust(p[tests], distinct[tests], self.correction)
        if self.correction not in ("fdr", "bonferroni") and defined.any():
            strength = comparison.strength or self._strength(comparison, defined)
            for draws, judged in self._draws(comparison.model):
                observed, largest = _permute(strength, draws, feature, defined)
                for number, null in largest.items():
                    tests = judged & defined & (feature == number)
                    share = _n_reaching(null, observed[tests]) / len(null)
                    corrected[tests] = np.fmax(corrected[tests], share)
                if counted.any():
                    members, tests = (feature[counted], family[counted]), judged & counted
                    share = _westfall_young(observed[counted], largest, *members)
                    study[tests] = np.fmax(study[tests], share[judged[counted]])
            if self.correction == "none":
                corrected = p
            elif self.correction == "permutation" and comparison.strength is None:
                corrected = np.maximum(corrected, p)
            study = np.maximum(study, corrected)
        return rows.assign(
            p_corrected=corrected,
            n_tests=n_tests,
            p_study=study,
            _distinct=distinct,
            _diagnostic=traits["diagnostic"],
        )

    def _draws(self, model: RankModel | SignedRanks) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield each set of draws, and the tests that it judges. A test gets its largest p.

        Permutations are exact where the groups are alike, however skewed or tied the values are.
        Sign flips hold where the groups' spreads differ.
        """
        rng = np.random.default_rng(self.seed)
        yield model.draws(self.n_permutations, rng), np.ones_like(model.needs_flips)
        if model.needs_flips.any():
            yield sign_flips(self.n_permutations, len(model.identity), rng), model.needs_flips

    def _strength(self, comparison: Comparison, defined: np.ndarray) -> Strength:
        model = comparison.model
        if self.correction != "cluster":
            return lambda draws: np.abs(model.statistic(draws))
        links = neighbour_links(comparison.rows[defined], self.info)
        threshold = np.sqrt(stats.chi2.isf(0.05, model.n_predictors))
        return lambda draws: cluster_masses(model.statistic(draws), threshold, links)


def _permute(
    strength: Strength, draws: np.ndarray, feature: np.ndarray, defined: np.ndarray
) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """Return each test's strength, and each feature's largest in every draw."""
    order = np.flatnonzero(defined)[np.argsort(feature[defined], kind="stable")]
    numbers, starts = np.unique(feature[order], return_index=True)
    step = max(16, 2**18 // max(draws.shape[1], len(feature)))  # draws at a time, to bound memory
    largest = [
        np.maximum.reduceat(strength(draws[at : at + step])[:, order], starts, axis=1)
        for at in range(0, len(draws), step)
    ]
    return strength(draws[:1])[0], dict(zip(numbers, np.vstack(largest).T, strict=True))


def _n_reaching(null: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """Count the draws that are at least as strong, with rounding error as a tie."""
    return len(null) - np.searchsorted(np.sort(null), strengths - _TIE)


def _westfall_young(
    observed: np.ndarray, largest: dict[int, np.ndarray], feature: np.ndarray, family: np.ndarray
) -> np.ndarray:
    """Compare each test's family-corrected p with the smallest such p of each draw.

    Every family has one draw with the least possible p. Equal p are therefore ordered by their
    strength, or no study with many families and few draws could have a finding.
    """
    rarity, drawn = np.empty(len(observed)), []
    for number in np.unique(family):
        tests = family == number
        null = np.max([largest[one] for one in np.unique(feature[tests])], axis=0)
        rarity[tests] = _n_reaching(null, observed[tests]) + 1 / (2 + observed[tests])
        drawn.append(_n_reaching(null, null) + 1 / (2 + null))
    rarest = np.sort(np.min(drawn, axis=0))
    return np.searchsorted(rarest, rarity + _TIE) / len(rarest)


def _adjust(p: np.ndarray, distinct: np.ndarray, method: str) -> np.ndarray:
    """Apply Bonferroni's or Benjamini and Hochberg's method, counting duplicate tests once."""
    _, first, back = np.unique(distinct, return_index=True, return_inverse=True)
    if method == "fdr" and len(p):
        return stats.false_discovery_control(p[first])[back]
    return (p * len(first)).clip(max=1)


def correct_study(
    tests: pd.DataFrame,
    p_column: str = "p",
    *,
    correction: Literal["bonferroni", "fdr"] = "bonferroni",
) -> pd.DataFrame:
    """Add ``p_study`` to a table of tests that were not made by permutation.

    Parameters
    ----------
    tests : pandas.DataFrame
        One test a row. Its ``measure`` and ``feature`` show which are diagnostics.
    p_column : str
        The column of uncorrected p.
    correction : 'bonferroni' | 'fdr'
        The method.

    Returns
    -------
    pandas.DataFrame
        A copy that ends with ``n_tests_study, p_study``. Undefined tests and diagnostics do not
        count, and have no ``p_study``.

    Examples
    --------
    >>> import pandas as pd
    >>> from mne_nonlinear.stats import correct_study
    >>> correct_study(pd.DataFrame({"feature": ["hurst", "hurst_r2", "dfa"], "p": 0.02}))
        feature     p  n_tests_study  p_study
    0     hurst  0.02              2     0.04
    1  hurst_r2  0.02              2      NaN
    2       dfa  0.02              2     0.04
    """
    check_choice("correction", correction, ["bonferroni", "fdr"])
    check_columns(tests, [p_column])
    p = tests[p_column].to_numpy(float, na_value=np.nan)
    counted = ~np.isnan(p) & ~describe_features(tests)["diagnostic"].to_numpy()
    study = np.full(len(p), np.nan)
    study[counted] = _adjust(p[counted], np.arange(counted.sum()), correction)
    others = tests.drop(columns=["n_tests_study", "p_study"], errors="ignore")
    return others.assign(n_tests_study=int(counted.sum()), p_study=study)
