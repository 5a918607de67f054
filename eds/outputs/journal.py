"""A hidden file in each folder that EDS writes to, by which it knows its own unchanged output.

A line of JSON is added before a file is put in place, and a short one after. Whenever a job is killed, the
file that is there has a whole line. Lines hold checksums, and no path.
"""

import hashlib
import os
import warnings
from collections import defaultdict
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import msgspec

from eds.errors import EDSWarning
from eds.quoting import quoted

JOURNAL = ".eds-outputs"
_HEX_DIGITS = 16


class JournalLine(msgspec.Struct, omit_defaults=True):
    """Without `inputs`, it says that this content is in place, so that no earlier one is EDS's any more."""

    name: str
    content: str
    job: str = ""
    inputs: list[str] | None = None


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_HEX_DIGITS]


def checksum_of(file: Path) -> str:
    """Empty for anything but a plain file that can be read."""
    with suppress(OSError):
        if file.is_file() and not file.is_symlink():
            with file.open("rb") as opened:
                return hashlib.file_digest(opened, "sha256").hexdigest()[:_HEX_DIGITS]
    return ""


def is_own(file: str | os.PathLike[str]) -> bool:
    """Whether EDS wrote this file, and nobody has changed it since."""
    path = Path(os.path.realpath(file))
    return bool(lines := lines_of(path)) and checksum_of(path) in {line.content for line in lines}


def lines_of(file: Path) -> list[JournalLine]:
    """What EDS may have left under this name, the latest last."""
    journal = file.absolute().with_name(JOURNAL)
    with suppress(OSError):
        if journal.is_file():
            status = journal.stat()
            return _read(journal, status.st_size, status.st_mtime_ns).get(ascii(file.name), [])
    return []


def add_line(file: Path, content: str, job: str = "", inputs: list[str] | None = None) -> None:
    journal = file.with_name(JOURNAL)
    try:
        if journal.is_symlink():
            journal.unlink()
        with journal.open("ab") as opened:
            # The line break comes first, to end a line that a killed job left torn.
            opened.write(b"\n" + msgspec.json.encode(JournalLine(ascii(file.name), content, job, inputs)))
    except OSError as error:
        warnings.warn(
            f"cannot write {quoted(journal)}: {error.strerror}. EDS will take its output there for yours.",
            EDSWarning,
            stacklevel=1,
        )


@lru_cache(maxsize=16)
def _read(journal: Path, *version: int) -> dict[str, list[JournalLine]]:
    known: dict[str, list[JournalLine]] = defaultdict(list)
    with journal.open("rb") as opened:
        for text in opened:
            with suppress(ValueError, msgspec.DecodeError):
                line = msgspec.json.decode(text, type=JournalLine)
                if line.inputs is None:
                    known[line.name] = [it for it in known[line.name] if it.content == line.content][-1:]
                else:
                    known[line.name].append(line)
    return known
