"""Which marker files hold a person's marks, and which column is the label: decided once, for all."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence

from eds.data.entries import Entry
from eds.data.markers import textgrid, track
from eds.data.markers.formats import MarkerFile
from eds.data.numerals import seconds_of
from eds.data.reading import MARK_LABELS, MARK_ROLES, NO_COLUMN, UNNAMED, Reading
from eds.data.table import LabelTable, table_of
from eds.data.table.grid import Grid, key_of
from eds.data.table.names import NAMES, NOT_LABELS, time_name
from eds.data.table.roles import are_scores, assign
from eds.errors import EDSError, warn
from eds.quoting import quoted, some

_LABELS = (
    *("annotation", "label", "species", "class", "commonname", "speciescode", "calltype"),
    *("eventlabel", "labels", "classname", "category", "name", "markername", "text", "description", "type"),
)
_SCORES = ("4", "confidence", "score", "probability")
_NO_LABELS = {name for role in ("file", *MARK_ROLES) for name in NAMES[role]}
_CODE_OR_INITIALS = re.compile(r"\d+|(?:[A-Z]\.?){2,3}")


def drawn_files(files: list[MarkerFile], reading: Reading) -> list[MarkerFile]:
    """Without curves, and without a classifier's output where there are other marks."""
    if curves := [it for it in files if not reading.names_labels and _is_curve(it)]:
        files = [it for it in files if not _is_curve(it)]
        caution = f"{some([quoted(it.path) for it in curves], 3)} holds a curve of values, and no marks"
        if not any(it.grid.rows for it in files):
            raise EDSError(f"{caution}. If they are marks, name their label's column, or give --label none.")
        warn(f"{caution}, so it was left out.")
    drawn = [it for it in files if not _is_scored(it.grid)]
    if len(drawn) == len(files) or not any(it.grid.rows for it in drawn):
        return files
    names = some([quoted(it.path) for it in files if _is_scored(it.grid)], 3)
    warn(f"left out {names}, which a program scored. To learn from such a file too, name it as DATA.")
    return drawn


def _is_scored(grid: Grid) -> bool:
    judged = any(key_of(cell) in NAMES["verdict"] for cell in grid.header)
    return not judged and any(are_scores(grid.cells(name)) for name in _SCORES)


def _is_curve(file: MarkerFile) -> bool:
    """Whether it holds a value for each time, such as a level or a pitch, where marks have an end."""
    columns = [[seconds_of(cell or "0") for cell in cells[:200]] for cells in file.grid.columns]
    if any(None in cells for cells in columns):
        return False
    if file.reader is not track:
        return {time.kind if (time := time_name(it)) else "" for it in file.grid.header} == {"instant", ""}
    spans = sorted((start or 0, end or 0) for start, end in zip(*columns[:2], strict=True))
    # Windows with a rating may overlap a little.
    later = [start for start, _ in spans[3 if any(columns[2]) else 1 :]] + [math.inf] * 3
    apart = sum(start <= end <= limit + 0.01 for (start, end), limit in zip(spans, later, strict=False))
    return 2 * apart < len(spans) > 2


def tables_of(files: Sequence[MarkerFile], reading: Reading) -> list[LabelTable]:
    wanted = ",".join(reading.tags) or reading.columns.get("label", MARK_LABELS)
    wanted = "" if wanted == MARK_LABELS else wanted
    grids = [it.grid for it in files if it.reader is textgrid and it.grid.rows and wanted != NO_COLUMN]
    headed = [it.grid for it in files if it.reader not in (textgrid, track) and it.grid.rows]
    of_tiers = textgrid.label_column(grids, wanted) if grids else wanted
    usual = wanted or _usual_column(headed)
    tables = []
    for _, reader, grid in files:
        if reader is track:
            is_meant = wanted.isdecimal() or wanted == NO_COLUMN or not (grids or headed)
            label = is_meant * wanted or _track_column(grid)
        else:
            label = of_tiers if reader is textgrid else wanted or usual * any(grid.cells(key_of(usual)))
        columns = {"group": NO_COLUMN, "fold": NO_COLUMN, **reading.columns, "label": label or NO_COLUMN}
        own = Reading(columns if grid.rows else {}, events=True)
        tables.append(table_of(grid, assign(grid, own, None), own))
    return tables


def settle_labels(entries: Sequence[Entry], reading: Reading) -> None:
    """Marks without a label are one class if all are so. Among others, they count as not annotated."""
    marks = [it for it in entries if it.is_mark]
    named = {it.origin for it in marks if it.label}
    if named and (bare := [it for it in marks if not it.label]):
        if not reading.names_labels and (other := next((it for it in bare if it.origin not in named), None)):
            raise EDSError(
                f"the marks of {other.origin} have no label, or have it in another column than those of "
                f"{min(named)}. Label them alike, name the column with --label, or give --label {NO_COLUMN}."
            )
        warn(f"{bare[0].row}: {len(bare)} of the marks have no label, and count as not annotated.")
    for mark in marks:
        mark.label, mark.verdict = mark.label or UNNAMED, "" if named and not mark.label else mark.verdict


def _track_column(grid: Grid) -> str:
    more = [cells for cells in grid.columns[3:-2] if any(cells)]
    if more and (are_scores(grid.columns[2]) or not all(map(are_scores, more))):
        raise EDSError(
            f"{grid.where(0)} has {len(grid.header) - 2} cells, and which column is the label is not clear. "
            "Name it by its number, as in --label 3. If the second is no end, add --column end=none and, "
            "as for Sonic Visualiser's regions, --column duration=3."
        )
    return "3"


def _usual_column(grids: Sequence[Grid]) -> str:
    """One of a usual name, or else the only one that holds words. A measurement or a score is no label."""
    names, cells = dict[str, str](), defaultdict[str, set[str]](set)
    for name, column in (pair for grid in grids for pair in zip(grid.header, grid.columns, strict=True)):
        if any(column) and (key := key_of(name)) not in _NO_LABELS and not NOT_LABELS.fullmatch(key):
            cells[names.setdefault(key, name)] |= set(column) - {""}
    if usual := next((names[key] for key in _LABELS if key in names), None):
        return usual
    own = [it for it in cells if not (time_name(it) or "(" in it)]
    own = [it for it in own if None in map(seconds_of, cells[it]) or all(map(str.isdecimal, cells[it]))]
    if len(own) > 1 or any(all(map(_CODE_OR_INITIALS.fullmatch, cells[it])) for it in own):
        raise EDSError(
            f"{grids[0].name}: the label could be in {some(list(map(quoted, own)), 20)}. "
            f"Name one with --label, or give --label {NO_COLUMN} if all marks are of one class."
        )
    return "".join(own)
