"""The explorer, in a browser, against the TSVs."""

import base64
import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from bids_app.reports import explorer
from bids_app.reports.page import Page
from mne_nonlinear import viz
from mne_nonlinear.viz.effect_grid_plots import plot_effect_grids
from tests.app.group.cohorts import analysed, group, labels, noise, result, write

NAMES = ["C3", "C4", "F3", "F4", "O1", "O2"]
ILL = "</script><script>alert(1)</script>"
PEOPLE, SCORES = labels(12), [3, 9, 4, 12, 1, 7, 5, 11, 2, 8, 6, 10]
GROUPS = pd.Series(6 * [ILL] + 6 * ["control"], PEOPLE)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two sessions of two groups, and what the overview was asked to draw."""
    root, out, figures = tmp_path_factory.mktemp("bids"), tmp_path_factory.mktemp("out"), []
    for n, person in enumerate(PEOPLE):
        for session in (1, 2):
            raw = noise(2 * n + session, {"C3": 1 + session * (n < 6)}, names=NAMES)
            analysed(root, out, f"{person}_ses-{session}_task-rest", raw)
    write(root / "participants.tsv", participant_id=PEOPLE, group=GROUPS.tolist(), mood=SCORES)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Page, "figure", lambda _, __, *drawing, **___: figures.append(drawing))
        assert group(root, out, "--score-column mood --within session") == 0
    return root, out, figures


def choose(tab, comparison, channel="C3"):
    tab.select_option("#explorer-feature", label="Standard deviation")
    titles = tab.locator("#explorer-comparison option").all_text_contents()
    index = next(n for n, title in enumerate(titles) if re.match(comparison, title))
    tab.select_option("#explorer-comparison", index=index)
    tab.click(f"#explorer-map [data-channel='{channel}']")


def points(tab):
    """Each point's person and value, as its hint gives them."""
    hints = tab.locator("#explorer-points a title").all_text_contents()
    found = [re.fullmatch(r"(\S+): (\S+) µV", hint).groups() for hint in hints]
    return pd.Series([float(value) for _, value in found], [person for person, _ in found])


def saved(out):
    rows = result(out, "features").query("channel == 'C3'").astype({"session": int})
    return 1e6 * rows.pivot(index="participant_id", columns="session", values="value")


def test_a_chosen_feature_has_the_values_of_the_tsv(study, visit):
    out = study[1]
    choose(tab := visit(out / "group.html"), "Between groups.*session 2")
    pd.testing.assert_series_equal(
        points(tab).sort_index(), saved(out)[2], rtol=1e-3, check_names=False
    )
    test = result(out, "contrasts").query("channel == 'C3' and session == 2").iloc[0]
    effect = test["effect"] if test["group_b"] == "control" else -test["effect"]
    said = tab.inner_text("#explorer-result")
    assert f"C3: effect {effect:.2f}" in said and "n = 6 and 6" in said
    assert f"p = {test['p']:.3f} uncorrected" in said
    assert f"p = {test['p_study']:.3f} over all tests of its question" in said
    tab.hover("#explorer-points a[href='sub-12.html']", force=True)
    assert tab.inner_text("#explorer-person").startswith("sub-")
    assert f"{ILL} (n = 6)" in tab.text_content("#explorer-points")


def test_levels_changes_and_scores_show_what_was_tested(study, visit):
    out = study[1]
    tab, values = visit(out / "group.html"), saved(out)
    first, second = result(out, "paired").iloc[0][["level_a", "level_b"]].astype(int)
    choose(tab, "Within people")
    np.testing.assert_allclose(points(tab), [*values[first], *values[second]], rtol=1e-3)
    for comparison in ("Change, between groups", "Change, with a score"):
        choose(tab, comparison)
        change = values[first] - values[second]
        np.testing.assert_allclose(points(tab).sort_index(), change, rtol=1e-3)
    choose(tab, "With a score: mood, session 1")
    across = {
        link.get_attribute("href"): float(link.locator("circle").get_attribute("cx"))
        for link in tab.locator("#explorer-points a").all()
    }
    places = [across[f"{person}.html"] for person in PEOPLE]
    assert np.corrcoef(places, SCORES)[0, 1] == pytest.approx(1)


