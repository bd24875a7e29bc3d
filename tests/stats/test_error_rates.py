"""Quick versions of the manual's tables of error rates."""

import numpy as np
import pytest

from benchmarks import error_rates, split_studies

CHANNELS = "F3 F4 P3 P4 O1 O2"
PER_CHANNEL = [design for design in error_rates.REAL if not design.edges]


@pytest.mark.parametrize("design", PER_CHANNEL, ids=lambda design: design.words)
def test_each_design_keeps_its_level_and_finds_a_large_effect(design):
    """Independent features are studies of their own, so two tables give 200."""
    cohort, rng = split_studies.simulated_cohort(100, CHANNELS), np.random.default_rng(0)
    studies = [design.run(cohort, rng, False) for _ in range(2)]
    by = [name for name in ("feature", "group_a", "group_b") if name in studies[0]]
    false = [tests.groupby(by)["p_corrected"].min() <= 0.05 for tests in studies]
    assert 0.005 <= np.mean(false) <= 0.12  # at a true 20 %, it passes once in 500
    if design.plant:
        planted = design.run(split_studies.simulated_cohort(4, CHANNELS), rng, True)
        assert split_studies.found_where_planted(planted)


@pytest.mark.parametrize("design", [error_rates.REAL[0], error_rates.WIDER_WITH_ALL])
def test_few_null_studies_have_a_finding_in_any_feature(design):
    cohort, rng = split_studies.simulated_cohort(12, CHANNELS), np.random.default_rng(0)
    n_false = sum(split_studies.has_finding(design.run(cohort, rng, False)) for _ in range(60))
    assert n_false <= 6  # at a true 20 %, it passes once in 30


def test_null_networks_seldom_have_a_component():
    cohort, rng = split_studies.simulated_cohort(60), np.random.default_rng(0)
    ends = np.triu_indices(7, 1)
    cohort.tests["channel_a"], cohort.tests["channel_b"] = (np.tile(end[:19], 60) for end in ends)
    design = error_rates.of_edges(split_studies.uneven)
    false = [design(cohort, rng, False).groupby("feature")["p_corrected"].min() for _ in range(3)]
    assert np.mean(np.array(false) <= 0.05) <= 0.1
