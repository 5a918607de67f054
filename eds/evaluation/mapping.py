"""One function over many items, in input order: on threads, on worker processes or on a cluster."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from functools import partial
from time import monotonic
from typing import Any, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from eds.algebra.packs import load_kernels
from eds.evaluation.allocation import reuse_freed_memory
from eds.evaluation.resources import PROCESS_BYTES, Resources
from eds.evaluation.tasks import Job, Outcome, Task, run_task
from eds.evaluation.workers import Pending, may_have_children, start_processes, stop_processes

Item = TypeVar("Item")
Result = TypeVar("Result")

# A worker process takes about 2 s to import its libraries, so only work that has lasted this long gets any.
PROCESSES_AFTER_S = 8.0


class Pool(Protocol):
    """Calls one function. `width` is how many calls keep it busy."""

    @property
    def width(self) -> int: ...

    def start(self, item: Any) -> Pending: ...

    def close(self) -> None: ...


def map_in_order(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    resources: Resources,
    bytes_for: Callable[[Item], float] = lambda item: 0,
    long: bool = False,
) -> Generator[Result, None, None]:
    """`function(item)` for each item. Items are drawn only as fast as the results are taken.

    `bytes_for` tells the memory that a call needs, so that fewer run at once on this machine when they
    are large. For a cluster, the function and the items are pickled. They may hold formulas and clips.
    Work that is known to be `long` goes to processes from the start.
    """
    reuse_freed_memory()
    room = resources.memory // 2 if resources.scheduler is None else float("inf")
    started: deque[tuple[Pending, float]] = deque()
    with closing(_pool(function, resources, long)) as pool:
        for item in items:
            size = bytes_for(item)
            while started and (len(started) >= pool.width or size + sum(s for _, s in started) > room):
                yield started.popleft()[0]()
            started.append((pool.start(item), size))
        while started:
            yield started.popleft()[0]()


def _pool(function: Callable[[Any], Any], resources: Resources, long: bool) -> Pool:
    if resources.scheduler is not None:
        from eds.evaluation.cluster import ClusterPool

        return ClusterPool(function, resources)
    return _LocalPool(function, resources, long)


class _LocalPool:
    """Threads at first, and processes once the work has proved long.

    On short clips an operator's call is over in microseconds, so threads spend their time in the
    operating system, waking each other to pass Python's interpreter lock. Processes do not share it.
    """

    def __init__(self, function: Callable[[Any], Any], resources: Resources, long: bool) -> None:
        self._function, self._cores, self._long = function, resources.cores, long
        self.width = 2 * self._cores - 1
        self._exits = ExitStack()
        # One BLAS thread: the cores go to other items, and sums come out the same everywhere.
        self._exits.enter_context(threadpool_limits(1))
        self._threads = ThreadPoolExecutor(self._cores)
        self._exits.callback(self._threads.shutdown, cancel_futures=True)
        self._count = min(self._cores, resources.memory // (2 * PROCESS_BYTES))
        self._may_switch = self._count > max(1, self._cores // 4) and may_have_children()
        self._began = monotonic()
        self._processes: Any = None

    def start(self, item: Any) -> Pending:
        if self._cores == 1:
            return partial(self._function, item)
        # Whatever keeps an item from a process, such as an operator that cannot be pickled, costs only time.
        with suppress(Exception):
            if self._processes_are_ready():
                return partial(self._result, self._processes.submit(run_task, self._job, Task.of(item)), item)
        return self._threads.submit(self._function, item).result

    def close(self) -> None:
        self._exits.close()

    def _processes_are_ready(self) -> bool:
        if self._may_switch and (self._long or monotonic() - self._began >= PROCESSES_AFTER_S):
            self._may_switch = False
            self._job = Job.of(self._function)
            processes = start_processes(self._count)
            self._exits.callback(stop_processes, processes)
            self._greetings = (
                [] if self._long else [processes.submit(load_kernels) for _ in range(self._count)]
            )
            self._processes = processes
        return self._processes is not None and all(greeting.done() for greeting in self._greetings)

    def _result(self, future: Future[Outcome], item: Any) -> Any:
        try:
            outcome = future.result()
        except Exception as error:
            outcome = Outcome(error=error)
        if not outcome.error and not outcome.misses_files:
            return outcome.result()
        self._processes = None
        return self._function(item)
