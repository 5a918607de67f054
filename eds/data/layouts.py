"""What a folder's labels come from: tables in it, marker files, or the names of its sub-folders."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from eds.data.decoders import Unreadable
from eds.data.files import as_typed, has_audio_suffix, visible
from eds.data.markers.formats import reader_of, unread
from eds.data.markers.pairing import Pairing
from eds.data.places import Surroundings, spread
from eds.data.reading import TIME_ROLES, Reading
from eds.data.splits import stage_of
from eds.data.table import read_grid
from eds.data.table.roles import Roles, are_scores, assign
from eds.errors import EDSError, EDSWarning, warn
from eds.outputs import is_own
from eds.quoting import quoted, some

_OWN_TABLES = ("labels.csv", "labels.tsv", "labels.xlsx")
_USUAL_TABLE = re.compile(r"(labels?|meta(data)?|reference|annotations?|manifest)\.\w+|wav\.scp", re.I)
_TABLE = re.compile(r".*\.(csv|tsv|xlsx|jsonl?|txt|parquet)|wav\.scp", re.I)
_MARKER = re.compile(r"\.(txt|csv|tsv|lab|ann|onsets|textgrid|selections)", re.I)
_NOT_LABELS = re.compile(r"submission|prediction", re.I)
_TABLE_DEPTH = 2
# More tables than this in one level are a file for each recording, which count only if they hold times.
_MOST_TABLES = 20
_FOLD_NAME = re.compile(r"fold[-_ ]?\d+", re.I)
_HEADERLESS_AUDIO = re.compile(r"\.(raw|pcm|gsm|vox|ul|al|dss|ds2|wac|w4v|midi?)", re.I)


class Found(NamedTuple):
    """A table that names recordings: those of its files that exist, and whether it has labels for them.

    One that `is_output` holds what a program found, and so never replaces a person's labels.
    """

    path: Path
    files: frozenset[Path]
    has_labels: bool
    is_timed: bool = False
    is_output: bool = False

    @property
    def is_usual(self) -> bool:
        return bool(_USUAL_TABLE.fullmatch(self.path.name))


class Filed(NamedTuple):
    """A file, relative to the data's folder, with what the folders above it say."""

    file: Path
    label: str | None
    fold: str | None = None


def own_table(folder: Path) -> Path | None:
    tables = [entry for entry in visible(folder) if entry.name.lower() in _OWN_TABLES]
    return min(tables, key=lambda table: _OWN_TABLES.index(table.name.lower()), default=None)


def find_tables(folder: Path, reading: Reading, around: Surroundings) -> list[Found]:
    """The tables nearest to the top that have labels, or else the others. The likeliest first."""

    def surveyed(paths: Iterable[Path]) -> list[Found]:
        with warnings.catch_warnings(action="ignore", category=EDSWarning):
            return [table for path in paths if (table := _survey(path, around.of(path), reading))]

    others: list[Found] = []
    for paths in _candidates(folder):
        crowds = Counter(it.parent for it in paths)
        many = [it for it in paths if max(crowds[it.parent], len(paths) / 5) > _MOST_TABLES]
        timed = {it.path.suffix for it in surveyed(spread(many, _MOST_TABLES)) if it.is_timed}
        passed = {it for it in many if it.suffix not in timed and not _USUAL_TABLE.fullmatch(it.name)}
        found = sorted(surveyed(it for it in paths if it not in passed), key=_precedence)
        if labelled := [it for it in found if it.has_labels and it.files and not it.is_output]:
            return labelled + [it for it in others + found if it.is_output]
        others += found
    return sorted(others, key=lambda table: not table.files)


def _precedence(table: Found) -> tuple[int, ...]:
    """JSON beside a plain table is mostly a record of where the audio came from."""
    return not table.is_usual, table.path.suffix == ".json", -len(table.files), len(table.path.name)


def _candidates(folder: Path) -> Iterator[list[Path]]:
    level = [folder]
    for _ in range(_TABLE_DEPTH + 1):
        entries = [entry for place in level for entry in visible(place)]
        level = [entry for entry in entries if os.path.isdir(entry)]
        yield [it for it in entries if _TABLE.fullmatch(it.name) and it.is_file()]


def _survey(path: Path, around: Surroundings, reading: Reading) -> Found | None:
    """A fault in a table of a usual name is left for reading it to report. Other files may be anything."""

    def roles_by(*wanted: str) -> Roles:
        named = {role: name for role, name in reading.columns.items() if role in wanted}
        tags = reading.tags * ("label" in wanted)
        return assign(grid, replace(reading, columns=named, tags=tags), around.knows)

    if _NOT_LABELS.search(path.name) or reader_of(path, False) or unread([path]):
        return None
    try:
        grid = read_grid(path, reading, around)
        roles, has_labels = roles_by("file"), False
    except EDSError:
        return Found(path, frozenset(), False) if _USUAL_TABLE.fullmatch(path.name) else None
    with suppress(EDSError):
        roles = roles_by("file", "label", *TIME_ROLES)
        labelled = reading.names_labels or "label" in roles.places or roles.rivals or roles.tags
        has_labels = "start" in roles.times if reading.events else bool(labelled)
    is_timed = "start" in roles.times
    is_finds = is_timed and ("verdict" in roles.places or are_scores(grid.cells("confidence")))
    finder, files = around.finder(names := grid.columns[roles.places["file"]]), set()
    for name in filter(finder.exists, dict.fromkeys(names)):
        try:
            files.add(finder.find(name))
        except Unreadable:
            files.add(path / name)  # one of several namesakes, which its row may settle
    found = Found(path, frozenset(files), has_labels, is_timed, is_finds or is_own(path))
    return found if files or has_labels else None


