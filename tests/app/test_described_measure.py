"""A third-party measure that describes itself is treated like a built-in one."""

import html
import re
from pathlib import Path

import numpy as np
import pytest

import bids_app
import mne_nonlinear
from doc.generate import write_tables
from mne_nonlinear import FeatureDescription
from tests.app.datasets import add, people, planted, run, table


@pytest.fixture
def swing():
    @mne_nonlinear.register(
        label="swing",
        features={
            "swing_fit": FeatureDescription("goodness of the swing", diagnostic=True),
            "swing_*": FeatureDescription("swing over {} samples", "{signal}"),
        },
    )
    def swing(x, sfreq):
        """Compute the swing."""
        steps = {f"swing_{lag}": np.abs(x[lag:] - x[:-lag]).mean() for lag in (10, 20)}
        return {"swing_fit": x.std(), **steps}


def text_of(path):
    return html.unescape(re.sub(r"<script.*?</script>|<[^>]+>", " ", path.read_text(), flags=re.S))


def test_it_is_in_both_reports_and_the_tests_between_groups(swing, root, out):
    for n in range(12):
        add(root, planted(n, n < 6), f"sub-{n + 1:02}_task-rest_eeg.edf")
    people(root, group=6 * ["ptsd"] + 6 * ["control"])
    assert run(root, out, flags="--measures swing --nprocs 2") == run(root, out, "group") == 0
    hits = table(out / "group/contrasts.tsv").query("p_corrected < 0.05 and channel == 'T8'")
    assert set(hits["feature"]) == {"swing_fit", "swing_10", "swing_20"}
    person, group = text_of(out / "sub-01.html"), text_of(out / "group.html")
    assert re.search(r"Swing over 10 samples\s+µV", person)
    claims = re.findall(r"Swing over \d+ samples \(task rest\) is (?:higher|lower)", group)
    assert len(set(claims)) == 1
    assert not re.search(r"oodness of the swing[^.]* is (higher|lower)", group)


def test_it_is_in_the_manuals_table(swing, tmp_path):
    write_tables(tmp_path)
    assert "`swing_fit` (diagnostic), `swing_*` (µV)" in (tmp_path / "measures.md").read_text()


def test_general_code_of_the_app_names_no_measure():
    names = "|".join(mne_nonlinear.list_measures())
    naming = re.compile(rf"""["']({names})["']|compute_({names})\b""")
    files = Path(bids_app.__file__).parent.rglob("*.py")
    general = [path for path in files if not {"papers", "demo"} & set(path.parts[-3:])]
    assert not [path.name for path in general if naming.search(path.read_text())]
