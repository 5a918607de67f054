"""The workers of a Dask cluster: holding a search's shards, or taking the tasks of a map."""

import asyncio
import math
import time
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from eds.errors import EDSError
from eds.evaluation.resources import Resources
from eds.evaluation.shard import ShardMissing, close_shard
from eds.evaluation.tasks import Job, Outcome, Task, run_task
from eds.evaluation.workers import Pending, WorkerLost
from eds.quoting import quoted, some

CONNECT_S = 5
WORKER_WAIT_S = 30
_DISCONNECTED = (OSError, RuntimeError, AttributeError, CancelledError)
_GO_ON = "Then the same command goes on where it stopped: a search with --resume, and a table with --out."
_LOST = f"the connection to the Dask scheduler was lost. Start it again. {_GO_ON}"
# Dask itself gives a task to four workers before it gives up.
_ATTEMPTS = 2
# The most that is sent with one task, in bytes. The client and the scheduler each hold a few copies of it.
MOST_SENT = 512 << 20


async def _greet(address: str) -> None:
    """Dask's client would wait for ever on a port that accepts the connection and then says nothing."""
    from distributed.comm.core import connect
    from distributed.security import Security

    greeting = connect(address, timeout=CONNECT_S, **Security().get_connection_args("client"))
    (await asyncio.wait_for(greeting, CONNECT_S)).abort()


def _paused(address: str) -> EDSError:
    return EDSError(
        f"Dask has paused the worker at {address} for lack of memory. Raise its --memory-limit, "
        f"add workers or lower --memory. {_GO_ON}"
    )


class Cluster:
    """A worker's name is its address and a count, since one that is started again may keep its address."""

    def __init__(self, scheduler: Any) -> None:
        """`scheduler` is an address, or a `Client` that stays the caller's to close."""
        try:
            from distributed import Client
        except ImportError as error:
            raise EDSError(
                "a scheduler needs Dask. Install EDS with its extra: pip install '.[cluster]'"
            ) from error
        self._own = not isinstance(scheduler, Client)
        self._lives: Counter[str] = Counter()
        unreachable = EDSError(
            f"cannot reach a Dask scheduler at {scheduler!r}. Start one with `dask scheduler`, and give "
            "the address that it prints, such as tcp://127.0.0.1:8786."
        )
        if not scheduler:
            raise unreachable
        try:
            if isinstance(scheduler, str):
                # In a thread of its own, since a notebook's already runs an event loop.
                with ThreadPoolExecutor(1) as thread:
                    thread.submit(asyncio.run, _greet(scheduler)).result()
            self._client = (
                Client(scheduler, timeout=CONNECT_S, set_as_default=False) if self._own else scheduler
            )
        except Exception as error:
            raise unreachable from error

    def _listed(self) -> list[str]:
        with suppress(*_DISCONNECTED):
            if self._client.status == "running":
                return [f"{address} {self._lives[address]}" for address in sorted(self._client.nthreads())]
        raise EDSError(_LOST)

    def _is_paused(self, address: str) -> bool:
        with suppress(*_DISCONNECTED, KeyError):
            return self._client.scheduler_info(n_workers=-1)["workers"][address]["status"] == "paused"
        return False

    def alive(self) -> list[str]:
        deadline = time.monotonic() + WORKER_WAIT_S
        while not (workers := self._listed()):
            if time.monotonic() > deadline:
                raise EDSError(
                    f"the Dask cluster has had no worker for {WORKER_WAIT_S} s. "
                    "Start some with `dask worker`."
                )
            time.sleep(0.2)
        return workers

    def start(self, task: Callable[[], Any], **options: Any) -> Any:
        """A future. A task takes no arguments, in which Dask would search for keys of its own."""
        if self._client.status != "running":
            raise EDSError(_LOST)
        with warnings.catch_warnings():
            # A block of audio is large, and goes only once.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(task, pure=False, **options)

    def result(self, future: Any) -> Any:
        """Wait for a task that any worker may take, while there is one that can."""
        paused_s = 0
        while True:
            with suppress(TimeoutError):
                return future.result(timeout=1)
            addresses = [worker.rpartition(" ")[0] for worker in self.alive()]
            paused_s = paused_s + 1 if all(map(self._is_paused, addresses)) else 0
            if paused_s > WORKER_WAIT_S:
                raise _paused(addresses[0])

    def submit(self, worker: str, function: Callable[..., Any], *args: Any) -> Pending:
        from distributed import KilledWorker

        address, _, life = worker.rpartition(" ")

        # What is expected comes back as a value, or Dask would log it with a traceback.
        def task() -> Any:
            try:
                return function(*args)
            except (ShardMissing, EDSError) as error:
                return error

        future = self.start(task, workers=[address])

        def wait() -> Any:
            paused_s = 0
            # A task that is tied to a dead or paused worker would wait for ever.
            while future.done() or worker in self._listed():
                try:
                    result = future.result(timeout=1)
                except TimeoutError:
                    if future.done() and worker not in self._listed():
                        break
                    paused_s = paused_s + 1 if self._is_paused(address) else 0
                    if paused_s > WORKER_WAIT_S:
                        raise _paused(address) from None
                    continue
                except (KilledWorker, CancelledError, OSError):
                    break
                if isinstance(result, EDSError):
                    raise result
                if isinstance(result, ShardMissing):
                    break
                return result
            self._listed()
            future.cancel()
            self._lives[address] = max(self._lives[address], int(life) + 1)
            raise WorkerLost(worker)

        return wait

    def close(self, token: str) -> None:
        with suppress(*_DISCONNECTED):
            if self._client.status == "running":
                self._client.run(close_shard, token, on_error="ignore")
        self.disconnect()

    def disconnect(self) -> None:
        if self._own:
            self._client.close(timeout=CONNECT_S)


