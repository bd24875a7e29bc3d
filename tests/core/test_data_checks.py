import mne
import numpy as np
import pytest

from mne_nonlinear.core.data_checks import check_amplitude
from tests.io.files import MICROVOLTS, clean_raw, write_edf
from tests.signals import as_raw, noise


@pytest.fixture
def upsampled(tmp_path):
    path = write_edf(tmp_path / "a.edf", ("Heart", noise(10000), 500))
    return mne.io.read_raw(path, preload=True)


def test_a_raw_that_mne_upsampled_warns(upsampled):
    renamed = upsampled.copy().rename_channels({"C3": "x"})
    for inst in (upsampled, renamed, mne.make_fixed_length_epochs(upsampled, 2)):
        with pytest.warns(RuntimeWarning, match="a.edf holds .* at 100 Hz.*io.read_raw"):
            inst.compute_moments(picks=[0])


def test_channels_at_their_own_rate_do_not_warn(upsampled):
    assert upsampled.compute_moments(picks="Heart").params["sfreq"] == 500
    alone = mne.io.read_raw(upsampled.filenames[0], exclude=["Heart"])
    assert alone.compute_moments().params["sfreq"] == 100


def test_an_idle_projector_warns_until_it_is_applied():
    raw = clean_raw().set_eeg_reference(projection=True)
    with pytest.warns(RuntimeWarning, match="projector 'Average EEG reference', not applied"):
        raw.compute_moments()
    np.testing.assert_allclose(
        raw.apply_proj().compute_moments().get_data("sd"),
        clean_raw().set_eeg_reference().compute_moments().get_data("sd"),
    )


def test_other_sensors_typed_eeg_warn_unless_they_were_asked_for():
    raw = as_raw(noise(4, 200), names=["PSG_C3", "PSG_EMG", "PSG_THOR", "Temporal left"])
    with pytest.warns(RuntimeWarning, match="^'PSG_EMG', 'PSG_THOR' are typed EEG.*`types`"):
        raw.compute_moments()
    assert raw.compute_moments(picks="PSG_EMG").ch_names == ["PSG_EMG"]


@pytest.mark.parametrize("factor", [1e3, 1e6, 1e-3])
def test_an_amplitude_that_no_scalp_gives_warns_where_it_matters(factor):
    raw = clean_raw(MICROVOLTS * [[1], [factor]])
    for inst in (raw, mne.make_fixed_length_epochs(raw, 2, preload=True)):
        with pytest.warns(RuntimeWarning, match="amplitude of 'C4' is"):
            check_amplitude(inst, inst.ch_names)
    assert np.isfinite(raw.compute_sample_entropy().get_data()).all()


@pytest.mark.parametrize("data", [MICROVOLTS + 3e4, MICROVOLTS * [[1], [0]], 1e6 * noise(2, 200)])
def test_an_offset_a_flat_channel_and_standardised_data_do_not(data, recwarn):
    check_amplitude(clean_raw(data), ["C3", "C4"])
    assert not recwarn


def test_upsampled_data_warn_without_a_link_to_their_file(upsampled, tmp_path):
    upsampled.save(tmp_path / "copy_raw.fif")
    copies = [
        mne.make_fixed_length_epochs(upsampled, 1.5, preload=True),
        mne.io.RawArray(upsampled.get_data(), upsampled.info),
        mne.io.read_raw(tmp_path / "copy_raw.fif"),
    ]
    for inst in copies:
        with pytest.warns(RuntimeWarning, match="C3 .* upsampled from 100 Hz.*io.read_raw"):
            inst.compute_moments()
        assert inst.compute_moments(picks="Heart").params["sfreq"] == 500


@pytest.mark.parametrize("method", ["fir", "iir"])
@pytest.mark.parametrize("h_freq", [20, 30, 45, 70, 100])
def test_a_low_pass_is_no_upsampling(h_freq, method, recwarn):
    raw = as_raw(1e-5 * noise(2, 5000), 500).set_meas_date(1e9)
    raw.filter(None, h_freq, method=method).compute_moments()
    assert not recwarn
