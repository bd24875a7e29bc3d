"""The frozen folder of format 2 opens whole. It has two cleanings, and is never regenerated."""

from pathlib import Path

import pandas as pd

from bids_app.derivatives.provenance import read_records
from bids_app.reports.participant_report import report_person
from bids_app.settings.settings_files import Settings
from tests.app.datasets import copy, people, run, table

FROZEN = Path(__file__).with_name("format_2")


def test_each_result_of_format_2_has_its_own_cleaning():
    record = read_records(FROZEN)[0]
    steps = {name: record.configuration(name).preprocessing for name in record.results}
    assert steps == {"hurst": {}, "phase_locking": {}, "lempel_ziv": {"h_freq": 30}}
    assert all(record.intact(name) for name in steps)


def test_the_group_level_reads_format_2(root, out):
    copy(FROZEN, out)
    root.mkdir()
    (root / "dataset_description.json").write_text("{}")
    people(root, group=list("aabb"))
    assert run(root, out, "group") == 0
    for name in ("features", "contrasts", "quality"):
        released = table(FROZEN / f"group/{name}.tsv")
        today = table(out / f"group/{name}.tsv").iloc[:, : released.shape[1]]
        pd.testing.assert_frame_equal(today, released)


def test_a_persons_report_is_drawn_from_either_format(tmp_path):
    for name in ("format_1", "format_2"):
        out = copy(FROZEN.with_name(name), tmp_path / name)
        assert report_person("01", out, Settings({})) is None
        assert "Hurst exponent" in (out / "sub-01.html").read_text()
