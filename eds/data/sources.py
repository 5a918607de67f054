"""What DATA names: the clips of a table, a folder or a list, before any audio is decoded."""

import os
from collections.abc import Iterable
from pathlib import Path

from eds.data import layouts
from eds.data.audio import PathLike
from eds.data.clip import Clip
from eds.data.entries import Entry, mark_entries, noted, notes_of, table_entries
from eds.data.files import MISSING, as_typed, is_audio, walk, without_twins
from eds.data.layouts import FOLDER_LABELS, MARK_LABELS, Filed, Found
from eds.data.markers import marker_files
from eds.data.parts import part_in
from eds.data.reading import NO_COLUMN, Reading, option_for
from eds.errors import EDSError, warn
from eds.quoting import printable, quoted, some
from eds.tasks import CLASSES

Source = PathLike | Iterable[PathLike]


def names_in(source: Source) -> list[str]:
    names = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not names or not all(isinstance(name, str | os.PathLike) and os.fspath(name) for name in names):
        raise EDSError("no data was named. Give the path of a folder, a label table or audio files.")
    return [os.fspath(name) for name in names]


def list_entries(source: Source, reading: Reading) -> list[Entry]:
    """Every clip that the source names, in input order. One that cannot be found has a `fault`."""
    names, entries, seen = names_in(source), [], set[object]()
    for name in names:
        path = Path(os.path.expanduser(name))
        if os.path.isdir(path):
            own = _folder_entries(path, reading, prefixed=len(names) > 1)
            own = _with_parts(own + (_unmarked(path, own) if reading.events else []), path, reading)
        elif not os.path.exists(path) and (reading.need_labels or len(names) == 1):
            raise EDSError(f"{quoted(name)} does not exist. Name a folder, a label table or an audio file.")
        elif os.path.exists(path) and not is_audio(path):
            own = (
                _mark_entries([path], None, reading)
                if layouts.is_marks(path)
                else table_entries(path, reading)
            )
        elif reading.need_labels and not (reading.events or reading.default_label):
            raise EDSError(
                f"{quoted(name)} is an audio file, which has no label. "
                "Give a label table, or a folder with one sub-folder for each class."
            )
        else:
            own = [Entry(Clip.from_file(name), fault="" if os.path.exists(path) else MISSING)]
        if reading.need_labels and {entry.verdict for entry in own if entry.row} == {""}:
            raise EDSError(
                f"{quoted(name)} has no verdict yet. Fill some in, or name the copy that has them."
            )
        if len(names) > 1 and (notes := notes_of(own)):
            for entry in own:
                entry.notes = ()
            noted(own, f"{printable(name)}: {' '.join(notes)}")
        if reading.need_labels and not reading.events:
            # A clip that several sources give alike counts once.
            keys = [(it.clip.path or it.row, it.clip.start, it.clip.end, it.label) for it in own]
            own = [it for it, key in zip(own, keys, strict=True) if key not in seen]
            seen.update(keys)
        entries += own
    return entries


def _unmarked(folder: Path, entries: list[Entry]) -> list[Entry]:
    """The recordings in a folder that nothing names."""
    named = {entry.clip.path for entry in entries}
    files = [
        Filed(it.relative_to(folder), None) for it in without_twins(list(filter(is_audio, walk(folder))))
    ]
    return [it for it in _filed_entries(folder, files, False, "") if it.clip.path not in named]


def _with_parts(entries: list[Entry], folder: Path, reading: Reading) -> list[Entry]:
    """Where no column gives a clip's part, a list of files may, or a folder that is not its class."""
    if reading.need_labels and "split" not in reading.columns:
        listed, top = layouts.listed_parts(folder), Path(os.path.realpath(folder))
        for entry in entries:
            path = entry.clip.path
            above = path.relative_to(top).parent.parts if path and path.is_relative_to(top) else ()
            filed = "" if entry.label in above[:1] else part_in(it for it in above if it != entry.label)
            entry.split = entry.split or listed.get(entry.clip.name) or filed
    return entries


