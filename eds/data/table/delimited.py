"""CSV, TSV and their kin."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from eds.data.files import has_audio_suffix
from eds.data.limits import MAX_LINE_CHARS, MAX_TABLE_ROWS
from eds.data.reading import Reading
from eds.data.table.grid import PADDING, Grid, Row, make_grid, stripped, too_many_rows
from eds.data.table.headers import HEADER_ROWS, Knows, Start, header_rank, no_header, start_by_content
from eds.errors import EDSError

_DELIMITERS = ",;\t|"
# Programs that write these mostly quote nothing, so a quote mark may be just a character.
_UNQUOTED = "\t|"
_SPACES = " "
_QUOTED_CELL = re.compile(r'"((?:[^"]|"")*)"')
_PROBED_CHARS = 20_000


def lines_of(text: str, name: str) -> list[str]:
    if max(text.count("\n"), text.count("\r")) > MAX_TABLE_ROWS:
        raise too_many_rows(name)
    lines = io.StringIO(text.rstrip("\0"), newline=None).read().split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_CHARS or "\0" in line:
            raise EDSError(f"{name}, row {number} is binary or longer than {MAX_LINE_CHARS}. Save it as CSV.")
    return lines


def read_delimited(text: str, name: str, reading: Reading, knows: Knows) -> Grid:
    lines = lines_of(text, name)
    filled = (index for index, line in enumerate(lines) if line.strip(PADDING))
    places = list(islice(filled, HEADER_ROWS))
    top = [lines[index][:_PROBED_CHARS] for index in places]
    if (found := _by_header(top, reading) or _by_content(top, knows)) is None:
        raise no_header(name, top[0] if top else "", reading)
    delimiter, start = found
    first = places[start.row]
    if delimiter == _SPACES:
        width = len(lines[first].split())
        rows: Iterator[Row] = enumerate((line.split(None, width - 1) for line in lines[first:]), first + 1)
    else:
        width = start.width
        rows = _Records(lines, delimiter, name, knows).starting_at(first, 0 if start.has_header else width)
    return make_grid(name, next(rows)[1] if start.has_header else width, rows, delimiter)


def _by_header(top: list[str], reading: Reading) -> tuple[str, Start] | None:
    best_rank, found = 0, None
    for index, line in enumerate(top):
        for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True):
            cells = line.split(delimiter)
            if (rank := header_rank(cells, reading)) > best_rank:
                best_rank, found = rank, (delimiter, Start(0, len(cells), index, True))
    return found


def _by_content(top: list[str], knows: Knows) -> tuple[str, Start] | None:
    def split(delimiter: str) -> list[list[str]]:
        if delimiter == _SPACES:
            return [line.split() for line in top]
        return [next(_parse([line], delimiter, strict=False), []) for line in top]

    # A tab is seldom part of a cell, and a comma often is.
    used = [it for it in "\t;|," if 2 * sum(it in line for line in top) > len(top)]
    trials = [(it, test) for test in (has_audio_suffix, knows) for it in used]
    for delimiter, test in (*trials, (",", knows), (_SPACES, knows), (",", has_audio_suffix)):
        if start := start_by_content(split(delimiter), test):
            return delimiter, start
    return None


def _parse(lines: Iterable[str], delimiter: str, strict: bool) -> Any:
    ended = (line + "\n" for line in lines)
    return csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=strict)


class _Records:
    """The rows of a text in which a quoted cell may span lines, but a stray quote never swallows a row."""

    def __init__(self, lines: list[str], delimiter: str, name: str, knows: Knows) -> None:
        self._lines, self._delimiter, self._name, self._knows, self._width = lines, delimiter, name, knows, 0

    def starting_at(self, index: int, width: int) -> Iterator[Row]:
        """Without a `width`, the first row gives it."""
        self._width, number = width, index + 1
        while index < len(self._lines):
            line = self._lines[index]
            cells, count = self._quoted(index, number) if '"' in line else (line.split(self._delimiter), 1)
            self._width = self._width or len(cells)
            yield number, cells
            index, number = index + count, number + 1

    def _quoted(self, index: int, number: int) -> tuple[list[str], int]:
        """The cells, and how many lines they take."""
        plain = self._lines[index].split(self._delimiter)
        may_be_plain = self._delimiter in _UNQUOTED
        try:
            # Strict parsing refuses harmless spaces after a quote, but catches one that is never closed.
            reader = _parse(self._span(index), self._delimiter, strict=may_be_plain)
            cells = next(reader)
            if not may_be_plain and (reader.line_num > 1 or cells[-1].endswith("\n")):
                next(_parse(self._span(index), self._delimiter, strict=True))
            if not (may_be_plain and reader.line_num == 1 and len(cells) < len(plain) == self._width):
                return cells, reader.line_num
        except csv.Error:
            if not may_be_plain:
                raise EDSError(
                    f"{self._name}, row {number}: a double quote is not closed, or a cell is longer than "
                    f"{csv.field_size_limit()} characters. Close or remove the quote."
                ) from None
        unquoted = (_QUOTED_CELL.fullmatch(cell) or cell for cell in stripped(plain))
        return [it if isinstance(it, str) else it[1].replace('""', '"') for it in unquoted], 1

    def _span(self, index: int) -> Iterator[str]:
        """The lines that a row may take: up to the next that is a row of its own."""
        yield self._lines[index]
        for later in range(index + 1, len(self._lines)):
            if self._is_row(self._lines[later], self._lines[index]):
                return
            yield self._lines[later]

    def _is_row(self, line: str, opening: str) -> bool:
        cells = stripped(line.split(self._delimiter))
        if min(len(cells), opening.count(self._delimiter) + 1) < max(2, self._width):
            return False
        return self._delimiter == "\t" or any(map(has_audio_suffix, cells)) or self._knows(cells[0])
