"""A label table, CSV, TSV or xlsx, as columns of text."""

import csv
import io
import re
import stat
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from eds.data.cells import printable, quoted, some
from eds.data.charsets import decode_table
from eds.data.files import Locator
from eds.data.limits import MAX_LINE_CHARS, MAX_TABLE_BYTES, MAX_TABLE_ROWS
from eds.data.workbook import Row, read_sheets
from eds.errors import EDSError, EDSWarning

# Names without case, spaces or punctuation. The first of each role outranks the others.
_NAMES = {
    "file": (
        *("file", "path", "filepath", "audiopath", "wavpath", "relativepath", "filename", "fname", "files"),
        *("filenames", "audiofile", "audiofilename", "slicefilename", "soundfile", "wavfile", "audio"),
        *("wav", "clip", "recording"),
    ),
    "label": ("label", "labels", "class", "classname", "classlabel", "target", "category", "y"),
    "group": ("group", "groups", "groupid"),
    "fold": ("fold", "folds", "foldid", "cvfold"),
    "start": ("start", "starts", "starttime", "starttimes", "startsec", "startseconds", "begin"),
    "end": ("end", "ends", "endtime", "endtimes", "endsec", "endseconds", "stop"),
}
_OTHER_UNITS = re.compile(r"(start|end)(time)?(ms|msec|milliseconds|samples?|frames?|min|minutes)")
_LIKELY_GROUPS = re.compile(r"(speaker|subject|participant|patient)(id)?")
_DELIMITERS = ",;\t|"
_HEADER_ROWS = 100
_PADDING = " \t\r\n\u00a0\u2007\u2009\u202f\u3000\u200b\ufeff\x1a"


@dataclass(frozen=True)
class Table:
    """`columns` maps a role (file, label, group, fold, start, end) to its cells, without stray spaces."""

    name: str
    rows: list[int]
    columns: dict[str, list[str]]
    delimiter: str

    def where(self, index: int) -> str:
        return f"{self.name}, row {self.rows[index]}"


def read_table(
    path: Path, *, label: str | None = None, need_labels: bool = True, encoding: str | None = None
) -> Table:
    """Find the header, and keep the columns that EDS knows. Rows are numbered as a spreadsheet does."""
    name = printable(str(path))
    raw = _read_bytes(path, name)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise EDSError(f"{name} is an old or password-protected workbook. Save it as plain xlsx or CSV.")
    if raw.startswith(b"PK\x03\x04"):
        delimiter, rows = "", _sheet_rows(raw, name, label)
    else:
        text = decode_table(raw, name, encoding, lambda text: _files_found(text, path.parent))
        delimiter, rows = _text_rows(text, name, label)

    _, header = next(rows)
    header = [cell.strip(_PADDING) for cell in header]
    places = _places(header, name, label, need_labels)
    width = max(index for index, cell in enumerate(header) if cell) + 1
    table = Table(name, [], {role: [] for role in places}, delimiter)
    for number, cells in rows:
        cells = [cell.strip(_PADDING) for cell in cells]
        if not any(cells) or cells[:width] == header[:width]:
            continue
        if delimiter and any(cells[len(header) :]):
            raise EDSError(
                f"{name}, row {number} has {len(cells)} cells, but the header has {len(header)}. "
                f"Put double quotes around a cell that holds {quoted(delimiter)}."
            )
        table.rows.append(number)
        for role, place in places.items():
            table.columns[role].append(cells[place] if place < len(cells) else "")
    if not table.rows:
        raise EDSError(f"{name} has no rows under its header. Add a row for each clip.")
    return table


def _read_bytes(path: Path, name: str) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise EDSError(f"{name} is not a file. Save the table to one, and name that.")
        if status.st_size > MAX_TABLE_BYTES:
            raise EDSError(
                f"{name} is larger than {MAX_TABLE_BYTES >> 20} MiB, the limit for a table. "
                "Drop the columns that EDS does not use, or split it."
            )
        return path.read_bytes()
    except OSError as error:
        raise EDSError(f"{name} cannot be read: {error.strerror}. Check the path.") from None


def _key(cell: str) -> str:
    return re.sub(r"[\W_]+", "", cell[:200].casefold())


def _header_rank(cells: list[str], label: str | None) -> int:
    """0 for a row that is no header. A title such as 'Audio' ranks below the real header under it."""
    keys = {_key(cell) for cell in cells}
    if keys.isdisjoint(_NAMES["file"]):
        return 0
    if not keys.isdisjoint([_key(label)] if label else _NAMES["label"]):
        return 3
    return 2 if len(keys - {""}) > 1 else 1


def _no_header(name: str, first: str) -> EDSError:
    if not first:
        return EDSError(f"{name} is empty. It needs the header 'file,label' and a row for each clip.")
    return EDSError(
        f"{name} has no column named 'file' (or 'filename', 'path'). It starts with {quoted(first[:80])}. "
        "Add a header such as 'file,label'."
    )


def _sheet_rows(raw: bytes, name: str, label: str | None) -> Iterator[Row]:
    """The rows of the sheet that holds the table, from its header on."""
    best: list[tuple[str, list[Row], Iterator[Row]]] = []
    best_rank, first = 1, ""
    for title, rows in read_sheets(raw, name):
        top = list(islice(rows, _HEADER_ROWS))
        ranks = [_header_rank(cells, label) for _, cells in top]
        first = first or (", ".join(top[0][1]) if top else "")
        if (rank := max(ranks, default=0)) >= best_rank:
            best = [*(best if rank == best_rank else []), (title, top[ranks.index(rank) :], rows)]
            best_rank = rank
    if not best:
        raise _no_header(name, first)
    if len(best) > 1:
        raise EDSError(
            f"{name} has a table on each of the sheets {some([quoted(sheet[0]) for sheet in best])}. "
            "Save the one you mean as a file of its own, or hide the others."
        )
    _, top, rest = best[0]
    yield from top
    yield from rest


