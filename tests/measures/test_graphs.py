import bct
import mne
import mne_connectivity
import networkx as nx
import numpy as np
import pytest
from mne_connectivity import Connectivity, EpochConnectivity
from numpy.testing import assert_allclose

from mne_nonlinear import compute_graph_measures, read_features
from mne_nonlinear.kernels.shortest_paths import graph_measures, shuffled_orders
from tests.naive import networks as naive
from tests.signals import as_raw, marked, noise


def dense(connectivity):
    return connectivity.get_data("dense")


def measures_of(weights, **arguments):
    result = compute_graph_measures(Connectivity(weights.ravel(), len(weights)), **arguments)
    return np.array([result.get_data(name)[:, 0] for name in result.names])


def tied_graph(n, seed, levels):
    weights = np.triu(np.random.default_rng(seed).choice(levels, (n, n)), 1)
    weights[:, -1] = 0  # an unconnected node
    return weights + weights.T


def test_a_container_of_windows_gives_the_same_table_as_the_recording(raw):
    marked(raw, (10, 20, "task"))
    arguments = {"bands": ["alpha", "beta"], "conditions": "task"}
    direct = raw.compute_graph_measures(**arguments).to_data_frame()
    assert (
        compute_graph_measures(raw.compute_phase_locking(average=False, **arguments))
        .to_data_frame()
        .equals(direct)
    )


@pytest.mark.parametrize("seed", range(5))
def test_graph_measures_equal_the_definition_and_networkx(seed):
    small = tied_graph(6, seed, [0, 0.25, 0.5, 1])
    assert_allclose(measures_of(small), naive.graph_measures(small), atol=1e-12)
    weights = tied_graph(25, seed, np.arange(8) / 10)
    graph = nx.Graph()
    graph.add_nodes_from(range(25))
    graph.add_weighted_edges_from(
        (a, b, 1 / weights[a, b]) for a, b in np.argwhere(weights).tolist()
    )
    between = np.array(list(nx.betweenness_centrality(graph, weight="weight").values()))
    paths = dict(nx.all_pairs_dijkstra_path_length(graph))
    efficiency = [sum(1 / d for d in paths[node].values() if d) / 24 for node in graph]
    assert_allclose(measures_of(weights)[1:], [efficiency, between / between.mean()], atol=1e-12)


@pytest.mark.parametrize("levels", [3, 10, 10**9])  # from many tied paths to none
@pytest.mark.parametrize("density", [0.2, 1])
def test_paths_equal_bctpy_in_a_batch_with_and_without_ties(levels, density):
    rng = np.random.default_rng(0)
    weights = rng.integers(1, levels + 1, (20, 9, 9)) / levels * (rng.random((20, 9, 9)) < density)
    weights = np.triu(weights, 1) + np.triu(weights, 1).swapaxes(1, 2)
    found = graph_measures(weights, ["efficiency", "betweenness"])[:, :-1]
    for graph, (efficiency, betweenness) in zip(weights, found.transpose(2, 0, 1), strict=True):
        lengths = bct.invert(graph)
        assert_allclose(efficiency, bct.invert(bct.distance_wei(lengths)[0]).sum(axis=1) / 8)
        expected = bct.betweenness_wei(lengths)
        assert_allclose(betweenness, expected / (expected.mean() or 1))


def test_betweenness_is_zero_where_no_path_passes_a_node():
    assert_allclose(measures_of(np.ones((4, 4))), [[3] * 4, [1] * 4, [0] * 4])


def test_a_triangular_container_is_mirrored(raw):
    epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
    wpli = mne_connectivity.spectral_connectivity_epochs(
        epochs, method="wpli", fmin=8, fmax=13, faverage=True
    )
    lower = np.tril(dense(wpli)[..., 0], -1)
    assert_allclose(compute_graph_measures(wpli).get_data()[:, 0], (lower + lower.T).sum(axis=1))
    upper = np.triu_indices(5, 1)
    listed = EpochConnectivity(lower.T[upper][None], 5, indices=upper)
    assert_allclose(
        compute_graph_measures(listed).get_data()[0, :, 0], (lower + lower.T).sum(axis=1)
    )


def test_flat_and_bad_channels_and_other_sensor_types_are_no_nodes(raw):
    expected = raw.compute_graph_measures(band="alpha", picks=[0, 1, 2]).get_data("efficiency")
    raw.info["bads"] = ["Cz"]
    raw[3] = 1e-5
    with pytest.warns(RuntimeWarning, match="'T8'"):
        got = raw.compute_graph_measures(band="alpha").get_data("efficiency")
    assert_allclose(got, np.vstack([expected, np.full(60, np.nan)]))
    mixed = as_raw(noise(5, 6000), types=["eeg"] * 3 + ["ecog"] * 2)
    assert_allclose(mixed.compute_graph_measures(band="alpha").get_data("efficiency")[:3], expected)
    with pytest.raises(ValueError, match="one sensor type"):
        mixed.compute_phase_locking()


