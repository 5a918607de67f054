"""Labels that may mean something other than what they were read as."""

import ast
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eds.data.numerals import Where, any_number
from eds.errors import EDSError, warn
from eds.quoting import quoted, some
from eds.tasks.tags import SEPARATOR

_BRACKETED = re.compile(r"\[.*\]|\(\s*['\"].*\)|\{\s*['\"].*\}", re.DOTALL)
# A number is wild if it lies this many times the range of the others away from them.
_WILD_RANGES = 4
_FEWEST_FOR_A_RANGE = 8


def split_lists(cells: Sequence[str]) -> list[list[str]]:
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


def check_not_lists(cells: Sequence[str], where: Where) -> None:
    """Refuse cells that list labels which also stand alone. Where parts only recur, a class may be meant."""
    distinct = list(dict.fromkeys(cells))
    lists = dict(zip(distinct, split_lists(distinct), strict=True))
    several = [cell for cell, items in lists.items() if len(items) > 1 and any_number(cell) is None]
    alone = {items[0] for items in lists.values() if len(items) == 1}
    sure = [cell for cell in several if alone.intersection(lists[cell]) or _BRACKETED.fullmatch(cell)]
    counts = Counter(item for cell in several for item in set(lists[cell]))
    likely = [cell for cell in several if SEPARATOR in cell or any(counts[item] > 1 for item in lists[cell])]
    if cell := next(iter(sure or likely), None):
        message = (
            f"{where(cells.index(cell))}: {quoted(cell)} looks like several labels. To learn each of them, "
            "give --task tags. To take each list as one class, give --task classes."
        )
        if sure:
            raise EDSError(message)
        warn(message)
    elif cell := next((cell for cell in distinct if _joins(cell, alone)), None):
        warn(
            f"{where(cells.index(cell))}: {quoted(cell)} was read as a class of its own. If it is several "
            f"labels, write them between '{SEPARATOR}' and give --task tags."
        )


def _joins(cell: str, labels: set[str]) -> bool:
    """Whether a cell is nothing but other labels, joined in a way that a class's own name may be too."""
    splits = (re.split(joint, cell) for joint in (r"\s*[+/&]\s*|\s+and\s+", r"\s+"))
    return any(len(parts) > 1 and labels.issuperset(parts) for parts in splits)


def warn_if_codes(values: NDArray[Any], source: str) -> None:
    """Whole numbers that repeat may be the numbers of classes."""
    distinct = np.unique(values)
    if len(distinct) <= len(values) / 2 and (distinct == np.round(distinct)).all():
        warn(
            f"{source}: the labels are {len(distinct)} whole numbers from {distinct[0]:.0f} to "
            f"{distinct[-1]:.0f}, and were read as amounts. If they stand for classes, give --task classes; "
            "if not, --task numbers."
        )


def warn_if_wild(values: NDArray[Any], where: Where) -> None:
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
