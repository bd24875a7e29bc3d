"""Trends, scores within people, and left against right. Effects are planted in the SD at T8."""

import pytest

from tests.app.datasets import people
from tests.app.group.cohorts import analysed, found_at, group, labels, noise, result, section, write

pytestmark = pytest.mark.usefixtures("words_only")
DOSES = ["none", "low", "high"]


def test_a_trend_over_sessions_leads_and_a_repeated_score_is_followed(root, out, capsys):
    for n, label in enumerate(labels(11)):
        sessions = [f"ses-{dose}" for dose in DOSES]
        write(root / label / f"{label}_sessions.tsv", session_id=sessions, pain=[n + 9, n + 4, n])
        for step, session in enumerate(sessions):
            analysed(root, out, f"{label}_{session}_task-rest", noise([n, step], {"T4": 1 + step}))
    assert group(root, out, "--order none low hihg") != 0
    assert "--order names 'hihg'" in capsys.readouterr().err
    assert group(root, out, "--order None ses-low high --score-column pain") == 0
    assert found_at(out, "trends") == found_at(out, "within_correlations") == ["T8"]
    opening = section(out)
    assert "Primary question. Trend (session)" in opening
    assert "rises over session none then low then high at T8" in opening
    assert "falls with pain within people at T8" in opening
    assert {"trends", "within_correlations"} <= set(result(out, "checks")["table"])
    assert "The trend over session none then" in section(out, "Methods and files")


def test_ordered_groups_and_symmetry_lead_only_on_request(root, out):
    for n, label in enumerate(labels(33)):
        analysed(root, out, f"{label}_task-rest", noise(n, {"T4": 1 + n % 3}))
    people(root, group=11 * DOSES)
    assert group(root, out, "--order none low high") == 0
    assert found_at(out, "trends") == ["T8"] and found_at(out, "symmetry") == ["T7/T8"]
    assert "rises over group none then low then high at T8" in section(out)
    assert "T7/T8" not in section(out) and "T7/T8" in section(out, "Left against right")
    assert group(root, out, settings="group.primary = 'symmetry'") == 0
    assert "Primary question. Left against right" in section(out)
    assert "favours the side that is named second at T7/T8" in section(out)
    effects = result(out, "symmetry").query("channel == 'T7/T8'").set_index("group")["effect"]
    assert effects["low"] == effects["high"] == -1 and abs(effects["none"]) < 1
