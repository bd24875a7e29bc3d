import mne
import numpy as np
import pytest

from mne_nonlinear import compute_asymmetry, stats
from tests.app.datasets import add, people, run, table
from tests.signals import DATA, needs_data

pytestmark = needs_data

LI = '[ranges]\nstates = { rest = "rest" }\n'


def rest(number):
    """Return 30 s of a real recording, whose labels are 10-20 names."""
    path = DATA / f"eegmat/sub-{number:02}/eeg/sub-{number:02}_task-rest_eeg.edf"
    raw = mne.io.read_raw(path, preload=True, verbose="error").crop(0, 30, include_tmax=False)
    raw.rename_channels(lambda label: label.removeprefix("EEG "))
    return raw.pick(raw.ch_names[:19]).resample(256)


def with_muscle(raw):
    white = np.random.default_rng(0).standard_normal(raw.n_times)
    muscle = mne.filter.filter_data(white, 256, 20, 100, verbose="error")
    return raw.apply_function(lambda x: x + 30e-6 * muscle / muscle.std(), ["T4"])


def test_in_python_a_pair_with_muscle_gets_no_verdict():
    with pytest.warns(RuntimeWarning, match="muscle at T4"):
        ratios = compute_asymmetry(with_muscle(rest(3)))
    with pytest.warns(RuntimeWarning, match="T3/T4 gets no verdict"):
        verdicts = stats.apply_ranges(ratios).set_index("channel")
    assert verdicts.loc["T3/T4", "verdict"].isna().all()
    assert not verdicts.loc["T3/T4", "flagged"].any()
    assert verdicts.drop("T3/T4")["verdict"].notna().all()
    assert stats.apply_ranges(ratios, muscle=[])["verdict"].notna().all()


def test_both_reports_name_muscle_and_bridges_where_they_matter(root, out):
    add(root, with_muscle(rest(3)), "sub-01_task-rest_eeg.fif")
    bridged = rest(3)
    bridged.apply_function(lambda x: 0.01 * x + 0.99 * bridged.get_data("P3")[0], ["Pz"])
    add(root, bridged, "sub-02_task-rest_eeg.fif")
    people(root, age=[30, 40])
    settings = LI + '[phase_locking]\nbands = ["alpha"]'
    assert run(root, out, flags="--measures asymmetry phase_locking", settings=settings) == 0
    assert run(root, out, "group") == 0
    verdicts = table(out / "group/verdicts.tsv")
    withheld = verdicts[verdicts["verdict"].isna()][["participant_id", "channel", "muscle"]]
    assert withheld.to_numpy().tolist() == 2 * [["sub-01", "T7/T8", "T8"]]
    first, second, group = (
        (out / f"{name}.html").read_text() for name in ("sub-01", "sub-02", "group")
    )
    assert "Muscle is left in T7/T8 (at T8)" in first and "T3/T4 gets no verdict" in first
    assert "P3 with Pz" in second and "P3 with Pz" not in first and "Muscle is left" not in second
    assert "sub-01 T7/T8 (at T8)" in group and "sub-02 (P3 with Pz)" in group
