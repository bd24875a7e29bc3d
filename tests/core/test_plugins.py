import os
import subprocess
import sys

import mne
import numpy as np
import pytest

import mne_nonlinear


def test_a_registered_function_gets_every_common_argument(raw):
    @mne_nonlinear.register
    def extremes(x, sfreq, power=1):
        return {"top": x.max() ** power, "seconds": len(x) / sfreq}

    tops = raw.get_data().reshape(5, -1, 1000).max(axis=-1)
    np.testing.assert_allclose(
        raw.compute_extremes(window=10, power=2, n_jobs=2).get_data(), tops**2
    )
    assert (mne.make_fixed_length_epochs(raw, 3).compute_extremes().get_data("seconds") == 3).all()
    ratio = raw.compute_asymmetry("extremes", window=10).get_data("top_ratio")
    assert ratio[0, 0] == pytest.approx(tops[0].mean() / tops[1].mean())


def test_names_that_mne_or_this_package_own_stay(raw):
    original = mne.io.BaseRaw.compute_psd
    with pytest.warns(RuntimeWarning, match="MNE has its own"):
        mne_nonlinear.register(lambda x, sfreq: 1, name="psd")
    assert mne.io.BaseRaw.compute_psd is original
    with pytest.raises(ValueError, match="built-in"):
        mne_nonlinear.register(lambda x, sfreq: 1, name="hurst")


def test_a_function_that_returns_an_array_is_refused(raw):
    with pytest.raises(TypeError, match="a number or a dict of numbers"):
        mne_nonlinear.register(lambda x, sfreq: x, name="samples")(raw)


def test_import_loads_entry_points_and_compiles_nothing(tmp_path):
    (tmp_path / "lab.py").write_text("def peak(x, sfreq):\n    return x.max()\n")
    (info := tmp_path / "lab-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: lab\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[mne_nonlinear.extractors]\npeak = lab:peak\nbroken = absent:f\n"
    )
    code = """
import gc, sys, mne, mne_nonlinear
assert hasattr(mne.io.BaseRaw, "compute_peak")
slow = {"bids_app", "h5py", "matplotlib", "mne_connectivity", "numba", "pandas", "pingouin"}
slow |= {"scipy.fft", "scipy.signal", "scipy.special", "scipy.stats", "sklearn"}
assert not slow & set(sys.modules), slow & set(sys.modules)
assert mne_nonlinear.io.recordings.read_raw is mne_nonlinear.io.read_raw
assert "clean" in dir(mne_nonlinear.preprocessing) and not hasattr(mne_nonlinear.io, "absent")
kernels = [x for x in gc.get_objects() if type(x) is mne_nonlinear.kernels.jit.Kernel]
assert len(kernels) > 20 and not any(kernel.signatures for kernel in kernels)
"""
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "'broken' (absent:f) could not be loaded" in done.stderr
