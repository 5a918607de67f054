"""Tracks without a header, as Audacity and most onset tools write them: a time or two, and then a text."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress

from eds.data.numerals import any_number, seconds_of, with_point
from eds.data.table.delimited import lines_of
from eds.data.table.grid import Grid, Row, make_grid, stripped

NAME = "label track"
_NUMBER = r"-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
# Audacity writes six decimals, and quotes nothing.
_AUDACITY = re.compile(r"-?\d+[.,]\d{6}\t")
_TWO_NUMBERS = re.compile(rf"\s*{_NUMBER}(?:\t| +){_NUMBER}(?:\s|$)")
# A row starts with a time, or has one in a later cell, so that a slip in the first is not taken for a title.
_TIMED = re.compile(r'[\s",;]*\\|(?:[\s",;]*|.*[\t;,]"?|\S+ +(?=\d+\.))-?\d[-+\d:.,eE]*(?:[\s;|"]|,|$)')
_TITLE_LINES = 5


def recognises(head: str, beside_namesake: bool) -> bool:
    if _AUDACITY.match(head) or _TWO_NUMBERS.match(head.replace('"', "")):
        return True
    lines = [line for line in head.split("\n")[:20] if line.strip(' \t,;"')]
    lines = lines[top:] if 2 * (top := _first_row(lines)) <= len(lines) and beside_namesake else []
    return all(map(_TIMED.match, lines)) and any(re.match(r'[\s"]*\d+[.,:]\d', line) for line in lines)


def read(text: str, name: str) -> Grid:
    """The columns are start, end, 3, 4 and so on, with the band of Audacity's lines of frequencies."""
    rows: list[Row] = []
    bands = {}
    for number, (first, *rest) in _rows(lines_of(text, name)):
        if first == "\\":
            bands[len(rows) - 1] = list(map(with_point, rest[:2]))
        else:
            is_span = rest and (seconds_of(rest[0]) is not None or (not rest[0] and len(rest) > 1))
            rows.append((number, [with_point(first), with_point(rest.pop(0) if is_span else first), *rest]))
    width = max([3, *(len(cells) for _, cells in rows)])
    for index, (_, cells) in enumerate(rows):
        cells += [""] * (width - len(cells)) + bands.get(index, [])
    return make_grid(name, ["start", "end", *map(str, range(3, width + 1)), "low_hz", "high_hz"], rows)


def _first_row(lines: list[str]) -> int:
    return next((index for index, line in enumerate(lines[:_TITLE_LINES]) if _TIMED.match(line)), 0)


def _rows(lines: list[str]) -> Iterator[Row]:
    top = _first_row(lines)
    first = next((line for line in lines[top:] if line.strip()), "0")
    commas = "," * bool(re.match(r'\s*(?:"[^"]*"|[\d:]+\.\d+|\d+(?=,\d+[.,]|,\D)) *,', first))
    delimiter = "\t" if "\t" in first else commas or next((it for it in ";|" if it in first.split()[0]), " ")
    for number, line in enumerate(lines[top:], top + 1):
        if delimiter == " " and len(cells := line.split()) > 2:
            # A label may hold spaces, but a score beside it is a cell of its own.
            numbers = [word for word in cells[2:] if any_number(word) is not None]
            if len(numbers) < len(cells[2:]) and not any("." in word for word in numbers):
                cells = line.split(None, 1 if seconds_of(cells[1]) is None else 2)
        elif delimiter != " ":
            cells = line.split(delimiter)
            if '"' in line and not _AUDACITY.match(first):
                with suppress(csv.Error):
                    cells = next(csv.reader([line], delimiter=delimiter, strict=True, skipinitialspace=True))
        if any(cells := stripped(cells)):
            yield number, cells
