"""A label table of any format, as a column of text for each role."""

import re
import stat
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from eds.data.charsets import decode_table
from eds.data.limits import MAX_TABLE_BYTES
from eds.data.places import Surroundings
from eds.data.reading import NO_COLUMN, Reading
from eds.data.table.delimited import read_delimited
from eds.data.table.grid import Grid, Unevaluated
from eds.data.table.kaldi import is_kaldi, read_kaldi
from eds.data.table.records import is_json, read_records
from eds.data.table.roles import OFF, ON, Roles, are_codes, assign, review
from eds.data.table.times import Times, read_times
from eds.data.table.workbook import read_workbook
from eds.errors import EDSError
from eds.labels import CLASSES, TAGS, LabelKind
from eds.labels.tags import SEPARATOR
from eds.quoting import as_written, printable, quoted

_QUEUE = {"file", "start", "end", "label", "verdict"}
# What a spreadsheet shows for a formula that failed, in its main languages.
_FAILED = re.compile(
    r"#(?:N/[AD]|NV|N/B|Н/Д|DIV/0!|GETTING_DATA|[¡¿]?(?:REF|VALUE|NAME|NUM|NULL|SPILL|CALC|WERT|BEZUG|ZAHL|VALOR"
    r"|VALEUR|VALORE|NOMBRE|NOME?|RIF|ЗНАЧ|ССЫЛКА)[!?])|Err:5\d\d"
)


@dataclass(frozen=True)
class LabelTable:
    """`places` has each role's column and `columns` its cells. `times` has start, end or duration.

    `task` is what the other columns show the labels to be, if they do. `notes` say how it was all read.
    """

    grid: Grid
    places: dict[str, int]
    columns: dict[str, list[str]]
    times: dict[str, Times]
    task: LabelKind | None
    notes: Sequence[str]


def read_table(path: Path, reading: Reading | None = None, around: Surroundings | None = None) -> LabelTable:
    reading, around = reading or Reading(), around or Surroundings(path)
    grid = read_grid(path, reading, around)
    if set(grid.header) >= _QUEUE:
        # The columns that were named are those of the marks that come with it.
        named = {role: name for role, name in reading.columns.items() if name in (*grid.header, NO_COLUMN)}
        reading = replace(reading, columns=named, tags=())
    roles = assign(grid, reading, around.knows)
    notes = review(grid, roles, reading)
    return table_of(grid, roles, reading, notes)


def table_of(grid: Grid, roles: Roles, reading: Reading, notes: Sequence[str] = ()) -> LabelTable:
    located = {roles.places.get("file", 0), *(it.place for it in roles.times.values())}
    for place in sorted(roles.taken if reading.need_labels else located):
        _check_cells(grid, place)
    columns = {role: grid.columns[place] for role, place in roles.places.items()}
    for role in columns.keys() & {"file", "label"} if grid.delimiter else ():
        columns[role] = list(map(as_written, columns[role]))
    if roles.tags:
        columns["label"] = _tag_lists(grid, roles.tags)
    times = {role: read_times(grid, it, role, reading) for role, it in roles.times.items()}
    task = TAGS if roles.tags else CLASSES if are_codes(grid, roles) else None
    return LabelTable(grid, roles.places, columns, times, task, notes)


def read_grid(path: Path, reading: Reading, around: Surroundings) -> Grid:
    """The format is told by the content, but for Kaldi's lists, which have nothing to be told by."""
    name = printable(str(path))
    if is_kaldi(path):
        grid = read_kaldi(path, lambda file: text_of(file, reading.encoding))
    elif (raw := _read_bytes(path)).startswith(b"\xd0\xcf\x11\xe0"):
        raise EDSError(f"{name} is an old or password-protected workbook. Save it as plain xlsx or CSV.")
    elif raw.startswith((b"PAR1", b"ARROW1")):
        raise EDSError(f"{name} is a Parquet or Arrow file, which EDS does not read. Save it as CSV.")
    elif raw.startswith(b"PK\x03\x04"):
        grid = read_workbook(raw, name, reading, around.knows)
    elif is_json(text := decode_table(raw, name, reading.encoding)):
        grid = read_records(text, name)
    else:
        grid = read_delimited(text, name, reading, around.knows)
    if not grid.rows:
        raise EDSError(f"{name} has no rows under its header. Add a row for each clip.")
    return grid


def text_of(path: Path, encoding: str | None) -> str:
    text = decode_table(_read_bytes(path), printable(str(path)), encoding)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path) -> bytes:
    name = printable(str(path))
    try:
        if not stat.S_ISREG((status := path.stat()).st_mode):
            raise EDSError(f"{name} is not a file. Save the table to one, and name that.")
        if status.st_size > MAX_TABLE_BYTES:
            raise EDSError(f"{name} is larger than {MAX_TABLE_BYTES >> 20} MiB, a table's limit. Split it.")
        return path.read_bytes()
    except OSError as error:
        raise EDSError(f"{name} cannot be read: {error.strerror}. Check the path.") from None


def _check_cells(grid: Grid, place: int) -> None:
    for index, cell in enumerate(grid.columns[place]):
        if isinstance(cell, Unevaluated):
            raise EDSError(
                f"{grid.where(index)}: the formula in {grid.title(place)} was never evaluated. "
                "Open the workbook in a spreadsheet, let it recalculate, and save it."
            )
        if cell.startswith(("#", "Err:")) and _FAILED.fullmatch(cell):
            raise EDSError(
                f"{grid.where(index)}: {grid.title(place)} holds {quoted(cell)}, a spreadsheet's error. "
                "Correct the cell, or remove the row."
            )


def _tag_lists(grid: Grid, places: list[int]) -> list[str]:
    lists: list[list[str]] = [[] for _ in grid.rows]
    for place in places:
        for index, cell in enumerate(grid.columns[place]):
            if cell.casefold() in ON:
                lists[index].append(grid.header[place].replace(SEPARATOR, ","))
            elif cell.casefold() not in OFF:
                raise EDSError(
                    f"{grid.where(index)}: {grid.title(place)} holds {quoted(cell)}. Several label columns "
                    "are tags, so each needs 0 or 1. To learn one column, name only that."
                )
    return [SEPARATOR.join(tags) for tags in lists]