class ClusterPool:
    """The tasks of a map. Dask gives each to any worker, and to another if that one is lost."""

    def __init__(self, function: Callable[[Any], Any], resources: Resources) -> None:
        self._job, self._memory = Job.of(function), resources.memory
        self._cluster = Cluster(resources.scheduler)
        self._workers, self._counted = 0, -math.inf
        self._in_flight: set[Any] = set()
        # Until a worker has missed a file, they are all taken to see this machine's.
        self._sends_files = False
        self._carried_bytes = 0

    @property
    def width(self) -> int:
        """Two for each worker, also those that join later, so that none waits for its next task."""
        if time.monotonic() > self._counted + 1:
            self._workers, self._counted = len(self._cluster.alive()), time.monotonic()
        return 1 if self._carried_bytes > self._memory // 4 else 2 * self._workers + 1

    def start(self, item: Any) -> Pending:
        task = Task.of(item)
        task = self._with_files(task) if self._sends_files else task
        self._carried_bytes += task.nbytes
        return partial(self._result, task, self._send(task))

    def close(self) -> None:
        for future in self._in_flight:
            future.release()
        self._cluster.disconnect()

    def _send(self, task: Task) -> Any:
        job = self._job
        self._in_flight.add(future := self._cluster.start(lambda: run_task(job, task)))
        return future

    def _result(self, task: Task, future: Any) -> Any:
        from distributed import KilledWorker

        self._carried_bytes -= task.nbytes
        losses = 0
        while losses < _ATTEMPTS:
            try:
                outcome: Outcome = self._cluster.result(future)
            except (KilledWorker, CancelledError, OSError):
                self._cluster.alive()
                losses += 1
            else:
                if not outcome.misses_files:
                    return outcome.result()
                self._sends_files, task = True, self._with_files(task)
            finally:
                self._in_flight.discard(future)
            future = self._send(task)
        files = f", on {some([quoted(file) for file in task.files])}" if task.files else ""
        raise EDSError(
            f"one worker after another died{files}. Raise their --memory-limit, or cut long recordings "
            f"with --window. {_GO_ON}"
        )

    def _with_files(self, task: Task) -> Task:
        sizes = {file: stamp[0] for file, stamp in task.files.items() if stamp}
        if sum(sizes.values()) > MOST_SENT:
            raise EDSError(
                f"a worker cannot see {some([quoted(file) for file in sizes])}, and that is too much to "
                "send. Mount the recordings at the same path on every machine."
            )
        return task.with_contents()
