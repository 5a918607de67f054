"""Where shards live: in this process, or in worker processes on this machine."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from eds.evaluation.shard import close_shard

Pending = Callable[[], Any]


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


def follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even when it is killed outright."""
    from loky import process_executor

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    # loky would restart a worker that grows, taking it for a leak; here it grows by its cache.
    # Without psutil it would collect garbage every second instead, which costs 8% of a search.
    process_executor._MEMORY_LEAK_CHECK_DELAY = math.inf
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class Processes:
    """Started by loky, which neither forks nor imports the user's script again."""

    def __init__(self, count: int) -> None:
        self._executors: dict[str, Any] = {}
        self._started = 0
        for _ in range(count):
            self._start()

    def _start(self) -> None:
        from loky import ProcessPoolExecutor
        from loky.backend import get_context

        self._started += 1
        self._executors[f"process {self._started}"] = ProcessPoolExecutor(
            1,
            context=get_context("loky"),
            initializer=follow_parent,
            initargs=(os.getpid(),),
            env=dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
        )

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
            executor.shutdown(kill_workers=True)
