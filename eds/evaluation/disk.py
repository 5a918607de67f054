"""The disk cache. Whatever goes wrong with it costs time, never a result, and it runs no stored code."""

import os
import re
import shutil
import sqlite3
import sys
import zlib
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import diskcache

from eds.errors import EDSError

FORMAT = 1
BUDGET_BYTES = 4 << 30
# Left free for checkpoints, which matter more than the cache.
RESERVE_BYTES = 256 << 20
# SQLite's write-ahead log grows to about this size, and diskcache does not count it.
_LOG_BYTES = 5 << 20

_OWN_FILE = re.compile(r"[0-9a-f]{2}[/\\][0-9a-f]{2}[/\\][0-9a-f]{28}\.val")
_SETTINGS = {
    **diskcache.DEFAULT_SETTINGS,
    "eviction_policy": "least-recently-used",
    "sqlite_mmap_size": 0,
    "sqlite_synchronous": 0,
}


def default_folder() -> Path:
    if os.environ.get("EDS_CACHE"):
        return Path(os.environ["EDS_CACHE"])
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "eds"
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(base or Path.home() / ".cache") / "eds"


class _BytesOnly(diskcache.Disk):  # type: ignore[misc]
    """Never unpickles, and never follows a stored file name out of the folder."""

    def get(self, key: Any, raw: bool) -> Any:
        return key

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> bytes:
        if mode == diskcache.core.MODE_RAW and isinstance(value, bytes):
            return value
        if mode == diskcache.core.MODE_BINARY and (path := self._own(filename)):
            return path.read_bytes()
        raise OSError("not an entry that EDS wrote")

    def remove(self, file_path: str) -> None:
        if path := self._own(file_path):
            with suppress(OSError):
                path.unlink()

    def _write(self, full_path: str, *args: Any) -> Any:
        try:
            return super()._write(full_path, *args)
        except OSError:
            # The index never learns of a half-written file, so nothing else would remove it.
            self.remove(os.path.relpath(full_path, self._directory))
            raise

    def _own(self, filename: str | None) -> Path | None:
        path = Path(self._directory, str(filename))
        fits = _OWN_FILE.fullmatch(str(filename)) and path.resolve().is_relative_to(self._directory)
        return path if fits and path.is_file() else None


class DiskCache:
    """Bytes by text key, each with a checksum. The least recently used go when the budget is spent."""

    def __init__(
        self, folder: str | os.PathLike[str] | None = None, budget_bytes: int = BUDGET_BYTES
    ) -> None:
        self.folder = Path(folder or default_folder()).expanduser().resolve()
        self._home = self.folder / f"values-{FORMAT}"
        self._budget_bytes = budget_bytes
        self._cache: Any = None
        self._failures = 0

    def get(self, key: str) -> bytes | None:
        stored = self._try("get", key)
        if not stored or stored[:4] != _checksum(key, memoryview(stored)[4:]):
            return None
        return stored[4:]

    def put(self, key: str, value: bytes) -> None:
        with suppress(OSError):
            if shutil.disk_usage(self.folder).free < len(value) + RESERVE_BYTES:
                return
        if len(value) <= self._budget_bytes // 4:
            self._try("set", key, _checksum(key, value) + value)
        # A write removes at most ten entries, which may be far smaller than the one that it adds.
        self._try("cull")

    def info(self) -> dict[str, Any]:
        entries = self._try("__len__") if self._home.is_dir() else 0
        size = 0
        for file in self._files():
            # A search that shares the cache may have evicted it.
            with suppress(OSError):
                size += file.stat().st_size
        return {
            "folder": str(self.folder),
            "entries": entries or 0,
            "bytes": size,
            "budget": self._budget_bytes,
        }

    def clear(self) -> None:
        """Remove the cache's own files, also when its index is damaged."""
        self.close()
        try:
            for file in self._files():
                file.unlink(missing_ok=True)
        except OSError as error:
            raise EDSError(f"cannot clear the cache in {self.folder}: {error.strerror}.") from error

    def close(self) -> None:
        if self._cache is not None:
            with suppress(sqlite3.Error):
                self._cache.close()
            self._cache = None

    def _files(self) -> list[Path]:
        found = [*self._home.glob("cache.db*"), *self._home.glob("??/??/*.val")]
        return [file for file in found if file.is_file() and file.resolve().is_relative_to(self._home)]

    def _try(self, method: str, *args: Any) -> Any:
        """After a few failures the cache is left alone for the rest of the run."""
        if self._failures >= 5:
            return None
        try:
            if self._cache is None:
                self._cache = self._open()
            return getattr(self._cache, method)(*args)
        except Exception as error:
            self._failures += 1
            self.close()
            if type(error) is sqlite3.DatabaseError:
                with suppress(EDSError):
                    self.clear()
            return None

    def _open(self) -> Any:
        index = self._home / "cache.db"
        if self._home.is_symlink() or any(file.is_symlink() for file in self._home.glob("cache.db*")):
            raise OSError("the cache leads outside its folder")
        if index.exists():
            # diskcache turns each stored setting into an attribute or a pragma, so only its own may be there.
            with closing(sqlite3.connect(index, timeout=2)) as database, suppress(sqlite3.OperationalError):
                stored = {key for (key,) in database.execute("SELECT key FROM Settings")}
                if not stored <= {*_SETTINGS, *diskcache.core.METADATA}:
                    raise sqlite3.DatabaseError("foreign settings")
        settings = {**_SETTINGS, "size_limit": max(self._budget_bytes - _LOG_BYTES, self._budget_bytes // 2)}
        return diskcache.Cache(str(self._home), timeout=2, disk=_BytesOnly, **settings)


def _checksum(key: str, value: bytes | memoryview) -> bytes:
    return zlib.crc32(value, zlib.crc32(key.encode())).to_bytes(4, "little")
