"""Ridge regression whose imputation, scaling and penalty are all fitted inside each fold.

It equals scikit-learn's ``SimpleImputer(strategy="median")``, ``StandardScaler`` and ``RidgeCV``.
Ridge is linear in the outcome, and so are its leave-one-out errors, which choose the penalty. One
eigendecomposition of a fold's people x people products thus serves every penalty and every
shuffle of the outcome, and each shuffle still chooses a penalty of its own.
"""

import numpy as np

from .cross_validation import members_of
from .discriminant import standardised

PENALTIES = np.logspace(-3, 3, 13)  # for each feature, so that they suit few features and many


def held_out_predictions(values: np.ndarray, targets: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """Predict the (person, draw, target) of each fold from the people of the other folds."""
    predicted = np.empty(targets.shape)
    for held_out in members_of(folds):
        training = np.setdiff1d(np.arange(len(values)), held_out)
        known, medians, lengths = standardised(values[training])
        filled = np.where(np.isnan(values), medians, values)
        unseen = (filled[held_out] - filled[training].mean(axis=0)) / lengths
        # Columns of length 1 in place of SD 1 are made up for by a smaller penalty.
        penalties = PENALTIES * values.shape[1] / len(training)
        means = targets[training].mean(axis=0)
        weights = _weights_of_people(known @ known.T, targets[training] - means, penalties)
        predicted[held_out] = means + np.tensordot(unseen @ known.T, weights, 1)
    return predicted


def _weights_of_people(
    products: np.ndarray, targets: np.ndarray, penalties: np.ndarray
) -> np.ndarray:
    """Return the dual coefficients of each draw, at its penalty of least leave-one-out error."""
    variances, directions = np.linalg.eigh(products)
    best, least_error = np.zeros(targets.shape), np.full(targets.shape[1], np.inf)
    for penalty in penalties:
        to_residuals = (directions * (penalty / (variances + penalty))) @ directions.T
        residuals = np.tensordot(to_residuals, targets, 1)
        one_less_leverage = np.diag(to_residuals) - 1 / len(targets)  # the mean is fitted too
        error = (one_less_leverage**-2 @ (residuals**2).sum(axis=2)).ravel()
        better = error < least_error
        best[:, better], least_error[better] = residuals[:, better] / penalty, error[better]
    return best
