"""Paragraphs and tables, written once and shown in a terminal, a notebook, a page or a CSV file."""

import math
import textwrap
from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from eds.algebra import Array
from eds.quoting import csv_text, number, printable

_WIDTH = 100


class Table(NamedTuple):
    """A cell is text, a count, a score, or None. The last column may be of any length."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def text(self) -> str:
        lines = [list(map(shown, row)) for row in ([self.header] * any(self.header) + list(self.rows))]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        sides = [">" if numeric else "<" for numeric in self._numeric()]
        laid = (
            "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(line, sides, widths, strict=True))
            for line in lines
        )
        return "\n".join([*_wrapped(self.title), *(f"  {line}".rstrip() for line in laid)])

    def html(self) -> str:
        styles = [f'style="text-align:{"right" if it else "left"}"' for it in self._numeric()]

        def line(tag: str, row: Sequence[Any]) -> str:
            cells = (
                f"<{tag} {style}>{escape(shown(it))}</{tag}>" for it, style in zip(row, styles, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        lines = [line("th", self.header)] * any(self.header) + [line("td", row) for row in self.rows]
        return f'{_paragraph(self.title)}<table class="listing">{"".join(lines)}</table>'

    def csv(self) -> bytes:
        return csv_text(map(_stored, row) for row in (self.header, *self.rows)).encode(
            errors="backslashreplace"
        )

    def _numeric(self) -> list[bool]:
        return [not any(isinstance(row[at], str) for row in self.rows) for at in range(len(self.header))]


class Listing(NamedTuple):
    """Numbered formulas, each with lines that describe it."""

    title: str
    items: Sequence[tuple[str, Sequence[str]]]

    def text(self) -> str:
        lines = _wrapped(self.title)
        for rank, (formula, about) in enumerate(self.items, 1):
            lines += [f"{rank:3}. {formula}", *(line for it in about for line in _wrapped(it, " " * 7))]
        return "\n".join(lines)

    def html(self) -> str:
        items = (
            f"<li><code>{escape(formula)}</code><br>{'<br>'.join(escape(printable(it)) for it in about)}</li>"
            for formula, about in self.items
        )
        return f"{_paragraph(self.title)}<ol>{''.join(items)}</ol>"


class Summary(list[str | Table | Listing]):
    def text(self) -> str:
        return "\n\n".join("\n".join(_wrapped(it)) if isinstance(it, str) else it.text() for it in self if it)

    def html(self) -> str:
        return f"<div>{''.join(_paragraph(it) if isinstance(it, str) else it.html() for it in self)}</div>"


def shown(cell: Any) -> str:
    if _is_missing(cell):
        return "-"
    if isinstance(cell, float):
        return f"{cell:.3f}" if cell == 0 or 1e-3 <= abs(cell) < 10 else number(cell)
    return f"{cell:,}" if type(cell) is int else printable(str(cell))


def span(low: float | None, high: float | None) -> str:
    return "" if low is None else f"({low:.3f} to {high:.3f})"


def some_of(indices: Array, most: int) -> Array:
    """Up to `most`, evenly spread, so that a chart's size does not grow with the data."""
    return indices if len(indices) <= most else indices[np.arange(most) * (len(indices) - 1) // (most - 1)]


def _stored(cell: Any) -> str:
    return "" if _is_missing(cell) else f"{cell:.9g}" if isinstance(cell, float) else str(cell)


def _is_missing(cell: Any) -> bool:
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def _wrapped(text: str, margin: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text), _WIDTH, initial_indent=margin, subsequent_indent=margin, break_on_hyphens=False
    )


def _paragraph(text: str) -> str:
    return f"<p>{escape(printable(text))}</p>" if text else ""
