"""Where shards live: in this process, or in worker processes on this machine."""

import math
import multiprocessing
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Protocol

from eds.evaluation.shard import close_shard

Pending = Callable[[], Any]

# For OpenMP, OpenBLAS, MKL, BLIS and Apple's Accelerate. The last cannot be limited once it is loaded.
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class WorkerLost(Exception):
    """A worker died, and what it held is gone."""


class Workers(Protocol):
    def alive(self) -> list[str]:
        """The workers' names. A replacement has a new name."""

    def submit(self, worker: str, function: Callable[..., Any], *args: Any) -> Pending:
        """Start a call. Calling the result waits for its value, or raises `WorkerLost`."""

    def close(self, token: str) -> None:
        """Free the shards with this token."""


class ThisProcess:
    def alive(self) -> list[str]:
        return ["here"]

    def submit(self, worker: str, function: Callable[..., Any], *args: Any) -> Pending:
        return partial(function, *args)

    def close(self, token: str) -> None:
        close_shard(token)


def may_have_children() -> bool:
    """Python forbids it to a daemon, such as a worker of `multiprocessing.Pool`."""
    return not multiprocessing.current_process().daemon


def start_processes(count: int) -> Any:
    """An executor of loky's, which neither forks nor imports the user's script again."""
    from loky import ProcessPoolExecutor, process_executor
    from loky.backend import get_context, utils

    if utils.psutil is None and os.name == "posix" and not shutil.which("pgrep"):
        # loky needs one of the two to stop a process. Without them it fails, and Python never exits.
        process_executor.kill_process_tree = _kill
    return ProcessPoolExecutor(
        count,
        context=get_context("loky"),
        initializer=follow_parent,
        initargs=(os.getpid(),),
        env=dict.fromkeys(_THREAD_LIMITS, "1"),
    )


def stop_processes(executor: Any) -> None:
    executor.shutdown(kill_workers=True)


def _kill(process: Any) -> None:
    if process.is_alive():
        os.kill(process.pid, signal.SIGKILL)
    process.join()


def follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even when it is killed outright."""
    from loky import process_executor

    def watch() -> None:
        _wait_for_end(parent)
        os._exit(1)

    # loky would restart a worker that grows, taking it for a leak; here it grows by its cache.
    process_executor._MEMORY_LEAK_CHECK_DELAY = math.inf
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _wait_for_end(parent: int) -> None:
    if sys.platform == "win32":
        # There `getppid` goes on naming a dead parent, and in a virtual environment it names a launcher.
        import _winapi

        with suppress(OSError):
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.5)


class Processes:
    """Each has an executor of its own, so that work goes to the process that holds its clips."""

    def __init__(self, count: int) -> None:
        self._executors: dict[str, Any] = {}
        self._started = 0
        for _ in range(count):
            self._start()

    def _start(self) -> None:
        self._started += 1
        self._executors[f"process {self._started}"] = start_processes(1)

    def alive(self) -> list[str]:
        return list(self._executors)

    def submit(self, worker: str, function: Callable[..., Any], *args: Any) -> Pending:
        from loky import BrokenProcessPool

        try:
            future = self._executors[worker].submit(function, *args)
        except (BrokenProcessPool, KeyError):
            future = None

        def wait() -> Any:
            try:
                if future is not None:
                    return future.result()
            except BrokenProcessPool:
                pass
            if worker in self._executors:
                self._executors.pop(worker).shutdown(wait=False, kill_workers=True)
                self._start()
            raise WorkerLost(worker)

        return wait

    def close(self, token: str) -> None:
        for executor in self._executors.values():
            stop_processes(executor)
