import base64
import html
import io
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from bids_app.reports.page import Page
from bids_app.reports.participant_report import report_person
from bids_app.reports.svg_figures import surface_of
from bids_app.reports.table_formatting import number
from bids_app.settings.settings_files import Settings
from mne_nonlinear import viz
from tests.app.group.cohorts import analysed, group, labels, noise, write


def text_of(content):
    shown = re.sub(r"<(script|style).*?</\1>|<[^>]+>", " ", content.decode(), flags=re.S)
    return " ".join(html.unescape(shown).split())


@pytest.fixture
def page():
    made = Page("A report")
    made.section("First")
    return made


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0.12345, "0.123"), (999.7, "1,000"), (2.5e7, "25,000,000"), (3e-5, "0.00003"), (-0.0, "0")],
)
def test_numbers_have_no_power_of_ten(value, shown):
    assert number(value) == shown


def test_a_table_has_names_and_nothing_empty(page):
    rows = {"measure": "hurst", "feature": "hurst", "band": "n/a", "channel": ["F3", "F4"]}
    page.table(pd.DataFrame(rows | {"error": [1e-309, np.nan], "p_study": [1e-12, np.nan]}))
    page.text("1 edge(s) and 2 clean stretch(es)")
    assert text_of(page.render()).endswith(
        "feature channel error p, all tests Hurst exponent F3 ≈ 0 < 0.001 "
        "1 edge and 2 clean stretches"
    )


def test_tables_sort_and_filter_all_their_rows(page, visit, tmp_path):
    names = ["<img src=x onerror=alert(1)>", "b", "c", "d", "e"]
    page.table(pd.DataFrame({"name": names, "value": [5, -20, np.nan, 1000, 30]}), most=3)
    (tmp_path / "page.html").write_bytes(page.render())
    tab = visit(tmp_path / "page.html")
    shown = tab.locator("tbody tr:visible td:first-child").all_inner_texts
    assert shown() == names[:3]
    tab.click("th:has-text('Value')")
    assert shown() == ["b", names[0], "e"]
    tab.click("th:has-text('Value')")
    tab.click("text=Show 5 rows")
    assert shown() == ["d", "e", names[0], "b", "c"]
    tab.fill("input", "D")
    assert shown() == ["d"]


def test_the_contents_and_the_figures_need_no_script(page, visit, tmp_path):
    page.figure("A map.", viz.plot_topomap, pd.Series({"C3": 1.0, "C4": 2.0}))
    for title in ("睡眠", "觉醒"):
        page.section(title)
        page.bullets(map(str, range(60)))
    (tmp_path / "page.html").write_bytes(page.render())
    tab = visit(tmp_path / "page.html", scripts=False)
    assert tab.locator("img").bounding_box()["width"] > 200
    for index in (2, 1):
        tab.locator("nav a").nth(index).click()
        assert 0 <= tab.locator("h2").nth(index).bounding_box()["y"] < 100


def test_what_could_not_be_done_is_a_note_and_no_section(page):
    with page.folded("Details"):
        page.heading("Maps")
        page.note("The channels have no positions.")
    page.section("Second")
    page.text("A result.")
    assert text_of(page.render()).endswith(
        "Second Notes A report Second A result. Notes First. Maps. The channels have no positions."
    )


def test_a_figures_name_and_content_do_not_depend_on_the_others(tmp_path):
    values = pd.Series({"C3": 1.0, "C4": 2.0})
    for run, headings in {"a": ["Entropy"], "b": ["Hurst", "Entropy", "Entropy"]}.items():
        page = Page("A report", tmp_path / run)
        page.section("Groups")
        for heading in headings:
            page.heading(heading)
            page.topomap("A map.", values)
    first, second = ({p.name: p.read_bytes() for p in tmp_path.glob(f"{r}/*/*/*")} for r in "ab")
    assert list(first) == ["figure-groups_entropy_head-map.pdf"]
    assert len(second) == 3 and first.items() <= second.items()


@pytest.mark.filterwarnings("error")
def test_the_small_font_draws_like_the_whole_one_which_gives_the_other_letters(tmp_path):
    values, pictures = pd.Series({"C3": 1.0, "C4": 2.0}), []
    for out in (tmp_path, None):  # only a page that saves its figures has the small font
        page = Page("A report", out)
        page.section("Groups")
        page.figure("A map.", viz.plot_topomap, values, label="Größe, Энтропия")
        pictures.append(re.search(rb'<img src="(.*?)"', page.render())[1])
    assert pictures[0] == pictures[1]
    (saved,) = tmp_path.glob("group/figures/*")
    assert saved.read_bytes().count(b"/FontFile2") == 2


def test_the_midline_of_a_map_of_pairs_is_transparent():
    values = pd.Series([1, 9, 2, 3], ["Fp1/Fp2", "T7/T8", "C3/C4", "O1/O2"])
    content = base64.b64decode(surface_of(viz.HeadMap(values), 32).split(",")[1])
    opacity = np.asarray(Image.open(io.BytesIO(content)).convert("RGBA"))[..., 3]
    assert not opacity[:, 15:17].any() and opacity[:, :13].all() and opacity[:, 19:].all()


def test_a_papers_details_are_folded_unless_its_options_are_set(root, out):
    analysed(root, out, "sub-01_task-rest", noise(0, seconds=30), ["hurst"])
    for given, folded in (({}, True), ({"hurst": {"window": 4}}, False)):
        assert report_person("01", out, Settings(given)) is None
        report = (out / "sub-01.html").read_text()
        assert "slope of this curve" in report
        assert ("<summary>Details, after Rahmani" in report) == folded


def test_figures_are_saved_and_only_our_stale_ones_go(root, out):
    for n, person in enumerate(labels(4)):
        analysed(root, out, f"{person}_task-rest", noise(n))
    write(root / "participants.tsv", participant_id=labels(4))
    (folder := out / "group/figures").mkdir(parents=True)
    for name in ("figure-99_earlier.pdf", "mine.pdf"):
        (folder / name).write_bytes(b"%PDF")
    assert group(root, out) == 0
    report = (out / "group.html").read_text()
    linked = re.findall(r'href="group/figures/(.*?)"', report)
    assert len(linked) == report.count("<img ") > 0
    assert {path.name for path in folder.iterdir()} == {*linked, "mine.pdf"}
    for content in ((folder / name).read_bytes() for name in linked):
        assert content.startswith(b"%PDF") and b"/FontFile2" in content and b"/Type3" not in content


@pytest.mark.parametrize("names", [["C3", "C4", "F3", "F4", "O1", "O2"], ["<b>x", "y", "z"]])
def test_a_person_sees_units_and_surrogates_but_no_advice_on_sleep(root, out, names):
    tested = {"measures": ["permutation_entropy"], "n_surrogates": 5}
    measures, raw = ["band_power", "permutation_entropy"], noise(0, names=names)
    record = analysed(root, out, "sub-01_task-rest", raw, measures, surrogates=tested)
    record.measures["sleep_markers"] = type(record.measures["band_power"])(
        {}, False, record.configuration().key, skipped="No sleep stages."
    )
    record.save()
    assert report_person("01", out, Settings({})) is None
    text = text_of(content := (out / "sub-01.html").read_bytes())
    alpha = 1e12 * raw.compute_band_power().average().get_data(band="alpha")[0, 0]
    assert f"{names[0]}: {alpha:.3g}" in text and "Band power, alpha µV²" in text
    assert f"Permutation entropy 0 of {len(names)}" in text
    assert "no p can reach 0.05" in text
    assert "sleep stages" not in text and b"<b>" not in content