def _folder_entries(folder: Path, reading: Reading, prefixed: bool) -> list[Entry]:
    """A labels.csv comes first, then any other table with labels, then class folders, then marker files."""
    if table := layouts.own_table(folder):
        return table_entries(table, reading, folder)
    kinds = {file.relative_to(folder): is_audio(file) for file in walk(folder)}
    filed = layouts.by_folders(without_twins([file for file, audio in kinds.items() if audio]))
    others = [file for file, audio in kinds.items() if not audio]
    if filed and reading.context == FOLDER_LABELS:
        return _context_entries(folder, [it.file for it in filed], prefixed)
    if filed and not (reading.need_labels or reading.roles or reading.events or reading.context):
        return _filed_entries(folder, filed, prefixed)

    label = reading.columns.get("label")
    tables = layouts.find_tables(folder, reading) if others and label != MARK_LABELS else []
    has_classes = layouts.has_classes(filed)
    if tables and tables[0].has_labels and _covers(tables, filed, has_classes and not reading.names_labels):
        return _tables_entries(folder, tables, filed, reading)
    markers = (
        [it for it in marker_files(folder) if layouts.is_marks(it) or not it.stat().st_size] if others else []
    )
    marked = any(marker.stat().st_size for marker in markers)
    if label != FOLDER_LABELS and (not has_classes or reading.names_labels or reading.events):
        if marked:
            return _mark_entries(markers, folder, reading)
        if tables:
            return _tables_entries(folder, tables, filed, reading)

    if not filed:
        raise EDSError(
            f"{quoted(folder)} holds no audio files. Name the folder of your recordings, or a table."
        )
    if roles := [
        role for role in reading.roles if reading.columns.get(role) not in (NO_COLUMN, FOLDER_LABELS)
    ]:
        option = option_for(roles[0]).split()[0]
        raise EDSError(f"{option} names a column, but {quoted(folder)} has no labels.csv. Name the table.")
    if reading.events or not reading.need_labels:
        return _filed_entries(folder, [Filed(it.file, None) for it in filed], prefixed, "")
    if reading.default_label and (label == NO_COLUMN or not has_classes):
        return _filed_entries(folder, [it._replace(label=None) for it in filed], prefixed, "")
    filed = layouts.class_files(folder, filed, others)
    tables = [table for table in tables if table.has_labels or not part_in([table.path.stem])]
    if label is None and (marked or tables):
        unused = markers[0] if marked else tables[0].path
        remedy = f"the marks, give --label {MARK_LABELS}" if marked else "one of its columns, name that table"
        _warn(
            folder,
            f"the classes are the sub-folders, and {quoted(unused.relative_to(folder).as_posix())} is not "
            f"used. If that is right, give --label {FOLDER_LABELS}. To learn {remedy}",
        )
    return _filed_entries(folder, filed, prefixed)


def _covers(tables: list[Found], filed: list[Filed], rivalled: bool) -> bool:
    """A table of a few of the files, such as a list of faulty ones, does not overrule class folders."""
    named = len(frozenset().union(*(table.files for table in tables)))
    return 2 * named >= len(filed) if rivalled else named > 0


def _tables_entries(folder: Path, tables: list[Found], filed: list[Filed], reading: Reading) -> list[Entry]:
    paths = layouts.disjoint(tables, folder)
    entries = []
    for path in paths:
        part = "" if "split" in reading.columns else part_in(path.relative_to(folder).with_suffix("").parts)
        for entry in table_entries(path, reading, folder):
            entry.notes = entry.notes if path == paths[0] else ()
            entry.split = entry.split or part
            entries.append(entry)
    names = some([quoted(path.relative_to(folder).as_posix()) for path in paths], 3)
    classes = {Path(os.path.realpath(folder / it.file)): it.label for it in filed}
    named = {entry.clip.path for entry in entries}
    if layouts.has_classes(filed) and not reading.names_labels and len(paths) == 1 and not tables[0].is_usual:
        differing = any(classes.get(entry.clip.path or folder) != entry.label for entry in entries)
        if differing:
            _warn(
                folder,
                f"the labels are those of {names}. To learn the sub-folders, give --label {FOLDER_LABELS}",
            )
    notes = [f"The labels are those of {names}."]
    if (left := len(classes.keys() - named)) and not reading.events:
        notes.append(
            f"{left} of the {len(classes)} recordings in the folder are in no table, and are left out."
        )
    return noted(entries, " ".join(notes))


def _mark_entries(markers: list[Path], folder: Path | None, reading: Reading) -> list[Entry]:
    if reading.tags or (
        roles := {role for role, name in reading.columns.items() if name != NO_COLUMN} - {"label"}
    ):
        option = "--label with several columns" if reading.tags else option_for(min(roles)).split()[0]
        raise EDSError(f"{option} is for tables, but {quoted(markers[0])} is a marker file. Leave it out.")
    label = reading.columns.get("label")
    return mark_entries(markers, folder, None if label == MARK_LABELS else label, reading)


def _filed_entries(
    folder: Path, filed: list[Filed], prefixed: bool, note: str = "The classes are the sub-folders."
) -> list[Entry]:
    entries = []
    for file, label, fold in filed:
        clip = Clip((folder / file if prefixed else file).as_posix(), Path(os.path.realpath(folder / file)))
        entries.append(Entry(clip, label, fold=fold, task=CLASSES))
    return noted(entries, note) if note else entries


def _context_entries(folder: Path, files: list[Path], prefixed: bool) -> list[Entry]:
    filed = [Filed(it, as_typed(it.parts[1]) if len(it.parts) > 2 else None) for it in files]
    entries = _filed_entries(folder, filed, prefixed, "The contexts are the sub-folders.")
    for entry, file in zip(entries, files, strict=True):
        entry.clip.context = as_typed(file.parts[0]) if len(file.parts) > 1 else None
    return entries


def _warn(folder: Path, doubt: str) -> None:
    warn(f"{quoted(folder)}: {doubt}.")
