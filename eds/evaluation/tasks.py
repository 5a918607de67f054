"""A call as bytes, for a worker that may have neither the caller's operators nor its files."""

import io
import os
import pickle
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from eds.algebra import Expression
from eds.algebra.operators import Operator, find_operator
from eds.data import Clip
from eds.errors import EDSError
from eds.evaluation.allocation import reuse_freed_memory
from eds.evaluation.travel import CannotTravel, Finder, Pickler, own_operators, receive

# A caller that was killed cannot tell the workers to forget its function. One that was only idle loses time.
ABANDONED_S = 600

# A file's size in bytes, and the second at which it last changed. None if it cannot be seen.
Stamp = tuple[int, int] | None


class Parcel(NamedTuple):
    """An object, with the `files` of its undecoded clips for the worker to find, or else their `contents`."""

    pickled: bytes
    files: dict[str, Stamp]
    contents: dict[str, bytes]

    @classmethod
    def of(cls, thing: object) -> "Parcel":
        packer = _Packer(buffer := io.BytesIO())
        try:
            packer.dump(thing)
        except (pickle.PicklingError, TypeError) as error:
            raise CannotTravel(f"the work cannot be sent to a worker ({error}). Use one job.") from error
        return cls(buffer.getvalue(), {file: stamp_of(file) for file in packer.files}, {})

    def with_contents(self) -> "Parcel":
        """A file that cannot be read here is left for the worker to fail on, in the usual words."""
        contents = {}
        for file in filter(os.path.isfile, self.files):
            with suppress(OSError):
                contents[file] = Path(file).read_bytes()
        return Parcel(self.pickled, {}, contents)


class PackedFunction(NamedTuple):
    """A worker unpacks it once, and keeps it under its `token` until it is told to `forget` that."""

    token: str
    plugins: dict[str, bytes]
    operators: bytes
    pickled: bytes

    @classmethod
    def of(cls, token: str, function: Callable[[Any], Any]) -> "PackedFunction":
        return cls(token, *own_operators(), Parcel.of(function).pickled)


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


class _File(str):
    """A clip's path, which a worker may have to replace by that of a copy."""


class _Packer(Pickler):
    def __init__(self, buffer: io.BytesIO) -> None:
        super().__init__(buffer)
        self.files: set[str] = set()

    def reducer_override(self, thing: Any) -> Any:
        if type(thing) is Operator:
            return find_operator, (thing.name,)
        if type(thing) is Expression:
            # Not as text, which a worker would read with whatever operators it was sent last.
            return Expression, (thing.operator, thing.args, thing.type, thing.text)
        if isinstance(thing, Clip) and thing.path and thing._audio is None:
            self.files.add(str(thing.path))
            return object.__new__, (type(thing),), {**vars(thing), "path": _File(thing.path)}
        return (_File, (str(thing),)) if type(thing) is _File else super().reducer_override(thing)


class _Unpacker(pickle.Unpickler):
    """Operators are found among the sender's, and files among the `copies` that came along."""

    def __init__(self, pickled: bytes, find: Finder, copies: Mapping[str, Path]) -> None:
        super().__init__(io.BytesIO(pickled))
        self._find, self._copies = find, copies

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if found is _File:
            return lambda file: self._copies.get(file, Path(file))
        return self._find if found is find_operator else found


class _Kept:
    def __init__(self, packed: PackedFunction) -> None:
        reuse_freed_memory()
        self._find = receive(packed.plugins, packed.operators)
        self.used, self.forgotten = time.monotonic(), False
        self.function = _Unpacker(packed.pickled, self.find, {}).load()

    def find(self, name: str) -> Operator:
        """A search asks at every step, so this is where work ends that nobody waits for any more."""
        if self.forgotten:
            raise EDSError("the work was called off.")
        return self._find(name)


_KEPT: dict[str, _Kept] = {}
# The warning filters and the limit on BLAS threads belong to a whole process.
_RUNNING = threading.Lock()


def call(packed: PackedFunction, item: Parcel) -> Outcome:
    """On the worker."""
    if any(stamp and stamp_of(file) != stamp for file, stamp in item.files.items()):
        return Outcome(misses_files=True)
    with (
        _RUNNING,
        tempfile.TemporaryDirectory(prefix="eds-") as folder,
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("default")
        copies = {file: Path(folder, str(number)) for number, file in enumerate(item.contents)}
        try:
            for file, copy in copies.items():
                copy.write_bytes(item.contents[file])
            kept = _kept(packed)
            # One BLAS thread: the cores go to other workers, and sums come out the same everywhere.
            with threadpool_limits(1):
                outcome = Outcome(kept.function(_Unpacker(item.pickled, kept.find, copies).load()))
        except (EDSError, OSError, MemoryError) as error:
            outcome = Outcome(error=error)
    return outcome._replace(warned=tuple(it.message for it in caught if isinstance(it.message, Warning)))


def _kept(packed: PackedFunction) -> _Kept:
    if (kept := _KEPT.get(packed.token)) is None:
        for token, other in list(_KEPT.items()):
            if time.monotonic() - other.used > ABANDONED_S:
                forget(token)
        kept = _KEPT[packed.token] = _Kept(packed)
    kept.used = time.monotonic()
    return kept


def forget(token: str) -> None:
    """On the worker, from another thread than that of its calls."""
    if kept := _KEPT.pop(token, None):
        # The function may refer to `find`. Without this it would hold its audio until a garbage collection.
        kept.forgotten, kept.function = True, None
