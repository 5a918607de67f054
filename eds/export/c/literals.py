"""Numbers, tables and text as C source. Whatever a text holds, it stays text."""

import math
import re
import textwrap
from collections.abc import Sequence

import numpy as np

from eds.algebra import Array, Axis
from eds.algebra.twins import Argument
from eds.device.cost import table_of

WIDTH = 110


def number(value: float) -> str:
    if isinstance(value, int | np.integer):
        return str(value)
    with np.errstate(over="ignore"):
        single = np.float32(value)
    return f"{single!s}f" if math.isfinite(single) else f"{'-' * bool(single < 0)}INFINITY"


def string(text: str) -> str:
    """In UTF-8. An octal escape has three digits, so no digit after it can join it."""
    data = text.encode(errors="replace")
    escaped = (chr(byte) if 32 <= byte < 127 and byte not in b'"\\?' else f"\\{byte:03o}" for byte in data)
    return f'"{"".join(escaped)}"'


def comment(paragraphs: Sequence[str], indent: int = 0) -> str:
    """In ASCII, and without anything that could end it, nest in it or join its lines."""
    plain = (
        re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", it.encode("ascii", "replace").decode())
        for it in paragraphs
    )
    cleaned = (re.sub(r"[\x00-\x1f\x7f\\]", " ", text) for text in plain)
    width = WIDTH - indent - 6
    lines = [line for it in cleaned for line in textwrap.wrap(it, width, break_long_words=False) or [""]]
    return textwrap.indent("/* " + "\n   ".join(lines).replace("   \n", "\n") + " */", " " * indent)


def listing(items: Sequence[str]) -> str:
    """The braces of an initialiser. No item is broken."""
    lines = [""]
    for item in items:
        if lines[-1] and len(lines[-1]) + len(item) > WIDTH - 6:
            lines.append("")
        lines[-1] += f" {item},"
    return "{\n" + "".join(f"   {line}\n" for line in lines) + "}"


class Tables:
    """Writes arguments. Arrays and axes become `definitions`, and equal ones share one."""

    def __init__(self) -> None:
        self.definitions: list[str] = []
        self._names: dict[str, str] = {}

    def argument(self, value: Argument, user: str) -> str:
        if isinstance(value, Axis):
            listed = self.table(np.array(value.listed), "points") if value.listed else "NULL"
            fields = f"{{{number(float(value.start))}, {number(float(value.step))}, {listed}}}"
            return "&" + self._define(f"static const axis @ = {fields};", "axis")
        return self.table(value, user) if isinstance(value, np.ndarray) else number(value)

    def table(self, values: Array, user: str) -> str:
        flat = table_of(values)
        kind = "float" if flat.dtype.kind == "f" else f"{flat.dtype.name}_t"
        return self._define(f"static const {kind} @[] = {listing(list(map(number, flat)))};", user)

    def _define(self, definition: str, user: str) -> str:
        if definition not in self._names:
            self._names[definition] = name = f"{user.lower()}_table{len(self._names) + 1}"
            self.definitions.append(definition.replace("@", name, 1))
        return self._names[definition]
