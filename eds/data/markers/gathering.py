"""The marks of all of a data set's marker files, each in the time of its own recording."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from eds.data.audio import PathLike
from eds.data.entries import Entry, entries_of, noted
from eds.data.markers.formats import MarkerFile, read_file
from eds.data.markers.labelling import drawn_files, settle_labels, tables_of
from eds.data.markers.pairing import Pairing, check_rivals
from eds.data.markers.timing import placed
from eds.data.pooling import pooled
from eds.data.reading import UNNAMED, Reading
from eds.data.table import LabelTable
from eds.errors import EDSError, warn
from eds.outputs import is_own
from eds.quoting import quoted


class Mark(NamedTuple):
    """Seconds from the start of the recording. An instant has `start` equal to `end`."""

    start: float
    end: float
    label: str
    verdict: str | None
    band_hz: tuple[float, float] | None


def read_marks(path: PathLike, *, label: str | None = None, encoding: str | None = None) -> list[Mark]:
    """The marks of one file, in the time that it gives. `label` names its column or tier."""
    (table,) = tables_of([read_file(Path(path), encoding)], Reading({"label": label} if label else {}))
    rows = entries_of(table, lambda entry: Path())
    return [Mark(*it.span, it.label or UNNAMED, it.verdict, it.band_hz) for it in rows]


def mark_entries(paths: Sequence[Path], folder: Path, reading: Reading) -> list[Entry]:
    """An entry for each mark. Only events can be instants, or a recording without marks."""
    files = drawn_files([read_file(path, reading.encoding) for path in paths], reading)
    tables, pairing = tables_of(files, reading), Pairing(reading.audio_dir or folder, paths)
    empty = {it.path for it in files if not it.grid.rows and is_own(it.path)}
    if lost := {it for it in empty if len(empty) < len(files) and not pairing.namesake(it)}:
        warn(f"left out {len(lost)} of the files, which have no detections. --audio-dir finds their audio.")
    pairing.check_names([it.path for it in files if it.grid.rows and not any(it.grid.cells("file"))])
    found: dict[Path, dict[Path, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for file, table in zip(files, tables, strict=True):
        for mark in () if file.path in lost else placed(file, table, pairing):
            found[mark.clip.path or Path()][file.path].append(mark)
    settle_labels([it for by_file in found.values() for own in by_file.values() for it in own], reading)
    entries = []
    for path, by_file in found.items():
        check_rivals(path, by_file)
        name, real = path.relative_to(folder) if path.is_relative_to(folder) else path, path.resolve()
        for entry in pooled(it for own in by_file.values() for it in own):
            entry.clip.name, entry.clip.path = name.as_posix(), real
            entries.append(entry)
    return noted(entries if reading.events else _spans(entries, paths[0]), _note(files, tables, len(found)))


def _note(files: Sequence[MarkerFile], tables: Sequence[LabelTable], recordings: int) -> str:
    kinds = [f"{n} {kind}{'s' * (n > 1)}" for kind, n in Counter(it.reader.NAME for it in files).items()]
    columns = {it.grid.header[it.places["label"]] for it in tables if "label" in it.places and it.grid.rows}
    labels = sorted({"the text" if it in ("3", "text") else f"in {quoted(it)}" for it in columns})
    unit = next((time.unit for table in tables for time in table.times.values() if time.unit), "seconds")
    return (
        f"Marks: {' and '.join(kinds)}, such as {quoted(files[0].path.name)}, for {recordings} of the "
        f"recordings. Times are in {unit}, and the label is {' or '.join(labels) or quoted(UNNAMED)}."
    )


def _spans(entries: list[Entry], first: Path) -> list[Entry]:
    if not (marks := [it for it in entries if it.is_mark]):
        raise EDSError(f"{quoted(first)} has no marks. Mark the sounds, and export it again.")
    if instants := [it.row for it in marks if it.clip.start == it.clip.end]:
        caution = f"{instants[0]}: {len(instants)} of the marks are instants, which hold no sound"
        if len(instants) == len(marks):
            raise EDSError(f"{caution}. Mark spans, or give --task events.")
        warn(f"{caution}, and were left out. --task events learns them too.")
    return [it for it in marks if it.clip.start != it.clip.end]
