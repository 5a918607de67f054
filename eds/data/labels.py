"""Labels, read as classes or as numbers."""

import re
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from eds.data.cells import quoted, some
from eds.data.numerals import Where, any_number, read_numbers
from eds.errors import EDSError, EDSWarning

Task = Literal["classes", "numbers"]

_FEW_VALUES = 20
_MAX_LABEL_CHARS = 1000
_CODE = re.compile(r"0\d+")


def checked_task(task: str | None) -> Task | None:
    if task is None:
        return None
    if task not in ("classes", "numbers"):
        raise EDSError(f"task must be 'classes' or 'numbers', not {quoted(task)}.")
    return "classes" if task == "classes" else "numbers"


def read_labels(
    cells: Sequence[str], where: Where, task: Task | None, delimiter: str = ""
) -> tuple[NDArray[Any], Task]:
    """Labels from text: classes as they were typed, or floats."""
    _require_all([index for index, cell in enumerate(cells) if not cell], where)
    if task == "numbers" or (task is None and _look_measured(cells)):
        remedy = "Correct or remove it, or give --task classes if the labels are classes"
        return np.array(read_numbers(cells, where, delimiter, remedy)), "numbers"
    return read_names(cells, where), "classes"


def read_names(cells: Sequence[str], where: Where) -> NDArray[np.str_]:
    """Classes, groups or folds. An accent counts the same whether it is one character or two."""
    for index, cell in enumerate(cells):
        # NumPy gives every element the room of the longest.
        if len(cell) > max(_MAX_LABEL_CHARS * 2**16 // max(len(cells), 2**16), 64):
            raise EDSError(f"{where(index)}: {quoted(cell)} is too long for a name. Shorten it.")
    first_seen: dict[str, str] = {}
    return np.array([first_seen.setdefault(unicodedata.normalize("NFC", cell), cell) for cell in cells])


def given_labels(labels: Any, count: int, task: Task | None) -> tuple[NDArray[Any], Task]:
    """Labels from Python. Classes keep their type, so that predictions compare equal to them."""
    values = one_per_clip(labels, count, "labels")
    items = values.tolist()

    def where(index: int) -> str:
        return f"clip {index}"

    _require_all([index for index, item in enumerate(items) if is_missing(item)], where)
    numeric = all(isinstance(item, int | float | np.number) for item in items)
    if task == "numbers" or (task is None and numeric and not _few_and_whole(items)):
        texts = [repr(float(item)) if numeric else str(item) for item in items]
        return np.array(read_numbers(texts, where, "", "Correct it, or use a classifier")), "numbers"
    try:
        np.unique(values)
    except TypeError:
        raise EDSError("the labels mix text and other values. Give them all one type.") from None
    return values, "classes"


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
    distinct = np.unique(labels)
    if len(distinct) < 2:
        kind = "one class" if task == "classes" else "one value"
        raise EDSError(
            f"{source} has only {kind}, {quoted(distinct[0])}, so there is nothing to tell apart. "
            "Give clips with at least two different labels."
        )
    if task == "classes":
        warn_if_alike(distinct, "classes", source)


def warn_if_alike(names: NDArray[Any], what: str, source: str) -> None:
    """Warn about names that differ only in case, spacing, width, a final stop or a number's form."""
    spellings: dict[object, list[str]] = defaultdict(list)
    for name in dict.fromkeys(map(str, names.tolist())):
        number = None if _CODE.fullmatch(name) or len(name) > 15 else any_number(name)
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        spellings[plain if number is None else number].append(quoted(name))
    if alike := [" and ".join(typed[:3]) for typed in spellings.values() if len(typed) > 1]:
        warnings.warn(
            f"{source}: {some(alike)} count as different {what}. If they are one, spell them alike.",
            EDSWarning,
            stacklevel=3,
        )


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
