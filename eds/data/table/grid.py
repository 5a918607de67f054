"""A table of any format as columns of text, before any column has a meaning."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import compress

from eds.data.limits import MAX_TABLE_CELLS, MAX_TABLE_ROWS
from eds.data.reading import option_for
from eds.errors import EDSError
from eds.quoting import quoted, some

Row = tuple[int, list[str]]

PADDING = " \t\r\n\u00a0\u2007\u2009\u202f\u3000\u200b\ufeff\x1a"


class Unevaluated(str):
    """A workbook's formula that has no stored value."""


class MinutesSeconds(str):
    """A workbook's 0:05, which the spreadsheet holds as hours and minutes."""


@dataclass
class Grid:
    """`rows` are numbered as a spreadsheet does. A table without a header has the names 1, 2, 3..."""

    name: str
    header: list[str]
    columns: list[list[str]]
    rows: list[int]
    delimiter: str = ""
    has_header: bool = True
    # The columns whose role the format itself settles.
    roles: dict[str, int] = field(default_factory=dict)
    # The part of its recording that a marker file says it is about.
    covers_s: tuple[float, float] = (0.0, 0.0)

    def cells(self, key: str) -> list[str]:
        """The column whose name has this `key_of`, or empty cells."""
        places = (place for place, name in enumerate(self.header) if key_of(name) == key)
        return next((self.columns[place] for place in places), [""] * len(self.rows))

    def keep(self, wanted: list[bool]) -> None:
        self.rows = list(compress(self.rows, wanted))
        self.columns = [list(compress(column, wanted)) for column in self.columns]

    def where(self, index: int) -> str:
        return f"{self.name}, row {self.rows[index]}"

    def title(self, place: int) -> str:
        """A column as a message shows it."""
        if self.has_header:
            return quoted(self.header[place]) if self.header[place] else f"column {place + 1}"
        return f"column {place + 1} ({quoted(self.columns[place][0][:30])})"

    def titles(self, places: Iterable[int] | None = None, most: int = 20) -> str:
        named = (place for place, cell in enumerate(self.header) if cell)
        return some([self.title(place) for place in (named if places is None else places)], most)

    def rivalry(self, role: str, places: list[int]) -> EDSError:
        return EDSError(
            f"{self.name} has several columns that could be the {role}: {self.titles(places)}. "
            f"Choose one, as in {option_for(role, self.header[places[0]])}."
        )


def key_of(cell: str) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", cell[:200].casefold())


def stripped(cells: list[str]) -> list[str]:
    return [cell.strip(PADDING) if type(cell) is str else cell for cell in cells]


def too_many_rows(name: str) -> EDSError:
    return EDSError(f"{name} has more than {MAX_TABLE_ROWS} rows, the limit for a table. Split it.")


def make_grid(name: str, header: list[str] | int, rows: Iterable[Row], delimiter: str = "") -> Grid:
    """`header` is the names, or the number of columns of a table that has none."""
    names = [str(place + 1) for place in range(header)] if isinstance(header, int) else stripped(header)
    width = max((place + 1 for place, cell in enumerate(names) if cell), default=0)
    grid = Grid(name, names[:width], [[] for _ in range(width)], [], delimiter, not isinstance(header, int))
    for number, row in rows:
        cells = stripped(row)
        if not any(cells) or (grid.has_header and cells[:width] == grid.header):
            continue
        if delimiter and any(cells[len(names) :]):
            raise EDSError(
                f"{name}, row {number} has {len(cells)} cells, but "
                f"{'the header has' if grid.has_header else 'the first rows have'} {len(names)}. "
                f"Put double quotes around a cell that holds {quoted(delimiter)}."
            )
        grid.rows.append(number)
        if len(grid.rows) * width > MAX_TABLE_CELLS:
            raise EDSError(f"{name} has more than {MAX_TABLE_CELLS} cells, the limit. Drop unused columns.")
        for column, cell in zip(grid.columns, cells + [""] * (width - len(cells)), strict=False):
            column.append(cell)
    return grid
