"""One declaration gives a setting's flag, its check and its row in the manual."""

import inspect
import tomllib
from dataclasses import fields

import pytest

from bids_app.errors import AppError
from bids_app.settings.flags import build_parser
from bids_app.settings.keys import TABLES, TOP_KEYS, flags_of
from bids_app.settings.settings_files import load_settings
from mne_nonlinear.preprocessing import clean
from mne_nonlinear.preprocessing.step_settings import Steps, checked_steps
from tests.app.datasets import add, run, signals


def loaded(folder, content="", flags=""):
    (folder / "my.toml").write_text(content)
    arguments = ["a", "b", "group", "--config", str(folder / "my.toml"), *flags.split()]
    return load_settings(build_parser().parse_args(arguments))


def test_the_keys_of_preprocessing_are_the_arguments_of_clean():
    arguments = set(inspect.signature(clean).parameters) - {"inst"}
    assert set(TABLES["preprocessing"]) == arguments == {"auto", *(f.name for f in fields(Steps))}


def test_a_flags_help_is_the_description_of_its_setting():
    helps = {one.dest: one.help for one in reversed(build_parser()._actions)}
    for keys in (TOP_KEYS, *TABLES.values()):
        for flag, name in flags_of(keys).items():
            assert helps[flag].startswith(keys[name].meaning.replace("`", ""))


def test_flags_give_the_settings_that_a_file_gives(tmp_path):
    flags = f"--clean --event-duration 2 --ranges {tmp_path / 'r.tsv'} --task x --measures dfa "
    flags += f"--norms {tmp_path / 'n.tsv'} --score-column a --pool task --alpha 0.01"
    content = """
        measures = "dfa"
        preprocessing = {auto = true, event_duration = 2}
        ranges.file = "r.tsv"
        group = {norms = "n.tsv", score_column = "a", pool = "task", alpha = 0.01}
    """
    assert loaded(tmp_path, flags=flags) == loaded(tmp_path, content)


@pytest.mark.parametrize(
    "line",
    [
        "notch = 'auto'",
        "notch = 'Auto'",
        "notch = [50, 100]",
        "notch = false",
        "ica = 'AUTO'",
        "ica = 'eog'",
        "reject = ['auto']",
        "reject = 'Auto'",
        "reject = {eeg = 1e-4}",
        "bad_channels = 'Cz'",
        "bad_channels = []",
        "reference = 'Average'",
        "types = {Hand = 'gsr', Chin = 'EMG'}",
        "event_duration = 'Next'",
        "event_duration = {a = 'next', b = 2}",
        "max_duration = {rest = 10, other = 0}",
        "tmin = 0",
    ],
)
def test_the_app_takes_each_step_that_the_library_takes(tmp_path, line):
    steps = loaded(tmp_path, f"[preprocessing]\n{line}").given["preprocessing"]
    assert checked_steps(False, steps) == checked_steps(False, tomllib.loads(line))


@pytest.mark.parametrize(
    "line",
    [
        "bad_channels = ['']",
        "reference = ' '",
        "rename = {C3 = ''}",
        "types = {'' = 'emg'}",
        "types = {C3 = 'egg'}",
        "max_duration = {'' = 10}",
        "max_duration = 0",
        "notch = true",
        "ica = ['auto', 'eog']",
        "flat = 'auto'",
        "l_freq = inf",
        "tmin = 2020-01-01",
        "join = 1",
    ],
)
def test_a_step_that_the_library_refuses_is_refused_before_the_run(tmp_path, line):
    (step,) = steps = tomllib.loads(line)
    with pytest.raises(ValueError, match=step):
        checked_steps(False, steps)
    with pytest.raises(AppError, match=step):
        loaded(tmp_path, f"[preprocessing]\n{line}")


def test_steps_keep_the_form_by_which_earlier_results_are_found_up_to_date(tmp_path):
    given = {"notch": [50], "ica": ["auto"], "reject": "auto", "reference": "Cz"}
    content = "preprocessing = {notch = 50, ica = 'auto', reject = 'auto', reference = 'Cz'}"
    assert loaded(tmp_path, content).given == {"preprocessing": given}


@pytest.mark.usefixtures("without_reports")
def test_any_channel_type_of_mne_and_any_case_of_auto_work_in_a_run(root, out):
    add(root, signals(names=["F3", "F4", "Hand"]))
    settings = "preprocessing = {types = {Hand = 'gsr'}, notch = 'Auto'}"
    assert run(root, out, flags="--measures moments", settings=settings) == 0
    (path,) = out.rglob("*_features.tsv")
    assert "F3" in path.read_text() and "Hand" not in path.read_text()
