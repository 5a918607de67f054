"""Shards on the workers of a Dask cluster."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from eds.errors import EDSError
from eds.evaluation.shard import close_shard
from eds.evaluation.workers import Pending, WorkerLost

CONNECT_S = 5
WORKER_WAIT_S = 30


class Cluster:
    def __init__(self, scheduler: Any) -> None:
        """`scheduler` is an address, or a `Client` that stays the caller's to close."""
        try:
            from distributed import Client
        except ImportError as error:
            raise EDSError("a scheduler needs Dask. Install EDS with its extra: pip install '.[cluster]'") from error
        self._own = not isinstance(scheduler, Client)
        try:
            self._client = Client(scheduler, timeout=CONNECT_S, set_as_default=False) if self._own else scheduler
        except (OSError, ValueError, TypeError) as error:
            raise EDSError(
                f"cannot reach a Dask scheduler at {scheduler}. Start one with `dask scheduler`, and give "
                "the address that it prints, such as tcp://127.0.0.1:8786."
            ) from error

    def _listed(self) -> list[str]:
        try:
            if self._client.status == "running":
                return sorted(self._client.nthreads())
        except (OSError, RuntimeError):
            pass
        raise EDSError("the connection to the Dask scheduler was lost. Start it again, and use --resume.")

    def alive(self) -> list[str]:
        deadline = time.monotonic() + WORKER_WAIT_S
        while not (workers := self._listed()):
            if time.monotonic() > deadline:
                raise EDSError(
                    f"the Dask cluster has had no worker for {WORKER_WAIT_S} s. Start some with `dask worker`."
                )
            time.sleep(0.2)
        return workers

    def submit(self, worker: str, function: Callable[..., Any], *args: Any) -> Pending:
        from distributed import KilledWorker

        # Bound in a closure, so that Dask does not search the arguments for keys of its own.
        future = self._client.submit(lambda: function(*args), workers=[worker], pure=False)

        def wait() -> Any:
            # A task that is tied to a dead worker would wait for ever.
            while True:
                if not future.done() and worker not in self._listed():
                    future.cancel()
                    raise WorkerLost(worker)
                try:
                    return future.result(timeout=1)
                except TimeoutError:
                    continue
                except KilledWorker as error:
                    raise WorkerLost(worker) from error

        return wait

    def close(self, token: str) -> None:
        with suppress(OSError, RuntimeError, AttributeError):
            self._client.run(close_shard, token, on_error="ignore")
        if self._own:
            self._client.close()
