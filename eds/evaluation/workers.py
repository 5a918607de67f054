"""What the executor asks of its workers, and the worker processes of this machine."""

import math
import os
import shutil
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, Protocol

from eds.algebra.packs import load_kernels
from eds.evaluation.tasks import forget

Pending = Callable[[], Any]

GO_ON = "Then the same command goes on where it stopped: a search with --resume, and a table with --out."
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
        """The workers' names. A replacement may have the name of the one that died."""

    def submit(self, task: Callable[[], Any], worker: str | None) -> Pending:
        """Start it on that worker, or on any. The result waits for its value, or raises `WorkerLost`."""

    def forget(self, token: str) -> None:
        """Have every worker call `forget` now, even if it is busy."""

    def close(self) -> None: ...


class Processes:
    """Each has a queue of its own, so that work can go to the process that holds its clips."""

    def __init__(self, count: int) -> None:
        self._processes = {f"process {number}": _Process() for number in range(count)}
        self._lock = threading.Lock()

    def alive(self) -> list[str]:
        return list(self._processes)

    def submit(self, task: Callable[[], Any], worker: str | None) -> Pending:
        from loky import BrokenProcessPool

        with self._lock:
            name = worker or min(self._processes, key=lambda it: len(self._processes[it].unfinished))
            process = self._processes[name]
            future = process.submit(task)

        def wait() -> Any:
            with suppress(BrokenProcessPool):
                return future.result()
            with self._lock:
                if self._processes[name] is process:
                    process.stop()
                    self._processes[name] = _Process()
            raise WorkerLost

        return wait

    def forget(self, token: str) -> None:
        with self._lock:
            for process in self._processes.values():
                process.line.send(token)

    def close(self) -> None:
        for process in self._processes.values():
            process.stop()


class _Process:
    """An executor of loky's, which neither forks nor imports the user's script again."""

    def __init__(self) -> None:
        from loky import ProcessPoolExecutor, process_executor
        from loky.backend import get_context, utils

        if utils.psutil is None and os.name == "posix" and not shutil.which("pgrep"):
            # loky needs one of the two to stop a process. Without them it fails, and Python never exits.
            process_executor.kill_process_tree = _kill
        context = get_context("loky")
        self._far_end, self.line = context.Pipe(duplex=False)
        self._executor = ProcessPoolExecutor(
            1,
            context=context,
            initializer=_follow_parent,
            initargs=(self._far_end,),
            env=dict.fromkeys(_THREAD_LIMITS, "1"),
        )
        self.unfinished: set[Future[Any]] = set()
        self._executor.submit(load_kernels)

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        from loky import BrokenProcessPool

        try:
            future = self._executor.submit(task)
        except BrokenProcessPool as error:
            (future := Future()).set_exception(error)
        self.unfinished.add(future)
        future.add_done_callback(self.unfinished.discard)
        return future

    def stop(self) -> None:
        self._executor.shutdown(kill_workers=True)
        self.line.close()
        self._far_end.close()


def _kill(process: Any) -> None:
    if process.is_alive():
        os.kill(process.pid, signal.SIGKILL)
    process.join()


def _follow_parent(line: Any) -> None:
    """Leave Ctrl-C to the parent, and end when its `line` does, as when it is killed outright."""
    from loky import process_executor

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                forget(line.recv())
        os._exit(1)

    # loky would restart a worker that grows, taking it for a leak; here it grows by its cache.
    process_executor._MEMORY_LEAK_CHECK_DELAY = math.inf
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=listen, daemon=True).start()
