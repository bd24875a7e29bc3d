import mne
import mne_connectivity
import numpy as np
import pytest
from mne_connectivity import read_connectivity
from numpy.testing import assert_allclose
from scipy.signal import hilbert

from mne_nonlinear import compute_graph_measures, find_networks, share_work
from mne_nonlinear.core.connectivity_containers import read_container
from mne_nonlinear.core.connectivity_matrices import Coupling
from mne_nonlinear.electrodes.interpolated_channels import note_interpolated
from mne_nonlinear.kernels.phase_coupling import phase_locking
from tests.naive import networks as naive
from tests.signals import as_raw, marked, noise


def dense(connectivity):
    return connectivity.get_data("dense")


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


def test_bad_requests_are_refused_by_name(raw):
    marked(raw, (0, 10, "a"), (10, 10, "b"))
    for arguments, message in [
        ({"bands": {"high": (40, 60)}}, "bands: 'high' reaches 60 Hz.*50 Hz"),
        ({"picks": [0]}, "at least two channels"),
        ({"window": 61}, "window=61 s does not fit"),
        ({"window": 0.5, "band": "delta"}, "at least 1 s"),
        ({"method": "wpli"}, "method must be"),
        ({"conditions": ["a", "b"]}, "one condition a call"),
    ]:
        with pytest.raises(ValueError, match=message):
            raw.compute_phase_locking(**arguments)


def test_default_bands_above_nyquist_are_dropped_and_short_epochs_warn():
    with pytest.warns(RuntimeWarning, match="dropped: 'gamma'.*'broadband'"):
        assert len(as_raw(noise(2, 2000), 64).compute_phase_locking().freqs) == 4
    epochs = mne.make_fixed_length_epochs(as_raw(noise(2, 2000)), 2)
    with pytest.warns(RuntimeWarning, match="10 epoch.* too short for the 'delta' filter"):
        epochs.compute_phase_locking(band="delta")


METHODS = ["ciplv", "plv", "iplv", "pli", "wpli", "coh", "aec", "wsmi"]


@pytest.mark.parametrize("method", ["pli", "wpli", "coh", "aec"])
def test_further_methods_equal_the_definition_and_mne_connectivity(method):
    analytic = hilbert(noise(4, 300))
    got = Coupling.checked(method, 3, 1).matrices(analytic, np.array([0, 70]), 201)[1]
    window = analytic[None, :, 70:271]
    assert_allclose(got, naive.coupling(window[0], method), atol=1e-12)
    if method == "aec":
        peer = mne_connectivity.envelope_correlation(window)
    else:
        times, info = np.arange(201) / 100, mne.create_info(4, 100, "eeg")
        tfr = mne.time_frequency.EpochsTFRArray(
            info, window[:, :, None], times, np.array([10.0]), method="morlet"
        )
        peer = mne_connectivity.spectral_connectivity_time(tfr, method=method)
    assert_allclose(np.tril(got, -1), np.tril(dense(peer)[0, :, :, 0], -1), atol=1e-12)


@pytest.mark.filterwarnings("ignore:Anti-aliasing disabled", "ignore:wSMI with delay")
@pytest.mark.parametrize(("order", "delay"), [(3, 1), (3, 4), (4, 2), (5, 1)])
def test_wsmi_equals_mne_connectivity_and_with_ties_the_definition(order, delay):
    data, info = noise(2, 3, 150), mne.create_info(3, 150, "eeg")
    arguments = {"order": order, "delay": delay, "average": False}
    got = dense(mne.EpochsArray(data, info).compute_connectivity("wsmi", **arguments))[..., 0]
    peer = mne_connectivity.wsmi(data, order, delay, sfreq=150, anti_aliasing=False)
    assert_allclose(np.tril(got, -1), np.tril(dense(peer), -1), atol=1e-12)
    tied = mne.EpochsArray(data.round(), info).compute_connectivity("wsmi", **arguments)
    expected = naive.symbolic_information(data[1].round(), order, delay)
    assert_allclose(dense(tied)[1, ..., 0], expected, atol=1e-12)


def test_wsmis_filter_stays_within_each_epoch_and_aliasing_is_warned_of():
    data, info = noise(3, 3, 200), mne.create_info(3, 100, "eeg")
    arguments = {"delay": 2, "band": (0, 16), "window": None, "average": False}
    together, alone = (
        dense(mne.EpochsArray(x, info).compute_connectivity("wsmi", **arguments))
        for x in (data, data[1:2])
    )
    assert_allclose(together[1], alone[0])
    filtered = mne.filter.filter_data(data[1], 100, None, 16)
    assert_allclose(alone[0, ..., 0], naive.symbolic_information(filtered, 3, 2), atol=1e-12)
    with pytest.warns(RuntimeWarning, match=r"band=\(0, 16\)"):
        mne.EpochsArray(data, info).compute_connectivity("wsmi", delay=2)


