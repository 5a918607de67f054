"""What DATA names: the clips of a table, a folder or a list, before any audio is decoded."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from eds.data.audio import PathLike
from eds.data.cells import quoted, some
from eds.data.clip import Clip
from eds.data.decoders import Unreadable
from eds.data.files import Locator, as_typed, is_audio, visible, walk
from eds.data.limits import MAX_SEGMENT_END_S
from eds.data.numerals import read_seconds
from eds.data.table import read_table
from eds.errors import EDSError, EDSWarning

Source = PathLike | Iterable[PathLike]

_TABLE_NAMES = ("labels.csv", "labels.tsv", "labels.xlsx")


@dataclass(slots=True)
class Entry:
    """A clip and the text that came with it. `row` says where a table named it."""

    clip: Clip
    label: str | None = None
    group: str | None = None
    fold: str | None = None
    row: str = ""
    delimiter: str = ""
    fault: str = ""


def list_entries(source: Source, label: str | None, need_labels: bool, encoding: str | None) -> list[Entry]:
    """Every clip that the source names, in input order. One that cannot be found has a `fault`."""
    names = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not names or not all(isinstance(name, str | os.PathLike) and os.fspath(name) for name in names):
        raise EDSError("no data was named. Give the path of a folder, a label table or audio files.")
    entries = []
    for name in [os.fspath(name) for name in names]:
        path = Path(os.path.expanduser(name))
        if os.path.isdir(path):
            if table := _table_in(path):
                entries += _table_entries(table, label, need_labels, encoding)
            elif label is not None:
                raise EDSError(
                    f"--label names a column, but {quoted(name)} has no labels.csv. Name the table."
                )
            else:
                entries += _folder_entries(path, need_labels, prefixed=len(names) > 1)
        elif not os.path.exists(path) and (need_labels or len(names) == 1):
            raise EDSError(f"{quoted(name)} does not exist. Name a folder, a label table or an audio file.")
        elif os.path.exists(path) and not is_audio(path):
            entries += _table_entries(path, label, need_labels, encoding)
        elif need_labels:
            raise EDSError(
                f"{quoted(name)} is an audio file, which has no label. "
                "Give a label table, or a folder with one sub-folder for each class."
            )
        else:
            fault = "" if os.path.exists(path) else "does not exist. Check the path"
            entries.append(Entry(Clip.from_file(name), fault=fault))
    return entries


def _table_in(folder: Path) -> Path | None:
    tables = [entry for entry in visible(folder) if entry.name.lower() in _TABLE_NAMES]
    return min(tables, key=lambda table: _TABLE_NAMES.index(table.name.lower()), default=None)


def _table_entries(path: Path, label: str | None, need_labels: bool, encoding: str | None) -> list[Entry]:
    table = read_table(path, label=label, need_labels=need_labels, encoding=encoding)
    starts, ends = (
        read_seconds(table.columns.get(role, [""] * len(table.rows)), table.where, table.delimiter)
        for role in ("start", "end")
    )
    locator = Locator(path.parent)
    entries = []
    for index, (name, start, end) in enumerate(zip(table.columns["file"], starts, ends, strict=True)):
        row = table.where(index)
        if not name:
            raise EDSError(f"{row}: the file name is missing. Fill it in, or remove the row.")
        if max(start or 0, end or 0) > MAX_SEGMENT_END_S:
            raise EDSError(
                f"{row}: the segment lies outside the first {MAX_SEGMENT_END_S // 3600} hours of "
                f"{quoted(name)}, which is the limit. Give start and end in seconds."
            )
        cells = {
            role: table.columns[role][index] for role in ("label", "group", "fold") if role in table.columns
        }
        entry = Entry(Clip(name, None, start, end), row=row, delimiter=table.delimiter, **cells)
        try:
            entry.clip.path = locator.find(name)
        except Unreadable as reason:
            entry.fault = str(reason)
        entries.append(entry)
    return entries


def _folder_entries(folder: Path, need_labels: bool, prefixed: bool) -> list[Entry]:
    files = [file.relative_to(folder) for file in walk(folder) if is_audio(file)]
    if not files:
        raise EDSError(
            f"{quoted(folder)} holds no audio files. Name the folder of your recordings, or a table."
        )
    if need_labels:
        files = _class_files(folder, files)
    return [
        Entry(
            Clip((folder / file if prefixed else file).as_posix(), Path(os.path.realpath(folder / file))),
            label=as_typed(file.parts[0]) if len(file.parts) > 1 else None,
        )
        for file in files
    ]


def _class_files(folder: Path, files: list[Path]) -> list[Path]:
    """The files that lie in a class's folder, with a word on whatever suggests another layout."""
    inside = [file for file in files if len(file.parts) > 1]
    classes = {file.parts[0] for file in inside}
    entries = visible(folder)
    tables = [entry for entry in entries if entry.suffix.lower() in (".csv", ".tsv", ".xlsx")]
    if len(classes) < 2:
        found = f"only one class, {quoted(*classes)}" if classes else "no labels"
        remedy = "Put the clips in one sub-folder for each class, or add a labels.csv"
        if tables:
            remedy = f"If {quoted(tables[0])} holds the labels, name it instead"
        elif len({file.parts[1] for file in inside if len(file.parts) > 2}) > 1:
            remedy = (
                f"If the classes are the folders in {quoted(folder.joinpath(*classes))}, name that instead"
            )
        raise EDSError(f"{quoted(folder)} has {found}. {remedy}.")
    doubts = []
    if loose := [quoted(file) for file in files if len(file.parts) == 1]:
        doubts.append(f"left out {some(loose)}: only files in a sub-folder have a class")
    if empty := [
        quoted(entry.name) for entry in entries if os.path.isdir(entry) and entry.name not in classes
    ]:
        doubts.append(f"no audio files in {some(empty)}, so no such class")
    if {"train", "test"} <= {name.lower() for name in classes}:
        doubts.append("'train' and 'test' were read as classes. If they are not, name the 'train' folder")
    for doubt in doubts:
        warnings.warn(f"{quoted(folder)}: {doubt}.", EDSWarning, stacklevel=2)
    return inside
