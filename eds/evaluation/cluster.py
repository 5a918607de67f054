"""The workers of a Dask cluster."""

import asyncio
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from eds.errors import EDSError
from eds.evaluation.tasks import forget
from eds.evaluation.workers import GO_ON, Pending, WorkerLost

CONNECT_S = 5
WORKER_WAIT_S = 30
_DISCONNECTED = (OSError, RuntimeError, AttributeError, CancelledError)
_LOST = f"the connection to the Dask scheduler was lost. Start it again. {GO_ON}"


async def _greet(address: str) -> None:
    """Dask's client would wait for ever on a port that accepts the connection and then says nothing."""
    from distributed.comm.core import connect
    from distributed.security import Security

    greeting = connect(address, timeout=CONNECT_S, **Security().get_connection_args("client"))
    (await asyncio.wait_for(greeting, CONNECT_S)).abort()


class Cluster:
    """A worker's name is its address."""

    def __init__(self, scheduler: Any) -> None:
        """`scheduler` is an address, or a `Client` that stays the caller's to close."""
        try:
            from distributed import Client
        except ImportError as error:
            raise EDSError(
                "a scheduler needs Dask. Install EDS with its extra: pip install '.[cluster]'"
            ) from error
        self._own = not isinstance(scheduler, Client)
        unreachable = EDSError(
            f"cannot reach a Dask scheduler at {scheduler!r}. Start one with `dask scheduler`, and give "
            "the address that it prints, such as tcp://127.0.0.1:8786. A tls:// address needs the "
            "cluster's certificate and key: see docs/cluster.md."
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
                return sorted(self._client.nthreads())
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

    def submit(self, task: Callable[[], Any], worker: str | None) -> Pending:
        """Dask gives a task that is for no `worker` in particular to another, if the first is lost."""
        from distributed import KilledWorker

        if self._client.status != "running":
            raise EDSError(_LOST)
        with warnings.catch_warnings():
            # A block of audio is large, and goes only once.
            warnings.filterwarnings("ignore", "Sending large graph")
            # In a closure, since Dask would search a partial's arguments for keys of its own.
            future = self._client.submit(lambda: task(), pure=False, workers=worker and [worker])

        def wait() -> Any:
            paused_s = 0
            # A task that only dead or paused workers may take would wait for ever.
            while True:
                try:
                    return future.result(timeout=1)
                except TimeoutError:
                    takers = [it for it in self.alive() if worker in (it, None)]
                except (KilledWorker, CancelledError, OSError):
                    takers = []
                if not takers:
                    break
                paused_s = paused_s + 1 if all(map(self._is_paused, takers)) else 0
                if paused_s > WORKER_WAIT_S:
                    raise EDSError(
                        f"Dask has paused the worker at {takers[0]} for lack of memory. Raise its "
                        f"--memory-limit, add workers or lower --memory. {GO_ON}"
                    )
            self._listed()
            future.cancel()
            raise WorkerLost

        return wait

    def forget(self, token: str) -> None:
        with suppress(*_DISCONNECTED):
            if self._client.status == "running":
                self._client.run(forget, token, on_error="ignore")

    def close(self) -> None:
        if self._own:
            self._client.close(timeout=CONNECT_S)