@pytest.mark.parametrize("method", METHODS)
def test_units_offsets_threads_and_broken_neighbours_change_nothing(method):
    data = noise(4, 1500)
    arguments = {"bands": ["theta", "alpha"], "average": False}
    expected = dense(as_raw(data).compute_connectivity(method, **arguments))
    other = 1e-13 * (data + 1e3)
    other[3, 720] = np.nan
    with pytest.warns(RuntimeWarning, match="2 undefined.*'T8'"):
        found = dense(
            as_raw(other, types="mag").compute_connectivity(method, n_jobs=2, **arguments)
        )
    assert_allclose(found[:, :3, :3], expected[:, :3, :3], atol=1e-8)
    assert np.isnan(found[7, 3, :3]).all() and np.isnan(found).sum() == 2 * 6


@pytest.mark.parametrize("method", ["pli", "wpli", "aec", "wsmi"])
def test_copies_of_a_channel_are_not_coupled(method):
    raw = as_raw(noise(1000) * np.array([[1], [1], [-3]]))
    assert not dense(raw.compute_connectivity(method, band="alpha")).any()


def test_wpli_ignores_zero_lag_mixing_and_sees_a_lag():
    source, own = noise(30_003), 0.3 * noise(3, 30_000, seed=1)
    raw = as_raw(np.array([source[3:], source[3:], source[:-3]]) + own)
    coherence, wpli = (
        dense(raw.compute_connectivity(method, band="alpha", window="whole"))[0, :, 0]
        for method in ("coh", "wpli")
    )
    assert min(coherence[1], wpli[2]) > 0.85
    assert wpli[1] < 0.1


def test_bands_that_share_a_transform_equal_each_by_itself(raw):
    together = raw.compute_connectivity("coh")
    for index, band in enumerate(together.attrs["bands"]):
        alone = raw.compute_connectivity("coh", band=band)
        np.testing.assert_array_equal(dense(together)[..., index], dense(alone)[..., 0])


def test_phase_locking_and_its_graphs_share_their_matrices(raw, monkeypatch):
    expected = dense(raw.compute_phase_locking()), raw.compute_graph_measures().to_data_frame()
    calls, matrices = [], Coupling.matrices
    monkeypatch.setattr(Coupling, "matrices", lambda *args: calls.append(1) or matrices(*args))
    with share_work(raw):
        np.testing.assert_array_equal(dense(raw.compute_phase_locking()), expected[0])
        assert raw.compute_graph_measures().to_data_frame().equals(expected[1])
        assert len(calls) == 6
        assert not raw.compute_graph_measures("plv").to_data_frame().equals(expected[1])


def test_each_of_hierarchical_events_has_a_network_of_its_own(raw):
    events = np.c_[np.arange(10) * 300, np.zeros(10, int), [1, 2] * 5]
    epochs = mne.Epochs(raw, events, {"go": 1, "go/late": 2}, 0, 2.99, None, preload=True)
    for first, condition in enumerate(find_networks(epochs)["condition"]):
        found = epochs.compute_phase_locking(band="alpha", conditions=condition)
        assert found.attrs["condition"] == condition
        assert_allclose(dense(found), dense(epochs[first::2].compute_phase_locking(band="alpha")))


def test_an_interpolated_channel_is_no_node(raw):
    note_interpolated(raw.info, ["T7"])
    nodes = ["F3", "F4", "T8", "Cz"]
    assert raw.compute_connectivity(band="alpha").names == nodes
    assert raw.compute_graph_measures(band="alpha").ch_names == nodes
    assert find_networks(raw)["picks"][0] == nodes
    with pytest.warns(RuntimeWarning, match="'T7' were interpolated"):
        raw.compute_connectivity(band="alpha", picks=["F3", "F4", "T7"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "dpli"}, "method must be"),
        ({"delay": 2}, "only to method='wsmi'"),
        ({"method": "wsmi", "delay": 0}, "delay must be"),
        ({"method": "wsmi", "order": 6}, "order must be"),
        ({"method": "wsmi", "delay": 50}, "at least 1.16 s"),
    ],
)
def test_bad_methods_are_refused_by_name(raw, arguments, message):
    with pytest.raises(ValueError, match=message):
        raw.compute_connectivity(**arguments)


@pytest.mark.filterwarnings("ignore:You are writing invalid netcdf")
def test_windows_can_be_appended_and_keep_their_conditions_and_lengths(tmp_path):
    raw = marked(as_raw(noise(3, 3000)), (0, 10, "open"), (10, 20, "closed"))
    windows_of = {"open": 5, "closed": 10, None: 15}
    first, second, plain = (
        raw.compute_connectivity(
            "plv", band="alpha", window=seconds, average=False, conditions=name
        )
        for name, seconds in windows_of.items()
    )
    plain.save(tmp_path / "a.nc")
    joined = first.append(second).append(read_connectivity(tmp_path / "a.nc"))
    np.testing.assert_array_equal(joined.get_data()[2:4], second.get_data())
    windows = read_container(joined).windows
    assert windows["condition"].fillna("").tolist() == ["open"] * 2 + ["closed"] * 2 + [""] * 2
    assert windows["duration"].tolist() == [5, 5, 10, 10, 15, 15]
    raw.compute_connectivity("plv", band="alpha", window="whole", average=False).save(
        tmp_path / "one.nc"
    )
    assert read_connectivity(tmp_path / "one.nc").n_epochs == 1
