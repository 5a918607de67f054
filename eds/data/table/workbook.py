"""The table on the visible sheets of an xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice, repeat
from typing import Any

from eds.data.files import has_audio_suffix
from eds.data.limits import MAX_TABLE_BYTES, MAX_TABLE_CELLS, MAX_TABLE_ROWS
from eds.data.reading import Reading
from eds.data.table.grid import Grid, MinutesSeconds, Row, Unevaluated, make_grid
from eds.data.table.headers import HEADER_ROWS, Knows, Start, header_rank, no_header, start_by_content
from eds.errors import EDSError
from eds.quoting import quoted, some

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_HOURS_MINUTES = re.compile(r"(?:\[\$.*?\])?\[?hh?\]?\\?:mm(?:;@)?", re.IGNORECASE)


def read_workbook(raw: bytes, name: str, reading: Reading, knows: Knows) -> Grid:
    sheets = [(title, list(islice(rows, HEADER_ROWS)), rows) for title, rows in _sheets(raw, name)]
    tops = [[cells for _, cells in top] for _, top, _ in sheets]
    ranks = [[header_rank(cells, reading) for cells in top] for top in tops]
    starts: list[Start | None]
    if best := max(chain(*ranks), default=0):
        starts = [Start(0, 0, own.index(best), True) if best in own else None for own in ranks]
    else:
        starts = [start_by_content(top, has_audio_suffix) or start_by_content(top, knows) for top in tops]
    found = [(*sheet, start) for sheet, start in zip(sheets, starts, strict=True) if start]
    if not found:
        raise no_header(name, next((", ".join(top[0]) for top in tops if top), ""), reading)
    if len(found) > 1:
        raise EDSError(
            f"{name} has a table on each of the sheets {some([quoted(sheet[0]) for sheet in found])}. "
            "Save the one you mean as a file of its own, or hide the others."
        )
    _, top, rest, start = found[0]
    rows = chain(top[start.row :], rest)
    return make_grid(name, next(rows)[1] if start.has_header else start.width, rows)


def _sheets(raw: bytes, name: str) -> list[tuple[str, Iterator[Row]]]:
    """Each sheet's title and its rows that are not empty. Formulas give their stored value."""
    import openpyxl

    def sheets(values: bool) -> list[Any]:
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=values, keep_links=False)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for sheet in visible:
            sheet.reset_dimensions()  # some programs state a wrong size, which would drop rows
        return visible

    with _reading(name):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        if sum(part.file_size for part in archive.infolist()) > MAX_TABLE_BYTES:
            raise EDSError(f"{name} unpacks to more than {MAX_TABLE_BYTES >> 20} MiB, the limit. Use CSV.")
        parts = [part for part in archive.namelist() if "sheet" in part.casefold()]
        has_formulas = any(_FORMULA.search(archive.read(part)) for part in parts)
        # A program that cannot calculate stores nothing, or else 0 and a request to calculate on opening.
        books = [archive.read(part) for part in archive.namelist() if part.endswith("workbook.xml")]
        never = has_formulas and any(b'fullCalcOnLoad="1"' in book for book in books)
        twins = sheets(values=False) if has_formulas else repeat(None)
        pairs = zip(sheets(values=True), twins, strict=False)
        return [(it.title, _rows(it, twin, (None, 0) if never else (None,), name)) for it, twin in pairs]


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            yield
    except EDSError:
        raise
    except Exception:  # openpyxl lets every kind of error through from a damaged file
        raise EDSError(f"{name} is not a readable xlsx workbook. Save it again as xlsx or CSV.") from None


def _rows(sheet: Any, formulas: Any, unevaluated: tuple[Any, ...], name: str) -> Iterator[Row]:
    """`formulas` is the same sheet with its formulas in place of their values, if it has any."""

    def text(cell: Any, twin: Any) -> str:
        is_formula = twin is not None and twin.data_type == "f"
        # A formula that gave empty text has no value either, but has that type.
        if is_formula and cell.value in unevaluated and cell.data_type == "n":
            return Unevaluated("=")
        return _text(cell)

    twins = repeat(repeat(None)) if formulas is None else formulas.iter_rows()
    rows = zip(range(1, MAX_TABLE_ROWS + 2), sheet.iter_rows(), twins, strict=False)
    cells = 0
    while True:
        with _reading(name):
            batch = list(islice(rows, 64))
            cells += sum(len(row) for _, row, _ in batch)
            if not batch:
                return
            # A few bytes can place a cell in column 16,384, and openpyxl fills in all those before it.
            if batch[-1][0] > MAX_TABLE_ROWS or cells > MAX_TABLE_CELLS:
                raise EDSError(
                    f"{name} has more than {MAX_TABLE_ROWS} rows or {MAX_TABLE_CELLS} cells. Split it."
                )
            texts = [(number, list(map(text, row, twin))) for number, row, twin in batch]
        yield from ((number, row) for number, row in texts if any(row))


def _text(cell: Any) -> str:
    """A cell as the spreadsheet shows it, at full precision."""
    value = cell.value
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).upper()
    if isinstance(value, int | float) and float(value).is_integer() and abs(value) < 1e15:
        padded = re.fullmatch("0+", cell.number_format or "")
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    if isinstance(value, datetime.time | datetime.timedelta):
        return _time_text(value, cell.number_format or "")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)


def _time_text(value: datetime.time | datetime.timedelta, form: str) -> str:
    """A spreadsheet takes a typed 0:05 for five minutes, and 25:30 for a day and more, shown as 25:30:00."""
    if isinstance(value, datetime.time):
        seconds = 3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
    else:
        seconds = value.total_seconds()
    if seconds >= 0 and seconds % 60 == 0 and (_HOURS_MINUTES.fullmatch(form) or seconds >= 86400):
        return MinutesSeconds(f"{seconds // 3600:.0f}:{seconds % 3600 // 60:02.0f}")
    return str(value) if isinstance(value, datetime.time) else repr(seconds)
