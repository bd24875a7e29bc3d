"""A Dask cluster, whose workers are checked for their version and their folders."""

import asyncio
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import WORKER_DIED, AppError, Exit, say
from ..settings.flags import VERSION

if TYPE_CHECKING:
    from distributed import Future

_POLL = 1  # seconds between looks at the cluster


def _worker_problem(expected: str, folders: Sequence[Path]) -> str | None:
    """Say why this worker cannot do the work, if it cannot."""
    if expected != VERSION:
        return _other_version(VERSION, expected)
    for folder in folders:
        try:
            seen = any(folder.iterdir())
        except OSError:
            seen = False
        if not seen:
            return f"cannot see {folder}. Mount it under the same path on every machine."
    try:
        tempfile.TemporaryFile().close()
    except OSError:
        return "has no writable temporary folder. Set TMPDIR where the workers start."
    return None


def _other_version(found: object, expected: str) -> str:
    has = f"has mne-nonlinear {found}" if isinstance(found, str) else "lacks mne-nonlinear"
    return f"{has}, and this is {expected}. Install the same version on every machine."


def _checked(expected: str, folders: Sequence[Path], task: Callable[[Any], Any], item: Any) -> Any:
    """Check with each task too, since workers may join later."""
    if problem := _worker_problem(expected, folders):
        raise AppError(f"A Dask worker {problem}", Exit.CLUSTER)
    return task(item)


class Cluster:
    """A connection to a scheduler. Dask itself hands a dead worker's tasks to another."""

    def __init__(self, address: str, folders: Sequence[Path]) -> None:
        try:
            import dask
            from distributed import Client
        except ImportError:
            raise AppError("--dask-scheduler needs Dask: pip install distributed") from None
        self._address, self._folders = address, folders
        timeout = dask.config.get("distributed.comm.timeouts.connect")
        self._timeout = dask.utils.parse_timedelta(timeout)
        try:
            self._client = Client(address)
        except (OSError, ValueError) as error:
            raise AppError(f"No Dask scheduler answers at {address}: {error}") from None

    def close(self) -> None:
        """Disconnect, also from a scheduler that is gone."""
        with suppress(OSError):
            self._client.close()

    def run(self, task: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        """Yield (item, result) as they finish."""
        try:
            self._await_worker()
            self._check_workers()
            checked = partial(_checked, VERSION, self._folders, task)
            waiting = {self._client.submit(partial(checked, one), pure=False): one for one in items}
            while waiting:
                # Release them all before anything else: Dask redoes what a dead worker held.
                finished = [(waiting.pop(one), self._take(one)) for one in self._finished(waiting)]
                yield from finished
        except AppError:
            raise
        except (Exception, asyncio.CancelledError) as error:
            raise AppError(
                f"The Dask cluster at {self._address} was lost or failed ({type(error).__name__}: "
                f"{error}). Finished results are kept; the same command goes on from here.",
                Exit.CLUSTER,
            ) from error

    def _await_worker(self) -> None:
        deadline = time.monotonic() + self._timeout
        if not self._client.nthreads():
            say(f"The Dask cluster has no worker. Waiting up to {self._timeout:g} s for one.")
        while not self._client.nthreads():
            if time.monotonic() > deadline:
                raise AppError(
                    f"The Dask cluster at {self._address} has no worker. Start one, or wait longer "
                    "with DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT=1h in the environment.",
                    Exit.CLUSTER,
                )
            time.sleep(_POLL)

    def _check_workers(self) -> None:
        # First by the standard library alone: another release could not load our own check.
        for worker, found in self._client.run(version, "mne-nonlinear", on_error="return").items():
            if found != VERSION and not isinstance(found, OSError):
                problem = _other_version(found, VERSION)
                raise AppError(f"The Dask worker {worker} {problem}", Exit.CLUSTER)
        problems = self._client.run(_worker_problem, VERSION, self._folders, on_error="ignore")
        for worker, problem in problems.items():
            if problem:
                raise AppError(f"The Dask worker {worker} {problem}", Exit.CLUSTER)

    def _finished(self, futures: Iterable["Future"]) -> list["Future"]:
        from distributed import wait

        try:
            return list(wait(list(futures), _POLL, "FIRST_COMPLETED").done)
        except TimeoutError:
            self._await_worker()
            return []

    def _take(self, future: "Future") -> Any:
        from distributed import KilledWorker

        try:
            return future.result(self._timeout)
        except KilledWorker:
            return WORKER_DIED
        finally:
            future.release()
