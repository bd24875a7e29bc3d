import shutil
import subprocess
import sysconfig

import numpy as np
import pytest

from bids_app import demo
from bids_app.derivatives.provenance import read_records
from tests.app.datasets import copy, run, table, tables
from tests.signals import DATA, needs_data


def test_the_demo_finds_what_it_planted_and_is_valid_bids(out, capsys):
    assert demo.main([str(out)]) == 0
    printed, said = capsys.readouterr()
    assert len(printed + said) < 4000 and "changes nothing" not in said
    assert "SIMULATED" in printed and str(out / "group.html") in printed
    hits = table(out / "group/contrasts.tsv").query("p_study <= 0.05 and group_a == 'patient'")
    assert set(hits.query("feature == 'hurst' and effect > 0")["channel"]) - {"T7"} == {"F3", "F4"}
    coupled = {"O1", "O2", "P3", "P4"}
    assert set(hits.query("feature == 'strength' and band == 'alpha'")["channel"]) == coupled
    edges = table(out / "group/edges.tsv").query("p_study <= 0.05")
    assert {*edges["channel_a"], *edges["channel_b"]} == coupled
    rest = table(out / "group/quality.tsv").query("task == 'rest'").set_index("participant_id")
    logs = [record.cleaning for record in read_records(out) if record.entities["task"] == "rest"]
    assert [sum(one.kind == "eye" for one in log.components) for log in logs] == 2 * [0] + 16 * [1]
    tense = table(out / "sub-05/eeg/sub-05_task-rest_quality.tsv").query("problem == 'muscle'")
    assert tense[["when", "channel"]].to_numpy().tolist() == [["before", "T8"]]
    assert rest.index[rest["bad_channels"] > 0].tolist() == ["sub-04"]
    assert "N3" in set(hits.query("feature == 'determinism' and effect < 0")["condition"])
    flagged = table(out / "group/verdicts.tsv").query("flagged")
    assert (
        flagged["participant_id"].nunique(),
        *set(flagged["channel"]),
        *set(flagged["suspect_side"]),
    ) == (8, "T7/T8", "left")  # of the three patients with the mildest slow waves, one is missed
    validator = shutil.which("bids-validator-deno", path=sysconfig.get_path("scripts"))
    done = subprocess.run([validator, out], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@needs_data
def test_the_sleep_preset_gives_the_reference_values(out):
    assert (
        run(DATA / "sleep", out, flags="--preset mccarty2014")
        == run(DATA / "sleep", out, "group")
        == 0
    )
    values = table(out / "group/features.tsv").pivot(
        index="feature", columns="condition", values="value"
    )
    expected = [[0.234, 0.179, 0.129], [0.682, 0.537, 0.434]]
    np.testing.assert_allclose(
        values.loc[["recurrence_rate", "determinism"], ["N3", "N1N2", "REM"]], expected, rtol=0.02
    )


@needs_data
@pytest.mark.usefixtures("without_reports")
def test_a_damaged_copy_of_real_data_gives_the_clean_numbers_or_the_cause(root, out, tmp_path):
    flags = "--preset rahmani2018 --task rest --participant-label 02 03 04 05 06"
    assert run(DATA / "eegmat", tmp_path / "clean", flags=flags) == 0
    copy(DATA / "eegmat", root)
    files = {
        path.name.replace("_task-rest", "")[4:]: path for path in root.glob("sub-*/eeg/*rest*")
    }
    for path, encoding in [
        (files["02_eeg.json"], "utf-8-sig"),
        (files["02_channels.tsv"], "utf-16"),
        (root / "dataset_description.json", "utf-16"),
    ]:
        path.write_text(path.read_text("utf-8-sig") + "\n\n", encoding, newline="\r\n")
    header, *rows = files["03_channels.tsv"].read_text("utf-8-sig").splitlines()
    files["03_channels.tsv"].write_text("\n".join([header, *rows[::-1]]), "latin-1")
    files["04_channels.tsv"].unlink()
    files["05_channels.tsv"].write_text("")
    files["06_eeg.edf"].write_bytes(files["06_eeg.edf"].read_bytes()[:-100_000])
    (root / "participants.tsv").write_text("not\ta\ttable\n1\t2\t3\t4")
    assert run(root, out, flags=flags) == 65
    assert tables(out) == {
        path: text for path, text in tables(tmp_path / "clean").items() if path.parts[0] != "sub-06"
    }
    assert "truncated" in (out / "logs/sub-06_task-rest_eeg_failure.txt").read_text()
