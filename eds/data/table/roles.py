"""Which column plays which role: as the user says, or by its name, or by what it holds."""

import fnmatch
import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from eds.data.files import has_audio_suffix
from eds.data.numerals import any_number, seconds_of
from eds.data.reading import MARK_ROLES, NO_COLUMN, TIME_ROLES, Reading, option_for
from eds.data.splits import stage_of
from eds.data.table.grid import Grid, key_of
from eds.data.table.headers import Knows, file_column
from eds.data.table.names import CODES, LIKELY_FOLDS, LIKELY_SOURCES, NAMES, NOT_LABELS, PLAIN_SOURCES
from eds.data.table.times import TimeColumn, split_unit, time_columns, unused_times
from eds.errors import EDSError, warn
from eds.quoting import quoted

ON = frozenset(("1", "1.0", "1,0", "true", "yes", "y", "x"))
OFF = frozenset(("0", "0.0", "0,0", "false", "no", "n", ""))
# With fewer values than this, a column such as 'site' cannot give a fifth of the clips to hold out.
_FEWEST_SOURCES = 5
# The roles that an unused column may be meant for: by what names, with how many values at most, and why.
_OPTIONAL = (
    ("group", LIKELY_SOURCES, math.inf, "The score may be too high. To keep the clips of each together"),
    ("fold", LIKELY_FOLDS, 20, "EDS draws its own splits. To have `eds compare` keep to it"),
)


@dataclass
class Roles:
    """Places of columns. `tags` take the place of a label, and `rivals` could each have been the label."""

    places: dict[str, int] = field(default_factory=dict)
    times: dict[str, TimeColumn] = field(default_factory=dict)
    tags: list[int] = field(default_factory=list)
    rivals: list[int] = field(default_factory=list)

    @property
    def taken(self) -> set[int]:
        return {*self.places.values(), *(column.place for column in self.times.values()), *self.tags}

    def unused(self, grid: Grid) -> list[int]:
        taken = self.taken
        return [place for place, cell in enumerate(grid.header) if cell and place not in taken]


def assign(grid: Grid, reading: Reading, knows: Knows | None) -> Roles:
    """`knows` tells the names of recordings. It is None for a marker file, which need name none."""
    roles = Roles()
    named_times: dict[str, TimeColumn | None] = {}
    if tags := reading.tags or _several(grid, reading.columns.get("label", "")):
        roles.tags = list(dict.fromkeys(place for name in tags for place in _matching(grid, name)))
    for role, written in reading.columns.items():
        if role in TIME_ROLES:
            name, unit = (written, "") if written in grid.header else split_unit(written)
            named_times[role] = None if (it := _named(grid, role, name)) is None else TimeColumn(it, unit)
        elif not (role == "label" and tags) and (place := _named(grid, role, written)) is not None:
            roles.places[role] = place
    roles.times = {role: column for role, column in named_times.items() if column}
    if reading.context and (reading.need_labels or _called(grid, reading.context)):
        roles.places["context"] = _place(grid, "context", reading.context)

    for role in ("file", "label", "group", "fold"):
        if role not in reading.columns and not (role == "label" and tags):
            _by_name(grid, role, roles)
    if knows and "file" not in roles.places:
        columns = [[] if place in roles.taken else cells for place, cells in enumerate(grid.columns)]
        if (place := file_column(columns, has_audio_suffix, knows)) is None:
            raise EDSError(
                f"{grid.name} has no file column. Give {option_for('file')}: it has {grid.titles()}. "
                "If it holds the marks of one recording, put it beside that, under the same name."
            )
        roles.places["file"] = place
    roles.times = time_columns(grid, named_times, {*roles.places.values(), *roles.tags}, reading.events)
    # In a table of whole clips, such a name may mean anything.
    for role in MARK_ROLES if roles.times and (reading.events or "label" in roles.places) else ():
        if role not in reading.columns:
            _by_name(grid, role, roles)

    if not (reading.names_labels or roles.rivals or "label" in roles.places):
        unused = [place for place in roles.unused(grid) if any(grid.columns[place])]
        flags = _indicators(grid, unused)
        if not grid.has_header and len(unused) == 1:
            roles.places["label"] = unused[0]
        elif not grid.has_header:
            roles.rivals = unused
        elif reading.task_given and not (reading.events or reading.default_label) and len(flags) > 1:
            roles.tags = flags
    return roles


def _named(grid: Grid, role: str, name: str) -> int | None:
    is_none = name.casefold() == NO_COLUMN and role != "file" and not _called(grid, name)
    return None if is_none else _place(grid, role, name)


