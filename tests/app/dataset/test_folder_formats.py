"""CTF, BTi and MEF, whose recordings are folders."""

import struct

import mne
import mne_bids
import numpy as np
import pytest

from tests.app.dataset.searches import find
from tests.app.datasets import NAMES, load, run, signals, stamps, table
from tests.signals import noise

pytestmark = pytest.mark.usefixtures("without_reports")


def counts(seed=0):
    return (1000 * noise(len(NAMES), 2000, seed=seed)).astype("i4")


def write_ctf(folder, samples, grade=0):
    """Write one trial at 100 Hz: a reference coil, two gradiometers that it corrects, and EEG."""
    header = bytearray(1844)
    struct.pack_into("255s255s", header, 778, b"10:00", b"01/02/2020")
    struct.pack_into(">ih2xddh", header, 1288, samples.shape[1], len(NAMES), 100, 20, 1)
    header += bytes(2) + b"".join(struct.pack("32s", name.encode()) for name in NAMES)
    for place, kind in enumerate([0, 5, 5, 9]):
        coil = struct.pack(">8dh6xd", place, 0, 9, 0, 0, 0, 1, 0, 1, 1)
        sensor = struct.pack(">hhi4dhhi", kind, 0, 0, 1e9, 1e6, 1, 0, 1, grade * (kind == 5), 0)
        header += sensor + coil * 16
    header += struct.pack(">h", 2)
    for name in NAMES[1:3]:
        header += struct.pack(">32s4s4xh1550sd392x", name.encode(), b"G1BR", 1, b"F3", 0.1)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{folder.stem}.res4").write_bytes(header)
    (folder / f"{folder.stem}.meg4").write_bytes(b"MEG41CP\0" + samples.astype(">i4").tobytes())
    coils = {"nasion": (8, 0, 0), "left ear": (0, 7, 0), "right ear": (0, -7, 0)}
    text = "".join(
        f"{kind} {name} coil position relative to {frame} (cm):\n\tx = {x}\n\ty = {y}\n\tz = {z}\n"
        for kind, frame in [("standard", "dewar"), ("measured", "dewar"), ("measured", "head")]
        for name, (x, y, z) in coils.items()
    )
    (folder / f"{folder.stem}.hc").write_text(text)
    (folder / "BadChannels").touch()
    return folder


def write_mef(folder, samples):
    pymef = pytest.importorskip("pymef")
    session = pymef.MefSession(str(folder), None, read_metadata=False, new_session=True)
    start = 1_580_000_000 * 10**6
    stated = {"sampling_frequency": 100, "units_conversion_factor": 1, "units_description": b"uV"}
    stated |= {"start_sample": 0}
    for name, row in zip(NAMES, samples, strict=True):
        times = start, start + 20 * 10**6
        session.write_mef_ts_segment_metadata(
            name, 0, None, None, *times, stated, {"recording_time_offset": 0}
        )
        session.write_mef_ts_segment_data(name, 0, None, None, 100, row)
    return folder


def as_bids(root, source, datatype):
    path = mne_bids.BIDSPath("01", task="rest", datatype=datatype, root=root)
    return mne_bids.write_raw_bids(mne.io.read_raw(source), path, verbose="error")


@pytest.mark.parametrize(
    ("write", "name", "datatype"), [(write_ctf, "a.ds", "meg"), (write_mef, "a.mefd", "ieeg")]
)
def test_a_folder_is_read_as_by_mne_bids(root, out, tmp_path, write, name, datatype):
    path = as_bids(root, write(tmp_path / name, counts()), datatype)
    expected = mne_bids.read_raw_bids(path, verbose="error")
    [recording] = find(root, {"task": "rest"})
    found = load(root, recording.path)[0]
    assert found.get_channel_types() == expected.get_channel_types()
    np.testing.assert_allclose(found.get_data(), expected.get_data())
    assert run(root, out, flags="--measures moments") == 0


def test_a_rerun_sees_a_change_within_the_folder(root, out, tmp_path):
    folder = as_bids(root, write_ctf(tmp_path / "a.ds", counts()), "meg").fpath
    write_ctf(folder, counts(), grade=1)  # which mne-bids does not write
    assert run(root, out, flags="--measures moments") == 0
    [path] = out.glob("sub-01/meg/*features.tsv")
    before, values = stamps(out / "sub-01"), table(path).query("feature == 'sd'")["value"]
    assert run(root, out, flags="--measures moments") == 0
    assert stamps(out / "sub-01") == before
    write_ctf(folder, 2 * counts(), grade=1)
    assert run(root, out, flags="--measures moments") == 0
    np.testing.assert_allclose(table(path).query("feature == 'sd'")["value"], 2 * values, 1e-4)


def test_a_bti_folder_is_found_and_its_files_reach_mnes_reader(root, monkeypatch):
    (folder := root / "sub-01/meg/sub-01_task-rest_meg").mkdir(parents=True)
    for name in ("c,rfDC", "config"):
        (folder / name).write_text("x")
    calls = []

    def read_raw_bti(*files, head_shape_fname):
        calls.append((*files, head_shape_fname))
        return signals(types="mag")

    monkeypatch.setattr(mne.io, "read_raw_bti", read_raw_bti)
    [recording] = find(root, {"suffix": "meg"})
    load(root, recording.path)
    assert calls == [(folder / "c,rfDC", folder / "config", None)]
    (folder / "e,rfDC").write_text("x")
    with pytest.raises(ValueError, match=r"one data file.*holds 2"):
        load(root, recording.path)
