"""The cells and rows of CSV on stdout."""

import sys
from collections.abc import Iterable

from eds.data import Clip
from eds.quoting import csv_cell, printable


def span(clip: Clip) -> list[str]:
    """A clip's start and end in its file, in seconds."""
    start = clip.start or 0.0
    return [str(round(time, 6)) for time in (start, start + clip.duration if clip.end is None else clip.end)]


def cell(text: object) -> str:
    """A name or label as a CSV cell that neither a spreadsheet nor a terminal will act on."""
    return csv_cell(printable(str(text)) if sys.stdout.isatty() else text)


def as_text(rows: Iterable[Iterable[str]]) -> str:
    return "".join([",".join(row) + "\n" for row in rows])


def write_text(text: str) -> None:
    """As UTF-8, or on a terminal with control characters as escapes."""
    if sys.stdout.isatty():
        text = "\n".join("\t".join(map(printable, line.split("\t"))) for line in text.split("\n"))
    elif hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        raise OSError(error.errno, error.strerror, "stdout") from None
