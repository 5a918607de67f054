"""A call as bytes, for a worker that may have neither the caller's operators nor its files."""

import io
import os
import pickle
import tempfile
import threading
import uuid
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from cachetools import LRUCache, cached
from threadpoolctl import threadpool_limits

from eds.algebra import Expression
from eds.algebra.operators import Operator
from eds.data import Clip
from eds.errors import EDSError
from eds.evaluation.travel import Pickler, own_operators, receive

# A file's size in bytes, and the second at which it last changed. None if it cannot be seen.
Stamp = tuple[int, int] | None
Finder = Callable[[str], Operator]

# The warning filters and the limit on BLAS threads belong to a whole process.
_RUNNING = threading.Lock()


class Job(NamedTuple):
    """What all the tasks of one map share. A worker unpacks it once."""

    token: str
    plugins: dict[str, bytes]
    operators: bytes
    function: bytes

    @classmethod
    def of(cls, function: Callable[[Any], Any]) -> "Job":
        return cls(uuid.uuid4().hex, *own_operators(), Task.of(function).item)


class Task(NamedTuple):
    """One item, with the `files` of its undecoded clips for the worker to find, or else their `contents`."""

    item: bytes
    files: dict[str, Stamp]
    contents: dict[str, bytes]

    @classmethod
    def of(cls, item: object) -> "Task":
        buffer = io.BytesIO()
        packer = _Packer(buffer)
        packer.dump(item)
        return cls(buffer.getvalue(), {file: stamp_of(file) for file in packer.files}, {})

    @property
    def nbytes(self) -> int:
        return len(self.item) + sum(map(len, self.contents.values()))

    def with_contents(self) -> "Task":
        """A file that cannot be read here is left for the worker to fail on, in the usual words."""
        contents = {}
        for file in filter(os.path.isfile, self.files):
            with suppress(OSError):
                contents[file] = Path(file).read_bytes()
        return Task(self.item, {}, contents)


class Outcome(NamedTuple):
    """What a worker answers. Expected errors come as values, or Dask would log each with a traceback."""

    value: Any = None
    error: Exception | None = None
    warned: tuple[Warning, ...] = ()
    misses_files: bool = False

    def result(self) -> Any:
        """Act as if the call had been made here."""
        for warning in self.warned:
            warnings.warn(warning, stacklevel=2)
        if self.error:
            raise self.error
        return self.value


def stamp_of(file: str | Path) -> Stamp:
    with suppress(OSError):
        status = Path(file).stat()
        return status.st_size, int(status.st_mtime)
    return None


class _File(NamedTuple):
    path: str


class _Packer(Pickler):
    def __init__(self, buffer: io.BytesIO) -> None:
        super().__init__(buffer)
        self.files: set[str] = set()

    def persistent_id(self, thing: Any) -> tuple[str, str] | None:
        if type(thing) is _File:
            self.files.add(thing.path)
            return "file", thing.path
        return ("operator", thing.name) if type(thing) is Operator else None

    def reducer_override(self, thing: Any) -> Any:
        if type(thing) is Expression:
            # Not as text, which a worker would read with whatever operators it was sent last.
            return Expression, (thing.operator, thing.args, thing.type, thing.text)
        if isinstance(thing, Clip) and thing.path and thing._audio is None:
            return object.__new__, (type(thing),), {**vars(thing), "path": _File(str(thing.path))}
        return super().reducer_override(thing)


class _Unpacker(pickle.Unpickler):
    def __init__(self, packed: bytes, find: Finder, copies: Mapping[str, Path]) -> None:
        super().__init__(io.BytesIO(packed))
        self._find, self._copies = find, copies

    def persistent_load(self, named: tuple[str, str]) -> Operator | Path:
        kind, name = named
        return self._find(name) if kind == "operator" else self._copies.get(name, Path(name))


@cached(LRUCache(2), key=lambda job: job.token)
def _opened(job: Job) -> tuple[Callable[[Any], Any], Finder]:
    find = receive(job.plugins, job.operators)
    return _Unpacker(job.function, find, {}).load(), find


def run_task(job: Job, task: Task) -> Outcome:
    """On the worker."""
    if any(stamp and stamp_of(file) != stamp for file, stamp in task.files.items()):
        return Outcome(misses_files=True)
    with (
        _RUNNING,
        tempfile.TemporaryDirectory(prefix="eds-") as folder,
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("default")
        copies = {file: Path(folder, str(number)) for number, file in enumerate(task.contents)}
        try:
            for file, copy in copies.items():
                copy.write_bytes(task.contents[file])
            function, find = _opened(job)
            with threadpool_limits(1):
                outcome = Outcome(function(_Unpacker(task.item, find, copies).load()))
        except (EDSError, OSError, MemoryError) as error:
            outcome = Outcome(error=error)
    return outcome._replace(warned=tuple(it.message for it in caught if isinstance(it.message, Warning)))
