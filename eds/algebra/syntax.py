"""The grammar that expressions, patterns and rules share. Text becomes terms; nothing is executed.

term   = single ("|" single)*
single = number [unit] | word | template | "$" word | "_" | head ["_" type] "(" term ("," term)* ")"
head   = Name | "?" | "*" | "!" | "@" trait (("+" | "-") trait)*
"""

import math
import re
from typing import NamedTuple

from eds.algebra.constants import Constant
from eds.algebra.templates import DATA, NAME, is_template, shortened
from eds.errors import ExpressionError

MAX_LENGTH = 4000
MAX_DEPTH = 40
WILDCARDS = ("?", "*", "!")

_SIGNAL_NAMES = ("x", "signal", "insignal")
_UNITS = {"": (1.0, ""), "hz": (1.0, "Hz"), "khz": (1e3, "Hz"), "s": (1.0, "s"), "ms": (1e-3, "s")}
_TOKEN = re.compile(
    rf"""\s*(?:
        (?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?P<unit>[A-Za-z]*)
      | (?P<head>[?*!]|@[a-z][a-z0-9_+-]*?(?![+-])|\$?[A-Za-z][A-Za-z0-9_\#]*?)
        (?:_(?P<type>V*(?:[tfa]:)?[tfa]))?(?![\w\#:])
      | (?P<template>{NAME}(?:{DATA})?)
      | (?P<mark>[(),|_])
    )""",
    re.VERBOSE | re.ASCII,
)


class Term(NamedTuple):
    """`head` is an operator's name, "x", a wildcard, "@trait", "$name", "_" for anything, or "|"."""

    head: str
    args: tuple["Term | Constant", ...] = ()
    type: str = ""

    def __str__(self) -> str:
        if self.head == "|":
            return "|".join(map(str, self.args))
        head = f"{self.head}_{self.type}" if self.type else self.head
        return f"{head}({', '.join(map(str, self.args))})" if self.args else head


def word(text: str) -> Constant | None:
    """`text` as a constant, if it would be read back as the same word."""
    try:
        return Constant(text) if read(text) == Constant(text) else None
    except ExpressionError:
        return None


def read(text: str) -> Term | Constant:
    if len(text) > MAX_LENGTH:
        raise ExpressionError(
            f"the expression has {len(text):,} characters, and the limit is {MAX_LENGTH:,}."
        )
    reader = _Reader(text.strip())
    term = reader.term(0)
    if reader.position < len(reader.text):
        raise reader.error("the end")
    return term


def _template(text: str) -> Constant:
    if is_template(text):
        return Constant(text)
    name = shortened(text)
    fault = "is only the name of a template" if text == name else "is a template whose text is damaged"
    raise ExpressionError(f"{name} {fault}. Copy the whole formula from run.json in its run's folder.")


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self.position = text, 0

    def error(self, wanted: str) -> ExpressionError:
        rest = self.text[self.position :].lstrip()
        found = repr(rest[:20]) if rest else "the end"
        return ExpressionError(
            f"cannot read {self.text[:120]!r}: expected {wanted} at character {self.position + 1}, but found "
            f"{found}. An expression looks like Mean(Centroid(FFT(Split(x, 46ms))))."
        )

    def take(self, mark: str) -> bool:
        token = _TOKEN.match(self.text, self.position)
        if token and token["mark"] == mark:
            self.position = token.end()
            return True
        return False

    def term(self, depth: int) -> Term | Constant:
        if depth > MAX_DEPTH:
            raise ExpressionError(f"the expression is nested too deeply: the limit is {MAX_DEPTH} levels.")
        options = [self.single(depth)]
        while self.take("|"):
            options.append(self.single(depth))
        return options[0] if len(options) == 1 else Term("|", tuple(options))

    def single(self, depth: int) -> Term | Constant:
        token = _TOKEN.match(self.text, self.position)
        if not token or token["mark"] not in (None, "_"):
            raise self.error("an operator, x or a constant")
        if token["number"]:
            scale, unit = _UNITS.get(token["unit"].lower(), (math.nan, ""))
            if not math.isfinite(float(token["number"]) * scale):
                raise self.error("a finite number in Hz, kHz, s or ms")
            self.position = token.end()
            return Constant.of(float(token["number"]) * scale, unit)
        self.position = token.end()
        if token["template"]:
            return _template(token["template"])
        head, annotation = token["head"] or token["mark"], token["type"] or ""
        if head.lower() in _SIGNAL_NAMES:
            return Term("x", (), annotation)
        if head == "_" or head.startswith("$"):
            return Term(head)
        if not self.take("("):
            if head in WILDCARDS or head[0] == "@":
                raise self.error("'('")
            return Constant(token[0].strip())
        args = [self.term(depth + 1)]
        while self.take(","):
            args.append(self.term(depth + 1))
        if not self.take(")"):
            raise self.error("',' or ')'")
        return Term(head, tuple(args), annotation)
