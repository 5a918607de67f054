"""Audacity's label tracks: start, end and text between tabs, with no header."""

import re
from collections.abc import Sequence

from eds.data.markers.mark import DECIMALS, Mark, Recording, one_line
from eds.data.numerals import any_number
from eds.errors import EDSError
from eds.quoting import quoted

_NUMBER = r"-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_LINE = re.compile(rf"\s*{_NUMBER}(?:\t| +){_NUMBER}(?:\s|$)|\d+[.,]\d{{6}}\t")


def recognises(head: str) -> bool:
    return bool(_LINE.match(head.lstrip().replace('"', "")))


def read(text: str, name: str, label: str | None) -> list[Mark]:
    """Lines of frequencies, which start with a backslash, are skipped. Audacity 1.2 wrote no end."""
    if label is not None:
        raise EDSError(f"{name} is an Audacity label track, which has no columns. Leave out --label.")
    marks = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.lstrip(' "').startswith("\\"):
            continue
        first, *rest = map(_unquoted, line.split("\t", 2) if "\t" in line else line.split(None, 2))
        start, end = _seconds(first), _seconds(rest[0]) if rest else None
        if start is None or (end is None and len(rest) > 1):
            raise EDSError(
                f"{name}, row {number}: {quoted(line)} is no label. "
                "Give start and end in seconds and then the text, with tabs between."
            )
        words = "".join(rest if end is None else rest[1:]).strip()
        marks.append(Mark(start, start if end is None else end, words, row=f"{name}, row {number}"))
    return marks


def write(marks: Sequence[Mark], recording: Recording) -> str:
    return "".join(f"{m.start:.{DECIMALS}f}\t{m.end:.{DECIMALS}f}\t{one_line(m.label)}\n" for m in marks)


def _unquoted(cell: str) -> str:
    """Audacity quotes nothing, but R or a spreadsheet that wrote the track may."""
    whole = re.fullmatch(r'"((?:[^"]|"")*)"', cell.strip())
    return whole[1].replace('""', '"') if whole else cell


def _seconds(cell: str) -> float | None:
    return any_number(cell.strip().replace(",", "."))