def test_its_map_is_that_of_the_library(study, visit):
    out = study[1]
    choose(tab := visit(out / "group.html"), "Everyone, session 1")
    address = tab.get_attribute("#explorer-map .surface", "href")
    image = Image.open(io.BytesIO(base64.b64decode(address.split(",")[1])))
    shown = np.asarray(image.convert("RGB"), float)
    head = viz.HeadMap(
        result(out, "features").query("session == 1").groupby("channel")["value"].mean()
    )
    expected = head.cmap(head.norm(head.interpolate(len(shown))[::-1]), bytes=True)
    assert np.abs(shown[..., :3] - expected[..., :3]).max() < 16


def test_the_overview_has_each_test_with_its_mark(study):
    _, out, figures = study
    drawn = next(drawing for drawing in figures if drawing[0] is plot_effect_grids)
    ax, session = plot_effect_grids(*drawn[1:]).axes[0], drawn[1][0]["session"].iloc[0]
    tests = result(out, "contrasts", f"session == {session}").dropna(subset="p_study")
    cells = np.abs(ax.images[0].get_array().compressed())
    np.testing.assert_allclose(np.sort(cells), np.sort(tests["effect"].abs()), atol=1e-6)
    assert len(ax.collections[0].get_offsets()) == (tests["p_study"] <= 0.05).sum()


def test_past_its_budget_the_strongest_channel_keeps_its_points(study, visit, monkeypatch):
    root, out, _ = study
    monkeypatch.setattr(Page, "figure", lambda *_, **__: False)
    monkeypatch.setattr(explorer, "BUDGET", 0)
    assert group(root, out, "--session-label 2") == 0
    data = re.search(r'"explorer-data">(.*?)</script>', (out / "group.html").read_text())[1]
    assert 0 in json.loads(data)["vectors"]
    choose(tab := visit(out / "group.html"), "Between groups")
    assert len(points(tab)) == 12
    choose(tab, "Between groups", "C4")
    assert "left out" in tab.inner_text("#explorer-person")


def test_runs_and_regions_are_explored_too(root, out, visit, monkeypatch):
    for n, person in enumerate(PEOPLE[:5]):
        for run in (1, 2):
            analysed(root, out, f"{person}_task-rest_run-{run}", noise(n, run, names=NAMES))
    write(root / "participants.tsv", participant_id=PEOPLE[:5])
    monkeypatch.setattr(Page, "figure", lambda *_, **__: False)
    regions = "group.regions = {front = ['F3', 'F4'], back = ['C3', 'C4', 'O1', 'O2']}"
    assert group(root, out, "--within run", regions) == 0
    tab = visit(out / "group.html")
    assert tab.locator("#explorer-map [data-channel='back']").count() == 4
    tab.select_option("#explorer-feature", label="Standard deviation")
    tab.select_option("#explorer-channel", "front")
    assert sorted(points(tab).round(-1)) == 5 * [10] + 5 * [20]


def test_too_few_channels_for_a_surface_are_shown_as_discs(root, out, visit, monkeypatch):
    for n, person in enumerate(PEOPLE[:4]):
        analysed(root, out, f"{person}_task-rest", noise(n, {"C3": 3}, names=["C3", "C4"]))
    write(root / "participants.tsv", participant_id=PEOPLE[:4])
    monkeypatch.setattr(Page, "figure", lambda *_, **__: False)
    assert group(root, out) == 0
    choose(tab := visit(out / "group.html"), "Everyone")
    assert tab.locator("#explorer-map .surface").count() == 0
    ends_of_viridis = {"C3": "#fde725", "C4": "#440154"}
    for channel, colour in ends_of_viridis.items():
        assert tab.get_attribute(f"#explorer-map [data-channel='{channel}']", "fill") == colour