def marker_files(folder: Path, files: Sequence[Path], reading: Reading) -> list[Path]:
    """Those of the files that hold marks. An empty one beside a recording is a label track without labels."""
    empty = {it for it in files if _MARKER.fullmatch(it.suffix) and it.is_file() and not it.stat().st_size}
    loose = {it: reader for it in files if (reader := reader_of(it, True) or it in empty)}
    pairing = cache(lambda: Pairing(reading.audio_dir or folder))
    paired = {it for it in loose if reader_of(it, False) or pairing().namesake(it)}
    # One whose recording is missing is known by the others of its kind. Any text may be a .txt.
    kinds = {(loose[it], it.suffix) for it in paired if it.suffix != ".txt" and loose[it] is not True}
    return [it for it in loose if it in paired or (loose[it], it.suffix) in kinds]


def disjoint(tables: Sequence[Found]) -> tuple[list[Path], list[Path]]:
    """The first table with those that add other recordings to it, and their rivals, which name the same."""
    first, *rest = tables
    chosen, rivals, seen = [first.path], [], set(first.files)
    for table in rest:
        if table.has_labels and table.files and seen.isdisjoint(table.files):
            chosen.append(table.path)
            seen |= table.files
        elif table.has_labels and table.files and table.path.suffix == first.path.suffix:
            rivals.append(table.path)
    return chosen, rivals


def listed_parts(folder: Path) -> dict[str, str]:
    """The part of each file that a list such as testing_list.txt names, unless the lists contradict."""
    parts: dict[str, str] = {}
    for path in (path for paths in _candidates(folder) for path in paths if stage_of(path.stem)):
        with path.open(encoding="utf-8-sig", errors="replace") as lines:
            for name in filter(has_audio_suffix, (re.split("[\t,;\n]", line)[0] for line in lines)):
                if stage_of(parts.setdefault(name, path.stem)) != stage_of(path.stem):
                    return {}
    return parts


def by_folders(files: Sequence[Path]) -> list[Filed]:
    """The top folder is the class, unless it is one of a set's splits or folds, with the classes in it."""
    depth, filed = _split_depth(files), []
    for file in files:
        part, label, *_ = *(("", *file.parent.parts) if depth is None else file.parent.parts[depth:]), "", ""
        filed.append(Filed(file, as_typed(label) or None, part if _FOLD_NAME.fullmatch(part) else None))
    return filed


def _split_depth(files: Sequence[Path]) -> int | None:
    for depth in range(2):
        names = {file.parts[depth] for file in files if len(file.parts) > depth + 1}
        classes = {file.parts[depth + 1] for file in files if len(file.parts) > depth + 2}
        if len(classes) > 1 and any(all(map(it, names)) for it in (stage_of, _FOLD_NAME.fullmatch)):
            return depth
        if len(names) != 1:
            break
    return None


def has_classes(filed: Sequence[Filed]) -> bool:
    """Whether the sub-folders could be meant as classes, and so rival another source of labels."""
    names = {label for _, label, _ in filed if label is not None}
    return len(names) > 1 and not all(stage_of(it) or _FOLD_NAME.fullmatch(it) for it in names)


def class_files(folder: Path, filed: Sequence[Filed], others: Sequence[Path]) -> list[Filed]:
    """The files that lie in a class's folder, with a word on whatever suggests another layout."""
    inside = [it for it in filed if it.label is not None]
    classes = {it.label for it in inside}
    if len(classes) < 2:
        found = f"only one class, {quoted(*classes)}" if classes else "no labels"
        remedy = "Put the clips in one sub-folder for each class, or add a labels.csv"
        if table := next((it for it in others if it.suffix.lower() in (".csv", ".tsv", ".xlsx")), None):
            remedy = f"If {quoted(table)} holds the labels, name it instead"
        elif len({it.file.parts[1] for it in inside if len(it.file.parts) > 2}) > 1:
            remedy = f"If the classes are in {quoted(folder / inside[0].file.parts[0])}, name that instead"
        raise EDSError(f"{quoted(folder)} has {found}. {remedy}.")
    tops = {it.file.parts[0] for it in filed}
    parts = sorted(top for top in tops if stage_of(top) or _FOLD_NAME.fullmatch(top))
    odd = [it.relative_to(folder) for it in others if _HEADERLESS_AUDIO.fullmatch(it.suffix)]
    cautions: dict[str, Sequence[Path | str]] = {
        "left out {}: only files in a sub-folder have a class": [it.file for it in filed if it.label is None],
        "left out {}, in a format that EDS cannot read. Convert such files to WAV": odd,
    }
    if _split_depth([it.file for it in filed]) is None:
        empty = [it.name for it in visible(folder) if os.path.isdir(it) and it.name not in tops]
        cautions["no audio files in {}, so no such class"] = empty
        cautions["{} were read as classes. If they are not, name one of them"] = parts * (len(parts) > 1)
    for caution in filter(cautions.get, cautions):
        warn(f"{quoted(folder)}: {caution.format(some(list(map(quoted, cautions[caution]))))}.")
    return inside
