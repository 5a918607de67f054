"""What a computation may use. Apart from `memory` on very large data, none of it changes a result."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from eds.errors import EDSError

LEAST_MEMORY = 64 << 20
# What a worker process takes for its libraries and the values it is working on.
PROCESS_BYTES = 450 << 20


@dataclass(frozen=True)
class Resources:
    """`jobs` of None or -1 is every core, and -2 all but one. `scheduler` is a Dask address or `Client`."""

    jobs: int | None = None
    cache: str | os.PathLike[str] | None = None
    memory: int = 4 << 30
    scheduler: Any = None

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
        """The same resources, whose calls share their workers until the outermost such block ends."""
        yield self
