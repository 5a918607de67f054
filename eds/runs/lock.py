"""One writer at a time in a run folder. The system holds the lock, so it ends with its process."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from eds.errors import EDSError
from eds.quoting import quoted

_LOCK = ".lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder if need be, and keep other writers out. New folders that stay empty go again."""
    _check_writable(folder)
    made = [place for place in (folder, *folder.parents) if not os.path.lexists(place)]
    file = folder / _LOCK
    lock = FileLock(file, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if file.is_symlink():
            file.unlink()
        # Some network drives have no locks, and a run there is better than none.
        with suppress(NotImplementedError):
            lock.acquire()
    except Timeout:
        raise EDSError(
            f"another search is running in {quoted(folder)}. Wait for it to end, or choose another folder."
        ) from None
    except OSError as error:
        raise EDSError(
            f"cannot write in {quoted(folder)}: {error.strerror}. Choose another folder."
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):
            file.unlink()
        lock.release()
        with suppress(OSError):
            for place in made:
                place.rmdir()


def _check_writable(folder: Path) -> None:
    existing = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
    if not os.path.isdir(existing):
        raise EDSError(f"{quoted(existing)} is not a folder. Name a folder for the run.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise EDSError(f"cannot write in {quoted(existing)}. Choose another folder for the run.")
