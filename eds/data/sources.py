"""What DATA names: the clips of a table, a folder or a list, before any audio is decoded."""

import os
from collections.abc import Iterable
from pathlib import Path

from eds.data import layouts
from eds.data.audio import PathLike
from eds.data.clip import Clip
from eds.data.entries import Entry, check_channels, noted, table_entries
from eds.data.files import MISSING, as_typed, is_audio, walk, without_twins
from eds.data.layouts import Filed, Found
from eds.data.markers import mark_entries
from eds.data.markers.formats import unread
from eds.data.places import Surroundings
from eds.data.reading import FOLDER_LABELS, MARK_LABELS, NO_COLUMN, Reading, option_for
from eds.data.splits import part_in
from eds.errors import EDSError, warn
from eds.labels import CLASSES
from eds.outputs import is_own
from eds.quoting import printable, quoted, some

Source = PathLike | Iterable[PathLike]
_PROBED_FILES = 20


def names_in(source: Source) -> list[str]:
    names = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not names or not all(isinstance(name, str | os.PathLike) and os.fspath(name) for name in names):
        raise EDSError("no data was named. Give the path of a folder, a label table or audio files.")
    return [os.fspath(name) for name in names]


def list_entries(source: Source, reading: Reading) -> list[Entry]:
    """Every clip that the source names, in input order. One that cannot be found has a `fault`."""
    names, entries, seen = names_in(source), [], set[object]()
    for name in names:
        own = _entries(name, reading, alone=len(names) == 1)
        if reading.need_labels and {entry.verdict for entry in own if entry.row} == {""}:
            raise EDSError(f"{quoted(name)} has no verdict yet. Fill some in, or name the copy with them.")
        if len(names) > 1 and own and own[0].notes:
            own[0].notes = (f"{printable(name)}: {' '.join(own[0].notes)}",)
        if reading.need_labels and not reading.events:
            # A clip that several sources give alike counts once.
            keys = [(it.clip.path or it.row, it.clip.start, it.clip.end, it.label) for it in own]
            own = [it for it, key in zip(own, keys, strict=True) if key not in seen]
            seen.update(keys)
        entries += own
    if reading.need_labels:
        check_channels(entries)
    return entries


def _entries(name: str, reading: Reading, alone: bool) -> list[Entry]:
    path = Path(os.path.expanduser(name))
    if os.path.isdir(path):
        return _with_parts(_Folder(path, reading, alone).entries(), path, reading)
    if not os.path.exists(path) and (reading.need_labels or alone):
        raise EDSError(f"{quoted(name)} does not exist. Name a folder, a label table or an audio file.")
    if os.path.exists(path) and not is_audio(path):
        if foreign := unread([path]):
            raise EDSError(foreign)
        if layouts.marker_files(path.parent, [path], reading):
            return mark_entries([path], path.parent, reading)
        return table_entries(path, reading, Surroundings(path, None, reading.audio_dir))
    if reading.need_labels and not (reading.events or reading.default_label):
        raise EDSError(f"{quoted(name)} is an audio file, which has no label. Give a table or class folders.")
    return [Entry(Clip.from_file(name), fault="" if os.path.exists(path) else MISSING)]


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


