"""A column of labels, and which task it suggests."""

import ast
import re
import unicodedata
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eds.data.numerals import Where, any_number, read_numbers
from eds.errors import EDSError, warn
from eds.labels import CLASSES, NUMBERS, TAGS, LabelKind
from eds.labels.tags import SEPARATOR
from eds.quoting import quoted, some

_FEW_VALUES = 20
_MAX_LABEL_CHARS = 1000
_CODE = re.compile(r"0\d+")
_BRACKETED = re.compile(r"\[.*\]|\(\s*['\"].*\)|\{\s*['\"].*\}", re.DOTALL)
# A number is wild if it lies this many times the range of the others away from them.
_WILD_RANGES = 4
_FEWEST_FOR_A_RANGE = 8


class _Cells(NamedTuple):
    """Labels as text. Classes stay as they were typed."""

    cells: Sequence[str]
    where: Where
    delimiter: str

    def names(self) -> NDArray[Any]:
        return read_names(self._all(), self.where)

    def numbers(self) -> NDArray[Any]:
        remedy = "Correct or remove it, or give --task classes if the labels are classes"
        values = np.array(read_numbers(self._all(), self.where, self.delimiter, remedy))
        _warn_if_wild(values, self.where)
        return values

    def lists(self) -> list[list[str]]:
        lists = _split_lists(read_names(self.cells, self.where).tolist())
        return [_tags_in(SEPARATOR.join(items)) for items in lists]

    def _all(self) -> Sequence[str]:
        _require_all([index for index, cell in enumerate(self.cells) if not cell], self.where)
        return self.cells


def read_labels(
    cells: Sequence[str], where: Where, task: LabelKind | None, delimiter: str = ""
) -> tuple[NDArray[Any], LabelKind]:
    """Labels from text. Without a task, a reading that is in doubt is announced or refused."""
    column = _Cells(cells, where, delimiter)
    if task is not None:
        return task.read(column), task
    if not _look_measured([cell for cell in cells if cell]):
        _check_not_lists(cells, where)
        return CLASSES.read(column), CLASSES
    labels = NUMBERS.read(column)
    _warn_if_codes(labels, where(0).rpartition(", ")[0] or "the data")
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
        _warn_if_wild(values, _clip_at)
        return values

    def lists(self) -> list[list[str]]:
        """From an indicator matrix, from text between semicolons, or from a collection for each clip."""
        if (names := indicator_columns(self.labels)) is not None:
            rows = [[names[tag] for tag in np.flatnonzero(row)] for row in np.asarray(self.labels)]
        else:
            listed = (it if isinstance(it, list | tuple | set | np.ndarray) else [it] for it in self.labels)
            rows = [[str(tag) for tag in tags if not is_missing(tag)] for tags in listed]
        if len(rows) != self.clips:
            raise EDSError(f"there are {self.clips} clips, but tags for {len(rows)}. Give a row for each.")
        return [_tags_in(SEPARATOR.join(row)) for row in rows]

    def suggested(self) -> LabelKind:
        if indicator_columns(self.labels) is not None:
            return TAGS
        items = self._values().tolist()
        return NUMBERS if _are_numeric(items) and not _few_and_whole(items) else CLASSES

    def _values(self) -> NDArray[Any]:
        values = one_per_clip(self.labels, self.clips, "labels")
        _require_all([index for index, item in enumerate(values.tolist()) if is_missing(item)], _clip_at)
        return values


def given_labels(labels: Any, count: int, task: LabelKind | None) -> tuple[NDArray[Any], LabelKind]:
    column = _Given(labels, count)
    read_as = task or column.suggested()
    values = read_as.read(column)
    if task is None and read_as is NUMBERS:
        _warn_if_codes(values, "the data")
    return values, read_as


def indicator_columns(labels: Any) -> list[str] | None:
    """The tags' names, if `labels` is a matrix of 0 and 1 with a column for each. Else None."""
    try:
        matrix = np.asarray(labels)
    except ValueError:
        return None
    is_matrix = matrix.ndim == 2 and matrix.shape[1] > 1 and matrix.dtype.kind in "biuf"
    if not is_matrix or not np.isin(matrix, (0, 1)).all():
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
        raise EDSError(f"there are {count} clips, but {what} has shape {array.shape}. Give one for each.")
    return array.reshape(count)


