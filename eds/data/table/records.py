"""JSON lines, and JSON that holds a list or a map of records."""

import json
import re
from collections.abc import Iterator
from typing import Any

from eds.data.limits import MAX_TABLE_ROWS
from eds.data.table.delimited import lines_of
from eds.data.table.grid import PADDING, Grid, make_grid, too_many_rows
from eds.errors import EDSError
from eds.labels.tags import SEPARATOR

_START = re.compile(r'\s*(?:\[\s*)?\{\s*"')
# Numbers stay as they were written, as they do in any other table.
_DECODER = json.JSONDecoder(
    parse_float=str, parse_int=str, parse_constant=lambda word: word * (word != "NaN"), strict=False
)
_MAX_DEPTH = 4


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def read_records(text: str, name: str) -> Grid:
    """A nested field is the column 'outer.inner', and a list is its items between semicolons."""
    records = [(number, dict(_fields(record))) for number, record in _records(text, name)]
    header = list(dict.fromkeys(key for _, record in records for key in record))
    rows = ((number, [record.get(key, "") for key in header]) for number, record in records)
    return make_grid(name, header, rows)


def _records(text: str, name: str) -> Iterator[tuple[int, dict[str, Any]]]:
    try:
        numbered = list(enumerate(_listed(_DECODER.decode(text.strip(PADDING))), 1))
    except (ValueError, RecursionError) as error:
        if not re.match(r"\s*\{.*\}\s*[\r\n]\s*\{", text[: 2**20]):
            raise _not_json(name, getattr(error, "lineno", 1), error) from None
        lines = enumerate((line.strip(PADDING) for line in lines_of(text, name)), 1)
        numbered = [(number, _line(line, name, number)) for number, line in lines if line]
    if len(numbered) > MAX_TABLE_ROWS:
        raise too_many_rows(name)
    for number, record in numbered:
        if not isinstance(record, dict):
            raise EDSError(f'{name}, row {number} is no record. Write each as {{"file": ..., "label": ...}}.')
        yield number, record


def _line(line: str, name: str, number: int) -> Any:
    try:
        return _DECODER.decode(line)
    except (ValueError, RecursionError) as error:
        raise _not_json(name, number, error) from None


def _not_json(name: str, number: int, error: Exception) -> EDSError:
    return EDSError(f"{name}, row {number} is not JSON: {getattr(error, 'msg', 'too deep')}. Correct it.")


def _listed(document: Any) -> list[Any]:
    if isinstance(document, list):
        return document
    lists = [it for it in document.values() if isinstance(it, list) and it and isinstance(it[0], dict)]
    if len(lists) == 1:
        return lists[0]
    if all(isinstance(it, dict) for it in document.values()):
        return [{"id": key, **record} for key, record in document.items()]
    return [document]


def _fields(record: dict[str, Any], prefix: str = "", depth: int = 0) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict) and depth < _MAX_DEPTH:
            yield from _fields(value, f"{prefix}{key}.", depth + 1)
        else:
            yield prefix + key, SEPARATOR.join(map(_text, value)) if isinstance(value, list) else _text(value)


def _text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else value if isinstance(value, str) else ""
