"""Quick versions of the manual's error rates. Each fault gave a finding in nearly every study."""

import numpy as np
import pytest
from scipy.stats import binom

from benchmarks import paper_rates
from bids_app.papers.li2014_sides import mirrored
from mne_nonlinear import stats


@pytest.mark.parametrize("name", paper_rates.STUDIES)
def test_a_study_with_nothing_seldom_has_a_finding(name):
    assert paper_rates.count(paper_rates.STUDIES[name], 25) <= binom.ppf(0.99, 25, 0.05)


def test_the_site_is_a_finding_without_its_covariate_and_a_planted_effect_with_it():
    table = paper_rates.site_study(np.random.default_rng(0))
    planted = table.assign(value=table["value"] + 2 * (table["group"] == "patient"))
    for test in (stats.mixed_anova, stats.compare_overall):
        assert test(table)["p_study"].min() < 0.01
        assert test(planted, covariates=["site"])["p_study"].min() < 0.01


def test_plain_inversion_is_a_finding_and_so_is_a_planted_injury_after_mirroring():
    table = paper_rates.sided_study(np.random.default_rng(0))
    injured = table.assign(value=table["value"].where(table["control"], table["value"] / 2))
    for inverted in (1 / table["value"], mirrored(injured)):
        tested = table.assign(value=table["value"].where(table["control"], inverted))
        assert stats.compare_groups(tested, n_permutations=200, rng=0)["p_study"].max() < 0.05
    assert (mirrored(injured) > table["value"])[~table["control"]].mean() > 0.8
