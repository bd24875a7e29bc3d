"""What the papers add to the group level, on one small cohort with rest and a nap."""

from contextlib import nullcontext
from dataclasses import replace

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest

from bids_app import group_level
from bids_app.participant import participant_level
from bids_app.reports.papers import GROUP_SECTIONS, OPENINGS
from bids_app.reports.papers.mccarty2014_section import biomarker_words
from mne_nonlinear import UnsuitableDataError, stats
from tests.app.conftest import _no_report
from tests.app.datasets import add, copy, people, run, table
from tests.signals import as_raw

NAMES = ["F3", "F4", "T3", "T4", "A2-A1"]
GROUPS = 5 * ["adhd"] + 5 * ["control"]
SETTINGS = """
measures = ["hurst", "asymmetry", "graph_measures", "phase_locking", "sleep_markers"]
hurst = { window = 10, step = 1 }
graph_measures.bands = ["theta", "alpha"]
phase_locking = { method = "plv", bands = ["theta", "alpha"] }
sleep_markers = { relative = true, picks = ["F3"] }
ranges.states.rest = "rest"
"""
QUICK = "[group]\nn_permutations = 50\nbiomarker_permutations = 0\nmarker_sizes = [1, 2]\n"


class Sections:
    """A page that keeps words, tables and figures as they are."""

    def __init__(self):
        self.words, self.tables, self.figures = "", [], {}

    def text(self, text, alert=""):
        self.words += f"{text}\n"

    section = heading = note = text

    def folded(self, *_, **__):
        return nullcontext()

    def table(self, table, *_, **__):
        self.tables += [table] if len(table) else []

    def figure(self, caption, draw, *args, shows="", **kwargs):
        try:
            self.figures[caption] = draw(*args, **kwargs)
        except UnsuitableDataError:
            return False
        plt.close("all")
        return True

    def axes(self, start):
        [figure] = [one for caption, one in self.figures.items() if caption.startswith(start)]
        return figure.axes


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    """Everyone has slow waves on the left; the patients have a louder F3 too."""
    base = tmp_path_factory.mktemp("papers")
    stages = mne.Annotations([0, 10, 20, 30], 10, ["N2", "W", "N3", "REM"])
    for n in range(10):
        white = 1e-5 * np.random.default_rng(n).standard_normal((5, 4000))
        raw = as_raw(white, 100, NAMES).set_annotations(stages)
        wave = 6e-6 * np.sin(2 * np.pi * 3 * raw.times)
        raw.apply_function(lambda x, wave=wave: x + wave, ["F3", "T3"])
        raw.apply_function(lambda x, n=n: x * (2 if n < 5 else 1), ["F3"])
        add(base / "data", raw, f"sub-{n + 1:02}_task-rest_eeg.fif")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(participant_level, "report_person", _no_report)
        assert run(base / "data", base / "out", settings=SETTINGS) == 0
    return base


@pytest.fixture
def group(analysed, root, out, monkeypatch):
    """Run the group level, and return the papers' sections."""
    copy(analysed / "data", root)
    copy(analysed / "out", out)

    def analyse(flags, settings="", group=GROUPS, **columns):
        page = Sections()

        def report(study, *_, **__):
            page.words += "\n".join([*map(str, study.results.notices), ""])
            for section in (*OPENINGS, *GROUP_SECTIONS):
                section(page, study)
            return b""

        monkeypatch.setattr(group_level, "report_group", report)
        people(root, **columns, **({"group": group} if group else {}))
        assert run(root, out, "group", flags, QUICK + settings) == 0
        assert not any(shown.isna().all(axis=1).any() for shown in page.tables)
        return page

    return analyse


def test_hurst_has_a_box_per_person_curves_by_group_and_group_sds(group, out):
    page = group("--measures hurst")
    own = table(out / "group/features.tsv").query("feature == 'hurst' and channel == 'F3'")
    [shown] = page.tables
    assert shown["group"].tolist() == ["control", "adhd"]
    assert shown["SD between people"][1] == pytest.approx(own["value"][:5].std())
    [boxes] = page.axes("H over the windows at F3")
    assert boxes.get_xticklabels()[0].get_text() == "sub-06" and len(boxes.patches) == 10
    heights = np.array([box.get_height() for box in page.axes("The signal at F3")[0].patches])
    np.testing.assert_allclose(heights[5:] / heights[:5], 2, rtol=0.1)
    assert 13 < heights[0] < 17  # µV between the quartiles, of 10 µV of noise and a 6 µV wave
    colours = [line.get_color() for line in page.axes("How the standard deviation")[0].lines[:10]]
    assert colours == 5 * ["C1"] + 5 * ["C0"]


def test_networks_show_every_band_and_name_the_ear_channel(group, out):
    page = group("--measures graph_measures phase_locking --covariates site", site=5 * ["a", "b"])
    assert "are nodes of the networks: A2-A1" in page.words and "adjusted for site" in page.words
    for band in ("theta", "alpha"):
        control, adhd, bar = page.axes(f"Band: {band}")
        assert control.get_title().startswith("control") and bar.get_ylabel().startswith("PLV")
        drawn = adhd.collections[0].get_segments()
        assert f"adhd, {len(drawn)} edge" in adhd.get_title() and np.isfinite(drawn).all()
    *maps, bar = page.axes(
        "The effect size (rank-biserial correlation) is red where adhd is higher"
    )
    assert len(maps) == 6 and bar.get_xlabel() == "Effect of adhd relative to control"
    anova = table(out / "group/anova.tsv")
    assert set(anova.query("source == 'group'")["df2"].dropna()) == {10 - 3}
    for name in ("anova", "overall"):
        assert list(table(out / f"group/{name}.tsv"))[-1] == "p_study"
    assert list(table(out / "group/distinct_channels.tsv"))[-2:] == ["p_study", "in_all_groups"]


