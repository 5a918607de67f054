"""A column of labels, and which task it suggests."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eds.data.doubts import check_not_lists, split_lists, warn_if_codes, warn_if_wild
from eds.data.numerals import Where, any_number, read_numbers
from eds.errors import EDSError, warn
from eds.quoting import quoted, some
from eds.tasks import CLASSES, NUMBERS, TAGS, Task, task_named
from eds.tasks.tags import SEPARATOR

_FEW_VALUES = 20
_MAX_LABEL_CHARS = 1000
_CODE = re.compile(r"0\d+")


def checked_task(task: str | None) -> Task | None:
    return None if task is None else task_named(task)


class _Cells(NamedTuple):
    """Labels as text. Classes stay as they were typed."""

    cells: Sequence[str]
    where: Where
    delimiter: str

    def names(self) -> NDArray[Any]:
        self._require_all()
        return read_names(self.cells, self.where)

    def numbers(self) -> NDArray[Any]:
        self._require_all()
        remedy = "Correct or remove it, or give --task classes if the labels are classes"
        values = np.array(read_numbers(self.cells, self.where, self.delimiter, remedy))
        warn_if_wild(values, self.where)
        return values

    def lists(self) -> list[list[str]]:
        lists = split_lists(read_names(self.cells, self.where).tolist())
        return [_tags_in(SEPARATOR.join(items)) for items in lists]

    def _require_all(self) -> None:
        _require_all([index for index, cell in enumerate(self.cells) if not cell], self.where)


def read_labels(
    cells: Sequence[str], where: Where, task: Task | None, delimiter: str = ""
) -> tuple[NDArray[Any], Task]:
    """Labels from text. Without a task, a reading that is in doubt is announced or refused."""
    column = _Cells(cells, where, delimiter)
    if task is not None:
        return task.read(column), task
    if not _look_measured([cell for cell in cells if cell]):
        check_not_lists(cells, where)
        return CLASSES.read(column), CLASSES
    labels = NUMBERS.read(column)
    warn_if_codes(labels, where(0).rpartition(", ")[0] or "the data")
    return labels, NUMBERS


def _tags_in(cell: str) -> list[str]:
    return [unicodedata.normalize("NFC", tag.strip()) for tag in cell.split(SEPARATOR) if tag.strip()]


def read_names(cells: Sequence[str], where: Where) -> NDArray[np.str_]:
    """Classes, groups or folds. An accent counts the same whether it is one character or two."""
    for index, cell in enumerate(cells):
        # NumPy gives every element the room of the longest.
        if len(cell) > max(_MAX_LABEL_CHARS * 2**16 // max(len(cells), 2**16), 64):
            raise EDSError(f"{where(index)}: {quoted(cell)} is too long for a name. Shorten it.")
    first_seen: dict[str, str] = {}
    return np.array([first_seen.setdefault(unicodedata.normalize("NFC", cell), cell) for cell in cells])


class _Given(NamedTuple):
    """Labels from Python. Classes keep their type, so that predictions compare equal to them."""

    labels: Any
    clips: int

    def names(self) -> NDArray[Any]:
        values = self._values()
        try:
            np.unique(values)
        except TypeError:
            raise EDSError("the labels mix text and other values. Give them all one type.") from None
        return values

    def numbers(self) -> NDArray[Any]:
        items = self._values().tolist()
        texts = [repr(float(item)) for item in items] if _are_numeric(items) else list(map(str, items))
        values = np.array(read_numbers(texts, _clip_at, "", "Correct it, or use a classifier"))
        warn_if_wild(values, _clip_at)
        return values

    def lists(self) -> list[list[str]]:
        """From an indicator matrix, from text between semicolons, or from a collection for each clip."""
        if (names := indicator_columns(self.labels)) is not None:
            rows = [[names[tag] for tag in np.flatnonzero(row)] for row in np.asarray(self.labels)]
        else:
            rows = [
                list(map(str, it))
                if isinstance(it, list | tuple | set | np.ndarray)
                else [str(it)] * (not is_missing(it))
                for it in self.labels
            ]
        if len(rows) != self.clips:
            raise EDSError(
                f"there are {self.clips} clips, but tags for {len(rows)}. Give a row for each clip."
            )
        return [_tags_in(SEPARATOR.join(row)) for row in rows]

    def suggested(self) -> Task:
        if indicator_columns(self.labels) is not None:
            return TAGS
        items = self._values().tolist()
        return NUMBERS if _are_numeric(items) and not _few_and_whole(items) else CLASSES

    def _values(self) -> NDArray[Any]:
        values = one_per_clip(self.labels, self.clips, "labels")
        _require_all([index for index, item in enumerate(values.tolist()) if is_missing(item)], _clip_at)
        return values


def given_labels(labels: Any, count: int, task: Task | None) -> tuple[NDArray[Any], Task]:
    column = _Given(labels, count)
    read_as = task or column.suggested()
    values = read_as.read(column)
    if task is None and read_as is NUMBERS:
        warn_if_codes(values, "the data")
    return values, read_as


def indicator_columns(labels: Any) -> list[str] | None:
    """The tags' names, if `labels` is a matrix of 0 and 1 with a column for each. Else None."""
    try:
        matrix = np.asarray(labels)
    except ValueError:
        return None
    if (
        matrix.ndim != 2
        or matrix.shape[1] < 2
        or matrix.dtype.kind not in "biuf"
        or not np.isin(matrix, (0, 1)).all()
    ):
        return None
    names = getattr(labels, "columns", range(matrix.shape[1]))
    return [" ".join(_tags_in(str(name))) for name in names]


