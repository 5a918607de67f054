"""A table that is written to `--out` bit by bit, so that an interrupted job can go on.

Rows gather in FILE.partial. FILE.progress says how much of that is whole, and of which job and files.
"""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import BinaryIO

import msgspec

from eds.atomic import write_file
from eds.cli.messages import note
from eds.data import Clip
from eds.errors import EDSError
from eds.evaluation.streaming import Bookmark
from eds.evaluation.tasks import stamp_of
from eds.outputs import Output
from eds.outputs.locks import holding

FORMAT = 1
# Each record of progress waits for the disk twice. A killed job loses at most this much work.
RECORD_EVERY_S = 1.0


class _Reached(msgspec.Struct):
    """`digest` covers the job, and the name, span, size and date of each recording that has rows."""

    format: int
    reached: Bookmark
    table_bytes: int
    digest: str


class PartialTable:
    """`reached` is where the job goes on. The header is there already."""

    def __init__(self, file: BinaryIO, record: Path, job: bytes, header: str, recordings: Sequence[Clip]):
        self._file, self._record, self._recordings = file, record, recordings
        self._job, self._recorded_at = job + _encoded(header), -RECORD_EVERY_S
        self._hash, self._hashed = hashlib.sha256(self._job), 0
        if earlier := self._earlier():
            self.reached, self._bytes = earlier.reached, earlier.table_bytes
            file.truncate(self._bytes)
            note(f"Continuing after {self.reached.recordings:,} of {len(recordings):,} recordings.")
        else:
            record.unlink(missing_ok=True)
            self._hash, self._hashed = hashlib.sha256(self._job), 0
            file.truncate(0)
            self.reached, self._bytes = Bookmark(), file.write(_encoded(header))

    def add(self, text: str, reached: Bookmark) -> None:
        self.reached, self._bytes = reached, self._bytes + self._file.write(_encoded(text))
        if monotonic() > self._recorded_at + RECORD_EVERY_S:
            self.record()

    def record(self) -> None:
        self._file.flush()
        os.fsync(self._file.fileno())
        progress = _Reached(FORMAT, self.reached, self._bytes, self._digest(self.reached))
        write_file(self._record, msgspec.json.encode(progress))
        self._recorded_at = monotonic()

    def _earlier(self) -> _Reached | None:
        if not self._record.exists():
            return None
        with suppress(msgspec.DecodeError):
            found = msgspec.json.decode(self._record.read_bytes(), type=_Reached)
            whole = 0 < found.table_bytes <= os.fstat(self._file.fileno()).st_size
            if found.format == FORMAT and whole and found.digest == self._digest(found.reached):
                return found
        note("Starting again: the interrupted job had other options or files, or left no whole table.")
        return None

    def _digest(self, reached: Bookmark) -> str:
        begun = reached.recordings + bool(reached.windows)
        for clip in self._recordings[self._hashed : begun]:
            self._hash.update(_encoded(repr((clip.name, clip.start, clip.end, stamp_of(clip.path or "")))))
        self._hashed = begun
        return self._hash.hexdigest()


@contextmanager
def continuing(out: Output, job: bytes, header: str, recordings: Sequence[Clip]) -> Iterator[PartialTable]:
    """`out` is replaced only when the block ends without an error. `job` is all else that decides a row."""
    partial, record, lock = (Path(f"{out.path}.{ending}") for ending in ("partial", "progress", "lock"))
    with holding(lock, out.path):
        with partial.open("ab") as file:
            table = PartialTable(file, record, job, header, recordings)
            try:
                yield table
            except BaseException:
                if table.reached == Bookmark():
                    file.close()
                    partial.unlink()
                else:
                    with suppress(OSError, EDSError):
                        table.record()
                        note(f"The rows so far are in {partial}. The same command goes on from there.")
                raise
        with out.writing() as draft:
            os.replace(partial, draft)
        record.unlink(missing_ok=True)


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")
