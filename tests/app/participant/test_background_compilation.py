"""A spare core compiles ahead, and only while nothing is compiled."""

import multiprocessing
import time

import pytest

from bids_app.participant import background_compilation


def _never_end(measures):
    time.sleep(600)


@pytest.mark.parametrize(
    ("nprocs", "compiled", "n_started"), [(1, False, 1), (2, False, 0), (1, True, 0)]
)
def test_one_process_compiles_ahead_and_is_ended(
    tmp_path, monkeypatch, nprocs, compiled, n_started
):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(background_compilation, "_count_cores", lambda: 2)
    monkeypatch.setattr(background_compilation, "_run_on_noise", _never_end)
    if compiled:
        (tmp_path / "kernels_0").mkdir()
        (tmp_path / "kernels_0/valid_windows.usable_windows-8.py311.nbi").touch()
    before = set(multiprocessing.active_children())
    with background_compilation.compiling_ahead(["hurst"], nprocs):
        assert len(set(multiprocessing.active_children()) - before) == n_started
    assert set(multiprocessing.active_children()) <= before