def is_missing(item: Any) -> bool:
    if isinstance(item, str):
        return not item
    return item is None or type(item).__name__ == "NAType" or bool(np.any(item != item))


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


def _split_lists(cells: Sequence[str]) -> list[list[str]]:
    """Each cell's items. Semicolons are the rule; brackets, bars and commas count in a column without any."""
    distinct = list(dict.fromkeys(cells))
    separator = SEPARATOR
    if not any(SEPARATOR in cell for cell in distinct):
        if any("|" in cell for cell in distinct):
            separator = "|"
        elif any(re.search(r",\S", cell) for cell in distinct) or _shared(distinct, ","):
            separator = ","
    items = {cell: _items(cell, separator) for cell in distinct}
    return [items[cell] for cell in cells]


def _items(cell: str, separator: str) -> list[str]:
    parts = cell.split(separator)
    if _BRACKETED.fullmatch(cell):
        try:
            # NumPy prints no commas between the items.
            with warnings.catch_warnings(action="ignore"):
                parts = list(map(str, ast.literal_eval(re.sub(r"(['\"])\s+(?=['\"])", r"\1, ", cell))))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            parts = re.split("[,;]", cell[1:-1])
    return [part.strip() for part in parts if part.strip()]


def _shared(distinct: Sequence[str], separator: str) -> bool:
    counts = Counter(item for cell in distinct for item in set(_items(cell, separator)))
    return max(counts.values(), default=0) > 1


def _check_not_lists(cells: Sequence[str], where: Where) -> None:
    """Refuse cells that list labels which also stand alone. Where parts only recur, a class may be meant."""
    distinct = list(dict.fromkeys(cells))
    lists = dict(zip(distinct, _split_lists(distinct), strict=True))
    several = [cell for cell, items in lists.items() if len(items) > 1 and any_number(cell) is None]
    alone = {items[0] for items in lists.values() if len(items) == 1}
    sure = [cell for cell in several if alone.intersection(lists[cell]) or _BRACKETED.fullmatch(cell)]
    counts = Counter(item for cell in several for item in set(lists[cell]))
    likely = [cell for cell in several if SEPARATOR in cell or any(counts[item] > 1 for item in lists[cell])]
    if cell := next(iter(sure or likely), None):
        caution = f"{where(cells.index(cell))}: {quoted(cell)} looks like several labels. To learn each, "
        caution += "give --task tags. To take each list as one class, give --task classes."
        if sure:
            raise EDSError(caution)
        warn(caution)


def _warn_if_codes(values: NDArray[Any], source: str) -> None:
    """Whole numbers that repeat may be the numbers of classes."""
    distinct = np.unique(values)
    if len(distinct) <= len(values) / 2 and (distinct == np.round(distinct)).all():
        warn(
            f"{source}: the labels are {len(distinct)} whole numbers from {distinct[0]:.0f} to "
            f"{distinct[-1]:.0f}, and were read as amounts. If they stand for classes, give --task classes; "
            "if not, --task numbers."
        )


def _warn_if_wild(values: NDArray[Any], where: Where) -> None:
    """A typo, or a code such as -999 for 'unknown', would outweigh all the other clips."""
    distinct = np.unique(values)
    if len(distinct) < 3 or len(values) < _FEWEST_FOR_A_RANGE:
        return
    outer = min(max(1, len(distinct) // 50), (len(distinct) - 2) // 2)
    low, high = distinct[outer], distinct[-1 - outer]
    # The ends of an even spread lie outside its inner part, but not far.
    reach = _WILD_RANGES * (high - low)
    wild = np.flatnonzero((values < low - reach) | (values > high + reach))
    if 0 < len(wild) <= len(values) / 5:
        tame = np.delete(values, wild)
        others = [where(int(index)).rpartition(", ")[2] for index in wild[1:]]
        warn(
            f"{where(int(wild[0]))}: the label {values[wild[0]]:g} lies far from the others, which run from "
            f"{tame.min():g} to {tame.max():g}{f' (also {some(others)})' * bool(others)}. "
            "If it is a slip or stands for 'unknown', correct it or remove the clip."
        )
