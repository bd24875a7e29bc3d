"""Tests share an effect if they go together within groups, not by the groups' difference."""

import numpy as np
import pandas as pd
import pytest

from mne_nonlinear.stats.shared_effects import number_effects

N = 60
GROUP = np.arange(N) % 2


def tidy(values, **labels):
    people = {"participant_id": range(N), "group": GROUP.astype(str)} | labels
    return pd.concat(
        pd.DataFrame(people | {"feature": feature, "channel": channel, "value": value})
        for (feature, channel), value in values.items()
    )


def significant(values, effect=1):
    return pd.DataFrame(list(values), columns=["feature", "channel"]).assign(effect=effect)


def two_causes(rng, shift):
    """Features a and b follow one cause, b inversely; c and d follow another, at the same place."""
    first, second = shift + rng.normal(size=(2, N))
    clean = {"a": first, "b": -first, "c": second, "d": second}
    return {(name, "Cz"): value + rng.normal(0, 0.3, N) for name, value in clean.items()}


@pytest.mark.parametrize("missing", [0, 7])
def test_two_causes_stay_apart_although_the_groups_correlate_them(missing):
    values = two_causes(np.random.default_rng(0), 8 * GROUP)
    assert np.corrcoef(values["a", "Cz"], values["c", "Cz"])[0, 1] > 0.9
    values["a", "Cz"][:missing] = np.nan
    tests = significant(values, [1, -1, 1, 1])
    assert number_effects(tidy(values), tests, ["group"]).tolist() == [0, 0, 1, 1]
    assert number_effects(tidy(values), tests).tolist() == [0, 0, 0, 0]


def test_within_people_it_is_the_changes_that_must_go_together():
    rng = np.random.default_rng(0)
    trait = rng.normal(0, 10, N)
    before, after = two_causes(rng, trait), two_causes(rng, trait + 8)
    table = pd.concat([tidy(before, session="1"), tidy(after, session="2")])
    tests = significant(before, [1, -1, 1, 1])
    assert number_effects(table, tests, within="session").tolist() == [0, 0, 1, 1]


def test_an_effect_is_linked_by_an_electrode_or_a_feature():
    places = [("a", "T7"), ("a", "F7"), ("ratio", "T7/T8"), ("b", "O2")]
    values = dict.fromkeys(places, GROUP + np.random.default_rng(0).normal(size=N))
    assert number_effects(tidy(values), significant(values), ["group"]).tolist() == [0, 0, 0, 1]
