"""A run deletes only what it replaces, or results whose input has changed."""

import json
from pathlib import Path

import pytest

from bids_app.derivatives.output_folder import checksum
from bids_app.derivatives.provenance import read_records
from bids_app.participant import rerun_plan
from tests.app.datasets import add, copy, people, run, sidecar, signals, stamps, table, tables

pytestmark = pytest.mark.usefixtures("without_reports")
TWO = "--measures lempel_ziv moments"
LOW_PASS = "[preprocessing]\nh_freq = 20"


def files_of(out, label):
    return {path: stamp for path, stamp in stamps(out).items() if f"desc-{label}_" in path.name}


def test_another_cleaning_replaces_only_its_own_measure(root, out, three):
    assert run(root, out, flags=TWO) == 0
    moments, first = files_of(out, "moments"), tables(out)
    assert run(root, out, flags="--measures lempel_ziv", settings=LOW_PASS) == 0
    record = read_records(out)[0]
    assert (
        files_of(out, "moments") == moments and record.configuration("moments").preprocessing == {}
    )
    assert record.configuration("lempel_ziv").preprocessing == {"h_freq": 20}
    assert run(root, out, flags=TWO) == 0
    assert files_of(out, "moments") == moments and tables(out) == first
    assert len(read_records(out)[0].configurations) == 1


def test_a_run_that_fails_costs_no_earlier_result(root, out, three, capsys):
    assert run(root, out, flags=TWO) == 0
    first = tables(out)
    for settings in ("[preprocessing]\nh_freq = 70", "[lempel_ziv]\nwindow = 100"):
        assert run(root, out, flags=TWO, settings=settings) == 65
        assert tables(out) == first and "earlier run computed is kept" in capsys.readouterr().err


def test_results_of_two_releases_are_never_pooled(root, out, three, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(rerun_plan, "VERSION", "0.0.9")
        assert run(root, out, flags=TWO) == 0
    assert run(root, out, flags="--measures moments --participant-label 01 02") == 0
    assert run(root, out, "group") == 0
    people_of = table(out / "group/features.tsv").groupby("measure")["participant_id"].nunique()
    assert people_of.to_dict() == {"lempel_ziv": 3, "moments": 2}
    assert "0.0.9" in table(out / "group/left_out.tsv")["reason"].str.cat()


def upgraded(root, out):
    """Give the frozen folder of format 1 some recordings, and the checksums of those."""
    copy(Path(__file__).parents[1] / "format_1", out)
    paths = []
    for n, provenance in enumerate(sorted(out.rglob("*_provenance.json"))):
        content = json.loads(provenance.read_text())
        paths.append(add(root, signals(n, 20, ["F3", "F4"]), Path(content["Source"]).name))
        content["Inputs"] = {content["Source"]: checksum(paths[-1])}
        provenance.write_text(json.dumps(content))
    people(root, group=list("aabb"))
    return paths


def test_a_folder_of_format_1_keeps_its_other_measures(root, out):
    upgraded(root, out)
    before = files_of(out, "asymmetry") | files_of(out, "ciplvAlpha")
    assert run(root, out, flags="--measures hurst", settings="hurst.window = 5") == 0
    assert files_of(out, "asymmetry") | files_of(out, "ciplvAlpha") == before
    record = read_records(out)[0]
    assert (
        record.configuration("asymmetry").version
        == "0.1.0"
        != record.configuration("hurst").version
    )
    assert run(root, out, "group") == 0
    assert set(table(out / "group/contrasts.tsv")["measure"]) == {"asymmetry", "hurst"}
    assert table(out / "group/left_out.tsv").empty
    assert "0.1.0" in (out / "logs/group_methods.md").read_text()


def test_a_sidecar_added_since_the_earlier_release_outdates_its_results(root, out, capsys):
    sidecar(upgraded(root, out)[0], "events.tsv", "onset\tduration\ttrial_type\n0\t5\tBAD\n")
    assert run(root, out, flags="--measures moments") == 0
    assert [len(record.results) for record in read_records(out)] == [1, 4, 4, 4]
    assert "those were deleted" in capsys.readouterr().err


def test_results_of_a_desc_input_stay_under_the_names_that_format_1_gave_them(root, out):
    path = upgraded(root, out)[0]
    described = path.rename(path.with_name("sub-01_task-rest_desc-clean_eeg.edf"))
    provenance = out / "sub-01/eeg/sub-01_task-rest_provenance.json"
    provenance.write_text(provenance.read_text().replace(path.name, described.name))
    assert run(root, out, flags="--measures moments --participant-label 01") == 0
    (record,) = read_records(out, "01")
    assert set(record.results) == {"hurst", "asymmetry", "phase_locking", "moments"}
