"""What the controls lead one to expect of a person: a least-squares fit for each test.

Without covariates the model is a constant, and the fit is the controls' mean and SD.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

FEWEST_DF = 2  # degrees of freedom, so that an SD is left when one control is left out


class Terms(NamedTuple):
    """The design matrices of some tests. A row of zeros is someone who lacks a covariate."""

    tests: np.ndarray
    controls: np.ndarray
    people: np.ndarray


class Norm(NamedTuple):
    """What is expected in each test. The SD is NaN where z means nothing."""

    n: np.ndarray
    df: np.ndarray
    mean: np.ndarray
    sd: np.ndarray

    def z(self, values: np.ndarray) -> np.ndarray:
        """Return the distance from the expected value, in SD."""
        return (values - self.mean) / self.sd


class NormFit(NamedTuple):
    """The norm of each person, and of each control by the others, as people x tests."""

    people: Norm
    left_out: Norm
    residuals: np.ndarray  # of the controls, in SD
    fitted: np.ndarray  # the controls' expected values

    def norm_of(self, person: int, own: list[int]) -> Norm:
        """Return a person's norm. ``own`` holds their row among the controls, if they are one."""
        norm = Norm(*(part[person] for part in self.people))
        if not own:
            return norm
        others = Norm(*(part[own[0]] for part in self.left_out))
        return Norm(*(np.where(others.n < norm.n, *one) for one in zip(others, norm, strict=True)))


def fit_norms(reference: np.ndarray, designs: Sequence[Terms]) -> NormFit:
    """Fit controls x tests, where each test belongs to one of the designs."""
    fits = [_fit(reference[:, one.tests], one.controls, one.people) for one in designs]
    order = np.argsort(np.concatenate([one.tests for one in designs]))

    def joined(parts: Sequence[np.ndarray]) -> np.ndarray:
        return np.hstack(parts)[:, order]

    people, left_out, residuals, fitted = zip(*fits, strict=True)
    return NormFit(
        Norm(*map(joined, zip(*people, strict=True))),
        Norm(*map(joined, zip(*left_out, strict=True))),
        joined(residuals),
        joined(fitted),
    )


def _fit(reference: np.ndarray, controls: np.ndarray, people: np.ndarray) -> NormFit:
    """Fit each test to the controls who have it. The fits without each follow from that of all."""
    present = np.isfinite(reference) & controls.any(axis=1, keepdims=True)
    n, size = present.sum(axis=0), controls.shape[1]
    gram = (present.T @ _products(controls)).reshape(-1, size, size)
    inverse = np.linalg.pinv(gram, 1e-11, hermitian=True)
    determined = inverse @ gram  # projects on the terms that these controls tell apart
    df = n - np.trace(determined, axis1=1, axis2=2).round()
    values = np.where(present, reference, 0)
    centre = values.sum(axis=0) / n.clip(1)
    values = np.where(present, values - centre, 0)
    slopes = np.einsum("tij,jt->it", inverse, controls.T @ values)
    residuals = np.where(present, values - controls @ slopes, 0)
    squares = (residuals**2).sum(axis=0)

    # Nothing can be expected of someone unlike every control, as in a category that none has.
    unlike = _quadratic_forms(people, np.eye(size) - determined) > 1e-4
    unknown = unlike | ~people.any(axis=1, keepdims=True)
    mean = np.where(unknown, np.nan, centre + people @ slopes)
    of_people = _norm(n, df, mean, squares, _quadratic_forms(people, inverse))

    leverage = _quadratic_forms(controls, inverse)
    rest = np.where(present & (leverage < 1 - 1e-6), 1 - leverage, np.nan)
    errors = residuals / rest
    others_squares = squares - residuals * errors
    others_squares[others_squares < 1e-14 * squares] = 0  # only rounding is left
    left_out = _norm(n - present, df - present, reference - errors, others_squares, leverage / rest)
    sd = _norm(n, df, centre, squares, 1 / n.clip(1)).sd
    residuals = np.where(present, residuals, np.nan)
    return NormFit(of_people, left_out, residuals / sd, reference - residuals)


def _products(terms: np.ndarray) -> np.ndarray:
    return (terms[:, :, None] * terms[:, None, :]).reshape(len(terms), terms.shape[1] ** 2)


def _quadratic_forms(terms: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """Return x'Mx for each person's terms x and each test's matrix M."""
    return _products(terms) @ matrices.reshape(len(matrices), -1).T


def _norm(
    n: np.ndarray, df: np.ndarray, mean: np.ndarray, squares: np.ndarray, leverage: np.ndarray
) -> Norm:
    """Widen the SD by as much as the fit is less certain here than a plain mean would be."""
    sd = np.sqrt(squares / df.clip(1))
    varies = sd > 1e-6 * np.abs(mean)  # more than a recording in single precision is rounded by
    widened = sd * np.sqrt((1 + leverage) / (1 + 1 / n.clip(1)))
    sd = np.where((df >= FEWEST_DF) & varies, widened, np.nan)
    return Norm(*np.broadcast_arrays(n, df, mean, sd))
