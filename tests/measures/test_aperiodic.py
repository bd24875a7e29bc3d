import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from scipy.signal import butter, sosfiltfilt
from specparam import SpectralModel

from mne_nonlinear import UnsuitableDataError
from tests.signals import as_raw, needs_data, real_rest


def planted(exponent, peak=None, seconds=120, n_channels=1):
    """Noise at 200 Hz whose density is 1e-10 / f ** exponent, and ten times that at the peak."""
    freqs = np.fft.rfftfreq(200 * seconds, 1 / 200).clip(0.5)
    log_density = -10 - exponent * np.log10(freqs)
    if peak:
        log_density += np.exp(-((freqs - peak) ** 2) / 2)
    white = np.random.default_rng(0).standard_normal((n_channels, 200 * seconds))
    data = np.fft.irfft(np.fft.rfft(white) * np.sqrt(10**log_density * 100))
    return as_raw(data, 200, [f"E{i}" for i in range(n_channels)])


def values(result):
    return [result.get_data(name).item() for name in result.names]


@pytest.mark.parametrize(("exponent", "peak"), [(1, 10.3), (2, 7.7)])
def test_a_planted_slope_and_peak_are_found(exponent, peak):
    found = values(planted(exponent, peak).compute_aperiodic())
    assert_allclose(found, [exponent, -10, peak, 1], atol=0.1)


@pytest.mark.parametrize("seconds", [10, 120])
def test_noise_without_a_peak_gets_none_and_one_warning(seconds):
    with pytest.warns(RuntimeWarning, match="10 undefined") as caught:
        found = planted(1.5, seconds=seconds, n_channels=10).compute_aperiodic()
    assert len(caught) == 1 and np.isnan(found.get_data("alpha_peak")).all()
    assert found.get_data("aperiodic_exponent").mean() == pytest.approx(1.5, abs=0.1)


@pytest.mark.parametrize(
    "settings", [{}, {"peak_width_limits": (1, 8), "max_n_peaks": 2, "min_peak_height": 0.1}]
)
def test_it_equals_specparam_on_welchs_spectrum_and_only_the_offset_has_a_unit(settings):
    x = planted(1.5, 10).get_data()[0]
    model = SpectralModel(verbose=False, **settings)
    model.fit(*signal.welch(x, 200, nperseg=400), [2, 40])
    (offset, exponent), peaks = model.get_params("aperiodic"), model.get_params("periodic")
    for scale in (1, 20):
        found = values(as_raw((x + 0.01) * scale, 200).compute_aperiodic(**settings))
        shifted = offset + 2 * np.log10(scale)
        expected = [exponent, shifted, peaks[peaks[:, 1].argmax(), 0], model.get_metrics("gof")]
        assert_allclose(found, expected, rtol=1e-6)  # the optimiser's own tolerance is 1e-5


def test_the_range_keeps_inside_the_recordings_filters():
    raw = planted(1.5, 10).filter(3, 30)
    with pytest.warns(RuntimeWarning, match="fit runs from 3 to 30 Hz"):
        found = raw.compute_aperiodic()
    assert (found.params["fmin"], found.params["fmax"]) == (3, 30)
    assert values(found)[0] == pytest.approx(1.5, abs=0.1)
    by_band = raw.compute_aperiodic(band=(3, 30))
    assert by_band.bands == ["3-30"] and values(by_band) == values(found)
    with pytest.warns(RuntimeWarning, match="describes its filters"):
        raw.compute_aperiodic(fmin=3, fmax=35)
    with pytest.raises(UnsuitableDataError, match="needs 10 frequencies"):
        raw.filter(None, 6).compute_aperiodic()


def test_without_specparam_the_error_says_how_to_install_it(raw, monkeypatch):
    monkeypatch.setitem(sys.modules, "specparam", None)
    with pytest.raises(ImportError, match=r'pip install "mne-nonlinear\[aperiodic\]"'):
        raw.compute_aperiodic()


@needs_data
@pytest.mark.parametrize(("edges", "kind"), [(25, "lowpass"), ((27, 33), "bandstop")])
@pytest.mark.filterwarnings("ignore:NaN stands")
def test_a_filter_that_the_recording_does_not_state_is_warned_of(edges, kind):
    eeg = real_rest().get_data([16, 17], stop=30_000)
    as_raw(eeg, 500).compute_aperiodic()
    filtered = sosfiltfilt(butter(2, edges, kind, fs=500, output="sos"), eeg)
    with pytest.warns(RuntimeWarning, match="falls more than tenfold"):
        as_raw(filtered, 500).compute_aperiodic()
