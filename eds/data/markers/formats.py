"""Marker files in and out. A file's content decides how it is read."""

import csv
import io
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from eds.data.audio import PathLike
from eds.data.charsets import decode_table
from eds.data.limits import MAX_SEGMENT_END_S, MAX_TABLE_BYTES
from eds.data.markers import audacity, raven, textgrid
from eds.data.markers.mark import DECIMALS, UNNAMED, Mark, Recording
from eds.errors import EDSError, warn
from eds.quoting import inert, printable, quoted

CSV_HEADER = "file,start,end,label,confidence\n"
_HEAD_BYTES = 2**13


class Format(NamedTuple):
    """`suffix` takes the place of the recording's extension."""

    suffix: str
    write: Callable[[Sequence[Mark], Recording], str]


def csv_rows(marks: Sequence[Mark], file: str) -> str:
    text = io.StringIO()
    for mark in marks:
        times = [repr(round(float(time), DECIMALS)) for time in (mark.start, mark.end)]
        confidence = "" if mark.confidence is None else f"{mark.confidence:.4f}"
        name = file if file == "-" else inert(file)
        csv.writer(text, lineterminator="\n").writerow([name, *times, inert(mark.label), confidence])
    return text.getvalue()


FORMATS = {
    "csv": Format(".csv", lambda marks, recording: CSV_HEADER + csv_rows(marks, recording.name)),
    "raven": Format(".Table.1.selections.txt", raven.write),
    "audacity": Format(".txt", audacity.write),
    "textgrid": Format(".TextGrid", textgrid.write),
}


def is_marker_file(path: Path) -> bool:
    """Whether a file starts as a selection table, a label track or a TextGrid does."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        return False
    # All that tells the formats apart is ASCII, in whatever encoding.
    return _reader(head.replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n")) is not None


def read_marks(path: PathLike, *, label: str | None = None, encoding: str | None = None) -> list[Mark]:
    """The marks of a Raven selection table, an Audacity label track or a Praat TextGrid.

    `label` names Raven's column or Praat's tier. A mark without text is labelled "event".
    """
    name = printable(os.fspath(path))
    try:
        with open(path, "rb") as file:
            raw = file.read(MAX_TABLE_BYTES + 1)
    except OSError as error:
        raise EDSError(f"{name} cannot be read: {error.strerror}. Check the path.") from None
    if len(raw) > MAX_TABLE_BYTES:
        raise EDSError(f"{name} is larger than {MAX_TABLE_BYTES >> 20} MiB, the limit for a table. Split it.")
    binary = raw.startswith(b"ooBinaryFile")
    text = raw.decode("latin-1") if binary else decode_table(raw, name, encoding, lambda _: 0)
    text = text.lstrip("\ufeff").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        return []
    if (reader := _reader(text[:_HEAD_BYTES])) is None:
        raise EDSError(
            f"{name} is no Raven selection table, Audacity label track or Praat TextGrid. It starts with "
            f"{quoted(text[:60])}. Export the marks again."
        )
    marks = [_checked(mark) for mark in reader.read(text, name, label)]
    if any(mark.label for mark in marks) and (bare := [mark.row for mark in marks if not mark.label]):
        message = f"{bare[0]}: {len(bare)} of the marks have no label, and count as the class '{UNNAMED}'."
        warn(message)
    return [mark._replace(label=mark.label or UNNAMED) for mark in marks]


def _reader(head: str) -> ModuleType | None:
    return next((module for module in (textgrid, raven, audacity) if module.recognises(head)), None)


def _checked(mark: Mark) -> Mark:
    """Audacity lets a label begin a little before the recording."""
    if not (mark.start <= mark.end and 0 <= mark.end < MAX_SEGMENT_END_S * 365):
        raise EDSError(
            f"{mark.row}: no mark can run from {mark.start:g} s to {mark.end:g} s. Correct or remove it."
        )
    return mark._replace(start=max(0.0, mark.start))
