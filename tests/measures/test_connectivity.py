import mne
import mne_connectivity
import networkx as nx
import numpy as np
import pytest
from mne_connectivity import Connectivity, EpochConnectivity
from numpy.testing import assert_allclose
from scipy.signal import hilbert

from mne_nonlinear import compute_graph_measures
from mne_nonlinear.kernels.locking import phase_locking
from tests.naive import networks as naive
from tests.signals import as_raw, marked, noise


def dense(connectivity):
    return connectivity.get_data("dense")


def measures_of(weights):
    result = compute_graph_measures(Connectivity(weights.ravel(), len(weights)))
    return np.array([result.get_data(name)[:, 0] for name in result.names])


def tied_graph(n, seed, levels):
    weights = np.triu(np.random.default_rng(seed).choice(levels, (n, n)), 1)
    weights[:, -1] = 0  # an unconnected node
    return weights + weights.T


@pytest.mark.parametrize("method", ["ciplv", "plv", "iplv"])
def test_phase_locking_equals_the_definition(method):
    analytic = hilbert(noise(4, 300))
    got = phase_locking(analytic, np.array([0, 70]), 200, method)
    assert_allclose(got[1], naive.phase_locking(analytic[:, 70:270], method), atol=1e-13)


@pytest.mark.parametrize("method", ["ciplv", "plv"])
def test_phase_locking_equals_mne_connectivity_on_the_same_analytic_signals(method):
    analytic = hilbert(noise(4, 200))
    info = mne.create_info(4, 100, "eeg")
    tfr = mne.time_frequency.EpochsTFRArray(
        info, analytic[None, :, None], np.arange(200) / 100, np.array([10.0]), method="morlet"
    )
    peer = dense(mne_connectivity.spectral_connectivity_time(tfr, method=method))[0, :, :, 0]
    got = phase_locking(analytic, np.array([0]), 200, method)[0]
    assert_allclose(np.tril(got, -1), np.tril(peer, -1), atol=1e-12)


def test_long_stretches_agree_with_mnes_filter_and_hilbert_of_the_whole():
    raw = as_raw(noise(3, 150_000))
    analytic = hilbert(mne.filter.filter_data(raw.get_data(), 100, 1, 4))
    expected = phase_locking(analytic, np.arange(0, 150_000, 100), 100, "ciplv")
    each = dense(raw.compute_phase_locking(bands=["delta"], average=False))[..., 0]
    assert_allclose(each[20:-20], expected[20:-20], atol=1e-2)
    mean = dense(raw.compute_phase_locking(bands=["delta"]))[..., 0]
    assert_allclose(mean, each.mean(axis=0))
    assert_allclose(mean, expected.mean(axis=0), atol=1e-3)


def test_ciplv_ignores_zero_lag_mixing_and_sees_a_lag():
    source, own = noise(6003), 0.1 * noise(3, 6000, seed=1)
    raw = as_raw(np.array([source[3:], source[3:], source[:-3]]) + own)
    plv, ciplv = (
        dense(raw.compute_phase_locking(m, band="alpha", window=60))[0, :, 0]
        for m in ("plv", "ciplv")
    )
    assert min(plv[1], plv[2], ciplv[2]) > 0.8
    assert ciplv[1] < 0.1


def test_identical_channels_have_no_ciplv_and_finite_graph_measures():
    raw = as_raw(noise(1000) * np.array([[1], [1], [-3]]))
    assert not dense(raw.compute_phase_locking(band="alpha")).any()
    assert not raw.compute_graph_measures(band="alpha").to_data_frame()["value"].any()


@pytest.mark.filterwarnings("ignore:You are writing invalid netcdf")
@pytest.mark.parametrize("average", [True, False])
@pytest.mark.parametrize("bands", [None, {"mu": (9, 11)}])
def test_containers_save_and_reload_with_mne_connectivity(raw, tmp_path, average, bands):
    saved = raw.compute_phase_locking(average=average, bands=bands)
    assert saved.freqs[-1] == (10 if bands else 20.5)
    saved.save(tmp_path / "con.nc")
    loaded = mne_connectivity.read_connectivity(tmp_path / "con.nc")
    assert_allclose(dense(loaded), dense(saved))
    assert compute_graph_measures(loaded).bands == saved.attrs["bands"]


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


def test_bad_requests_are_refused_by_name(raw):
    marked(raw, (0, 10, "a"), (10, 10, "b"))
    for arguments, message in [
        ({"bands": {"high": (40, 60)}}, "bands: 'high' reaches 60 Hz.*50 Hz"),
        ({"picks": [0]}, "at least two channels"),
        ({"window": 61}, "window=61 s does not fit"),
        ({"window": 0.5, "band": "delta"}, "at least 1 s"),
        ({"conditions": ["a", "b"]}, "one condition a call"),
    ]:
        with pytest.raises(ValueError, match=message):
            raw.compute_phase_locking(**arguments)
    for weights, message in [
        (-np.ones((3, 3)), "not negative"),
        (np.arange(9.0).reshape(3, 3), "directed"),
    ]:
        with pytest.raises(ValueError, match=message):
            measures_of(weights)
    with pytest.raises(ValueError, match="all-to-all"):
        compute_graph_measures(Connectivity(np.ones(1), 3, indices=([0], [1])))


def test_default_bands_above_nyquist_are_dropped_and_short_epochs_warn():
    with pytest.warns(RuntimeWarning, match="dropped: 'gamma'.*'broadband'"):
        assert len(as_raw(noise(2, 2000), 64).compute_phase_locking().freqs) == 4
    epochs = mne.make_fixed_length_epochs(as_raw(noise(2, 2000)), 2)
    with pytest.warns(RuntimeWarning, match="10 epoch.* too short for the 'delta' filter"):
        epochs.compute_phase_locking(band="delta")
