"""A user's names and numbers as text, made safe for a spreadsheet or a terminal."""

import re
import unicodedata
from collections.abc import Iterable

_SIGNED_NUMBER = re.compile(r"[+-](?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
# A spreadsheet may split on semicolons or tabs, and would then see a formula inside an unquoted cell.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')
_DIRECTION_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def inert(text: str) -> str:
    """A CSV cell that no spreadsheet runs: a formula gains a leading apostrophe, a number stays as it is."""
    bare = text.lstrip("'")
    runs = bare.startswith(("\t", "\r", "\n")) or bare.lstrip().startswith(_FORMULA_STARTS)
    return "'" + text if runs and bare != "-" and not _SIGNED_NUMBER.fullmatch(bare) else text


def as_written(cell: str) -> str:
    """The text that `inert` was given."""
    return cell[1:] if cell.startswith("'") and inert(cell[1:]) == cell else cell


def csv_cell(value: object) -> str:
    cell = inert(str(value))
    return in_quotes(cell) if _NEEDS_QUOTES.search(cell) else cell


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    return "".join([",".join(map(csv_cell, row)) + "\n" for row in rows])


def in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def printable(text: str) -> str:
    """One line for the terminal, with control characters and undecodable bytes written as escapes."""
    if text.isprintable():
        return text
    return "".join(ascii(char)[1:-1] if _is_control(char) else char for char in text)


def quoted(text: object) -> str:
    """A name or cell as a message shows it."""
    shown = str(text)
    if len(shown) > 200:
        shown = f"{shown[:80]}...{shown[-80:]}"
    return f"'{printable(shown)}'"


def some(items: list[str], most: int = 5) -> str:
    """The first few of a list, for a message."""
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def number(value: float) -> str:
    """Three digits or so, without an exponent where that is short."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e6 else f"{value + 0.0:.3g}"


def _is_control(char: str) -> bool:
    return unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") or char in _DIRECTION_CONTROLS
