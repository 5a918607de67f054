"""A clip with the text that came with it, from a row of a table or from a mark."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from eds.data.clip import Clip
from eds.data.decoders import Unreadable, open_decoder
from eds.data.limits import MAX_SEGMENT_END_S
from eds.data.numerals import any_number
from eds.data.places import Surroundings, spread
from eds.data.reading import TIME_ROLES, Reading
from eds.data.table import LabelTable, read_table
from eds.data.table.names import SAMPLES, VERDICTS
from eds.errors import EDSError
from eds.labels import LabelKind
from eds.quoting import quoted

_PROBED_FILES = 40
# How far a cut file's length may be from the span that it was cut to: decoders differ by a frame or two.
_CUT_SLACK_S = 0.1
_WHOLE_FILES = "The times refer to the recordings that the files were cut from, so each file is read whole."


@dataclass(slots=True)
class Entry:
    """`row` says where the table `origin` named the clip, and `fault` why it cannot be used.

    `task` is what its source shows the labels to be, if it does, and `notes` say how that was read.
    `verdict` is "yes", "no", "" where nobody has judged, or None for a mark that a person drew.
    """

    clip: Clip
    label: str | None = None
    group: str | None = None
    fold: str | None = None
    row: str = ""
    delimiter: str = ""
    fault: str = ""
    task: LabelKind | None = None
    split: str = ""
    notes: tuple[str, ...] = ()
    verdict: str | None = None
    band_hz: tuple[float, float] | None = None
    channel: str = ""

    @property
    def span(self) -> tuple[float, float]:
        start = self.clip.start or 0.0
        return start, start if self.clip.end is None else self.clip.end

    @property
    def is_mark(self) -> bool:
        return self.clip.start is not None and self.verdict in (None, "yes")

    @property
    def origin(self) -> str:
        return self.row.rpartition(", row ")[0]


def table_entries(path: Path, reading: Reading, around: Surroundings) -> list[Entry]:
    table = read_table(path, reading, around)
    if "" in (names := table.columns["file"]):
        where = table.grid.where(names.index(""))
        raise EDSError(f"{where}: the file name is missing. Fill it in, or remove the row.")
    finder = around.finder(names)
    entries = entries_of(table, lambda it: finder.find(it.clip.name, [it.fold, it.label, it.group]))
    notes = list(table.notes)
    if not around.is_beside(finder) and (paths := {it.clip.path.parent for it in entries if it.clip.path}):
        with suppress(ValueError):  # on several drives
            notes.append(f"The audio is in {quoted(os.path.commonpath(list(paths)))}.")
    if not reading.events and "start" not in reading.columns and _are_cut_already(entries):
        notes.append(_WHOLE_FILES)
        for entry in entries:
            entry.clip.start = entry.clip.end = None
    for entry in entries:
        if not entry.fault and max(entry.span) > MAX_SEGMENT_END_S:
            raise EDSError(
                f"{entry.row}: the segment lies outside the first {MAX_SEGMENT_END_S // 3600} hours of "
                f"{quoted(entry.clip.name)}, which is the limit. Give seconds, or --column start=NAME:UNIT."
            )
    return noted(entries, *notes)


def entries_of(table: LabelTable, find: Callable[[Entry], Path]) -> list[Entry]:
    """An entry for each row. `find` gives its recording, or raises `Unreadable`."""
    entries, rate_of = [], cache(_rate_of)
    for index in range(len(table.grid.rows)):
        cell, where = {role: it[index] for role, it in table.columns.items()}.get, table.grid.where(index)
        entry = Entry(clip := Clip(cell("file", "")), cell("label"), cell("group"), cell("fold"), where)
        entry.delimiter, entry.task, clip.context = table.grid.delimiter, table.task, cell("context")
        entry.split, entry.channel = cell("split", ""), cell("channel", "")
        if (low := any_number(cell("low", ""))) is not None and (high := any_number(cell("high", ""))):
            entry.band_hz = (low, high) if 0 <= low < high else None
        if (verdict := cell("verdict")) is not None:
            if verdict.casefold() not in VERDICTS:
                raise EDSError(
                    f"{where}: {quoted(verdict)} is no verdict. Write yes or no, or leave it empty. "
                    "If the column holds something else, give --column verdict=none."
                )
            entry.verdict = VERDICTS[verdict.casefold()]
        times = {role: it.values[index] for role, it in table.times.items()}
        try:
            clip.path = find(entry)
            for role, time in times.items():
                times[role] = time and time / (rate_of(clip.path) if table.times[role].unit in SAMPLES else 1)
        except Unreadable as reason:
            entry.fault = str(reason)
        clip.start, clip.end, duration = map(times.get, TIME_ROLES)
        if duration is not None and clip.end is None:
            clip.end = round((clip.start or 0.0) + duration, 9)
        elif duration is not None and clip.end is not None and clip.start is None:
            clip.start = round(clip.end - duration, 9)
        entries.append(entry)
    return entries


def _rate_of(path: Path) -> int:
    with open_decoder(path) as decoder:
        return decoder.rate


def check_channels(entries: Sequence[Entry]) -> None:
    """EDS hears the mean of the channels, in which the marks of each would hold the others' sound."""
    first: dict[object, Entry] = {}
    for entry in entries:
        if entry.channel and first.setdefault(entry.clip.path, entry).channel != entry.channel:
            raise EDSError(
                f"{entry.row}: {quoted(entry.clip.name)} has marks on several channels, which EDS would mix. "
                "Save each channel as a recording of its own. To mix them, give --column channel=none."
            )


def noted(entries: list[Entry], *notes: str) -> list[Entry]:
    """The first entry carries the notes for all."""
    for entry in entries[:1]:
        entry.notes = (*notes, *entry.notes)
    return entries


def notes_of(entries: Sequence[Entry]) -> list[str]:
    return list(dict.fromkeys(note for entry in entries for note in entry.notes))


def _are_cut_already(entries: list[Entry]) -> bool:
    """Whether each file is its segment: as long as the span, and so too short to hold it where it starts."""
    spans = Counter(path for path, *_ in {(it.clip.path, it.clip.start) for it in entries if not it.fault})
    if not spans or max(spans.values()) > 1:
        return False
    later = [it.clip for it in entries if not it.fault and it.span[0] > _CUT_SLACK_S and it.clip.end]
    cut = holding = 0
    for clip in (probed := spread(later, _PROBED_FILES)):
        assert clip.path and clip.start and clip.end
        with suppress(Unreadable), open_decoder(clip.path) as decoder:
            seconds = decoder.rough_frames / decoder.rate
            holding += (holds := clip.end <= seconds + _CUT_SLACK_S)
            cut += not holds and abs(clip.end - clip.start - seconds) <= _CUT_SLACK_S
    # Published sets have a few files that were cut short or long.
    return cut > 4 * holding and 2 * cut > len(probed)
