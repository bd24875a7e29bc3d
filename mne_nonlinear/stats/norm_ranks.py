"""Corrected p-values of one person's z-scores, from their rank among the controls' own.

Real features have heavy tails, often on one side only. Some control always has a huge z somewhere,
and would hide every true deviation if plain z-scores were ranked. So each side of each feature is
judged by how far the controls themselves reach there:

1. A z becomes a normal deviate, and a person's *peak* is the largest on one side of one feature.
2. A deviate's *score* is its ratio to a power mean of the other controls' peaks.
3. The p-value is the rank of that score among the controls' largest scores.

Only z-scores enter, so the ranks do not depend on how the expected values were fitted.
"""

from typing import NamedTuple

import numpy as np

# The powers of the mean. Over a whole study a high one lets features with outlying controls give
# way to the others. Within a measure there are few others, and a low one detects more.
_STUDY_POWER, _MEASURE_POWER = 8, 2
_SIDES = np.array([[1], [-1]])  # above the controls, and below


class Ranks(NamedTuple):
    """A p-value for each test, and the deviates above and below from which it reaches alpha."""

    p: np.ndarray
    needed: np.ndarray


class ControlRanks:
    """The controls' z-scores, each against the others, as controls x tests.

    ``features`` and ``measures`` number the tests, which are sorted by both.
    """

    def __init__(self, z: np.ndarray, features: np.ndarray, measures: np.ndarray) -> None:
        self._features, self._measures = features, measures
        present = np.isfinite(z)
        self._n = present.sum(axis=0).clip(1)
        self._deviates = self._as_deviates(z)
        # Tests that the same controls have are counted together, which makes large cohorts fast.
        self._rosters, self._roster_of = np.unique(present, axis=1, return_inverse=True)
        self._tested, self._peaks = np.zeros(0, bool), np.zeros(0)

    def rank(
        self, z: np.ndarray, own: list[int], alpha: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return a person's p within each measure, p over the study, and the z that it needs.

        Tests whose z is NaN are left out, and so is the row ``own`` of the controls.
        """
        tested = ~np.isnan(z)
        peaks = np.delete(self._peaks_in(tested), own, axis=0)
        rosters = np.delete(self._rosters, own, axis=0)
        deviates = self._as_deviates(z)

        def among(tests: np.ndarray, power: int) -> Ranks:
            features, feature_of = np.unique(self._features[tests], return_inverse=True)
            used, roster_of = np.unique(self._roster_of.ravel()[tests], return_inverse=True)
            largest, usual = _score_controls(peaks[:, :, features], power)
            usual = usual[:, feature_of]
            scores = np.max(_SIDES * deviates[tests] / usual, axis=0)
            p, critical = _rank(scores, largest, rosters[:, used], roster_of, alpha)
            return Ranks(p, critical * usual)

        p_measure, p_study = np.full((2, len(z)), np.nan)
        needed = np.full((2, len(z)), np.nan)
        measures = np.unique(self._measures[tested])
        for measure in measures:
            tests = tested & (self._measures == measure)
            p_measure[tests], needed[:, tests] = among(tests, _MEASURE_POWER)
        if len(measures) > 1:
            study = among(tested, _STUDY_POWER)
            p_study[tested] = study.p
            needed[:, tested] = np.maximum(needed[:, tested], study.needed)
        # What does not stand out within its measure cannot stand out in the study.
        return p_measure, np.fmax(p_study, p_measure), self._as_z(_SIDES * needed)

    def _peaks_in(self, tested: np.ndarray) -> np.ndarray:
        """Return controls x sides x features, over the tests that a person has."""
        if not np.array_equal(tested, self._tested):  # most people have the same tests
            starts = np.flatnonzero(np.diff(self._features, prepend=-1))
            deviates = np.where(tested, self._deviates, np.nan)
            above = np.fmax.reduceat(deviates, starts, axis=1)
            below = -np.fmin.reduceat(deviates, starts, axis=1)
            self._tested, self._peaks = tested, np.stack([above, below], axis=1).clip(0)
        return self._peaks

    def _as_deviates(self, z: np.ndarray) -> np.ndarray:
        """Return about the normal deviate that is as rare as Student's t (Wallace, 1959)."""
        return np.sign(z) * np.sqrt(self._n * np.log1p(z**2 / self._n))

    def _as_z(self, deviates: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.sign(deviates) * np.sqrt(self._n * np.expm1(deviates**2 / self._n))


def _score_controls(peaks: np.ndarray, power: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each control's largest score, and the power mean of all their peaks."""
    n, raised = np.isfinite(peaks).sum(axis=0), np.nan_to_num(peaks) ** power
    total, tiny = raised.sum(axis=0), 1e-30
    others = ((total - raised) / (n - 1).clip(1)).clip(tiny)
    largest = np.max(raised / others, axis=(1, 2)) ** (1 / power)
    return largest, (total / n.clip(1)).clip(tiny) ** (1 / power)


def _rank(
    scores: np.ndarray,
    largest: np.ndarray,
    rosters: np.ndarray,
    roster_of: np.ndarray,
    alpha: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Rank each score among the controls who have its test; also return the score to exceed."""
    order = np.argsort(-largest)
    largest = largest[order]
    counts = np.vstack([np.zeros(rosters.shape[1], int), rosters[order].cumsum(axis=0)])
    as_large = np.searchsorted(-largest, 1e-9 - scores, side="right")
    p = (1 + counts[as_large, roster_of]) / (1 + counts[-1, roster_of])
    first_too_many = np.argmax((1 + counts) / (1 + counts[-1]) > alpha, axis=0)
    return p, np.append(np.nan, largest)[first_too_many[roster_of]]
