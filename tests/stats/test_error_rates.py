"""Quick versions of the manual's table of error rates."""

import numpy as np
import pytest

from benchmarks import error_rates


def test_null_studies_of_every_design_keep_their_level():
    rng, found = np.random.default_rng(0), {}
    for words, design, *_ in error_rates.DESIGNS:
        found[words] = [design(rng, 0)["p_study"].min() <= 0.05 for _ in range(12)]
    assert 0.02 < np.mean(list(found.values())) < 0.09
    assert not [words for words, studies in found.items() if sum(studies) > 4]


@pytest.mark.parametrize("row", error_rates.DESIGNS, ids=lambda row: row[1].__name__)
def test_a_large_effect_is_found_where_it_was_planted(row):
    _, design, _, _, effect = row
    assert error_rates.found_where_planted(design(np.random.default_rng(0), 2 * effect or 4))
