"""Rank statistics of many tests at once, under reshufflings of the people.

Mann-Whitney, Kruskal-Wallis and Spearman are all the share of the ranks' variance that a predictor
explains. As the root of that share times its degrees of freedom they are on one scale, whatever
each test's n, which a maximum over tests needs.
"""

import math
from itertools import combinations, product
from typing import NamedTuple, Protocol

import numpy as np
from scipy import linalg, stats


class Reshuffled(Protocol):
    """A family of tests whose null hypothesis makes some reshuffling harmless."""

    identity: np.ndarray
    n_predictors: int

    def draws(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Give every reshuffling if there are at most n, else the identity and n - 1 at random."""

    def statistic(self, draws: np.ndarray) -> np.ndarray:
        """Give (n_draws, n_tests), signed where a test has a direction; 0 where undefined."""


class _Pattern(NamedTuple):
    """The tests that the same people have."""

    people: np.ndarray
    tests: np.ndarray
    basis: np.ndarray  # orthonormal: the covariates, then what the predictor adds to them
    n_nuisance: int
    residuals: np.ndarray  # of the ranks on the covariates, with unit length


class RankModel:
    """Ranks against a predictor, with covariates taken out by Freedman and Lane's permutations.

    ``share`` is each test's partial R², ``slope`` its coefficient in ranks, ``error`` that one's
    standard error, and ``df`` the degrees of freedom of the predictor and of the residual.
    People must come sorted by the predictor, so that a reshuffling means nearly the same for tests
    that lack a few of them.
    """

    def __init__(
        self, values: np.ndarray, predictor: np.ndarray, nuisance: np.ndarray, ranked: bool = False
    ) -> None:
        self.identity, self._predictor, self._plain = (
            np.arange(len(values)),
            predictor,
            nuisance.shape[1] == 1,
        )
        self.share, self.slope, self.error = np.full((3, values.shape[1]), np.nan)
        self.df = np.full((2, values.shape[1]), np.nan)
        self.n_predictors, self._patterns = predictor.shape[1], []
        masks, index = np.unique(~np.isnan(values), axis=1, return_inverse=True)
        for number, people in enumerate(map(np.flatnonzero, masks.T)):
            if len(people) < 3:
                continue
            tests = np.flatnonzero(index.ravel() == number)
            x = stats.rankdata(predictor[people], axis=0) if ranked else predictor[people]
            known = linalg.orth(nuisance[people])
            x, y = (
                v - known @ (known.T @ v)
                for v in (x, stats.rankdata(values[np.ix_(people, tests)], axis=0))
            )
            directions, sizes, _ = np.linalg.svd(x, full_matrices=False)
            added = x / (sizes[0] or 1) if x.shape[1] == 1 else directions
            added, lengths = added[:, sizes > 1e-8], np.linalg.norm(y, axis=0)
            df = len(people) - known.shape[1] - added.shape[1]
            if not added.size or df < 1:
                continue
            tests, y, lengths = tests[lengths > 1e-8], y[:, lengths > 1e-8], lengths[lengths > 1e-8]
            self.share[tests] = (((added.T @ y) / lengths) ** 2).sum(axis=0).clip(max=1)
            self.slope[tests], self.df[:, tests] = (
                added[:, 0] @ y / sizes[0],
                [[added.shape[1]], [df]],
            )
            self.error[tests] = lengths * np.sqrt((1 - self.share[tests]) / df) / sizes[0]
            self._patterns.append(
                _Pattern(people, tests, np.hstack([known, added]), known.shape[1], y / lengths)
            )

    def f_test(self) -> tuple[np.ndarray, np.ndarray]:
        """Give F of the regression on ranks, and its p."""
        f = self.share / np.maximum(1 - self.share, 1e-16) * self.df[1] / self.df[0]
        return f, stats.f.sf(f, *self.df)

    def draws(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Give (n_draws, n_people): the place in the design that each person's values go to."""
        size = len(self.identity)
        first = int((self._predictor == self._predictor[0]).all(axis=1).sum())
        complete = self._plain and all(len(pattern.people) == size for pattern in self._patterns)
        if (
            complete
            and len(np.unique(self._predictor, axis=0)) == 2
            and math.comb(size, first) <= n
        ):
            members = np.array(list(combinations(range(size), first)))
            outside = np.ones((len(members), size), bool)
            np.put_along_axis(outside, members, False, axis=1)
            return outside.argsort(axis=1, kind="stable").argsort(axis=1)
        return np.vstack([self.identity, rng.permuted(np.tile(self.identity, (n - 1, 1)), axis=1)])

    def statistic(self, draws: np.ndarray) -> np.ndarray:
        """Give the root of partial R² times the degrees of freedom left by the covariates."""
        out = np.zeros((len(draws), len(self.share)))
        for people, tests, basis, n_nuisance, residuals in self._patterns:
            places = draws
            if len(people) < len(self.identity):  # close the gaps, keeping the order
                taken = np.zeros(draws.shape, np.int32)
                np.put_along_axis(taken, draws[:, people], 1, axis=1)
                places = np.take_along_axis(taken.cumsum(axis=1) - 1, draws[:, people], axis=1)
            added = [column[places] @ residuals for column in basis.T[n_nuisance:]]
            root = added[0] if self.n_predictors == 1 else np.linalg.norm(added, axis=0)
            if n_nuisance > 1:
                left = 1 - sum((column[places] @ residuals) ** 2 for column in basis.T[:n_nuisance])
                root = root / np.sqrt(np.maximum(left, 1e-12))
            out[:, tests] = root * np.sqrt(len(people) - n_nuisance)
        return out


class SignedRanks:
    """Wilcoxon's signed ranks of paired differences, under flips of each person's sign."""

    def __init__(self, differences: np.ndarray) -> None:
        sizes = np.abs(np.where(differences == 0, np.nan, differences))
        self.ranks = np.nan_to_num(
            stats.rankdata(sizes, axis=0, nan_policy="omit") * np.sign(differences)
        )
        self.identity, self.n_predictors = np.ones(len(differences)), 1

    def draws(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Give (n_draws, n_people) of signs."""
        size = len(self.identity)
        if 2**size <= n:
            return np.array(list(product([1.0, -1.0], repeat=size)))
        return np.vstack([self.identity, rng.choice([1.0, -1.0], (n - 1, size))])

    def statistic(self, draws: np.ndarray) -> np.ndarray:
        """Give the sum of signed ranks over its standard deviation."""
        return draws @ self.ranks / np.linalg.norm(self.ranks, axis=0).clip(1)


def tail_share(null: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Give the share of draws at least as far from 0, counting rounding error as a tie."""
    return (np.abs(null) >= np.abs(observed) - 1e-9).mean(axis=0)
