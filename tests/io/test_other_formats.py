"""What read_raw corrects in the formats other than EDF, and an EDF's filters."""

import struct

import edfio
import mne
import numpy as np
import pytest

from mne_nonlinear.io import edf_header, read_raw
from mne_nonlinear.io.discontinuities import discontinuity_onsets
from mne_nonlinear.io.units import nominal_rate
from tests.io.files import MICROVOLTS, clean_raw, same_signal, write_edf
from tests.signals import noise


@pytest.mark.parametrize("other_rate", [100, 200])
@pytest.mark.parametrize("airflow", ["HP:0.1Hz LP:15Hz", "LP:1Hz"])
def test_the_filters_of_an_edf_are_those_of_its_eeg(tmp_path, other_rate, airflow):
    filters = {"EMG": "HP:10Hz", "Resp": airflow, "C3": "HP:0.3Hz LP:35Hz"}
    rates = {"EMG": other_rate, "Resp": 100, "C3": 100}
    signals = [
        edfio.EdfSignal(
            noise(rate), rate, label=label, physical_dimension="uV", prefiltering=filters[label]
        )
        for label, rate in rates.items()
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    info = read_raw(tmp_path / "a.edf").info
    assert (info["highpass"], info["lowpass"]) == (0.3, 35)


@pytest.mark.parametrize(
    ("text", "band"),
    [
        ("HP:DC; LP:417 Hz", (0, 250)),
        ("HP: 0,5 LP: 70 N:50", (0.5, 70)),
        ("HP:0.3s LP:0.1kHz", (0.5305, 100)),
        ("HP:70Hz LP:1Hz", (0, 250)),
        ("HP:0.000 LP:0.000", (0, 250)),
    ],
)
def test_the_spellings_of_filters(text, band):
    assert edf_header.passband([text], 500) == pytest.approx(band, abs=1e-4)


def test_only_the_rounding_of_an_interval_is_undone():
    intervals = [1953.1, 1953, 3906.3, 3333.3, 976.6]
    assert [nominal_rate(1e6 / one) for one in intervals] == [512, 512, 256, 300, 1024]
    for rate in (1e6 / 3000, 1e6 / 600, 1e6 / 2000.1, 499.99, 0.1):
        assert nominal_rate(rate) == rate


@pytest.mark.parametrize(("clock", "jumps"), [(86405.001, []), (5, []), (65, [10])])
def test_a_jump_of_the_persyst_clock(tmp_path, clock, jumps):
    MICROVOLTS.T.astype("<i2").tofile(tmp_path / "a.dat")
    (tmp_path / "a.lay").write_text(
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=100\nHeaderLength=0\n"
        "Calibration=1\nWaveformCount=2\nDataType=0\n[ChannelMap]\nC3=1\nC4=2\n[Patient]\n"
        "Sex=m\nHand=r\nBirthDate=01/02/90\nTestDate=01/02/2020\nTestTime=23:59:55\n"
        f"[SampleTimes]\n0=86395\n1000={clock}\n[Comments]\n"
    )
    assert sorted(set(discontinuity_onsets(read_raw(tmp_path / "a.lay")))) == jumps


def test_missing_values_of_a_gdf_are_a_gap(tmp_path):
    head = b"GDF 1.25" + b"X X".ljust(160) + b"2020010210000000"
    head += struct.pack("<q44xq3I", 768, 20, 1, 1, 2) + b"C3".ljust(16) + b"C4".ljust(176)
    head += b"uV".ljust(8) * 2 + struct.pack("<4d4q", *[-999, -999, 999, 999] * 2) + b" " * 160
    head += struct.pack("<4i64x", 100, 100, 3, 3)
    samples = MICROVOLTS.astype("<i2")
    samples[:, 500:600] = samples[0, 900:950] = -999
    records = samples.reshape(2, 20, 100).swapaxes(0, 1)
    (tmp_path / "a.gdf").write_bytes(head + records.tobytes() + b"\x01" + bytes(7))
    marks = read_raw(tmp_path / "a.gdf").annotations
    assert [(m["onset"], m["duration"], m["description"]) for m in marks] == [
        (5, 1, "BAD_ACQ_SKIP")
    ]


def test_nihon_kohden_is_read_across_its_blocks_and_with_its_midline(tmp_path):
    content = bytearray(0x1800)
    content[:16] = content[0x81:0x91] = b"EEG-1100C V01.00"
    content[0x91], content[0x17FE], content[0x93], content[0x411] = 1, 1, 4, 3
    for number, block in enumerate(np.split(MICROVOLTS, [700, 1100], axis=1)):
        struct.pack_into("<I", content, 0x412 + 20 * number, len(content))
        content += struct.pack("<26xHI6xBB9xB9x", 100, block.shape[1] // 10, 2, 4, 17)
        with_marks = np.vstack([10.24 * block, 0 * block[0]])
        content += (with_marks.T.round() + 32768).astype("<u2").tobytes()
    (tmp_path / "a.EEG").write_bytes(content)
    with pytest.warns(RuntimeWarning, match="No (PNT|LOG|21E)|Could not"):
        raw = read_raw(tmp_path / "a.EEG")
    assert raw.ch_names == ["C3", "CZ"]
    expected = 1e-6 * MICROVOLTS[:, 300:1500]
    np.testing.assert_allclose(raw.get_data("eeg", 300, 1500), expected, atol=1e-7)


def test_a_cnt_of_unknown_sample_width_names_the_argument(tmp_path):
    head = bytearray(975)
    struct.pack_into("<H4xH", head, 370, 1, 100)
    struct.pack_into("<i", head, 886, len(head) + 400)
    (tmp_path / "a.cnt").write_bytes(head + bytes(400) + struct.pack("<Bll", 2, 0, 0))
    with pytest.raises(ValueError, match=r"a\.cnt.*data_format"):
        read_raw(tmp_path / "a.cnt")


@pytest.mark.parametrize("applied", [False, True])
def test_a_projector_may_hold_another_sensor(tmp_path, applied):
    raw = clean_raw(noise(3, 500), ["C3", "C4", "ECG"]).set_eeg_reference(projection=True)
    (raw.apply_proj() if applied else raw).save(tmp_path / "a_raw.fif")
    with pytest.warns(RuntimeWarning, match="mixes 'ECG' into the EEG"):
        read = read_raw(tmp_path / "a_raw.fif")
    assert read.get_channel_types() == ["eeg", "eeg", "ecg"]
    np.testing.assert_allclose(
        read.apply_proj().get_data(), raw.apply_proj().get_data(), atol=1e-11
    )


@pytest.mark.parametrize("knows", [False, True])
def test_nanovolts_are_scaled_once_whether_mne_knows_them_or_not(tmp_path, monkeypatch, knows):
    def knowing_nanovolts(*args, **kwargs):
        info, extras, units = get_info(*args, **kwargs)
        extras["units"] = np.where([unit == "nV" for unit in units.values()], 1e-9, extras["units"])
        return info, extras, units

    get_info = mne.io.edf.edf._get_info
    if knows:
        monkeypatch.setattr(mne.io.edf.edf, "_get_info", knowing_nanovolts)
    monkeypatch.setattr(edf_header, "gain_in_mne", edf_header.gain_in_mne.__wrapped__)
    assert edf_header.gain_in_mne("nV") == (1e-9 if knows else 1)
    same_signal(read_raw(write_edf(tmp_path / "a.edf", data=1000 * MICROVOLTS, unit="nV")))
