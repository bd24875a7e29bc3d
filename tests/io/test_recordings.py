import pickle
import shutil
import tracemalloc

import mne
import numpy as np
import pybv
import pytest
from scipy.io import loadmat, savemat

from mne_nonlinear.io import read_raw
from tests.io.files import MICROVOLTS, clean_raw, same_signal, write_edf
from tests.signals import DATA, as_raw, marked, needs_data, noise


def wave(rate):
    return 100 * np.sin(2 * np.pi * 3 * np.arange(20 * rate) / rate)


def table(folder, *rows):
    path = folder / "channels.tsv"
    path.write_text("\n".join(["name\ttype\tunits\tstatus", *rows]).replace(",", "\t"))
    return path


@pytest.fixture
def edf(tmp_path):
    return tmp_path / "a.edf"


@pytest.fixture
def vhdr(tmp_path):
    pybv.write_brainvision(
        data=clean_raw().get_data(),
        sfreq=100,
        ch_names=["C3", "C4"],
        fname_base="old",
        folder_out=tmp_path,
        events=np.array([[500, 1]]),
    )
    return tmp_path / "old.vhdr"


def edit(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))
    return path


@pytest.mark.parametrize("rate", [500, 256, 25])
def test_the_eeg_keeps_its_rate_and_other_sensors_follow_it(edf, rate):
    pulse = np.zeros(20 * rate)
    pulse[7 * rate] = 5
    raw = read_raw(write_edf(edf, ("ECG", wave(rate), rate), ("Status", pulse, rate)))
    same_signal(raw)
    assert not raw.preload and raw.get_channel_types() == ["eeg", "eeg", "ecg", "stim"]
    np.testing.assert_allclose(raw.get_data("ecg")[0, 50:-50] * 1e6, wave(100)[50:-50], atol=0.3)
    assert mne.find_events(raw).tolist() == [[700, 0, 5]]
    pieces = [raw.get_data(start=start, stop=start + 333) for start in range(0, 2000, 333)]
    np.testing.assert_allclose(np.hstack(pieces), raw.get_data(), atol=1e-15)


def test_a_corrected_raw_behaves_as_any_other(edf, tmp_path):
    raw = read_raw(write_edf(edf, ("ECG", wave(500), 500), marks=[(5, 1, "BAD")]))
    same_signal(raw.copy().pick(["C4", "C3"]).crop(3), clean_raw().pick(["C4", "C3"]).crop(3))
    same_signal(pickle.loads(pickle.dumps(raw)))
    same_signal(mne.concatenate_raws([raw.copy(), raw.copy()]), clean_raw(np.tile(MICROVOLTS, 2)))
    projected = raw.copy().set_eeg_reference(projection=True).apply_proj()
    same_signal(projected, clean_raw().set_eeg_reference())
    raw.save(tmp_path / "a_raw.fif")
    same_signal(saved := read_raw(tmp_path / "a_raw.fif", preload=True))
    assert saved.preload and saved.annotations.onset.tolist() == [5]


