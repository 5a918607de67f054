"""One writer at a time. The system holds the lock, so it ends with its process."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from eds.errors import EDSError
from eds.outputs.rule import check_folder
from eds.quoting import quoted

_LOCK = ".lock"
# Some network drives have no locks, and work there is better than none.
_NO_LOCKS = (errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOSYS)


@contextmanager
def locked(folder: Path, busy: str = "another search is running in") -> Iterator[None]:
    """Make the folder if need be, and keep other writers out. New folders that stay empty go again."""
    check_folder(folder)
    made = [place for place in (folder, *folder.parents) if not os.path.lexists(place)]
    try:
        with holding(folder / _LOCK, folder, busy):
            yield
    finally:
        with suppress(OSError):
            for place in made:
                place.rmdir()


@contextmanager
def holding(file: Path, guarded: Path, busy: str = "another job is writing") -> Iterator[None]:
    """Hold the lock `file`, which stands for the file or folder `guarded`."""
    lock = FileLock(file, timeout=0)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        if file.is_symlink():
            file.unlink()
        with suppress(NotImplementedError):
            lock.acquire()
    except Timeout:
        raise EDSError(f"{busy} {quoted(guarded)}. Wait for it to end, or choose another place.") from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise EDSError(
                f"cannot write {quoted(guarded)}: {error.strerror}. Choose another place."
            ) from None
    try:
        yield
    finally:
        with suppress(OSError):
            file.unlink()
        lock.release()
