"""A known effect in real recordings, and the script of the validation page without them."""

import pytest

from benchmarks import validation, validation_data
from tests.signals import DATA, needs_data


@needs_data
def test_closing_the_eyes_raises_alpha_and_lowers_entropy_in_every_adult():
    paths = validation_data.EYES.items()
    recordings = {key: validation_data.read_eyes(DATA / path) for key, path in paths}
    alpha = validation.eyes_values(recordings, "Alpha power")
    entropy = validation.eyes_values(recordings, "Permutation entropy")
    assert (alpha["closed"] > alpha["open"]).sum() == 7
    assert (entropy["closed"] < entropy["open"]).sum() == 7


def test_the_script_stops_and_names_only_the_missing_files(tmp_path, capsys):
    (tmp_path / "eyes").mkdir()
    (tmp_path / "eyes/S001R01.edf").touch()
    with pytest.raises(SystemExit, match="2"):
        validation.main([str(tmp_path)])
    message = capsys.readouterr().err
    assert "eyes/S001R02.edf" in message
    assert "anaesthesia/case1.mat" in message
    assert "S001R01" not in message
