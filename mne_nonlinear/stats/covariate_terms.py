"""How covariates enter the tests per channel and per edge: as categories, trends or curves."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from .rank_statistics import tied_ranks
from .tidy_tables import design_matrix

MOST_CODES = 6  # distinct values, up to which a number may well be the code of a category


def people_for_curves(n_curves: int) -> int:
    """Return the people needed: ten for each curve, and ten for the rest of the model."""
    return 10 * (n_curves + 1)


def curved_covariates(covariates: pd.DataFrame) -> list[Hashable]:
    """Return the numbers that get a squared term, given a row for each person in a comparison.

    Much of the EEG rises and falls again with age. A trend alone leaves that curve in the values,
    where it passes for an effect of the group whose ages spread wider.
    """
    numbers = covariates.infer_objects().select_dtypes("number")
    names = [name for name in numbers if numbers[name].nunique() > MOST_CODES]
    return names if len(covariates) >= people_for_curves(len(names)) else []


def covariate_terms(
    covariates: pd.DataFrame, ranked: bool, may_curve: Sequence[Hashable]
) -> np.ndarray:
    """Return the design matrix, with the squares of those in ``may_curve`` if n allows."""
    terms = covariates.infer_objects().copy()
    curved = curved_covariates(terms[list(may_curve)])
    if ranked:
        for name in terms.select_dtypes("number"):
            terms[name] = tied_ranks(terms[name])
    squares = (terms[curved] - terms[curved].mean()) ** 2
    return design_matrix(pd.concat([terms, squares], axis=1), ranked=False)
