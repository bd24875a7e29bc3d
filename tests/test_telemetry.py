"""onnxruntime's telemetry is off by the time it loads. No test lets it load without the switch."""

import os
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest

from mne_nonlinear.telemetry import turn_off_telemetry

ROOT = Path(__file__).parent.parent
SWITCH = "ORT_DISABLE_TELEMETRY"
# It ends the process at the first search for onnxruntime, which therefore never loads.
CLEANING = """
import os, sys

class Watch:
    def find_spec(self, name, *_):
        if name == "onnxruntime":
            print(os.environ.get("ORT_DISABLE_TELEMETRY"), flush=True)
            os._exit(0)

sys.meta_path.insert(0, Watch())
import mne, numpy as np
import mne_nonlinear

print(os.environ.pop("ORT_DISABLE_TELEMETRY"))
names = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()
data = 1e-5 * np.random.default_rng(0).normal(size=(19, 128 * 60))
raw = mne.io.RawArray(data, mne.create_info(names, 128, "eeg"), verbose="error")
mne_nonlinear.preprocessing.clean(raw, ica="auto")
"""


def test_the_switch_is_set_on_import_and_again_before_iclabel_loads():
    environment = os.environ | {SWITCH: "0"}
    command = [sys.executable, "-c", CLEANING]
    done = subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split() == ["1", "1"], done.stderr


def test_an_onnxruntime_that_loaded_before_us_draws_a_warning(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", ModuleType("onnxruntime"))
    monkeypatch.delenv(SWITCH)
    with pytest.warns(RuntimeWarning, match="before you start Python"):
        turn_off_telemetry()
    assert os.environ[SWITCH] == "1"


def test_the_image_sets_the_switch_before_it_runs_anything():
    assert f"ENV {SWITCH}=1" in (ROOT / "Dockerfile").read_text().partition("\nRUN")[0]
