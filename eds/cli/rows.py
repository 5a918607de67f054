"""The cells and rows of CSV on stdout."""

import re
import sys
from collections.abc import Iterable

from eds.data import Clip
from eds.quoting import inert, printable

# A spreadsheet may split on semicolons or tabs, and would then see a formula inside an unquoted cell.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


def span(clip: Clip) -> list[str]:
    """A clip's start and end in its file, in seconds."""
    start = clip.start or 0.0
    return [str(round(time, 6)) for time in (start, start + clip.duration if clip.end is None else clip.end)]


def cell(text: object) -> str:
    """A name or label as a CSV cell that neither a spreadsheet nor a terminal will act on."""
    safe = inert(printable(str(text)) if sys.stdout.isatty() else str(text))
    return '"' + safe.replace('"', '""') + '"' if _NEEDS_QUOTES.search(safe) else safe


def as_text(rows: Iterable[Iterable[str]]) -> str:
    return "".join([",".join(row) + "\n" for row in rows])


def write_text(text: str) -> None:
    if hasattr(sys.stdout, "reconfigure") and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    sys.stdout.write(text)
    sys.stdout.flush()


def write_rows(rows: Iterable[Iterable[str]]) -> None:
    write_text(as_text(rows))
