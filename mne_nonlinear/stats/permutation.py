"""Rank statistics of many tests at once, under permutations of the people.

Mann-Whitney, Kruskal-Wallis and Spearman are all the share of the ranks' variance that a predictor
explains. Each is put on the scale of a z, whatever the test's n, which a maximum over tests needs.
Between groups the statistic is studentised, since permuting would otherwise take a small group's
wider spread for a shift. Far in the tail that is not enough, so groups of unlike size are also
tested by flipping the sign of each person's residual, which leaves each group its own spread.
"""

import math
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy import stats

from .rank_statistics import tied_ranks
from .tidy_tables import number_distinct

_TINY = 1e-14  # a variance that is only rounding error; the residuals have unit length
UNLIKE_SIZES = 1.2  # the ratio of two groups' sizes above which signs are flipped as well


class _Pattern(NamedTuple):
    """The tests that the same people have."""

    people: np.ndarray
    tests: np.ndarray
    basis: np.ndarray  # orthonormal and centred: the covariates, then what the predictor adds
    df: int
    residuals: np.ndarray  # of the ranks on the covariates, with unit length
    groups: np.ndarray  # a number for each value of the predictor


class RankModel:
    """Ranks against a predictor, with covariates taken out by Freedman and Lane's permutations.

    ``share`` is each test's partial R², ``slope`` its coefficient in ranks, ``error`` that one's
    standard error, ``sd`` the residual's SD, and ``df`` the degrees of freedom of the predictor and
    of the residual. Where a test cannot be made they are NaN, and ``note`` says why. With
    ``ranked`` the predictor is ranked too; with ``raw`` the values are not. ``needs_flips``
    marks the studentised tests between groups of unlike size.

    People must come sorted by the predictor, so that a permutation means nearly the same for tests
    that lack a few of them.
    """

    def __init__(
        self,
        values: np.ndarray,
        predictor: np.ndarray,
        nuisance: np.ndarray,
        *,
        ranked: bool = False,
        raw: bool = False,
        studentised: bool = False,
    ) -> None:
        self.identity, self.n_predictors = np.arange(len(values)), predictor.shape[1]
        self.share, self.slope, self.error, self.sd = np.full((4, values.shape[1]), np.nan)
        self.df = np.full((2, values.shape[1]), np.nan)
        self.note = np.full(values.shape[1], None)
        self.needs_flips = np.zeros(values.shape[1], bool)
        self._predictor, self._nuisance, self._studentised = predictor, nuisance, studentised
        self._patterns: list[_Pattern] = []
        present = ~np.isnan(values)
        pattern = number_distinct(present)
        for number in np.unique(pattern):
            tests = np.flatnonzero(pattern == number)
            people = np.flatnonzero(present[:, tests[0]])
            if len(people) < 3:
                self.note[tests] = "Fewer than three people have all that the test needs."
                continue
            x, y = predictor[people], values[np.ix_(people, tests)]
            x = tied_ranks(x) if ranked else x
            y = y if raw else tied_ranks(y)
            self._fit(people, tests, x - x.mean(axis=0), y)

    def _fit(self, people: np.ndarray, tests: np.ndarray, x: np.ndarray, y: np.ndarray) -> None:
        if not x.any():
            self.note[tests] = "Everyone has the same group or score."
            return
        nuisance = self._nuisance[people]
        known, _ = _directions(nuisance - nuisance.mean(axis=0))
        added, sizes = _directions(x - known @ (known.T @ x))
        df = len(people) - 1 - known.shape[1] - added.shape[1]
        if not added.size or df < 1:
            self.note[tests] = (
                "The covariates leave nothing to test: they determine the group or score, or "
                "there are too few people for so many."
            )
            return
        flat, scale = np.ptp(y, axis=0) == 0, np.linalg.norm(y, axis=0)
        y = y - y.mean(axis=0)
        y = y - known @ (known.T @ y)
        lengths = np.linalg.norm(y, axis=0)
        varies = lengths > 1e-10 * scale
        self.note[tests[~varies]] = "The covariates explain the values entirely."
        self.note[tests[flat]] = "Everyone has the same value."
        tests, lengths = tests[varies], lengths[varies]
        residuals = y[:, varies] / lengths
        added = added * np.copysign(1, added[:, 0] @ x[:, 0])
        self.share[tests] = ((added.T @ residuals) ** 2).sum(axis=0).clip(max=1)
        self.slope[tests] = added[:, 0] @ residuals * lengths / sizes[0]
        self.sd[tests] = lengths * np.sqrt((1 - self.share[tests]) / df)
        self.error[tests] = self.sd[tests] / sizes[0]
        self.df[0, tests], self.df[1, tests] = added.shape[1], df
        basis = np.hstack([known, added])
        groups = number_distinct(x.T)
        self.needs_flips[tests] = self._studentised and _unlike(np.bincount(groups))
        self._patterns.append(_Pattern(people, tests, basis, df, residuals, groups))

    def f_test(self) -> tuple[np.ndarray, np.ndarray]:
        """Return F of the regression on ranks, and its p."""
        f = self.share / np.maximum(1 - self.share, 1e-16) * self.df[1] / self.df[0]
        return f, stats.f.sf(f, *self.df)

    def draws(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Return (n_draws, n_people): the place in the design that each person's values go to.

        These are all permutations if there are at most n, else the identity and n - 1 at random.
        """
        size = len(self.identity)
        n_first = int((self._predictor == self._predictor[0]).all(axis=1).sum())
        complete = all(len(pattern.people) == size for pattern in self._patterns)
        two_groups = len(np.unique(self._predictor, axis=0)) == 2 and self._nuisance.shape[1] == 1
        if complete and two_groups and math.comb(size, n_first) <= n:
            members = np.array(list(combinations(range(size), n_first)))
            outside = np.ones((len(members), size), bool)
            np.put_along_axis(outside, members, False, axis=1)
            return outside.argsort(axis=1, kind="stable").argsort(axis=1)
        return np.vstack([self.identity, rng.permuted(np.tile(self.identity, (n - 1, 1)), axis=1)])

    def t(self, draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the t of a single predictor, and its df. Studentised, they are Welch's.

        The draws are places, from ``draws``, or booleans, from ``sign_flips``.
        """
        shape = len(draws), len(self.share)
        t, df = np.zeros(shape), np.ones(shape)
        for pattern in self._patterns:
            tests, own = pattern.tests, _among(draws, pattern.people)
            basis = pattern.basis
            if draws.dtype == bool:  # flipped residuals no longer have a mean of 0
                basis = np.column_stack([np.full(len(basis), len(basis) ** -0.5), basis])
            fit = _drawn(basis.T, own) @ pattern.residuals  # (direction, draw, test)
            if self._studentised:
                variance, df[:, tests] = _sandwich(pattern, basis, own, fit)
            else:
                variance, df[:, tests] = (1 - (fit**2).sum(axis=0)) / pattern.df, pattern.df
            t[:, tests] = fit[-1] / np.sqrt(variance.clip(_TINY))
        return t, df

    def statistic(self, draws: np.ndarray) -> np.ndarray:
        """Return (n_draws, n_tests) of t on the common scale of a z; 0 where undefined."""
        t, df = self.t(draws)
        if self._studentised:
            return _welch_as_z(t, df, np.nan_to_num(self.df[1], nan=1))
        return t * np.sqrt((1 + df) / (t**2 + df))


class GroupsModel(RankModel):
    """Three groups or more, given as (people, group) indicators.

    Kruskal and Wallis's H is a weighted sum of each group's squared z against all the others.
    The permutations take that sum, with each z studentised.
    """

    def __init__(self, values: np.ndarray, member: np.ndarray, nuisance: np.ndarray) -> None:
        super().__init__(values, member[:, :-1], nuisance)
        sizes = member.T @ ~np.isnan(values)
        self._weights = 1 - sizes / sizes.sum(axis=0).clip(1)
        self.needs_flips = np.array([n.any() and _unlike(n[n > 0]) for n in sizes.T], bool)
        self._each = [
            RankModel(values, one[:, None], nuisance, studentised=True) for one in member.T
        ]

    def statistic(self, draws: np.ndarray) -> np.ndarray:
        """Return the root of the studentised H."""
        each = zip(self._weights, self._each, strict=True)
        return np.sqrt(sum(weight * model.statistic(draws) ** 2 for weight, model in each))


def sign_flips(n: int, n_people: int, rng: np.random.Generator) -> np.ndarray:
    """Return n draws of whose residuals change sign; in the first, nobody's do."""
    flips = rng.random((n, n_people)) < 0.5
    flips[0] = False
    return flips


def _unlike(sizes: np.ndarray) -> bool:
    return bool(sizes.max() > UNLIKE_SIZES * sizes.min())


def _welch_as_z(t: np.ndarray, df: np.ndarray, pooled_df: np.ndarray) -> np.ndarray:
    """Return Welch's t as a z, counting it for less where its df are fewer than the pooled ones.

    Ranks are bounded, so a variable group that happens to lie high also looks steady, and its t
    has heavier tails than Student's. The t is therefore exchanged for the one that is as rare on
    the pooled df, as if both had a third of their df. Groups of like size and spread are
    untouched.
    """
    square_over_df = np.expm1(df / pooled_df * np.log1p(3 * t**2 / df)) / 3
    return np.copysign(np.sqrt((pooled_df - 0.5) * np.log1p(square_over_df)), t)  # Wallace (1959)


def _sandwich(
    pattern: _Pattern, basis: np.ndarray, draws: np.ndarray, fit: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the variance that allows each group its own spread (HC2), and Satterthwaite's df.

    It is a weighted sum of the fit's squared errors. With the square expanded, it takes only
    matrix products, and no draw's errors need be formed.
    """
    residuals, sizes = pattern.residuals, np.bincount(pattern.groups)
    leverage = (pattern.basis**2).sum(axis=1) + 1 / len(basis)
    influence = basis[:, -1] ** 2 / (1 - leverage).clip(1e-6)
    variance, unsteadiness = np.zeros((2, *fit.shape[1:]))
    for group, size in enumerate(sizes):
        weights = influence * (pattern.groups == group)
        weighted = basis.T * weights
        cross = _drawn(weighted, draws) @ residuals
        fitted = np.tensordot(weighted @ basis, fit, 1)
        squares = (weights if draws.dtype == bool else weights[draws]) @ residuals**2
        part = squares + (fit * (fitted - 2 * cross)).sum(axis=0)
        part = part.clip(_TINY)
        variance += part
        unsteadiness += part**2 / (size - 1)
    left_by_covariates = pattern.df / (sizes - 1).sum()
    return variance, (variance**2 / unsteadiness * left_by_covariates).clip(1)


def _directions(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return an orthonormal basis of what the columns span, and their extent along it."""
    directions, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return directions[:, sizes > 1e-8], sizes


def _drawn(rows: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Return (row, draw, person): what multiplies each person's residual in each draw."""
    if draws.dtype == bool:
        return rows[:, None] * np.where(draws, -1.0, 1.0)
    return np.take(rows, draws, axis=1)


def _among(draws: np.ndarray, people: np.ndarray) -> np.ndarray:
    """Return the draws of some people: their flips, or their order among themselves."""
    if len(people) == draws.shape[1]:
        return draws
    if draws.dtype == bool:
        return draws[:, people]
    places = draws[:, people]
    taken = np.zeros(draws.shape, np.int32)
    np.put_along_axis(taken, places, 1, axis=1)
    return np.take_along_axis(taken.cumsum(axis=1, dtype=np.int32) - 1, places, axis=1)


class SignedRanks:
    """Wilcoxon's signed ranks of paired differences, under flips of each person's sign."""

    def __init__(self, differences: np.ndarray) -> None:
        sizes = np.abs(np.where(differences == 0, np.nan, differences))
        self.ranks = np.nan_to_num(tied_ranks(sizes) * np.sign(differences))
        self.identity, self.n_predictors = np.ones(len(differences)), 1
        self.needs_flips = np.zeros(differences.shape[1:], bool)  # its own draws are flips

    def draws(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Return (n_draws, n_people) of signs, all or a sample as in ``RankModel.draws``."""
        size = len(self.identity)
        if 2**size <= n:
            return np.array(list(product([1.0, -1.0], repeat=size)))
        return np.vstack([self.identity, rng.choice([1.0, -1.0], (n - 1, size))])

    def statistic(self, draws: np.ndarray) -> np.ndarray:
        """Return the sum of signed ranks over its standard deviation."""
        return draws @ self.ranks / np.linalg.norm(self.ranks, axis=0).clip(1)


def tail_share(null: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Return the share of draws at least as far from 0, counting rounding error as a tie."""
    return (np.abs(null) >= np.abs(observed) - 1e-9).mean(axis=0)
