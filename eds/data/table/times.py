"""Which columns are a segment's times, in what unit, and what they come to."""

from collections.abc import Mapping
from typing import NamedTuple

from eds.data.numerals import read_seconds, seconds_of
from eds.data.places import spread
from eds.data.reading import TIME_ROLES, Reading, option_for
from eds.data.table.grid import Grid, MinutesSeconds
from eds.data.table.names import FRAMES, SAMPLES, UNITS_S, TimeName, hints_at_time, may_be_time, time_name
from eds.errors import EDSError, warn
from eds.quoting import quoted

Named = Mapping[str, "TimeColumn | None"]


class TimeColumn(NamedTuple):
    place: int
    unit: str


class Times(NamedTuple):
    """A column's values, in seconds, or if `unit` is one of `SAMPLES` in samples of each row's file."""

    values: list[float | None]
    unit: str


def time_columns(grid: Grid, named: Named, taken: set[int], events: bool) -> dict[str, TimeColumn]:
    """The user's choices, completed by the names of the other columns. None is a role that stays empty."""
    chosen = {role: column for role, column in named.items() if column}
    if "start" in named and not chosen:
        return {}
    taken = {*taken, *(column.place for column in chosen.values())}
    free = [place for place in range(len(grid.header)) if place not in taken]
    found = _by_name(grid, free, named, events) if grid.has_header else {} if named else _by_order(grid, free)
    given_unit = next((column.unit for column in chosen.values() if column.unit), "")
    columns = {}
    for role, (place, unit) in {**found, **chosen}.items():
        name = time_name(grid.header[place])
        columns[role] = TimeColumn(place, unit or (name.unit if name else "") or given_unit)
        if columns[role].unit in FRAMES:
            raise EDSError(
                f"{grid.name} has the column {grid.title(place)}, but a frame may be of any length. "
                f"Give times in seconds or, for samples, {option_for(role, grid.header[place] + ':samples')}."
            )
    return columns


def _by_name(grid: Grid, free: list[int], named: Named, events: bool) -> dict[str, TimeColumn]:
    names = {it: name for it in free if (name := time_name(grid.header[it])) and _holds_times(grid, it)}

    def best(kind: str) -> int | None:
        ranks = {it: _rank(grid, it, name) for it, name in names.items() if name.kind == kind}
        rivals = [it for it in ranks if ranks[it] == min(ranks.values())]
        if kind in ("start", "end") and any(grid.columns[it] != grid.columns[rivals[0]] for it in rivals):
            raise grid.rivalry(kind, rivals)
        return rivals[0] if rivals else None

    found = {role: place for role in TIME_ROLES if role not in named and (place := best(role)) is not None}

    def has(role: str) -> bool:
        return role in found or bool(named.get(role))

    if (offset := best("offset")) is not None and (role := "end" if has("start") else "start") not in named:
        found.setdefault(role, offset)
    is_wanted = not has("start") and (events or has("end") or has("duration"))
    if is_wanted and (instant := best("instant")) is not None:
        found["start"] = instant
    if has("end") and has("start") or not (has("start") or has("end")):
        found.pop("duration", None)  # of the whole file, or said twice
    if len(found) == 1 and not any(named.values()):
        (role, place), *_ = found.items()
        if events and role == "start":
            found["end"] = place
        elif not names[place].stands_alone:
            return {}
    return {role: TimeColumn(place, "") for role, place in found.items()}


def _rank(grid: Grid, place: int, name: TimeName) -> tuple[bool, ...]:
    is_plain = grid.header[place].casefold() == name.kind
    return not is_plain, UNITS_S.get(name.unit or "s") != 1, name.unit in FRAMES, not name.stands_alone


def _by_order(grid: Grid, free: list[int]) -> dict[str, TimeColumn]:
    """Without a header: two neighbouring columns of times, of which the second is the later.

    A few rows may be otherwise, so that a slip in them is reported.
    """
    for place in free:
        if place + 1 not in free:
            continue
        pairs = spread(list(filter(any, zip(*grid.columns[place : place + 2], strict=True))), 200)
        spans = [(seconds_of(first), seconds_of(second)) for first, second in pairs]
        ends = [end for start, end in spans if start is not None and end is not None and 0 <= start <= end]
        # Two columns of 0 and 1 are more likely a class and a flag.
        if 4 * len(ends) >= 3 * len(spans) and not set(ends) <= {0, 1}:
            return {"start": TimeColumn(place, ""), "end": TimeColumn(place + 1, "")}
    return {}


def _holds_times(grid: Grid, place: int) -> bool:
    """Those named 'start' and 'end' are held to it, so that a slip in them is reported."""
    filled = spread([cell for cell in grid.columns[place] if cell], 50)
    return grid.header[place].casefold() in ("start", "end") or bool(set(map(seconds_of, filled)) - {None})


def unused_times(grid: Grid, unused: list[int], used: list[int], files: list[str]) -> dict[int, str]:
    """The columns that look like a start or an end, each with its role.

    Under any name, two rising columns do where files recur, and so does one that would pair with a time.
    """
    roles = {}
    for place in unused:
        name = time_name(grid.header[place])
        if name and name.kind != "duration" and (name.stands_alone or _holds_times(grid, place)):
            roles[place] = "end" if name.kind == "end" else "start"
        elif (role := hints_at_time(grid.header[place])) and _holds_times(grid, place):
            roles[place] = role
    if not roles and (used or len(set(files)) < len(files)):
        pair = _by_order(grid, sorted(it for it in (*unused, *used) if may_be_time(grid.header[it])))
        roles = {column.place: role for role, column in pair.items() if column.place in unused}
    return roles


def split_unit(written: str) -> tuple[str, str]:
    """'onset:ms' as a name and a unit."""
    name, _, unit = written.rpartition(":")
    return (name, unit) if name and (unit in UNITS_S or unit in SAMPLES) else (written, "")


def read_times(grid: Grid, column: TimeColumn, role: str, reading: Reading) -> Times:
    cells = grid.columns[column.place]
    if typed := [n for n, cell in enumerate(cells) if isinstance(cell, MinutesSeconds) and cell != "0:00"]:
        warn(
            f"{grid.where(typed[0])}: {quoted(cells[typed[0]])} was read as minutes and seconds, though the "
            "workbook holds hours and minutes. To be sure, write times in seconds or as h:mm:ss."
        )
    values = read_seconds(cells, grid.where, grid.delimiter, UNITS_S.get(column.unit, 1.0))
    if column.unit in SAMPLES and "start" not in reading.columns and any(it and it % 1 for it in values):
        raise EDSError(
            f"{grid.name}: {grid.title(column.place)} holds fractions, so it may not count samples. Give the "
            f"unit of each time, as in {option_for(role, grid.header[column.place] + ':s')}, or :samples."
        )
    return Times(values, column.unit)