def _text_rows(text: str, name: str, label: str | None) -> tuple[str, Iterator[Row]]:
    """The delimiter, and the rows from the header on."""
    if max(text.count("\n"), text.count("\r")) > MAX_TABLE_ROWS:
        raise EDSError(f"{name} has more than {MAX_TABLE_ROWS} rows, the limit for a table. Split it.")
    lines = io.StringIO(text.rstrip("\0"), newline=None).read().split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_CHARS or "\0" in line:
            raise EDSError(
                f"{name}, row {number} is binary data or longer than {MAX_LINE_CHARS} characters. "
                "Give a CSV, TSV or xlsx table."
            )
    top = list(islice(((i, line) for i, line in enumerate(lines) if line.strip(_PADDING)), _HEADER_ROWS))
    best_rank, start, delimiter = 0, 0, ","
    for index, line in top:
        for candidate in sorted(_DELIMITERS, key=line.count, reverse=True):
            cells = line[:20_000].split(candidate)
            if (rank := _header_rank(cells, label)) > best_rank:
                best_rank, start, delimiter = rank, index, candidate
        if best_rank == 3:
            break
    if not best_rank:
        raise _no_header(name, top[0][1] if top else "")
    return delimiter, _records(lines, start, delimiter, name)


def _records(lines: list[str], start: int, delimiter: str, name: str) -> Iterator[Row]:
    def parse(part: Iterable[str], strict: bool) -> Any:
        ended = (line + "\n" for line in part)
        return csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=strict)

    reader = parse(islice(lines, start, None), strict=False)
    number, done = start + 1, start
    try:
        for cells in reader:
            reached = start + reader.line_num
            if reached > done + 1:
                # Strict parsing refuses harmless spaces after a quote, but catches one that swallows rows.
                list(parse(lines[done:reached], strict=True))
            yield number, cells
            number, done = number + 1, reached
    except csv.Error:
        raise EDSError(
            f"{name}, row {number}: a double quote is not closed, or a cell is longer than "
            f"{csv.field_size_limit()} characters. Close or remove the quote."
        ) from None


def _files_found(text: str, folder: Path) -> int:
    locator = Locator(folder)
    cells = [cell.strip(_PADDING + '"') for cell in re.split(r"[,;\t|\r\n]", text) if not cell.isascii()]
    return sum(locator.exists(cell) for cell in list(dict.fromkeys(cells))[:50])


def _places(header: list[str], name: str, label: str | None, need_labels: bool) -> dict[str, int]:
    """The column of each role."""
    keys = [_key(cell) for cell in header]
    listed = some([quoted(cell) for cell in header if cell], 20)
    places: dict[str, int] = {}
    if label is not None:
        matches = [i for i, cell in enumerate(header) if cell == label]
        matches = matches or [i for i, key in enumerate(keys) if key and key == _key(label)]
        if len(matches) != 1:
            raise EDSError(
                f"{name} has {'several columns' if matches else 'no column'} named {quoted(label)}. "
                f"Give --label one of {listed}."
            )
        places["label"] = matches[0]
    for role, names in _NAMES.items():
        matches = [i for i, key in enumerate(keys) if key in names and i not in places.values()]
        if role in places or not matches:
            continue
        matches.sort(key=lambda i: names.index(keys[i]))
        if role == "file" or keys[matches[0]] == names[0]:
            matches = [i for i in matches if keys[i] == keys[matches[0]]]
        if len(matches) == 1:
            places[role] = matches[0]
        elif role != "label" or need_labels:
            remedy = "Choose one with --label, or rename it" if role == "label" else "Rename or remove one"
            rivals = some([quoted(header[i]) for i in matches])
            raise EDSError(f"{name} has several columns that could be the {role}: {rivals}. {remedy}.")
    if "file" not in places:
        raise EDSError(f"{name} has no file column besides its labels. Its columns are {listed}.")
    if need_labels and "label" not in places:
        raise EDSError(f"{name} has no column named 'label'. Name one with --label: it has {listed}.")
    _check_unused(
        [cell for i, cell in enumerate(header) if i not in places.values()], places, name, need_labels
    )
    return places


def _check_unused(unused: list[str], places: dict[str, int], name: str, need_labels: bool) -> None:
    """Speak up about columns whose being ignored would change the result unnoticed."""
    for cell in unused:
        times = _OTHER_UNITS.fullmatch(_key(cell))
        if (times and times[1] not in places) or (
            _key(cell) in ("duration", "length") and "start" in places and "end" not in places
        ):
            raise EDSError(f"{name} has the column {quoted(cell)}. Give 'start' and 'end', in seconds.")
        if need_labels and "group" not in places and _LIKELY_GROUPS.fullmatch(_key(cell)):
            warnings.warn(
                f"{name}: the column {quoted(cell)} is not used. Rename it 'group' to keep the clips of "
                "each on one side of every split; otherwise the score may be too high.",
                EDSWarning,
                stacklevel=2,
            )
