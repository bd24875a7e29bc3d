import json

import mne
import numpy as np
import pandas as pd
import pytest

from mne_nonlinear import UnsuitableDataError
from mne_nonlinear.electrodes.positions import channel_positions, checked_positions
from mne_nonlinear.io import read_raw
from tests.io.files import write_edf
from tests.signals import as_raw, noise

TO_ALS = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])


def cap(name):
    montage = mne.channels.make_standard_montage(name)
    return as_raw(noise(len(montage.ch_names), 200), names=montage.ch_names).set_montage(montage)


def places(raw):
    return np.array([channel["loc"][:3] for channel in raw.info["chs"]])


@pytest.fixture
def read(tmp_path):
    def read(raw, xyz, system, unit="m"):
        path = write_edf(tmp_path / "a.edf", data=raw.get_data(), names=raw.ch_names)
        table = pd.DataFrame(xyz, pd.Index(raw.ch_names, name="name"), list("xyz"))
        table[::-1].to_csv(electrodes := tmp_path / "electrodes.tsv", sep="\t")
        frame = {"EEGCoordinateSystem": system, "EEGCoordinateUnits": unit}
        (coordsystem := tmp_path / "coordsystem.json").write_text(json.dumps(frame))
        return read_raw(path, electrodes=electrodes, coordsystem=coordsystem)

    return read


@pytest.mark.parametrize("name", mne.channels.get_builtin_montages())
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_every_standard_montage_passes_unchanged(name):
    raw = cap(name)
    np.testing.assert_array_equal(list(checked_positions(raw.info).values()), places(raw))


@pytest.mark.parametrize(
    ("name", "axes", "system", "unit"),
    [
        ("GSN-HydroCel-32", TO_ALS * 100, "CTF", "cm"),
        ("GSN-HydroCel-32", np.eye(3) * 1000, "CapTrak", "m"),
        ("GSN-HydroCel-32", TO_ALS * 10, "EEGLAB", "mm"),
        ("biosemi32", TO_ALS * 1000, "Other", "n/a"),
        ("biosemi32", TO_ALS, "CapTrak", "m"),
        ("biosemi32", np.diag([-1, 1, 1]), "CapTrak", "m"),
    ],
)
def test_the_frame_the_labels_and_a_heads_size_restore_positions(read, name, axes, system, unit):
    raw = cap(name)
    found = read(raw, places(raw) @ axes, system, unit)
    np.testing.assert_allclose(places(found), places(raw), atol=1e-7)


@pytest.mark.parametrize(("system", "why"), [("Other", "left from front"), ("CapTrak", "nose")])
def test_front_never_pairs_with_back(read, system, why):
    raw = cap("GSN-HydroCel-32")
    with pytest.warns(RuntimeWarning, match=f"electrodes.tsv were not used: .*{why}"):
        found = read(raw, places(raw) @ TO_ALS, system)
    with pytest.raises(UnsuitableDataError, match="pairs="):
        found.compute_asymmetry("moments")


def test_positions_that_contradict_their_labels_give_way_to_standard_ones(read):
    raw = cap("biosemi32")
    with pytest.warns(RuntimeWarning, match="contradict"):
        found = read(raw, np.random.default_rng(0).permutation(places(raw)), "CapTrak")
    np.testing.assert_array_equal(
        channel_positions(raw.ch_names, found.info), channel_positions(raw.ch_names)
    )


def test_a_raw_that_was_placed_elsewhere_is_checked_too():
    net, labelled = cap("GSN-HydroCel-32"), cap("biosemi32")
    expected = places(labelled)
    for channel in [*net.info["chs"], *labelled.info["chs"]]:
        channel["loc"][:3] = channel["loc"][:3] @ TO_ALS * 1000
        channel["coord_frame"] = mne.io.constants.FIFF.FIFFV_COORD_UNKNOWN
    np.testing.assert_allclose(channel_positions(labelled.ch_names, labelled.info), expected)
    with pytest.raises(UnsuitableDataError, match="pairs="):
        net.compute_asymmetry("moments")


def test_a_table_without_coordinates_is_passed_over(read):
    raw = cap("biosemi16")
    assert read(raw, np.full((16, 3), "n/a"), "CapTrak").get_montage() is None
