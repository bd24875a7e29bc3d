"""The commands that a newcomer copies from the manual lead to a report."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from bids_app import cli
from bids_app.importer import command
from tests.app.datasets import signals

ROOT = Path(__file__).parents[2]
PROGRAMS = {"mne-nonlinear": cli.main, "mne-nonlinear-import": command.main}


def commands(text):
    lines = text.replace("\\\n", "").splitlines()
    starts = ("mne-nonlinear study ", "mne-nonlinear-import ")
    return [shlex.split(line, comments=True) for line in lines if line.startswith(starts)]


@pytest.mark.usefixtures("without_reports")
@pytest.mark.parametrize(
    ("page", "files", "tests"),
    [
        ("doc/start.md", ["lab/0{}_rest.edf"], "contrasts.tsv"),
        ("doc/study.md", ["eyes/S00{}R01.edf", "eyes/S00{}R02.edf"], "paired.tsv"),
    ],
)
def test_a_pages_commands_take_a_folder_to_a_report(page, files, tests, tmp_path, monkeypatch):
    text = (ROOT / page).read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    people = pd.DataFrame({"id": [1, 2, 3, 4], "group": ["patient", "control"] * 2})
    people.to_excel("people.xlsx", index=False)
    paths = [Path(name.format(person)) for name in files for person in people["id"]]
    for seed, path in enumerate(paths):
        path.parent.mkdir(exist_ok=True)
        signals(seed, names=["O1", "Oz", "O2"]).export(path)
    for settings in re.findall(r"```toml\n(.*?)```", text, flags=re.DOTALL):
        Path("occipital.toml").write_text(settings, "utf-8")

    for program, *arguments in commands(text):
        assert PROGRAMS[program](arguments) == 0

    assert Path("results/group.html").is_file()
    assert pd.read_csv(f"results/group/{tests}", sep="\t")["p_study"].notna().any()
