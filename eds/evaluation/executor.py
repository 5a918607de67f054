"""The one way to run work: on threads, on this machine's worker processes, or on a cluster."""

import multiprocessing
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import cached_property, partial
from time import monotonic
from typing import Any

from threadpoolctl import threadpool_limits

from eds.errors import EDSError
from eds.evaluation.allocation import reuse_freed_memory
from eds.evaluation.cluster import Cluster
from eds.evaluation.tasks import PackedFunction, Parcel, call
from eds.evaluation.travel import CannotTravel
from eds.evaluation.workers import GO_ON, Pending, Processes, WorkerLost, Workers
from eds.quoting import quoted, some

# What a worker process takes for its libraries and the values it is working on.
PROCESS_BYTES = 450 << 20
# A worker process takes about 2 s to import its libraries, so only work that has lasted this long gets any.
PROCESSES_AFTER_S = 8.0
# The most that is sent with one call, in bytes. The client and the scheduler each hold a few copies of it.
MOST_SENT = 512 << 20
# How many workers may die on one item.
MOST_LOSSES = 3


class Executor:
    """Work runs on threads until some of it is worth starting `workers` for, which then serve all the rest.

    On short clips an operator's call is over in microseconds, so threads spend their time waking each other
    to pass Python's interpreter lock. Processes do not share it.
    """

    def __init__(self, cores: int, memory: int, scheduler: Any) -> None:
        reuse_freed_memory()
        self._cores, self._memory, self._is_local = cores, memory, scheduler is None
        self.workers: Workers | None = None if self._is_local else Cluster(scheduler)
        # Python forbids children to a daemon, such as a worker of `multiprocessing.Pool`.
        affordable = 1 if multiprocessing.current_process().daemon else memory // (2 * PROCESS_BYTES) + 1
        self._processes = min(cores, affordable)
        self.threads = ThreadPoolExecutor(cores)

    def start_processes(self) -> None:
        """Unless there are workers already, or there is room for only one."""
        if self.workers is None and self._processes > 1:
            self.workers = Processes(self._processes)

    def close(self) -> None:
        if self.workers:
            self.workers.close()
        self.threads.shutdown(cancel_futures=True)

    def map(
        self,
        function: Callable[[Any], Any],
        items: Iterable[Any],
        bytes_for: Callable[[Any], float],
        long: bool,
    ) -> Iterator[Any]:
        started: deque[tuple[Pending, float]] = deque()
        # Where the memory allows few processes for many cores, threads are quicker.
        stays_here = self._is_local and self._processes <= self._cores // 4
        began = monotonic()
        # One BLAS thread: the cores go to other items, and sums come out the same everywhere.
        with threadpool_limits(1), closing(SharedFunction(function, self)) as shared:
            for item in items:
                if not stays_here and (long or monotonic() - began >= PROCESSES_AFTER_S):
                    self.start_processes()
                size = bytes_for(item) if self._is_local else 0
                while started and not self._has_room([size, *(s for _, s in started)], shared):
                    yield started.popleft()[0]()
                started.append((self._start(shared, item, stays_here or not self.workers), size))
            while started:
                yield started.popleft()[0]()

    def _has_room(self, sizes: list[float], shared: "SharedFunction") -> bool:
        """For two calls to each worker, also to one that joins later, so that none waits for its next."""
        if self._is_local or not self.workers:
            return len(sizes) <= 2 * self._cores and sum(sizes) <= self._memory // 2
        return len(sizes) <= 2 * len(self.workers.alive()) + 1 and shared.carried_bytes <= self._memory // 4

    def _start(self, shared: "SharedFunction", item: Any, here: bool) -> Pending:
        def on_threads() -> Pending:
            task = partial(shared.function, item)
            return task if self._cores == 1 else self.threads.submit(task).result

        def or_here(action: Callable[[], Any], instead: Callable[[], Any]) -> Any:
            """What cannot reach a local process, such as an unpicklable operator, costs only time."""
            try:
                return action()
            except CannotTravel:
                if not self._is_local:
                    raise
                return instead()

        if here:
            return on_threads()
        pending = or_here(partial(shared.start, item), on_threads)
        return partial(or_here, pending, partial(shared.function, item))


class SharedFunction:
    """A function of which each worker keeps a copy of its own, with all that it remembers, until `close`."""

    def __init__(self, function: Callable[[Any], Any], executor: Executor) -> None:
        self.function, self._executor, self._token = function, executor, uuid.uuid4().hex
        # Until a worker has missed a file, they are all taken to see this machine's.
        self._sends_files = False
        self.carried_bytes = 0

    @cached_property
    def _packed(self) -> PackedFunction:
        return PackedFunction.of(self._token, self.function)

    def close(self) -> None:
        if self._executor.workers:
            self._executor.workers.forget(self._token)

    def start(self, item: Any, worker: str | None = None) -> Pending:
        """The result waits for the value. Only a call for a named `worker` may raise `WorkerLost`."""
        return self._send(Parcel.of(item), worker, 0)

    def _send(self, parcel: Parcel, worker: str | None, losses: int) -> Pending:
        assert self._executor.workers
        sent = _with_files(parcel) if self._sends_files else parcel
        size = len(sent.pickled) + sum(map(len, sent.contents.values()))
        pending = self._executor.workers.submit(partial(call, self._packed, sent), worker)
        self.carried_bytes += size

        def wait() -> Any:
            self.carried_bytes -= size
            try:
                outcome = pending()
            except WorkerLost:
                if worker:
                    raise
                if losses + 1 >= MOST_LOSSES:
                    raise repeated_deaths(list(parcel.files)) from None
                return self._send(parcel, worker, losses + 1)()
            if outcome.misses_files:
                self._sends_files = True
                return self._send(parcel, worker, losses)()
            return outcome.result()

        return wait


def repeated_deaths(files: list[str]) -> EDSError:
    work = some([quoted(file) for file in files]) if files else "the same work"
    return EDSError(
        f"a worker died again and again on {work}. A plugin's operator may crash it, or it may lack memory: "
        "lower --memory or --jobs, raise Dask's --memory-limit, or cut long recordings with --window. "
        + GO_ON
    )


def _with_files(parcel: Parcel) -> Parcel:
    sizes = {file: stamp[0] for file, stamp in parcel.files.items() if stamp}
    if sum(sizes.values()) > MOST_SENT:
        raise EDSError(
            f"a worker cannot see {some([quoted(file) for file in sizes])}, and that is too much to "
            "send. Mount the recordings at the same path on every machine."
        )
    return parcel.with_contents()
