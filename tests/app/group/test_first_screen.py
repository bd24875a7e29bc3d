"""The first screen: a row for each effect, honest marks, and no hidden warning."""

import pytest

from bids_app.reports.finding_sentences import two_means
from bids_app.reports.report_wording import place_name
from tests.app.datasets import people
from tests.app.group.cohorts import analysed, group, labels, noise, section


@pytest.mark.usefixtures("words_only")
def test_one_cause_is_one_row_and_a_check_that_was_not_run_says_so(root, out):
    for n, label in enumerate(labels(16)):
        raw = noise(n, {"T4": 1 + 3 * (n % 2) + n / 10})
        analysed(root, out, f"{label}_task-rest", raw, ["moments", "band_power"])
    people(root, group=8 * ["control", "patient"], age=8 * [20, 70])
    assert group(root, out, settings='group.channels = ["T4"]') == 0
    screen = section(out).split("What was tested")[0]
    assert "+1 related" in screen, screen
    assert "spectral not run ✓ passed not run" in screen
    assert "warning: the groups differ in age" in screen


@pytest.mark.parametrize(
    ("means", "words"),
    [
        ((0.5, 0.25), "0.5 and 0.25"),
        ((0.99912, 0.99934), "0.9991 and 0.9993"),
        ((1200.2, 1200.4), "1200.2 and 1200.4"),
        ((2.0, 2.0), "both 2"),
    ],
)
def test_two_means_never_print_as_equal(means, words):
    assert two_means(*means) == words


@pytest.mark.parametrize(
    ("channels", "words"),
    [
        (["T7"], "T7"),
        (["F3", "F4"], "frontal (F3, F4)"),
        (["F3", "T7"], "left frontal and temporal (F3, T7)"),
        (["O1", "O2", "P3", "P4", "Pz"], "occipital and parietal (5 channels)"),
        (["F3", "X9"], "F3, X9"),
        (["F3/F4", "T7/T8"], "F3/F4, T7/T8"),
    ],
)
def test_several_channels_are_named_by_their_region(channels, words):
    assert place_name(channels) == words
