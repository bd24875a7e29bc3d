import mne
import numpy as np
import pandas as pd
import pytest

from mne_nonlinear.stats import average_regions, compare_groups
from tests.stats.cohorts import planted, study


def table_of(names):
    return pd.DataFrame({"channel": names, "name": names, "value": np.arange(len(names)) + 1.0})


def test_lobes_follow_the_names():
    expected = {
        "EEG Fp1-Ref": "left frontal",
        "F8": "right frontal",
        "T5": "left temporal",
        "T8": "right temporal",
        "Cz": "midline central",
        "C3-M2": "left central",
        "CP4": "right central",
        "P3": "left parietal",
        "PO8": "right occipital",
        "F4-F6": "right frontal",
        "O1/O2": "left occipital/right occipital",
        "overall": "overall",
    }
    found = average_regions(table_of(list(expected)))
    assert dict(zip(found["name"], found["channel"], strict=True)) == expected


def test_channels_without_names_go_by_position():
    montage = mne.channels.make_standard_montage("GSN-HydroCel-128")
    info = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    table = table_of(["E24", "E104", "E45", "E52", "E83"])  # EGI's F3, C4, T7, P3 and O2
    lobes = ["left frontal", "right central", "left temporal", "left parietal", "right occipital"]
    assert list(average_regions(table, info=[info])["channel"]) == lobes
    with pytest.raises(ValueError, match="Give positions, or name your own regions"):
        average_regions(table)


def test_a_channel_without_a_lobe_is_named():
    with pytest.warns(RuntimeWarning, match="'A1', 'ECG'"):
        assert len(average_regions(table_of(["A1", "ECG", "F3"]))) == 1


def test_own_regions_may_overlap_and_a_missing_value_costs_only_itself():
    table = table_of(["T3", "F3", "F4", "Fz"]).drop(columns="name")
    table.loc[3, "value"] = np.nan
    found = average_regions(table, {"left": ["T7", "F3"], "front": ["F3", "F4", "Fz"]})
    assert found.to_numpy().tolist() == [["left", 1.5, 2], ["front", 2.5, 2]]
    assert list(average_regions(table, ["t7"])["channel"]) == ["T3"]
    with pytest.raises(ValueError, match="'O9'"):
        average_regions(table, {"back": ["O9"]})


def test_an_effect_is_found_in_its_lobe_with_the_people_intact():
    table = planted(study(), "group == 'a' and feature == 'f1' and channel in ['Fp1', 'F3']", 4)
    table = table.assign(age=table["participant_id"] % 7 + 0.1, session=None)
    found = compare_groups(average_regions(table), covariates="age", n_permutations=500, rng=0)
    hits = found.query("p_study <= 0.05")[["feature", "channel"]]
    assert hits.to_numpy().tolist() == [["f1", "left frontal"]]
