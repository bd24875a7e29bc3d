import os
import subprocess
import sys


def test_kernels_and_mnes_own_run_where_no_cache_folder_is_writable(tmp_path):
    (tmp_path / "file").touch()
    code = """
import mne, mne_nonlinear, mne_connectivity
raw = mne.io.RawArray([[1.0, 2, 3, 6]], mne.create_info(1, 1, "eeg"))
assert raw.compute_moments().get_data().item() == 3
"""
    only_an_impossible_folder = {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": str(tmp_path / "file/cache"),
    }
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | only_an_impossible_folder, check=True
    )