def _place(grid: Grid, role: str, name: str) -> int:
    """By its name, or by its number from 1."""
    matches = _called(grid, name)
    if not matches and name.isdecimal() and 0 < int(name[:9]) <= len(grid.header):
        return int(name) - 1
    if len(matches) != 1:
        raise EDSError(
            f"{grid.name} has {'several columns' if matches else 'no column'} named {quoted(name)}. "
            f"Give {option_for(role).removesuffix('NAME').rstrip()} one of {grid.titles()}."
        )
    return matches[0]


def _called(grid: Grid, name: str) -> list[int]:
    exact = [place for place, cell in enumerate(grid.header) if cell == name]
    return exact or [place for place, cell in enumerate(grid.header) if key_of(cell) == key_of(name) != ""]


def _several(grid: Grid, written: str) -> list[str]:
    """The names in 'dog,cat' or the pattern 'tag_*', unless one column is called so."""
    if written in grid.header or not ("*" in written or "," in written):
        return []
    return [name.strip() for name in written.split(",") if name.strip()]


def _matching(grid: Grid, name: str) -> list[int]:
    if "*" in name and name not in grid.header:
        pattern = name.casefold().replace("[", "[[]")
        fitting = [it for it, cell in enumerate(grid.header) if fnmatch.fnmatchcase(cell.casefold(), pattern)]
        if places := _indicators(grid, fitting):
            return places
        raise EDSError(f"{grid.name} has no columns of 0 and 1 like {quoted(name)}. It has {grid.titles()}.")
    return [_place(grid, "label", name)]


def _indicators(grid: Grid, places: Iterable[int]) -> list[int]:
    """The columns that hold nothing but 0 and 1, in any spelling."""
    values = {place: {cell.casefold() for cell in set(grid.columns[place])} for place in places}
    return [place for place, cells in values.items() if cells <= ON | OFF and cells != {""}]


def _by_name(grid: Grid, role: str, roles: Roles) -> None:
    if role in grid.roles and grid.roles[role] not in roles.taken:
        roles.places[role] = grid.roles[role]
        return
    names, unused = NAMES[role], {place: key_of(grid.header[place]) for place in roles.unused(grid)}
    matches = [place for name in names for place, key in unused.items() if key == name]
    if matches and (role == "file" or unused[matches[0]] == names[0]):
        matches = [place for place in matches if unused[place] == unused[matches[0]]]
    if role == "label":
        matches = _one_of_equals(grid, matches or [it for it in unused if unused[it] in NAMES["rarer"]])
    if len(matches) == 1:
        roles.places[role] = matches[0]
    elif role == "label":
        roles.rivals = matches
    elif matches:
        raise grid.rivalry(role, matches)


def _one_of_equals(grid: Grid, places: list[int]) -> list[int]:
    """Of a class's number and its name, the name."""
    worded = [place for place in places if _is_worded(grid.columns[place])]
    if len(worded) == 1 and all(_say_the_same(grid.columns[worded[0]], grid.columns[it]) for it in places):
        return worded
    return places


def _is_worded(cells: list[str]) -> bool:
    return all(cell and any_number(cell) is None for cell in dict.fromkeys(cells))


def are_scores(cells: Iterable[str]) -> bool:
    """Whether all are numbers, and not all of them whole."""
    values = [any_number(cell) for cell in set(cells)]
    return None not in values and any(value and value % 1 for value in values)


def _say_the_same(one: list[str], other: list[str]) -> bool:
    """Whether two columns sort the rows into the same classes, of more than one row."""
    return len(set(one)) == len(set(other)) == len(set(zip(one, other, strict=True))) < len(one)


def review(grid: Grid, roles: Roles, reading: Reading) -> list[str]:
    """Complete and check the roles of a label table's columns. Returns the notes that say them."""
    source = _add_source_and_split(grid, roles, reading) if reading.need_labels else []
    if reading.need_labels:
        _require_label(grid, roles, reading)
    _warn_of_unused(grid, roles, reading)
    parts = [f"{role} {grid.title(place)}" for role, place in roles.places.items()]
    parts.sort(key=lambda part: not part.startswith("file"))
    parts += [f"tags {grid.titles(roles.tags, 4)}"] * bool(roles.tags)
    for role, (place, unit) in sorted(roles.times.items(), reverse=True):
        parts.append(f"{role} {grid.title(place)}{f' in {unit}' * bool(unit)}")
    unused = f"; not used: {grid.titles(places, 5)}" if (places := roles.unused(grid)) else ""
    return [f"Columns: {', '.join(parts)}{unused}.", *source]


