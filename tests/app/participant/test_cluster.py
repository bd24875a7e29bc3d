"""Dask clusters, all on this machine."""

import logging
import subprocess
import sys
import threading
import time
from functools import partial

import dask
import distributed
import pytest

from bids_app.errors import AppError
from bids_app.participant import dask_cluster as cluster_module
from bids_app.participant.workers import open_workers
from tests.app.datasets import add, command, run, signals, tables, wait_for

TWO = "--measures lempel_ziv moments"


@pytest.fixture
def cluster():
    """A scheduler and one worker, in threads of this process."""
    with (
        distributed.LocalCluster(
            n_workers=1,
            processes=False,
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address=None,
            silence_logs=logging.CRITICAL,
        ) as started,
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
    ):
        yield started


def test_no_worker_is_said_at_once_and_ends_the_run(cluster, root, out, three, capsys):
    cluster.scale(0)
    wait_for(lambda: not cluster.scheduler.workers)
    assert run(root, out, flags=f"{TWO} --dask-scheduler {cluster.scheduler_address}") == 69
    waiting, error = capsys.readouterr().err.splitlines()[-2:]
    assert "Waiting" in waiting and "has no worker" in error


def test_a_worker_of_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "VERSION", "0.0.1")
    with (
        open_workers(1, cluster.scheduler_address) as go,
        pytest.raises(AppError, match=r"0\.0\.1"),
    ):
        list(go(abs, [1]))


def test_a_worker_that_cannot_see_the_dataset_is_refused(cluster, tmp_path):
    with (
        open_workers(1, cluster.scheduler_address, [tmp_path / "unmounted"]) as go,
        pytest.raises(AppError, match=r"cannot see .*unmounted"),
    ):
        list(go(abs, [1]))


def test_a_lost_scheduler_ends_the_run_with_a_message(cluster):
    with open_workers(1, cluster.scheduler_address) as go, pytest.raises(AppError) as caught:
        threading.Timer(1, partial(cluster.sync, cluster.scheduler.close)).start()
        list(go(time.sleep, [2, 2]))
    assert caught.value.code == 69
    cluster.scheduler_comm = None  # or closing it would wait for the scheduler's answer


def test_a_finished_task_is_forgotten_so_that_none_can_run_again(cluster):
    with open_workers(1, cluster.scheduler_address) as go:
        finished = go(time.sleep, [0.5, 0.5])
        next(finished)
        wait_for(lambda: len(cluster.scheduler.tasks) == 1, 10)
        assert len(list(finished)) == 1


def test_dask_workers_give_the_same_tables_when_one_is_killed(root, out, tmp_path):
    for n in range(6):
        add(root, signals(n), f"sub-0{n}_task-rest_eeg.edf")
    assert run(root, tmp_path / "local", flags=f"{TWO} --nprocs 2") == 0
    dask, where = (
        [sys.executable, "-m", "dask"],
        [
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            str(tmp_path / "scheduler.json"),
        ],
    )
    started = [subprocess.Popen([*dask, "scheduler", "--port", "0", *where])]
    started += [
        subprocess.Popen([*dask, "worker", "--no-nanny", "--nthreads", "2", *where])
        for _ in range(2)
    ]
    try:
        with distributed.Client(scheduler_file=where[-1], timeout=60) as client:
            client.wait_for_workers(2, 60)
            address = client.scheduler.address
        started.append(subprocess.Popen(command(root, out, f"{TWO} --dask-scheduler {address}")))
        wait_for(lambda: list(out.glob("sub-*/eeg/*.tsv")))
        started[1].kill()
        assert started[-1].wait(120) == 0
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert tables(out) == tables(tmp_path / "local") and len(list(out.glob("sub-*.html"))) == 6
