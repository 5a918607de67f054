"""Where a table starts: at a header that names a file column, or else at the first row that names a file."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from eds.data.files import has_audio_suffix
from eds.data.reading import Reading
from eds.data.table.grid import key_of, stripped
from eds.data.table.names import NAMES
from eds.errors import EDSError
from eds.quoting import quoted

Knows = Callable[[str], bool]

HEADER_ROWS = 100
_PROBED_ROWS = 20
_PROBED_COLUMNS = 40


class Start(NamedTuple):
    """`row` is the header's row, or the first row of a table without one. `named` rows name a file."""

    named: int
    width: int
    row: int
    has_header: bool


def header_rank(cells: list[str], reading: Reading) -> int:
    """0 for a row that is no header. A title such as 'Audio' ranks below the real header under it."""
    keys = {key_of(cell) for cell in cells}
    named = {role: [key_of(name)] for role, name in reading.columns.items() if not name.isdecimal()}
    file, label = (named.get(role, NAMES[role]) for role in ("file", "label"))
    if keys.isdisjoint(file) or any(has_audio_suffix(cell) for cell in stripped(cells)):
        return 0
    return 3 if not keys.isdisjoint(label) else 2 if len(keys - {""}) > 1 else 1


def file_column(columns: Sequence[Sequence[str]], *tests: Knows) -> int | None:
    """The column in which most cells name a recording, by the first test that finds one."""
    for names_audio in tests:
        probed = [set(column[:_PROBED_ROWS]) - {""} for column in columns[:_PROBED_COLUMNS]]
        counts = [count if 3 * (count := sum(map(names_audio, it))) >= len(it) else 0 for it in probed]
        if any(counts):
            return counts.index(max(counts))
    return None


def start_by_content(top: Sequence[list[str]], names_audio: Knows) -> Start | None:
    rows = [stripped(row) for row in top[:_PROBED_ROWS]]
    width = min(max(map(len, rows), default=0), _PROBED_COLUMNS)
    columns = [[row[place] if place < len(row) else "" for row in rows] for place in range(width)]
    if (place := file_column(columns, names_audio)) is None:
        return None
    cells = columns[place]
    named = [index for index, cell in enumerate(cells) if cell and names_audio(cell)]
    first = named[0]
    # A row whose file is missing must not be lost as a header.
    while first and _shape(cells[first - 1]) in {_shape(cells[index]) for index in named}:
        first -= 1
    has_header = first > 0 and bool(cells[first - 1]) and _filled(rows[first - 1]) >= _filled(rows[first])
    return Start(len(named), max(map(len, top[first:])), first - has_header, has_header)


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "0", cell)


def _filled(row: list[str]) -> int:
    return max((place for place, cell in enumerate(row) if cell), default=0)


def no_header(name: str, first: str, reading: Reading) -> EDSError:
    if not first:
        return EDSError(f"{name} is empty. It needs the header 'file,label' and a row for each clip.")
    wanted = reading.columns.get("file")
    return EDSError(
        f"{name} has no column named {quoted(wanted or 'file')}, and none that names recordings. It starts "
        f"with {quoted(first[:80])}. Add a header, give --column file=NAME, or name it after its recording."
    )