def are_codes(grid: Grid, roles: Roles) -> bool:
    """Whether the labels number classes: by the column's name, or because another column names each."""
    if (place := roles.places.get("label")) is None:
        return False
    cells = grid.columns[place]
    distinct = set(cells)
    if len(distinct) == len(cells) or not all(cell.isdecimal() and len(cell) < 10 for cell in distinct):
        return False
    if CODES.fullmatch(key_of(grid.header[place])):
        return True
    counted = min(map(int, distinct)) <= 1 and max(map(int, distinct)) <= len(distinct)
    others = (grid.columns[other] for other in roles.unused(grid))
    return counted and any(_is_worded(other) and _say_the_same(cells, other) for other in others)


def _require_label(grid: Grid, roles: Roles, reading: Reading) -> None:
    if roles.rivals:
        raise grid.rivalry("label", roles.rivals)
    if "label" in roles.places or roles.tags:
        return
    remedy = ""
    if reading.events or reading.default_label:
        # One label for all is assumed only where no column could say otherwise.
        named = (it for it in roles.unused(grid) if not NOT_LABELS.fullmatch(key_of(grid.header[it])))
        words = {cell for it in named for cell in set(grid.columns[it]) if cell and seconds_of(cell) is None}
        if reading.names_labels or not (words if reading.events else reading.default_label in words):
            return
        remedy = f" If all rows have the same label, give --label {NO_COLUMN}."
    elif len(flags := _indicators(grid, roles.unused(grid))) > 1:
        remedy = f" If {grid.titles(flags, 3)} are tags, give --task tags."
    raise EDSError(f"{grid.name} has no label column. Name one with --label: it has {grid.titles()}.{remedy}")


def _add_source_and_split(grid: Grid, roles: Roles, reading: Reading) -> list[str]:
    """Give their roles to the columns without which a score would flatter. Returns a note on the source."""
    keys = {place: key_of(grid.header[place]) for place in roles.unused(grid)}
    if "split" not in reading.columns:
        folds = [roles.places["fold"]] if "fold" in roles.places and "fold" not in reading.columns else []
        for place in [it for it, key in keys.items() if LIKELY_FOLDS.fullmatch(key)] + folds:
            if any(grid.columns[place]) and all(map(stage_of, set(grid.columns[place]) - {""})):
                roles.places.setdefault("split", place)
    if "group" in reading.columns or "group" in roles.places:
        return []
    counts = {place: len(set(grid.columns[place])) for place in keys if any(grid.columns[place])}
    sources = [it for names in PLAIN_SOURCES for it in counts if names.fullmatch(keys[it])]
    likely = [it for it in counts if LIKELY_SOURCES.fullmatch(keys[it])]
    likely = [it for it in likely if _FEWEST_SOURCES <= counts[it] < len(grid.rows)]
    for place in sources + sorted(likely, key=counts.__getitem__):
        if not _is_the_label(grid, roles, place):
            roles.places["group"] = place
            note = f"Grouped by {grid.title(place)}, so that each is tested without having been trained on."
            return [f"{note} --group none turns that off."]
    return []


def _is_the_label(grid: Grid, roles: Roles, place: int) -> bool:
    """Where speakers are to be told apart, they are no groups. One patient for each diagnosis is."""
    if (label := roles.places.get("label")) is None:
        return False
    cells, labels = grid.columns[place], grid.columns[label]
    if any(names.fullmatch(key_of(grid.header[label])) for names in (*PLAIN_SOURCES, LIKELY_SOURCES)):
        return _say_the_same(cells, labels)
    return all(a.casefold() == b.casefold() for a, b in zip(cells, labels, strict=True))


def _warn_of_unused(grid: Grid, roles: Roles, reading: Reading) -> None:
    """Speak up about columns whose being ignored would change the result unnoticed."""
    unused, used = roles.unused(grid), [column.place for column in roles.times.values()]

    def query(places: list[int], advice: str) -> None:
        others = f", nor {grid.titles(places[1:], 3)}" if len(places) > 1 else ""
        warn(f"{grid.name}: the column {grid.title(places[0])} is not used{others}. {advice}.")

    if len(used) < 2 and "start" not in reading.columns:
        times = unused_times(grid, unused, used, grid.columns[roles.places["file"]])
        if times := {place: role for place, role in times.items() if role not in roles.times}:
            first = {role: option_for(role, grid.header[place]) for place, role in reversed(times.items())}
            options = " ".join(sorted(first.values(), reverse=True))
            query(list(times), f"If it holds times of segments, give {options}; if not, --column start=none")
    for role, names, most, advice in _OPTIONAL if reading.need_labels else ():
        places = [it for it in unused if names.fullmatch(key_of(grid.header[it]))]
        places = [it for it in places if 1 < len(set(grid.columns[it])) <= min(most, len(grid.rows) - 1)]
        places = [it for it in places if not _is_the_label(grid, roles, it)]
        if places and role not in roles.places and role not in reading.columns:
            query(places, f"{advice}, give {option_for(role, grid.header[places[0]])}")