def test_unfit_containers_are_refused_by_name():
    for weights, message in [
        (-np.ones((3, 3)), "not negative"),
        (np.arange(9.0).reshape(3, 3), "directed"),
    ]:
        with pytest.raises(ValueError, match=message):
            measures_of(weights)
    with pytest.raises(ValueError, match="all-to-all"):
        compute_graph_measures(Connectivity(np.ones(1), 3, indices=([0], [1])))


def test_dpli_is_refused_although_its_triangle_could_be_mirrored(raw):
    epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
    dpli = mne_connectivity.spectral_connectivity_epochs(epochs, method="dpli", fmin=8, fmax=13)
    index = mne_connectivity.phase_slope_index(epochs, fmin=8, fmax=13)
    for container in (dpli, index):
        with pytest.raises(ValueError, match=f"{container.method!r} is directed"):
            compute_graph_measures(container)


def test_weights_above_one_warn_and_are_refused_where_they_must_be_fractions():
    with pytest.warns(RuntimeWarning, match="reach 3, above 1"):
        assert_allclose(measures_of(np.full((3, 3), 3.0))[0], 6)
    for name in ("clustering", "path_length", "small_world"):
        with pytest.raises(ValueError, match=f"{name} needs them within 0 to 1"):
            measures_of(np.full((3, 3), 3.0), features=name)


def random_graph(n, seed):
    weights = np.triu(np.random.default_rng(seed).uniform(-0.2, 1, (n, n)).clip(0), 1)
    return weights + weights.T


def bctpy(weights):
    paths = bct.distance_wei(bct.invert(weights))[0]
    return bct.clustering_coef_wu(weights), paths.sum(axis=1) / (len(weights) - 1)


@pytest.mark.parametrize("seed", range(3))
def test_further_features_equal_bctpy_and_networkx(seed):
    weights = random_graph(12, seed)
    nodal = measures_of(weights, features=["clustering", "path_length"])
    assert_allclose(nodal, bctpy(weights), rtol=1e-12)
    assert_allclose(nodal[0], naive.clustering(weights), rtol=1e-12)
    upper, shuffles = np.triu_indices(12, 1), []
    for order in shuffled_orders(12):
        shuffled = np.zeros((12, 12))
        shuffled[upper] = np.sort(weights[upper])[order]
        shuffles.append(bctpy(shuffled + shuffled.T))
    clustering, length = nodal.mean(axis=1) / np.mean(shuffles, axis=(0, 2))
    degrees = dict(nx.maximum_spanning_tree(nx.from_numpy_array(weights)).degree)
    expected = [[clustering / length], [list(degrees.values()).count(1) / 11]]
    for graph in (weights, weights[::-1, ::-1]):
        assert_allclose(measures_of(graph, features=["small_world", "leaf_fraction"]), expected)


def test_known_graphs_have_their_known_shape():
    small_world = nx.to_numpy_array(nx.connected_watts_strogatz_graph(60, 8, 0.1, seed=0))
    assert measures_of(small_world, features="small_world") > 2.5
    assert_allclose(measures_of(random_graph(60, 0), features="small_world"), 1, atol=0.03)
    for graph, fraction in [(nx.star_graph(8), 1), (nx.path_graph(9), 2 / 8)]:
        assert measures_of(nx.to_numpy_array(graph), features="leaf_fraction") == fraction


@pytest.mark.parametrize("name", ["path_length", "small_world", "leaf_fraction"])
def test_a_graph_in_pieces_has_no_path_length_or_tree(name):
    with pytest.warns(RuntimeWarning, match="undefined"):
        assert np.isnan(measures_of(tied_graph(6, 0, [0.5, 1]), features=name)).all()


@pytest.mark.parametrize("method", ["pli", "wpli", "coh", "aec", "wsmi"])
def test_every_method_gives_the_graphs_of_its_container(raw, method):
    arguments = {"bands": ["alpha", "beta"], "window": 10}
    container = raw.compute_connectivity(method, average=False, **arguments)
    direct = raw.compute_graph_measures(method, **arguments)
    assert compute_graph_measures(container).to_data_frame().equals(direct.to_data_frame())
    strength = dense(container)[..., 1].clip(0).sum(axis=1).T
    assert_allclose(direct.get_data("strength", "beta"), strength)


def test_whole_networks_are_on_the_channel_overall(raw, tmp_path):
    raw.compute_graph_measures(band="alpha", features="all").save(tmp_path / "graphs.h5")
    result = read_features(tmp_path / "graphs.h5")
    assert result.ch_names == [*raw.ch_names, "overall"]
    table = result.average().to_data_frame()
    whole = table["feature"].isin(["small_world", "leaf_fraction"])
    assert table["value"].notna().equals(whole == (table["channel"] == "overall"))
    mixed = as_raw(noise(5, 600), types=["eeg"] * 3 + ["ecog"] * 2)
    found = mixed.compute_graph_measures(band="alpha", features="leaf_fraction")
    assert found.ch_names == ["overall eeg", "overall ecog"]
