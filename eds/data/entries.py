"""A clip with the text that came with it, from a row of a table or from a mark."""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from eds.data.clip import Clip
from eds.data.decoders import Unreadable, open_decoder
from eds.data.limits import MAX_SEGMENT_END_S
from eds.data.markers import marked_recordings
from eds.data.numerals import any_number
from eds.data.places import Surroundings, spread
from eds.data.reading import Reading
from eds.data.table import Table, read_table
from eds.data.table.names import VERDICTS
from eds.errors import EDSError, warn
from eds.quoting import quoted
from eds.tasks import Task

_PROBED_FILES = 40
# How far a cut file's length may be from the span that it was cut to: decoders differ by a frame or two.
_CUT_SLACK_S = 0.1
_WHOLE_FILES = "The times refer to the recordings that the files were cut from, so each file is read whole."


@dataclass(slots=True)
class Entry:
    """`row` says where a table named the clip, and `fault` why it cannot be used.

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
    task: Task | None = None
    split: str = ""
    notes: tuple[str, ...] = ()
    verdict: str | None = None
    band_hz: tuple[float, float] | None = None
    channel: str = ""


def table_entries(path: Path, reading: Reading, root: Path | None = None) -> list[Entry]:
    around = Surroundings(path, root, reading.audio_dir)
    table = read_table(path, reading, around)
    grid, names = table.grid, table.columns["file"]
    if "" in names:
        raise EDSError(
            f"{grid.where(names.index(''))}: the file name is missing. Fill it in, or remove the row."
        )
    finder = around.finder(names)
    entries = entries_of(table)
    for entry in entries:
        try:
            entry.clip.path = finder.find(
                entry.clip.name, [it for it in (entry.fold, entry.label, entry.group) if it]
            )
        except Unreadable as reason:
            entry.fault = str(reason)

    notes = list(table.notes)
    if not around.is_beside(finder) and (paths := {it.clip.path.parent for it in entries if it.clip.path}):
        with suppress(ValueError):  # on several drives
            notes.append(f"The audio is in {quoted(os.path.commonpath(list(paths)))}.")
    if table.times:
        _set_times(entries, table)
        if not reading.events and "start" not in reading.columns and _are_cut_already(entries):
            notes.append(_WHOLE_FILES)
            for entry in entries:
                entry.clip.start = entry.clip.end = None
        _check_times(entries)
    return noted(entries, *notes)


def entries_of(table: Table) -> list[Entry]:
    """An entry for each row, with neither its path nor its times yet."""
    entries = []
    for index, row in enumerate(zip(*table.columns.values(), strict=True)):
        cell, where = dict(zip(table.columns, row, strict=True)).get, table.grid.where(index)
        entry = Entry(Clip(cell("file", "")), cell("label"), cell("group"), cell("fold"), where)
        entry.delimiter, entry.task, entry.clip.context = table.grid.delimiter, table.task, cell("context")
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
        entries.append(entry)
    return entries


def noted(entries: list[Entry], *notes: str) -> list[Entry]:
    """The first entry carries the notes for all."""
    if entries:
        entries[0].notes = (*notes, *entries[0].notes)
    return entries


def notes_of(entries: Sequence[Entry]) -> list[str]:
    return list(dict.fromkeys(note for entry in entries for note in entry.notes))


def _set_times(entries: list[Entry], table: Table) -> None:
    in_samples = any(times.in_samples for times in table.times.values())
    rates: dict[Path | None, int] = {}
    for index, entry in enumerate(entries):
        clip = entry.clip
        if in_samples and not entry.fault and clip.path and clip.path not in rates:
            try:
                with open_decoder(clip.path) as decoder:
                    rates[clip.path] = decoder.rate
            except Unreadable as reason:
                entry.fault = str(reason)
        if in_samples and entry.fault:
            continue
        start, end, duration = (
            table.times[role].seconds(index, rates.get(clip.path, 1)) if role in table.times else None
            for role in ("start", "end", "duration")
        )
        if duration is not None and end is None:
            end = round((start or 0.0) + duration, 9)
        elif duration is not None and end is not None and start is None:
            start = round(end - duration, 9)
        clip.start, clip.end = start, end


def _check_times(entries: list[Entry]) -> None:
    for entry in entries:
        if max(entry.clip.start or 0, entry.clip.end or 0) > MAX_SEGMENT_END_S:
            raise EDSError(
                f"{entry.row}: the segment lies outside the first {MAX_SEGMENT_END_S // 3600} hours of "
                f"{quoted(entry.clip.name)}, which is the limit. Give start and end in seconds, "
                "or their unit, as in --column start=NAME:samples."
            )


def _are_cut_already(entries: list[Entry]) -> bool:
    """Whether each file is its segment: as long as the span, and so too short to hold it where it starts."""
    spans = Counter(path for path, *_ in {(it.clip.path, it.clip.start) for it in entries if not it.fault})
    if not spans or max(spans.values()) > 1:
        return False
    later = [
        it.clip for it in entries if not it.fault and (it.clip.start or 0) > _CUT_SLACK_S and it.clip.end
    ]
    cut = holding = 0
    for clip in spread(later, _PROBED_FILES):
        assert clip.path and clip.start and clip.end
        with suppress(Unreadable), open_decoder(clip.path) as decoder:
            seconds = decoder.rough_frames / decoder.rate
            holds = clip.end <= seconds + _CUT_SLACK_S
            holding += holds
            cut += not holds and abs(clip.end - clip.start - seconds) <= _CUT_SLACK_S
    # Published sets have a few files that were cut short or long.
    return cut > 4 * holding and 2 * cut > len(spread(later, _PROBED_FILES))


def mark_entries(
    markers: Sequence[Path], folder: Path | None, label: str | None, reading: Reading
) -> list[Entry]:
    """A segment for each mark. Only events can be instants, or a recording without marks."""
    entries, instants = [], []
    for recording, marks in marked_recordings(
        markers, reading.audio_dir or folder, label, reading.encoding
    ).items():
        inside = recording.is_relative_to(top := folder or markers[0].parent)
        name, path = (
            (recording.relative_to(top) if inside else recording).as_posix(),
            Path(os.path.realpath(recording)),
        )
        if reading.events and not marks:
            entries.append(Entry(Clip(name, path), row=str(recording)))
        for mark in marks:
            if mark.start < mark.end or reading.events:
                entries.append(Entry(Clip(name, path, mark.start, mark.end), mark.label, row=mark.row))
            else:
                instants.append(mark.row)
    if instants:
        doubt = f"{instants[0]}: {len(instants)} of the marks are instants, which hold no sound"
        if not entries:
            raise EDSError(f"{doubt}. Mark spans, or give --task events.")
        warn(f"{doubt}, and were left out. --task events learns them too.")
    if not entries:
        raise EDSError(f"{quoted(markers[0])} has no marks. Mark the sounds, and export it again.")
    source = quoted(markers[0]) if len(markers) == 1 else f"{len(markers)} marker files"
    return noted(
        entries, f"The marks of {source}" + (" are the events." if reading.events else " are the clips.")
    )
