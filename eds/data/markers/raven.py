"""Raven's selection tables: tab-separated, with a row for each view of each selection."""

import csv
import re
from collections.abc import Sequence
from pathlib import PureWindowsPath

from eds.data.markers.mark import DECIMALS, Mark, Recording, one_line
from eds.data.numerals import read_seconds
from eds.errors import EDSError
from eds.quoting import quoted, some

_BEGIN, _END, _OFFSET = "begin time (s)", "end time (s)", "file offset (s)"
_TIMES = (_BEGIN, _END, _OFFSET)
_LABELS = ("annotation", "label", "species", "class", "common name", "species code", "call type", "type")
# Raven's measurements carry a unit in brackets, but for these.
_NOT_LABELS = re.compile(
    r".*\(.*\)|selection|view|channel|occupancy|(begin|end) (file|path|date|hour|clock time|date time)"
    r"|.*(rel\.|relative)|confidence|score|notes?|comments?|"
)
_HEADER = (
    *("Selection", "View", "Channel", "Begin Time (s)", "End Time (s)", "Low Freq (Hz)", "High Freq (Hz)"),
    *("Begin File", "File Offset (s)", "Annotation", "Confidence"),
)


def recognises(head: str) -> bool:
    header = head.lstrip().partition("\n")[0].casefold()
    return _BEGIN in header and _END in header


def read(text: str, name: str, label: str | None) -> list[Mark]:
    """One mark for each selection. Where the table has File Offset, times count from the mark's own file."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    delimiter = max("\t,;", key=lambda candidate: lines[0][1].count(candidate))
    header, *rows = (_cells(line, delimiter) for _, line in lines)
    numbers = [number for (number, _), row in zip(lines[1:], rows, strict=True) if row != header and any(row)]
    rows = [row for row in rows if row != header and any(row)]
    keys = [cell.casefold() for cell in header]

    def column(key: str | None) -> list[str]:
        place = keys.index(key) if key in keys else None
        return [row[place] if place is not None and place < len(row) else "" for row in rows]

    def where(index: int) -> str:
        return f"{name}, row {numbers[index]}"

    filled = [cell for cell in header if any(column(cell.casefold()))]
    labels = column(_label_column(header, filled, name, label))
    begins, ends, offsets = (read_seconds(column(key), where, ";" * _commas(column(key))) for key in _TIMES)
    files = [path or file for path, file in zip(column("begin path"), column("begin file"), strict=True)]
    selections: dict[object, Mark] = {}
    for index, selection in enumerate(column("selection")):
        begin, end, offset = begins[index], ends[index], offsets[index]
        if begin is None or end is None:
            raise EDSError(f"{where(index)}: a time is missing. Fill it in, or remove the row.")
        if offset is not None and files[index]:
            begin, end = offset, round(offset + (end - begin), 9)
        key = (selection or labels[index], begin, end, files[index])
        if key not in selections or not selections[key].label:
            selections[key] = Mark(begin, end, labels[index], file=files[index], row=where(index))
    return list(selections.values())


def _commas(cells: list[str]) -> bool:
    """Raven writes no thousands separators, so a comma is a decimal one, as in a table with semicolons."""
    return any("," in cell for cell in cells)


def _cells(line: str, delimiter: str) -> list[str]:
    """Raven quotes nothing, but a spreadsheet or R that saved the table again does."""
    try:
        cells = next(csv.reader([line], delimiter=delimiter, strict=True))
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _label_column(header: list[str], filled: list[str], name: str, label: str | None) -> str | None:
    own = [cell for cell in filled if not _NOT_LABELS.fullmatch(cell.casefold())]
    if label is not None:
        if label.casefold() in (cell.casefold() for cell in header):
            return label.casefold()
        listed = some([quoted(cell) for cell in own or header], 20)
        raise EDSError(f"{name} has no column named {quoted(label)}. Give --label one of {listed}.")
    keys = [cell.casefold() for cell in own]
    usual = [key for key in _LABELS if key in keys]
    if len(keys) > 1 and not usual:
        listed = some([quoted(cell) for cell in own], 20)
        raise EDSError(
            f"{name} has several columns that could be the label: {listed}. Name one with --label."
        )
    return next(iter(usual or keys), None)


def write(marks: Sequence[Mark], recording: Recording) -> str:
    """Each selection covers all frequencies."""
    file, top_hz = one_line(PureWindowsPath(recording.name).name), f"{recording.sample_rate / 2:.1f}"
    rows: list[Sequence[str]] = [_HEADER]
    for number, mark in enumerate(marks, 1):
        begin, end = f"{mark.start:.{DECIMALS}f}", f"{mark.end:.{DECIMALS}f}"
        confidence = "" if mark.confidence is None else f"{mark.confidence:.4f}"
        place = (str(number), "Spectrogram 1", "1", begin, end, "0.0", top_hz, file, begin)
        rows.append((*place, one_line(mark.label), confidence))
    return "".join("\t".join(row) + "\n" for row in rows)
