import json
import subprocess
import sys
import tomllib

import boutiques
import pytest

from bids_app.cli import main
from bids_app.settings.flags import PRESETS, build_parser
from bids_app.settings.settings_files import load_settings
from tests.app.datasets import add, run, signals


def listed(capsys, root, out, flags=""):
    assert run(root, out, flags=f"--dry-run --measures hurst {flags}") == 0
    assert not out.exists()
    return [line.split(":")[0].split("/")[-1] for line in capsys.readouterr().out.splitlines()]


def test_help_imports_nothing_slow():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bids_app", "--help"],
        capture_output=True,
        text=True,
    )
    assert "--participant-label" in done.stdout and "numpy" not in done.stderr


def test_the_boutiques_descriptor_is_valid_and_has_every_flag(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--boutiques"])
    text = capsys.readouterr().out
    boutiques.validate(text)
    assert {entry["id"] for entry in json.loads(text)["inputs"]} == set(
        vars(build_parser().parse_args(["a", "b", "group"]))
    ) - {"version", "print_preset", "boutiques"}


@pytest.mark.parametrize("name", PRESETS)
def test_a_printed_preset_is_the_same_settings(name, tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--print-preset", name])
    (path := tmp_path / "my.toml").write_text(capsys.readouterr().out, "utf-16")
    a, b = (
        load_settings(build_parser().parse_args(["a", "b", "group", *flags]))
        for flags in (["--preset", name], ["--config", str(path)])
    )
    assert a == b and tomllib.loads(a.to_toml().decode()) == a.given


def test_a_flag_overrides_the_file_which_overrides_the_preset(tmp_path):
    (path := tmp_path / "my.toml").write_text(
        "[hurst]\nwindow = 20\n[preprocessing]\nresample = false\n[group]\nalpha = 0.1\n"
        "random_seed = 5"
    )
    settings = load_settings(
        build_parser().parse_args(
            [
                "a",
                "b",
                "group",
                "--preset",
                "rahmani2018",
                "--config",
                str(path),
                "--random_seed",
                "0",
            ]
        )
    )
    assert settings.arguments("hurst") == {"window": 20, "step": 0.004}
    assert (settings["group"]["alpha"], settings["group"]["random_seed"]) == (0.1, 0)
    assert (settings["preprocessing"]["resample"], settings["preprocessing"]["h_freq"]) == (
        None,
        40,
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("[hurst]\nwindw = 2", "Did you mean 'window'"),
        ("[hurts]\nwindow = 2", "Did you mean 'hurst'"),
        ("measures = ['dfaa']", "Did you mean 'dfa'"),
        ("[hurst]\nwindow = 'stationary'", "the same for everyone"),
        ("[preprocessing]\nh_freq = '40'", "h_freq"),
        ("[preprocessing]\nreject = 150", "volts, like 150e-6"),
        ("[group]\nalpha = 5", "between 0 and 1"),
        ("[ranges]\nstates = {rest = 'rst'}", "Did you mean 'rest'"),
        ("[hurst\n", "line 1"),
    ],
)
def test_bad_settings_are_errors_of_usage(root, out, three, capsys, settings, message):
    assert run(root, out, settings=settings) == 2
    assert message in capsys.readouterr().err and not out.exists()


def test_exit_codes(root, out, three, tmp_path):
    assert run(tmp_path, out) == 16
    assert (
        run(root, out, flags="--task sleep")
        == run(root, out, flags="--participant-label 1")
        == run(root, out, "group")
        == 18
    )
    assert run(root, root) == 2
    out.write_text("a file")
    assert run(root, out) == 73


def test_labels_match_exactly_and_only_the_data_are_input(root, out, capsys):
    names = [
        "sub-10_task-a_eeg.edf",
        "sub-1_ses-x_task-a_run-10_eeg.edf",
        "sub-1_ses-x_task-a_run-1_eeg.edf",
        "sub-1_ses-y_task-b_eeg.edf",
    ]
    for name in names:
        path = add(root, signals(seconds=1), name)
    path.with_name(f"._{path.name}").touch()
    for name in ("sub-1_acq-crosstalk_meg.fif", "sub-1_task-noise_meg.fif"):
        add(root, signals(seconds=1), name)
    for folder in ("derivatives/other", "sourcedata"):
        add(root / folder, signals(seconds=1), "sub-1_task-c_eeg.edf")
    assert sorted(listed(capsys, root, out)) == names
    assert listed(capsys, root, out, "--participant_label sub-1 --session-label x") == names[1:3]
    for filters, expected in [
        ({"eeg": {"run": 1}}, names[2:3]),
        ({"session": None}, names[:1]),
        ({"task": ["b", "z"]}, names[3:]),
    ]:
        (path := root / "filter.json").write_text(json.dumps(filters), "utf-8-sig")
        assert listed(capsys, root, out, f"--bids-filter-file {path}") == expected
