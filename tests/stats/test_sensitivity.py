"""The smallest effect that a study could have found."""

import numpy as np
import pandas as pd
import pytest

from mne_nonlinear.stats import compare_groups, compare_paired, correlate
from mne_nonlinear.stats.sensitivity import smallest_effects


def study(values, **columns):
    """A tidy table from people x channels, with a value of each column for a person."""
    people = pd.DataFrame({"participant_id": range(len(values)), **columns})
    table = people.merge(pd.Series(range(values.shape[1]), name="channel").astype(str), how="cross")
    return table.assign(value=values.ravel())


def run(design, values, effect, rng):
    """Add an effect to independent normal values, and test it."""
    n, options = len(values), {"n_permutations": 400, "rng": 0}
    if design == "groups":
        first = np.arange(n) % 2
        return compare_groups(study(values + effect * first[:, None], group=first), **options)
    if design == "score":
        score, pearson = rng.normal(size=n), 2 * np.sin(np.pi * effect / 6)
        values = pearson * score[:, None] + np.sqrt(1 - pearson**2) * values
        return correlate(study(values, score=score), "score", **options)
    both = [study(values + effect, task="a"), study(0 * values, task="b")]
    return compare_paired(pd.concat(both), **options)


@pytest.mark.parametrize("design", ["groups", "score", "change"])
def test_the_stated_effect_is_found_about_four_times_in_five(design):
    rng, found = np.random.default_rng(0), []
    for _ in range(8):
        values = rng.normal(size=(40, 40))
        effect = smallest_effects(run(design, values, 0, rng))["smallest_effect"].item()
        found += list(run(design, values, effect, rng)["p_study"] <= 0.05)
    assert 0.72 < np.mean(found) < 0.93


def test_related_channels_count_for_less_than_bonferroni_counts_them():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(40, 1)) + 0.1 * rng.normal(size=(40, 50))
    threshold = smallest_effects(run("groups", values, 0, rng))["p_threshold"].item()
    assert 10 * 0.05 / 50 < threshold < 0.06


@pytest.mark.parametrize("n, n_permutations", [(8, 400), (40, 19)])
def test_too_few_people_or_permutations_can_find_nothing(n, n_permutations):
    rng = np.random.default_rng(0)
    tests = run("groups", rng.normal(size=(n, 30)), 0, rng)
    assert smallest_effects(tests, n_permutations=n_permutations)["smallest_effect"].isna().all()
