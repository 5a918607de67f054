"""Raven's selection tables: a row for each view of each selection, in one file or in a sequence of them."""

import re

from eds.data.numerals import with_point
from eds.data.reading import Reading
from eds.data.table.delimited import read_delimited
from eds.data.table.grid import Grid, key_of, make_grid

NAME = "Raven table"
_BEGIN, _END = "begintimes", "endtimes"


def recognises(head: str, beside_namesake: bool) -> bool:
    lines = re.sub(r"[^a-z\n]", "", head.lower()).split("\n")[:10]
    return any(_BEGIN in line and _END in line for line in lines)


def read(text: str, name: str) -> Grid:
    """One row for each selection. Raven writes no thousands separators, so a comma is a decimal one."""
    grid = read_delimited(text, name, Reading({"file": _BEGIN}), lambda cell: False)
    files = [a or b for a, b in zip(grid.cells("beginpath"), grid.cells("beginfile"), strict=True)]
    keys = zip(grid.cells("selection"), files, grid.cells(_BEGIN), grid.cells(_END), strict=True)
    selections: dict[object, tuple[int, list[str]]] = {}
    for number, key, *cells in zip(grid.rows, keys, *grid.columns, files, strict=True):
        _, known = selections.setdefault(key if key[0] else number, (number, cells))
        known[:] = [old or new for old, new in zip(known, cells, strict=True)]
    grid = make_grid(name, [*grid.header, "file"], selections.values(), "\t")
    for place, cell in enumerate(grid.header):
        if cell.casefold().endswith(("(s)", "(hz)")):
            grid.columns[place] = list(map(with_point, grid.columns[place]))
        if role := {_BEGIN: "start", _END: "end"}.get(key_of(cell)):
            grid.header[place] = role
    return grid
