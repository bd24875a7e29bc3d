"""Running tasks in other processes, of this machine or of a Dask cluster, that may die."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import lru_cache, partial
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, TypeAlias

from threadpoolctl import ThreadpoolController, threadpool_limits

from ..errors import WORKER_DIED, AppError
from .dask_cluster import Cluster

# run(task, items) yields (item, result) as they finish; the result may be WORKER_DIED.
Run: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[tuple[Any, Any]]]
_ONE_AT_A_TIME = threading.Lock()  # warnings, MNE's log level and pyplot belong to the process
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_MOST_ON_WINDOWS = 61  # it cannot wait for more pipes at once


@lru_cache(maxsize=1)
def _thread_pools(n_modules: int) -> ThreadpoolController:
    """Search for thread pools, which is slow, only if more modules have been imported."""
    return ThreadpoolController()


def _call(task: Callable[[Any], Any], item: Any) -> Any:
    with _ONE_AT_A_TIME, _thread_pools(len(sys.modules)).limit(limits=1):
        return task(item)


@contextmanager
def open_workers(nprocs: int, scheduler: str | None, folders: Sequence[Path] = ()) -> Iterator[Run]:
    """Start processes, or connect to a cluster whose workers must see ``folders``."""
    if scheduler is None:
        with closing(_Processes(nprocs)) as processes:
            yield processes.run
        return
    with closing(Cluster(scheduler, folders)) as cluster:
        yield lambda task, items: cluster.run(partial(_call, task), items)


@contextmanager
def in_background(task: Callable[[], None]) -> Iterator[None]:
    """Run a task that nobody waits for in another process, and end it on leaving."""
    context: Any = multiprocessing.get_context(_START_METHOD)
    process = context.Process(target=_work_alone, args=(task,))
    process.start()
    try:
        yield
    finally:
        process.kill()
        process.join()


def _work_alone(task: Callable[[], None]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with threadpool_limits(1):
        task()


class _Processes:
    """A pool in which each process has a pipe of its own, so we know whose task killed one."""

    def __init__(self, size: int) -> None:
        self._size = min(size, _MOST_ON_WINDOWS) if sys.platform == "win32" else size
        self._context: Any = multiprocessing.get_context(_START_METHOD)
        self._processes: dict[Connection, BaseProcess] = {}

    def run(self, task: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        waiting = deque((item, False) for item in items)
        busy: dict[Connection, tuple[object, bool]] = {}
        while waiting or busy:
            while waiting and len(busy) < self._size:
                idle = [one for one in self._processes if one not in busy]
                pipe = idle[0] if idle else self._start()
                busy[pipe] = waiting.popleft()
                with suppress(OSError):  # it died while idle, which the next read shows
                    pipe.send((task, busy[pipe][0]))
            ready: Any = wait(list(busy))
            for pipe in ready:
                item, retried = busy.pop(pipe)
                try:
                    result = pipe.recv()
                except (EOFError, OSError):
                    self._stop(pipe)
                    if not retried:
                        waiting.append((item, True))
                        continue
                    result = WORKER_DIED
                if isinstance(result, AppError):
                    raise result
                yield item, result

    def _start(self) -> Connection:
        ours, theirs = self._context.Pipe()
        self._processes[ours] = self._context.Process(target=_serve, args=(theirs,))
        self._processes[ours].start()
        theirs.close()
        return ours

    def _stop(self, pipe: Connection) -> None:
        process = self._processes.pop(pipe)
        process.terminate()
        process.join(5)
        process.kill()
        pipe.close()

    def close(self) -> None:
        for pipe in list(self._processes):
            self._stop(pipe)


def _serve(pipe: Connection) -> None:
    gc.freeze()  # searching the inherited objects for garbage would copy their memory
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # unwinding removes a partial file
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while True:
        task, item = pipe.recv()
        try:
            pipe.send(_call(task, item))
        except AppError as error:
            pipe.send(error)


def _end_with_parent() -> None:
    """An orphan would go on writing into the folder of the next run."""
    multiprocessing.parent_process().join()  # type: ignore[union-attr]
    os._exit(1)