def test_networks_alone_and_without_groups_are_drawn_too(group):
    page = group("--measures phase_locking", group=None, age=range(10))
    assert page.axes("Band: alpha")[0].get_title().startswith("everyone")


def test_an_asymmetry_that_everyone_shares_survives_the_mirroring(group, out):
    sides, injured = 5 * ["right"] + 5 * ["n/a"], 5 * ["T4"] + 5 * [""]
    page = group(
        "--measures asymmetry --side-column side --injured-column injured",
        side=sides,
        injured=injured,
    )
    slow = "feature == 'slow_wave_coefficient_ratio' and channel == 'T7/T8'"
    ratios = table(out / "group/features.tsv").query(slow)["value"]
    assert (ratios > 1.5).all()
    assert table(out / "group/contrasts.tsv").query(slow)["p"].item() > 0.05
    fit = table(out / "group/range_fits.tsv").query(slow).iloc[0]
    assert fit["p"] < 0.001 and fit["p_centred"] > 0.05
    assert "hold at 256 Hz, and this recording has 100 Hz" in page.words
    assert "Of 60 children" in page.words and "about the centre of 5 controls" in page.words
    assert "In 10 of 10 recordings, the ratios use the reference of the recording" in page.words
    assert list(fit.index[-5:-3]) == ["p_study", "statistic_all_uninjured"]
    controls = table(out / "group/control_symmetry.tsv").query(slow).iloc[0]
    assert controls["n"] == 5 and controls["mean_difference"] == pytest.approx(
        np.log(ratios[5:]).mean()
    )
    assert "In control, the sides differ in 0 of 4 tests" in page.words  # five are too few
    held_out = page.axes("State rest: accuracy")[1].lines[0].get_ydata()
    assert held_out[np.isfinite(held_out.astype(float))] == pytest.approx(
        [100 * fit["accuracy_held_out"]]
    )
    ranges = stats.read_ranges(out / "group/ranges.tsv")
    assert set(ranges.dropna(subset="sfreq")["feature"]) == {"approximate_entropy_ratio"}


def test_mixed_sides_without_controls_are_warned_of(group):
    page = group(
        "--measures asymmetry --side-column side", group=5 * ["a", "b"], side=5 * ["L", "R"]
    )
    assert "no controls to centre" in page.words


def test_sleep_is_compared_across_a_cut_score_and_relative_to_waso(group, out):
    page = group(
        "--measures sleep_markers --biomarker --score-column mhi --score-cut 5",
        group=None,
        mhi=range(10),
    )
    tests = table(out / "group/sleep_t_tests.tsv")
    assert {*tests["group_a"], *tests["group_b"]} == {"mhi < 5", "mhi >= 5"}
    relative = tests.query("feature == 'determinism_relative'")
    assert sorted(relative["condition"]) == ["N1N2", "N3", "REM"] and relative["p"].notna().all()
    [boxes] = page.axes("Determinism relative to WASO")
    assert [text.get_text() for text in boxes.get_xticklabels()] == ["N1N2", "N3", "REM"]
    sizes = table(out / "group/biomarker_sizes.tsv")
    drawn = page.axes("The best subset of each size")[0].lines[0].get_ydata()
    np.testing.assert_allclose(drawn, sizes["auroc_cv"])
    main = table(out / "group/biomarker.tsv").iloc[0]
    assert f"rho = {main['rho_cv']:.2f}, p = {main['p_rho_cv']:.3f}" in " ".join(page.figures)


def test_the_patients_are_the_positive_class_and_the_biomarker_says_it_is_unadjusted(group, out):
    page = group(
        "--measures hurst --biomarker --reference-group control --covariates age",
        "markers = ['hurst F3', 'hurst F4']",
        age=np.arange(10) * 7 % 11,
    )
    assert table(out / "group/biomarker.tsv")["positive_class"].item() == "adhd"
    assert "The positive class is adhd" in page.words and "not adjusted for age" in page.words


@pytest.mark.parametrize(
    ("p", "low", "start"),
    [
        (0.01, 0.6, "The biomarker separates patient from control (p = 0.010)"),
        (0.4, 0.2, "No biomarker separated patient from control"),
        (0.01, 0.3, "The search for a biomarker of patient from control beat"),
        (0.4, 0.6, "The search for a biomarker of patient from control did not beat"),
        (np.nan, 0.6, "Whether a biomarker separates"),
    ],
)
def test_the_biomarkers_sentence_follows_from_its_numbers(p, low, start):
    markers = pd.DataFrame(np.random.default_rng(0).standard_normal((20, 2)))
    found = stats.fit_biomarker(markers, 10 * ["control", "patient"], n_permutations=0)
    said = biomarker_words(replace(found, p_value=p, auroc_cv_low=low))
    assert said.startswith(start) and f"interval {low:.2f} to" in said


@pytest.mark.parametrize(
    ("flags", "positive"),
    [
        ("--score-column mhi --score-cut 5", "mhi < 5"),
        ("--score-column mhi --score-cut 5 --positive-class high", "mhi >= 5"),
        ("--positive-class Control", "control"),
    ],
)
def test_the_low_scores_are_the_positive_class_unless_another_is_named(group, out, flags, positive):
    group(
        f"--measures hurst --biomarker {flags}", "markers = ['hurst F3', 'hurst F4']", mhi=range(10)
    )
    assert table(out / "group/biomarker.tsv")["positive_class"].item() == positive
