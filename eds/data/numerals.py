"""Numbers and times as people type them. One way of writing holds for a whole column."""

import math
import re
from collections.abc import Callable, Sequence

from eds.errors import EDSError, warn
from eds.quoting import quoted

Where = Callable[[int], str]

_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_TO_ASCII = {**_SIGNS, **_FULL_WIDTH, **dict.fromkeys(map(ord, "\u00a0\u202f\u2009"), ord(" "))}
_CLOCK = re.compile(r"(?:(\d{1,4}) days?,? )?(?:(\d{1,4}):)?(\d{1,4}):([0-5]?\d(?:[.,]\d+)?)", re.ASCII)
# A comma before three digits may separate thousands.
_AMOUNT = r"(\d+(?:\.\d+|,(?!\d{3}\D)\d+)?)"
_ISO_DURATION = re.compile(rf"P(?:{_AMOUNT}D)?T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?", re.ASCII)
_UNITS = ("d|days?", "h|hrs?|hours?", "m|mins?|minutes?", "s|secs?|seconds?", "ms|msecs?|milliseconds?")
_WITH_UNITS = re.compile("".join(rf"(?:{_AMOUNT} ?(?:{unit}) ?)?" for unit in _UNITS), re.ASCII)
# How pandas and R write a time that is left open.
NO_TIME = ("", "NaT", "NaN", "nan", "NA")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+|\d+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _number(cell: str, decimal: str) -> float | None:
    if len(cell) > 100 or not _PATTERNS[decimal].fullmatch(cell := cell.translate(_TO_ASCII)):
        return None
    value = float(re.sub("[, ']" if decimal == "." else "[. ']", "", cell).replace(",", "."))
    return value if math.isfinite(value) else None


def any_number(cell: str) -> float | None:
    """The value of a cell taken alone, with a decimal point if it can be read so."""
    return _number(cell, ",") if (value := _number(cell, ".")) is None else value


def with_point(cell: str) -> str:
    """A number from a program that never separates thousands, so that a comma is a decimal one."""
    return cell if "." in cell else cell.replace(",", ".")


def read_numbers(cells: Sequence[str], where: Where, delimiter: str, remedy: str) -> list[float]:
    """A column's values. Its own cells decide between decimal points and commas, or else the delimiter."""
    readings = {decimal: [_number(cell, decimal) for cell in cells] for decimal in ".,"}
    pairs = list(zip(readings["."], readings[","], strict=True))
    if (None, None) in pairs:
        index = pairs.index((None, None))
        raise EDSError(f"{where(index)}: {quoted(cells[index])} is not a number. {remedy}.")
    fitting = [decimal for decimal, values in readings.items() if None not in values]
    open_cells = [i for i, pair in enumerate(pairs) if None not in pair and pair[0] != pair[1]]
    if not fitting and not open_cells:
        return [point if point is not None else comma or 0.0 for point, comma in pairs]
    if len(fitting) != 1 and open_cells:
        index = open_cells[0]
        fault = f"{where(index)}: {quoted(cells[index])} could be {pairs[index][0]:g} or {pairs[index][1]:g}"
        commas, points = (any(mark in cell for cell in cells) for mark in ",.")
        if not fitting or (commas and (points or delimiter != ";")):
            raise EDSError(f"{fault}. Write the column with decimal points and no thousands separators.")
        if points and delimiter == ";":
            warn(f"{fault}, and was read with a decimal point.")
        fitting = ["," if commas else "."]
    return [value or 0.0 for value in readings[fitting[0]]]


def seconds_of(cell: str) -> float | None:
    """The time in a cell taken alone."""
    return _spelt_seconds(cell) if (value := any_number(cell)) is None else value


def _spelt_seconds(cell: str) -> float | None:
    """A time that shows its own units: 1:30, 0 days 00:01:30, 1m30s, 1500 ms or PT1M30S."""
    text = cell.translate(_TO_ASCII) if len(cell) <= 100 else ""
    match = _CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text) or _WITH_UNITS.fullmatch(text)
    if match is None or not any(match.groups()):
        return None
    amounts = (float(amount.replace(",", ".")) for amount in match.groups("0"))
    return sum(amount * unit for amount, unit in zip(amounts, (86400, 3600, 60, 1, 1e-3), strict=False))


def read_seconds(cells: Sequence[str], where: Where, delimiter: str, unit_s: float = 1) -> list[float | None]:
    """A column of times, of which plain numbers count in `unit_s`. An empty cell gives None."""
    seconds = [_spelt_seconds(cell) for cell in cells]
    plain = [index for index, cell in enumerate(cells) if seconds[index] is None and cell not in NO_TIME]
    remedy = "Give times in seconds, or as m:ss"
    values = read_numbers([cells[index] for index in plain], lambda n: where(plain[n]), delimiter, remedy)
    for index, value in zip(plain, values, strict=True):
        seconds[index] = value if unit_s == 1 else round(value * unit_s, 9)
    return seconds