class _Folder:
    """A labels.csv comes first, then other tables with labels, class folders, marker files, and finds."""

    def __init__(self, path: Path, reading: Reading, alone: bool) -> None:
        self.path, self.reading, self.alone = path, reading, alone
        self.around, self.label = Surroundings(path, path, reading.audio_dir), reading.columns.get("label")

    def entries(self) -> list[Entry]:
        reading, own = self.reading, layouts.own_table(self.path)
        if own and not reading.events and reading.context != FOLDER_LABELS:
            return table_entries(own, reading, self.around.of(own))
        kinds = {file: is_audio(file) for file in walk(self.path)}
        audio = without_twins([file.relative_to(self.path) for file, it_is in kinds.items() if it_is])
        self.filed, self.others = layouts.by_folders(audio), [file for file in kinds if not kinds[file]]
        # Whether the sub-folders rival the other sources of labels.
        self.rivals = layouts.has_classes(self.filed) and not (reading.names_labels or reading.events)
        if audio and reading.context == FOLDER_LABELS:
            return self._by_context(audio)
        if audio and not (reading.need_labels or reading.roles or reading.events or reading.context):
            return self._of(self.filed)
        entries = self._labelled(own)
        if reading.events:
            named = {entry.clip.path for entry in entries}
            bare = [it for it in self._of([Filed(file, None) for file in audio]) if it.clip.path not in named]
            if bare and not reading.need_labels:
                self._warn(f"left out {some([quoted(it.clip.name) for it in bare], 3)}, for lack of marks")
            entries += bare * reading.need_labels
        return entries

    def _labelled(self, own: Path | None) -> list[Entry]:
        reading = self.reading
        found = layouts.find_tables(self.path, reading, self.around) if self.label != MARK_LABELS else []
        finds = [it for it in found if it.is_output and it.has_labels]
        tables = [it for it in found if not it.is_output]
        tables = [it for it in tables if it.path == own and it.has_labels] or tables
        # A table of a few of the files, such as a list of faulty ones, does not overrule class folders.
        named = len(frozenset().union(*(table.files for table in tables)))
        tabled = tables and tables[0].has_labels and 2 * named >= (len(self.filed) if self.rivals else 1)
        markers = layouts.marker_files(self.path, self.others * (reading.events or not tabled), reading)
        drawn = [it for it in markers if not is_own(it)]
        marked = [it for it in drawn if it.stat().st_size]
        unused = [it.path for it in finds if not is_own(it.path)] + (marked if tabled else [])
        if unused and (tabled or marked):
            self._warn(f"{self._names(unused)} is not used. To learn from it too, name it as DATA")
        if tabled:
            return self._of_tables(tables)
        if self.label == FOLDER_LABELS or self.rivals:
            return self._of_folders(marked, tables)
        if marked:
            if foreign := unread(self.others):
                warn(foreign)
            return mark_entries(drawn, self.path, reading)
        if not reading.default_label and (outputs := markers + [it.path for it in finds]):
            if self.filed and (detections := list(filter(is_own, outputs))):
                caution = f"it has no marks but EDS's own detections, {self._names(detections)}"
                if any(it.parent != self.path for it in detections):
                    raise EDSError(f"{quoted(self.path)}: {caution}. To learn from those, name them as DATA.")
                self._warn(caution)
            return self._of_tables(finds) if finds else mark_entries(markers, self.path, reading)
        if tables and (not reading.events or not tables[0].files or reading.roles):
            return self._of_tables(tables)
        return self._of_folders([], tables)

    def _of_folders(self, marked: list[Path], tables: list[Found]) -> list[Entry]:
        reading, name = self.reading, quoted(self.path)
        if not (audio := [self.path / it.file for it in self.filed]):
            raise EDSError(f"{name} holds no audio files. Name the folder of your recordings, or a table.")
        if reading.need_labels and not (reading.default_label or self.rivals or self.label == FOLDER_LABELS):
            if (foreign := unread(self.others + audio[:_PROBED_FILES])) and self.alone:
                raise EDSError(foreign)
            stems = {file.with_suffix("") for file in audio}
            beside = [it for it in self.others if it.with_name(it.name.partition(".")[0]) in stems]
            if beside := beside + [it.path for it in tables]:
                self._warn(f"EDS finds no marks in {self._names(beside)}")
        roles = [it for it in reading.roles if reading.columns.get(it) not in (NO_COLUMN, FOLDER_LABELS)]
        if roles and (self.alone or not reading.events):
            option = option_for(roles[0]).split()[0]
            raise EDSError(f"{option} names a column, but {name} has no labels.csv. Name the table.")
        classless = self.label == NO_COLUMN or not layouts.has_classes(self.filed)
        if reading.events or (reading.default_label and classless) or not reading.need_labels:
            return [] if reading.events else self._of([it._replace(label=None) for it in self.filed])
        filed = [it._replace(label=it.label or reading.default_label) for it in self.filed]
        filed = layouts.class_files(self.path, filed, self.others)
        unused = marked + [it.path for it in tables if it.has_labels or not part_in([it.path.stem])]
        if self.label is None and unused:
            remedy = f"the marks, give --label {MARK_LABELS}" if marked else "from it, name it as DATA"
            self._warn(
                f"the classes are the sub-folders, and {self._names(unused[:1])} is not used. If that is "
                f"right, give --label {FOLDER_LABELS}. To learn {remedy}"
            )
        return noted(self._of(filed), "The classes are the sub-folders.")

    def _of_tables(self, tables: list[Found]) -> list[Entry]:
        (paths, rivals), entries = layouts.disjoint(tables), []
        if rivals and not tables[0].is_usual:
            self._warn(f"read {self._names(paths)}, and not {self._names(rivals)}. To read another, name it")
        for path in paths:
            part = part_in(path.relative_to(self.path).with_suffix("").parts)
            for entry in table_entries(path, self.reading, self.around.of(path)):
                entry.split = entry.split or part * ("split" not in self.reading.columns)
                entry.notes = entry.notes if path == paths[0] else ()
                entries.append(entry)
        note = f"labels are those of {self._names(paths)}."
        classes = {entry.clip.path: entry.label for entry in self._of(self.filed)}
        differs = any(classes.get(entry.clip.path) != entry.label for entry in entries)
        if self.rivals and differs and len(paths) == 1 and not tables[0].is_usual:
            self._warn(f"the {note} To learn the sub-folders, give --label {FOLDER_LABELS}")
        if (left := len(classes.keys() - {entry.clip.path for entry in entries})) and not self.reading.events:
            note += f" {left} of the {len(classes)} recordings are in no table, and are left out."
        return noted(entries, f"The {note}")

    def _by_context(self, files: list[Path]) -> list[Entry]:
        entries = self._of([Filed(it, as_typed(it.parts[1]) if len(it.parts) > 2 else None) for it in files])
        for entry, file in zip(entries, files, strict=True):
            entry.clip.context = as_typed(file.parts[0]) if len(file.parts) > 1 else None
        return noted(entries, "The contexts are the sub-folders.")

    def _of(self, filed: list[Filed]) -> list[Entry]:
        entries = []
        for file, label, fold in filed:
            name, path = file if self.alone else self.path / file, Path(os.path.realpath(self.path / file))
            entries.append(Entry(Clip(name.as_posix(), path), label, fold=fold, task=CLASSES))
        return entries

    def _names(self, files: list[Path]) -> str:
        return some([quoted(file.relative_to(self.path).as_posix()) for file in files], 3)

    def _warn(self, caution: str) -> None:
        warn(f"{quoted(self.path)}: {caution}.")
