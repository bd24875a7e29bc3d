import bct
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mne_nonlinear.stats import compare_edges

FIRST, SECOND = np.triu_indices(12, 1)
PLANTED = SECOND < 4  # the six edges among four channels


def networks(sizes=(14, 14), seed=0, shift=0.0):
    first = np.arange(sum(sizes)) < sizes[0]
    values = np.random.default_rng(seed).standard_normal((sum(sizes), len(FIRST)))
    values += shift * np.outer(first, PLANTED)
    person, edge = np.indices(values.shape).reshape(2, -1)
    names = np.array([f"E{n:02}" for n in range(12)])
    table = pd.DataFrame({"participant_id": person, "group": np.where(first[person], "a", "b")})
    table = table.assign(channel_a=names[FIRST[edge]], channel_b=names[SECOND[edge]])
    return table.assign(value=values.ravel()), values[first], values[~first]


@pytest.mark.parametrize(("sizes", "equal_var"), [((14, 14), False), ((9, 17), True)])
def test_components_equal_bctpys(sizes, equal_var):
    table, a, b = networks(sizes, 3, 1.2)
    found = compare_edges(table, threshold=2.1, equal_var=equal_var, n_permutations=2000, rng=0)
    matrices = np.zeros((12, 12, sum(sizes)))
    matrices[FIRST, SECOND] = matrices[SECOND, FIRST] = np.vstack([a, b]).T
    p, labels, _ = bct.nbs_bct(*np.split(matrices, sizes[:1], axis=2), 2.1, k=200, seed=0)
    theirs = labels[FIRST, SECOND].astype(int)
    np.testing.assert_array_equal(pd.factorize(found["component"])[0], pd.factorize(theirs)[0])
    np.testing.assert_array_equal(found["component"] > 0, theirs > 0)
    np.testing.assert_allclose(
        found["p_corrected"][theirs > 0], p[theirs[theirs > 0] - 1], atol=0.08
    )


@pytest.mark.parametrize("equal_var", [False, True])
def test_each_edge_gets_scipys_t_test(equal_var):
    table, a, b = networks((6, 15))
    found = compare_edges(table, equal_var=equal_var, n_permutations=20)
    expected = stats.ttest_ind(a, b, equal_var=equal_var)
    np.testing.assert_allclose(found[["statistic", "p"]].T, expected)
    np.testing.assert_allclose(found["effect"], stats.ttest_ind(a, b)[0] * np.sqrt(1 / 6 + 1 / 15))


def test_a_component_is_found_in_its_band_whichever_end_comes_first():
    alpha, beta = networks(shift=2.5)[0], networks(seed=1)[0]
    table = pd.concat([alpha.assign(band="alpha"), beta.assign(band="beta")], ignore_index=True)
    swapped = table["participant_id"] % 2 == 0
    table.loc[swapped, ["channel_a", "channel_b"]] = table.loc[
        swapped, ["channel_b", "channel_a"]
    ].to_numpy()
    hits = compare_edges(table, threshold=3.5, n_permutations=500, rng=0).query("p_study <= 0.05")
    assert set(hits["band"]) == {"alpha"}
    assert (len(hits), hits["channel_b"].max(), set(hits["n_a"])) == (6, "E03", {14})
    assert set(hits["component_size"]) == {6}


def test_groups_are_compared_on_their_change():
    before, after = networks(seed=1)[0], networks(shift=3)[0]
    table = pd.concat([before.assign(task="rest"), after.assign(task="sums")])
    found = compare_edges(table, change="task", n_permutations=500, rng=0)
    assert (found["p_study"][PLANTED] <= 0.05).all()
    assert (found["effect"][PLANTED] < 0).all()


def test_null_networks_keep_the_level():
    tables = [networks((8, 16), seed)[0].assign(feature=seed) for seed in range(200)]
    found = compare_edges(pd.concat(tables), threshold=2, n_permutations=300, rng=0)
    assert 0 < (found.groupby("feature")["p_corrected"].min() <= 0.05).mean() < 0.08