def test_a_mixed_rate_file_stays_on_disk(edf):
    data = noise(8, 600_000)
    write_edf(edf, ("ECG", noise(3_000_000), 500), data=data, names="abcdefgh")
    tracemalloc.start()
    read_raw(edf).get_data(start=1000, stop=2000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < data.nbytes / 10


@pytest.mark.parametrize("rate", [50, 200])
def test_eeg_at_another_rate_is_left_out_until_it_is_asked_for(edf, tmp_path, rate):
    write_edf(edf, ("O1", wave(rate), rate))
    with pytest.warns(RuntimeWarning, match=rf"a.edf .* without O1 \({rate} Hz\).*include="):
        same_signal(read_raw(edf))
    alone = clean_raw(wave(rate), ["O1"], rate)
    same_signal(read_raw(edf, include=["o1"]), alone)
    rows = table(tmp_path, "C3,EEG,uV,bad", "C4,EEG,uV,bad", "O1,EEG,uV,good")
    same_signal(read_raw(edf, channels=rows).pick("O1"), alone)


def test_belts_that_are_typed_eeg_do_not_decide_the_rate(edf, tmp_path):
    belts = ["THOR", "ABD", "THER"]
    write_edf(edf, *((name, wave(25), 25) for name in belts), names=["HB_1", "HB_2"])
    rows = table(tmp_path, *(f"{name},EEG,uV,good" for name in ["HB_1", "HB_2", *belts]))
    with pytest.warns(RuntimeWarning, match="read at 100 Hz, without THOR"):
        same_signal(read_raw(edf, channels=rows))


def test_the_files_unit_outranks_the_tables_which_fills_a_blank(edf, tmp_path):
    rows = table(tmp_path, "C3,EEG,mV,good", "C4,EEG,mV,good")
    same_signal(read_raw(write_edf(edf, unit="UV"), channels=rows))
    write_edf(edf, data=MICROVOLTS / 1e3, unit="")
    same_signal(read_raw(edf, channels=rows))
    same_signal(read_raw(edf, units="mV"))
    with pytest.warns(RuntimeWarning, match="a.edf states no unit .* 'C3', 'C4'.*channels.tsv"):
        read_raw(edf)


@pytest.mark.parametrize("sign", ["µV".encode(), "\u03bcV".encode(), "µV".encode("latin-1")])
def test_a_micro_sign_in_any_encoding(edf, sign):
    same_signal(read_raw(edit(write_edf(edf), b"uV      ", sign.ljust(8))))


def test_a_sensor_in_another_quantity_is_no_eeg(edf):
    write_edf(edf, data=MICROVOLTS, names=["X1", "X2"], unit="degC")
    assert read_raw(edf).get_channel_types() == ["misc", "misc"]


@pytest.mark.parametrize("count", [b"-1", b"0", b"12"])
def test_a_header_that_counts_too_few_records_is_read_whole(edf, count):
    content = write_edf(edf).read_bytes()
    edf.write_bytes(content[:236] + count.ljust(8) + content[244:])
    same_signal(read_raw(edf))


def test_a_latin_1_annotation_and_an_upper_case_ending(tmp_path):
    path = edit(write_edf(tmp_path / "a.BDF", marks=[(1, 0, "geXffnet")]), b"geXff", b"ge\xf6ff")
    same_signal(raw := read_raw(path))
    assert raw.annotations.description.tolist() == ["geöffnet"]


@pytest.mark.parametrize("ending", ["edf", "bdf", "vhdr", "set", "fif"])
def test_only_a_truncated_file_is_called_so(tmp_path, ending):
    (path := tmp_path / f"a_raw.{ending}").write_text("This is a letter. " * 100)
    with pytest.raises(ValueError, match=path.name) as error:
        read_raw(path)
    assert "is truncated" not in str(error.value)


def test_bdf_data_under_the_name_of_an_edf_are_refused(edf, tmp_path):
    write_edf(tmp_path / "a.bdf").rename(edf)
    with pytest.raises(ValueError, match=r"a.edf holds BDF data. Rename"):
        read_raw(edf)


@pytest.mark.filterwarnings("ignore:invalid value")  # a range of 1e999 gives NaN samples
def test_a_damaged_header_gives_a_clear_error_or_a_recording(edf):
    content = write_edf(edf, ("ECG", wave(200), 200), marks=[(1, 0, "x")]).read_bytes()
    rng = np.random.default_rng(0)
    numbers = [*range(184, 256), *range(256 + 104 * 4, 256 + 136 * 4), *range(1120, 1152)]
    for _ in range(100):
        damaged = bytearray(content)
        for place in rng.choice(numbers, 2):
            damaged[place] = rng.choice(list(b"09-.e \0\xff"))
        edf.write_bytes(damaged)
        try:
            assert read_raw(edf, verbose="error").get_data().size
        except ValueError as error:
            assert "a.edf" in str(error)


@pytest.mark.parametrize("move", [shutil.move, shutil.copy])
def test_a_header_from_before_a_renaming_finds_its_files(vhdr, move):
    for ending in (".eeg", ".vmrk", ".vhdr"):
        path = vhdr.with_name(f"new{ending}")
        move(vhdr.with_suffix(ending), path)
    same_signal(raw := read_raw(path))
    assert raw.annotations.onset.tolist() == [5]
    vhdr.with_suffix(".eeg").write_bytes(bytes(16000))
    with pytest.warns(RuntimeWarning, match="DataFile=old.eeg .* new.eeg"):
        same_signal(read_raw(path))


def test_a_header_without_its_data_or_with_too_few_says_so(vhdr):
    edit(vhdr, b"NumberOfChannels", b"DataPoints=3000\nNumberOfChannels")
    with pytest.raises(ValueError, match=r"old.vhdr is truncated.* 2000 samples"):
        read_raw(vhdr)
    vhdr.with_suffix(".eeg").unlink()
    with pytest.raises(ValueError, match=r"DataFile=old.eeg"):
        read_raw(vhdr)


def test_a_rounded_interval_and_an_odd_unit_in_brainvision(vhdr):
    edit(edit(vhdr, b"Interval=10000.0", b"Interval=3333.33"), "µV".encode(), b"UV")
    same_signal(raw := read_raw(vhdr), clean_raw(sfreq=300))
    assert raw.annotations.onset == pytest.approx([500 / 300], abs=1e-6)
    assert clean_raw(sfreq=300.0000000003).compute_moments().params["sfreq"] == 300


def test_a_renamed_set_finds_its_samples_and_never_those_of_another(tmp_path):
    clean_raw().export(path := tmp_path / "new.set")
    content = {key: value for key, value in loadmat(path).items() if not key.startswith("_")}
    content["data"].astype("<f4").T.tofile(tmp_path / "new.fdt")
    savemat(path, content | {"data": "old.fdt"})
    same_signal(read_raw(path))
    (tmp_path / "old.fdt").write_bytes(bytes(16000))
    with pytest.raises(ValueError, match=r"new.set names old.fdt .* new.fdt"):
        read_raw(path)


def test_a_set_with_trials_gives_epochs(tmp_path):
    epochs = mne.make_fixed_length_epochs(clean_raw(), 2, preload=True)
    epochs.export(tmp_path / "a.set")
    np.testing.assert_allclose(read_raw(tmp_path / "a.set").get_data(), epochs.get_data(), 1e-6)


def test_the_readers_own_warning_is_passed_on(tmp_path):
    raw = as_raw(noise(2, 200) * 1e-13, names=["a", "b"], types="mag")
    with raw.info._unlock():
        raw.info["maxshield"] = True
    raw.save(tmp_path / "a_meg.fif")
    with pytest.warns(RuntimeWarning, match="a_meg.fif: .*Active Shielding"):
        read_raw(tmp_path / "a_meg.fif")


def test_marks_of_a_cropped_fif_stay_where_they_were(tmp_path):
    marked(clean_raw(sfreq=100.0001), (10, 1, "BAD")).crop(4).save(tmp_path / "a_raw.fif")
    same_signal(raw := read_raw(tmp_path / "a_raw.fif"), clean_raw().crop(4))
    assert raw.annotations.onset - raw.first_time == pytest.approx([6], abs=1e-4)


@needs_data
@pytest.mark.parametrize(
    "name", ["labels/clinical-ref.edf", "artefacts/child-1.edf", "artefacts/eyes-open.edf"]
)
def test_an_ordinary_real_file_is_read_as_by_mne_and_without_a_warning(name):
    spare_inputs = ["POL E", "POL X1", "POL $A1", "POL $A2"] if "clinical" in name else []
    raw = read_raw(DATA / name, types=dict.fromkeys(spare_inputs, "misc"))
    plain = mne.io.read_raw(DATA / name, verbose="error")
    np.testing.assert_array_equal(raw.get_data(), plain.get_data())
    assert raw.annotations == plain.annotations


@pytest.mark.parametrize("names", [("EEG", "EEG(sec)"), ("Left", "Right")])
def test_slow_sensors_of_unknown_names_never_outvote_the_eeg(edf, names):
    slow = [(label, noise(20), 1) for label in ("OX stat", "Lux", "Mode")]
    with pytest.warns(RuntimeWarning, match=r"read at 100 Hz, without OX stat \(1 Hz\)"):
        same_signal(read_raw(write_edf(edf, *slow, names=names)))


def test_the_table_gives_the_unit_that_a_brainvision_header_lacks(vhdr):
    channels = table(vhdr.parent, "C3,EEG,uV,good", "C4,EEG,uV,good")
    same_signal(read_raw(edit(vhdr, "µV".encode(), b"n/a"), channels=channels))


def test_brainvision_data_that_end_within_a_sample_are_truncated(vhdr):
    data = vhdr.with_suffix(".eeg")
    data.write_bytes(data.read_bytes()[: 8 * 1500 + 3])
    with pytest.raises(ValueError, match=r"eeg is truncated.*DataPoints=1500"):
        read_raw(vhdr)
    edit(vhdr, b"NumberOfChannels", b"DataPoints=1500\nNumberOfChannels")
    same_signal(read_raw(vhdr), clean_raw(MICROVOLTS[:, :1500]))


@pytest.mark.parametrize("name", ["a.edf", "a.set", "a_raw.fif"])
@pytest.mark.parametrize("text", ["version https://git-lfs.example/v1", "/annex/objects/MD5E-s1"])
def test_a_pointer_to_unfetched_data_is_called_so(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=f"{name} holds no data.*Fetch it"):
        read_raw(tmp_path / name)
