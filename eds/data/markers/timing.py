"""From the times that a marker file gives to those in each mark's own recording."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import accumulate
from pathlib import Path

from eds.data.clip import Clip
from eds.data.decoders import time_expansion
from eds.data.entries import Entry, entries_of
from eds.data.files import is_audio, visible
from eds.data.markers.formats import MarkerFile
from eds.data.markers.pairing import Pairing, is_named_after
from eds.data.numerals import read_seconds
from eds.data.table import LabelTable
from eds.errors import EDSError, warn

# Programs round their times, and decoders differ on a lossy file's length.
_SLACK_S = 0.1


def placed(file: MarkerFile, table: LabelTable, pairing: Pairing) -> Iterator[Entry]:
    """The marks, and the time that the file says nobody annotated."""
    recording, seconds_in = cache(partial(pairing.recording, file.path)), pairing.seconds
    grid, marks = table.grid, entries_of(table, lambda entry: recording(entry.clip.name))
    paths = [recording(mark.clip.name) for mark in marks]
    only, *others = files = sorted(set(paths)) or [recording("")]
    if not marks:
        yield Entry(Clip("", only), row=grid.name, verdict="" if "verdict" in table.places else None)
    for mark in marks:
        if mark.clip.start is None or mark.clip.end is None or mark.clip.end < max(mark.clip.start, 0):
            raise EDSError(f"{mark.row}: a time is missing, or the end comes before the start. Correct it.")
    # Editors show a time-expanded recording as it plays, so their marks lie past its true end.
    slowed = time_expansion(only)
    slowed = slowed if slowed > 1 and any(it.span[1] > 1.01 * seconds_in(only) for it in marks) else 1
    first, last = (time / slowed for time in grid.covers_s)
    # Praat keeps the times of a part that it extracts.
    origin = first if first and abs(last - first - seconds_in(only)) < _SLACK_S else 0.0
    origins = [origin * slowed] * len(marks)
    offsets, names_files = read_seconds(grid.cells("fileoffsets"), grid.where, ""), any(grid.cells("file"))
    if names_files and None not in offsets:
        origins = [mark.span[0] - (offset or 0) for mark, offset in zip(marks, offsets, strict=True)]
    elif others or (names_files and not is_named_after(file.path, only)):
        origins = _in_sequence(paths, marks, lambda path: slowed * seconds_in(path))
    for mark, path, zero, following in zip(marks, paths, origins, grid.cells("endfile"), strict=True):
        # Audacity lets a label begin a little before the recording.
        mark.clip.start, mark.clip.end = (max(0.0, round((time - zero) / slowed, 9)) for time in mark.span)
        mark.band_hz = mark.band_hz and (mark.band_hz[0] * slowed, mark.band_hz[1] * slowed)
        yield mark
        if (following or others) and (rest := round(mark.span[1] - seconds_in(path), 9)) > 0:
            mark.clip.end = seconds_in(path)
            if following and recording(following) != path:
                yield replace(mark, clip=Clip("", recording(following), 0.0, rest))
            elif path != files[-1] and rest > _SLACK_S:
                warn(f"{mark.row} runs past the end of its file, and is cut there. Add End File in Raven.")
                yield Entry(Clip("", files[files.index(path) + 1], 0.0, rest), row=mark.row, verdict="")
    for start, end in [(0.0, first - origin), (last - origin, seconds_in(only))] if last else ():
        if end - start > _SLACK_S:
            warn(f"{grid.name} covers only {first:g} s to {last:g} s. The rest counts as not annotated.")
            yield Entry(Clip("", only, start, end), row=grid.name, verdict="")


def _in_sequence(
    paths: Sequence[Path], marks: list[Entry], seconds_in: Callable[[Path], float]
) -> list[float]:
    """Raven plays several files as one: those that are named, or those of their folder. Or each alone."""
    starts = [(mark.span[0], path) for mark, path in zip(marks, paths, strict=True)]
    named = list(dict.fromkeys(path for _, path in sorted(starts)))
    readings = [dict.fromkeys(named, 0.0)]
    for files in (named, list(filter(is_audio, visible(named[0].parent)))):
        if set(named) <= set(files):
            readings.append(dict(zip(files, accumulate(map(seconds_in, files), initial=0.0), strict=False)))
    fit = (it for it in readings if all(-_SLACK_S <= at - it[path] < seconds_in(path) for at, path in starts))
    fitting = {tuple(origins[path] for path in paths) for origins in fit}
    if len(fitting) != 1:
        raise EDSError(f"{marks[0].origin}: the times may count from another file. Add File Offset in Raven.")
    return list(fitting.pop())
