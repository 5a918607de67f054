"""The visible sheets of an xlsx workbook, as rows of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from eds.data.limits import MAX_TABLE_BYTES, MAX_TABLE_ROWS
from eds.errors import EDSError

Row = tuple[int, list[str]]

# A few bytes can place a cell in column 16,384, and openpyxl then fills in all those before it.
_MAX_CELLS = 2**24


def read_sheets(raw: bytes, name: str) -> list[tuple[str, Iterator[Row]]]:
    """Each sheet's title and its rows that are not empty. Formulas give their stored value."""
    import openpyxl

    with _reading(name):
        parts = zipfile.ZipFile(io.BytesIO(raw)).infolist()
        if sum(part.file_size for part in parts) > MAX_TABLE_BYTES:
            raise EDSError(
                f"{name} unpacks to more than {MAX_TABLE_BYTES >> 20} MiB, the limit for a table. "
                "Save it as CSV."
            )
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
        return [
            (sheet.title, _rows(sheet, name)) for sheet in book.worksheets if sheet.sheet_state == "visible"
        ]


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


def _rows(sheet: Any, name: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would drop rows
    rows = enumerate(sheet.iter_rows(), 1)
    cells = 0
    while True:
        with _reading(name):
            batch = list(islice(rows, 64))
            cells += sum(len(row) for _, row in batch)
            if not batch:
                return
            if batch[-1][0] > MAX_TABLE_ROWS or cells > _MAX_CELLS:
                raise EDSError(
                    f"{name} has more than {MAX_TABLE_ROWS} rows or {_MAX_CELLS} cells, the limit for a "
                    "workbook. Save the columns that EDS uses as CSV."
                )
            texts = [(number, [_text(cell) for cell in row]) for number, row in batch]
        yield from ((number, row) for number, row in texts if any(row))


def _text(cell: Any) -> str:
    """A cell as the spreadsheet shows it, at full precision."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float) and float(value).is_integer() and abs(value) < 1e15:
        padded = re.fullmatch("0+", cell.number_format or "")
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)
