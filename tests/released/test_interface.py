"""A program written against a release keeps working. The JSON files are never edited."""

import importlib
import json
from pathlib import Path

import pytest

from tests.released.interface import interface


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


@pytest.fixture(scope="module")
def today():
    return interface()


def breaks(old, new):
    """List the ways in which a call that fits the old parameters could fail with the new."""
    lost = [line for line in old if line not in new]
    positional = [line for line in old if "POSITIONAL" in line]
    moved = positional if new[: len(positional)] != positional else []
    added = [line for line in new if line not in old]
    required = [line for line in added if len(line.split()) == 2 and "VAR_" not in line]
    return lost + moved + required


def test_a_lost_moved_or_newly_required_parameter_counts_as_a_break():
    a, b = "a POSITIONAL_OR_KEYWORD", "b POSITIONAL_OR_KEYWORD 1"
    assert not breaks([a, b], [a, b, "c KEYWORD_ONLY None"])
    for new in ([a], [b, a], [a, "b POSITIONAL_OR_KEYWORD 2"], [a, b, "c KEYWORD_ONLY"]):
        assert breaks([a, b], new)


def test_every_name_argument_and_default_is_kept(released, today):
    assert set(released["library"]) <= set(today["library"])
    found = {name: breaks(old, today["library"][name]) for name, old in released["library"].items()}
    assert not {name: lines for name, lines in found.items() if lines}


def test_every_flag_takes_what_it_took(released, today):
    for flag, old in released["flags"].items():
        new = today["flags"][flag]
        assert set(old["choices"]) <= set(new["choices"]), flag
        assert old | {"choices": []} == new | {"choices": []}, flag


def test_every_setting_keeps_its_default(released, today):
    assert {name: today["settings"][name] for name in released["settings"]} == released["settings"]


@pytest.mark.parametrize(
    "path", ["bids_app.cli:main", "bids_app.demo:main", "mne_nonlinear.features:Features"]
)
def test_import_paths_are_kept(path):
    module, name = path.split(":")
    assert callable(getattr(importlib.import_module(module), name))
