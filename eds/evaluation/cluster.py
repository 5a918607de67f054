"""Shards on the workers of a Dask cluster."""

import asyncio
import time
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from eds.errors import EDSError
from eds.evaluation.shard import ShardMissing, close_shard
from eds.evaluation.workers import Pending, WorkerLost

CONNECT_S = 5
WORKER_WAIT_S = 30
_DISCONNECTED = (OSError, RuntimeError, AttributeError, CancelledError)
_LOST = "the connection to the Dask scheduler was lost. Start it again, and use --resume."


async def _greet(address: str) -> None:
    """Dask's client would wait for ever on a port that accepts the connection and then says nothing."""
    from distributed.comm.core import connect
    from distributed.security import Security

    greeting = connect(address, timeout=CONNECT_S, **Security().get_connection_args("client"))
    (await asyncio.wait_for(greeting, CONNECT_S)).abort()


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

    def submit(self, worker: str, function: Callable[..., Any], *args: Any) -> Pending:
        from distributed import KilledWorker

        address, _, life = worker.rpartition(" ")
        if self._client.status != "running":
            raise EDSError(_LOST)

        # Bound in a closure, so that Dask does not search the arguments for keys of its own. What is
        # expected comes back as a value, or Dask would log it with a traceback.
        def task() -> Any:
            try:
                return function(*args)
            except (ShardMissing, EDSError) as error:
                return error

        with warnings.catch_warnings():
            # A block of audio is large, and goes only once.
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(task, workers=[address], pure=False)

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
                        raise EDSError(
                            f"Dask has paused the worker at {address} for lack of memory. Raise its "
                            "--memory-limit, add workers or lower --memory, and then use --resume."
                        ) from None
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
        if self._own:
            self._client.close(timeout=CONNECT_S)
