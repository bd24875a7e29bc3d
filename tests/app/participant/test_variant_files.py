from importlib.metadata import version
from pathlib import Path

import mne
import numpy as np
import pytest

import mne_nonlinear
from bids_app.derivatives.provenance import read_records
from bids_app.derivatives.result_files import read_variants, software_of
from bids_app.participant import recording_task
from tests.app.datasets import add, run, signals, stamps

pytestmark = pytest.mark.usefixtures("without_reports")
TWO = "--measures hurst band_power"


def test_robustness_adds_only_what_is_missing_and_equals_the_library(
    root, out, monkeypatch, capsys
):
    path = add(root, signals())
    assert run(root, out, flags=TWO) == 0
    assert set(read_variants(read_records(out), "hurst")["variant"]) == {"surrogate"}
    assert read_variants(read_records(out), "band_power").empty

    monkeypatch.setattr(recording_task, "run_measure", None)
    assert run(root, out, flags=f"{TWO} --robustness --dry-run") == 0
    assert ".edf: variants" in capsys.readouterr().out.splitlines()[-1]
    assert run(root, out, flags=f"{TWO} --robustness") == 0
    [record] = read_records(out)
    assert "does not fit" in record.measures["hurst"].absent_variants["double_window"]
    expected = mne_nonlinear.compute_variants(mne.io.read_raw(path), "hurst", verbose="error")
    expected = expected[expected["variant"] != "original"]
    saved = read_variants([record], "hurst")
    assert list(saved["variant"]) == list(expected["variant"])
    np.testing.assert_allclose(saved["value"], expected["value"])

    before = stamps(out / "sub-01")
    assert run(root, out, flags=f"{TWO} --robustness") == run(root, out, flags=TWO) == 0
    assert stamps(out / "sub-01") == before


def test_variants_follow_their_result_and_can_be_turned_off(root, out, three):
    flags = "--measures sample_entropy"
    run(root, out, flags=flags, settings="spectrum_check = false")
    assert not list(out.rglob("*variants.tsv"))
    flags += " --participant-label 02"
    run(root, out, flags=flags)
    [path] = out.rglob("*variants.tsv")
    path.write_text("damaged")
    run(root, out, flags=flags)
    table = read_variants(read_records(out), "sample_entropy")
    assert set(table["file"]) == {1} and set(table["n_windows"]) == {20}
    run(root, out, flags=flags, settings="[sample_entropy]\nwindow = 4")
    assert set(read_variants(read_records(out), "sample_entropy")["n_windows"]) == {10}
    parameters = read_records(out)[1].measures["sample_entropy"].parameters
    assert (parameters["m"], parameters["r"], parameters["window"]) == (2, 0.2, 4)


@pytest.mark.parametrize("folder", ["format_1", "format_2"])
def test_results_of_earlier_releases_have_no_variants(folder):
    records = read_records(Path(__file__).parents[1] / folder)
    assert read_variants(records, next(iter(records[0].results))).empty


def test_a_library_is_recorded_only_where_it_is_used(root, out):
    pytest.importorskip("specparam")
    add(root, signals(names=["Cz"]))
    assert run(root, out, flags="--measures aperiodic moments") == 0
    [record] = read_records(out)
    assert software_of(record, "aperiodic")["specparam"] == version("specparam")
    assert not {"specparam", "pyprep", "onnxruntime"} & set(software_of(record, "moments"))
