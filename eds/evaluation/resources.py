"""What a computation may use. Apart from `memory` on very large data, none of it changes a result."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from eds.errors import EDSError
from eds.evaluation.executor import Executor

Item = TypeVar("Item")
Result = TypeVar("Result")

LEAST_MEMORY = 64 << 20


@dataclass(frozen=True)
class Resources:
    """`jobs` of None or -1 is every core, and -2 all but one. `scheduler` is a Dask address or `Client`."""

    jobs: int | None = None
    cache: str | os.PathLike[str] | None = None
    memory: int = 4 << 30
    scheduler: Any = None
    _pool: list[Executor] = field(default_factory=list, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.jobs is not None and not 1 <= abs(self.jobs) <= 1024:
            raise EDSError(
                f"jobs must be from 1 to 1024, or -1 for every core or -2 for all but one, not {self.jobs}."
            )
        if self.memory < LEAST_MEMORY:
            raise EDSError(
                f"memory must be at least 64MiB, not {self.memory} bytes. Write a size such as 4GiB."
            )

    @property
    def cores(self) -> int:
        if self.jobs is not None and self.jobs > 0:
            return int(self.jobs)
        from loky import cpu_count

        return max(1, cpu_count() + 1 + int(self.jobs or -1))

    @contextmanager
    def opened(self) -> Iterator["Resources"]:
        """The same resources, whose calls share their workers until the outermost such block ends.

        No worker is started until a call needs it.
        """
        if self._pool:
            yield self
            return
        opened = replace(self)
        with closing(Executor(self.cores, self.memory, self.scheduler)) as executor:
            opened._pool.append(executor)
            try:
                yield opened
            finally:
                opened._pool.clear()

    @property
    def executor(self) -> Executor:
        """Of opened resources."""
        return self._pool[0]


def map_in_order(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    resources: Resources,
    bytes_for: Callable[[Item], float] = lambda item: 0,
    long: bool = False,
) -> Generator[Result, None, None]:
    """`function(item)` for each item, on the workers. Items are drawn only as fast as results are taken.

    The function and the items may be pickled, and may hold formulas and clips. `bytes_for` tells the memory
    that a call needs, so that fewer run at once when they are large. Work that is known to be `long` gets
    processes from the start.
    """
    with resources.opened() as opened:
        yield from opened.executor.map(function, items, bytes_for, long)


def map_here(function: Callable[[Item], Result], items: Iterable[Item], resources: Resources) -> list[Result]:
    """On this machine's threads, for fitting: its arrays are large, and NumPy lets threads run on them."""
    with resources.opened() as opened:
        return list(opened.executor.threads.map(function, items))