def _clip_at(index: int) -> str:
    return f"clip {index}"


def _are_numeric(items: Sequence[Any]) -> bool:
    return all(isinstance(item, int | float | np.number) for item in items)


def one_per_clip(values: Any, count: int, what: str) -> NDArray[Any]:
    try:
        array = np.array(values)
    except ValueError:
        raise EDSError(f"{what} must hold one value for each clip, not lists.") from None
    if array.dtype.kind == "U" and isinstance(values, list | tuple) and any(map(is_missing, values)):
        array = np.array(values, dtype=object)  # or NaN would become the text 'nan'
    if array.shape not in ((count,), (count, 1)):
        raise EDSError(
            f"there are {count} clips, but {what} has shape {array.shape}. Give one for each clip."
        )
    return array.reshape(count)


def is_missing(item: Any) -> bool:
    if isinstance(item, str):
        return not item
    return item is None or type(item).__name__ == "NAType" or bool(np.any(item != item))


def check_learnable(labels: NDArray[Any], task: Task, source: str) -> None:
    """Refuse labels that do not vary, and warn about classes that look like one class typed two ways."""
    task.check(labels, source)
    if (classes := task.to_values(labels)[1]) is not None:
        warn_if_alike(classes, task.name, source)


def warn_if_alike(names: NDArray[Any], what: str, source: str) -> None:
    """Warn about names that differ only in case, spacing, width, a final stop or a number's form."""
    spellings: dict[object, list[str]] = defaultdict(list)
    for name in dict.fromkeys(map(str, names.tolist())):
        number = None if _CODE.fullmatch(name) or len(name) > 15 else any_number(name)
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        spellings[plain if number is None else number].append(quoted(name))
    if alike := [" and ".join(typed[:3]) for typed in spellings.values() if len(typed) > 1]:
        warn(f"{source}: {some(alike)} count as different {what}. If they are one, spell them alike.")


def _require_all(missing: list[int], where: Where) -> None:
    if missing:
        others = [where(index).rpartition(", ")[2] for index in missing[1:]]
        also = f" (also {some(others, 20)})" if others else ""
        raise EDSError(f"{where(missing[0])}: the label is missing{also}. Fill it in, or remove the clip.")


def _few_and_whole(values: Sequence[Any]) -> bool:
    distinct = set(values)
    repeated = len(distinct) <= max(2, 0.75 * len(values))
    return len(distinct) <= _FEW_VALUES and repeated and all(float(value).is_integer() for value in distinct)


def _look_measured(cells: Sequence[str]) -> bool:
    """Whether a column is one of measurements, even if a few of its cells say 'n/a' or hold a typo."""
    parsed = {cell: any_number(cell) for cell in set(cells)}
    if any(_CODE.fullmatch(cell) for cell in parsed):
        return False
    values = [value for cell in cells if (value := parsed[cell]) is not None]
    words = sum(value is None for value in parsed.values())
    if words and len(set(values)) < max(3, 2 * words):
        return False
    return not _few_and_whole(values)
