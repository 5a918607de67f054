"""A table of times under a header and without a file column, as editors and crowsetta write them."""

import re

from eds.data.numerals import NO_TIME, seconds_of
from eds.data.reading import Reading
from eds.data.table.delimited import read_delimited
from eds.data.table.grid import Grid
from eds.data.table.names import time_name

NAME = "region table"


def recognises(head: str, beside_namesake: bool) -> bool:
    """Notes may hold a word such as 'time' too, but have no times under it."""
    cells = re.split('[\t,;|\n"]', head)
    has_times = "\n" not in head or any(seconds_of(it.strip()) is not None or it == "NA" for it in cells)
    return beside_namesake and bool(_start_column(head)) and has_times


def read(text: str, name: str) -> Grid:
    grid = read_delimited(text, name, Reading({"file": _start_column(text[: 2**13])}), lambda cell: False)
    grid.keep([not set(row) <= set(NO_TIME) for row in zip(*grid.columns, strict=True)])
    return grid


def _start_column(head: str) -> str:
    cells = (cell for line in head.splitlines()[:10] for cell in re.split("[\t,;|]", line))
    return next((it for it in cells if (time := time_name(it)) and time.kind not in ("end", "duration")), "")
