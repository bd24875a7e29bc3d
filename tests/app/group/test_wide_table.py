"""One row per person, with names that R, SPSS and JASP accept."""

import json
import re

import pandas as pd
import pytest

from bids_app.group.wide_table import Column, valid_names
from tests.app.datasets import people
from tests.app.group.cohorts import analysed, group, labels, noise, result, write


def test_the_wide_table_has_each_persons_variables_and_tested_values(root, out, words_only):
    stems = [f"{label}_ses-{session}_task-rest" for label in labels(4) for session in (1, 2)]
    for seed, stem in enumerate([*stems[:-2], f"{stems[-2]}_run-1", f"{stems[-2]}_run-2"]):
        analysed(root, out, stem, noise(seed))
    people(root, group=list("aabb"), age=[30, "n/a", 50, -1], remark=["=1+1", "n/a", "x", "y"])
    visits = {"participant_id": sorted(labels(4) * 2), "session_id": ["ses-1", "ses-2"] * 4}
    write(root / "sessions.tsv", **visits, mood=range(8))
    assert group(root, out, "--score-column mood") == 0

    path = out / "group/features_wide.tsv"
    wide = pd.read_csv(path, sep="\t", keep_default_na=False, na_values=[""])
    sidecar = json.loads(path.with_suffix(".json").read_text())
    assert list(sidecar) == list(wide)
    assert list(wide)[:6] == [
        "participant_id",
        "group",
        "age",
        "remark",
        "mood_ses_1",
        "mood_ses_2",
    ]
    assert list(wide["participant_id"]) == labels(4)
    assert list(wide["age"].fillna(0)) == [30, 0, 50, -1]
    assert list(wide["mood_ses_1"]) == [0, 2, 4, 6]
    assert wide["remark"][0] == "'=1+1"
    long = result(out, "features", "feature == 'sd' and channel == 'F3' and session == 1")
    means = long.groupby("participant_id")["value"].mean()
    assert list(wide["moments_sd_F3_ses_1_task_rest"]) == pytest.approx(list(means), rel=1e-9)
    assert list(wide["moments_sd_F3_ses_2_task_rest"].isna()) == [False, False, False, True]
    assert sidecar["moments_sd_F3_ses_1_task_rest"]["Channel"] == "F3"


def test_names_are_valid_unique_and_independent_of_order():
    words = ["F3/F4", "F3-F4", "f3 f4", "2nd", "with", "NA", "покой", "счёт", "Participant ID", "%"]
    words += ["a" * 70 + "1", "a" * 70 + "2"]
    columns = [Column(one, {"Description": one}) for one in words]
    names = valid_names(columns)
    assert all(re.fullmatch(r"[A-Za-z](\w{0,62}[A-Za-z0-9])?", name, re.ASCII) for name in names)
    assert len({name.lower() for name in names} - {"participant_id", "with", "na"}) == len(words)
    assert valid_names(columns[::-1]) == names[::-1]
    assert valid_names(columns[6:7]) == names[6:7]
