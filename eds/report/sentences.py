"""A formula in plain words: each operator's `says`, shortened by the phrases that the packs declare.

A pack's `PHRASES` holds `(pattern, template)` or `(pattern, template, when)`, where `when` tests what the
`$names` stood for. Of the phrases that fit, the one with the largest pattern wins. In a template:

    {name}              what `$name` stood for, in words
    {Op($name, ...)}    the words for another expression
    {row}               the position that an `At` further up picks; without one the phrase does not fit
    {name:%}            a number as a percentage
    {name:th}           a share as the rank of a percentile, such as "95th"
    {name:span}         a distance, which is in points if it has no unit
    {name:bare}         without its leading "the"; if it has none the phrase does not fit
    [ of {name}]        left out when `$name` is the signal itself
"""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from eds.algebra.constants import Constant, Span
from eds.algebra.expression import SIGNAL, Expression, apply
from eds.algebra.operators import Operator, all_operators, find_operator
from eds.algebra.parser import build
from eds.algebra.rows import origin, picked_row
from eds.algebra.syntax import Term, read
from eds.errors import ExpressionError
from eds.knowledge.library import declared
from eds.knowledge.patterns import Bindings, heads_of, matches, parse_pattern

_ORDINALS = {"1": "st", "2": "nd", "3": "rd"}
_FIELD = re.compile(r"\{([^{}:]+)(?::([^{}]*))?\}")
_ROW = re.compile(r"[{$]row\b")
_OPTIONAL = re.compile(r"\[([^\[\]]*\{(\w+)\}[^\[\]]*)\]")
_REPEATED_UNIT = re.compile(r"\b((?:between|from) [\d.]+) (k?Hz|m?s) ((?:and|to) [\d.]+ \2)\b")


class _Words(NamedTuple):
    text: str
    ends_in_aside: bool = False


class _Phrase(NamedTuple):
    pattern: Term
    template: str
    when: Callable[[Bindings], bool] | None = None


class _DoesNotFit(Exception):
    pass


def sentence(expression: Expression, row: Constant | None = None) -> str:
    """What the expression or one row of it measures, such as "how much the loudness changes over 50 ms"."""
    speaker = _Speaker(_by_operator(tuple(declared("PHRASES")), tuple(all_operators())))
    plain = _with_silences(expression)
    # Said once at the end, since it would otherwise interrupt every phrase that names the sound.
    aside = ", leaving out silences" if plain != expression else ""
    return _REPEATED_UNIT.sub(r"\1 \3", speaker.say(plain, row).text) + aside


def _with_silences(expression: Expression) -> Expression:
    """The expression on the whole signal, if the same step drops the silences from every use of it."""
    firsts = [(path, node) for path, node in expression.walk() if SIGNAL in node.branches]
    if len({node for _, node in firsts}) == 1 and firsts[0][1].has("drops_silence"):
        for path, _ in firsts:
            expression = expression.replace(path, SIGNAL)
    return expression


def spoken(constant: Constant, style: str = "") -> str:
    """A constant as it is written in prose."""
    value, unit = constant
    if isinstance(value, str):
        return value
    if style == "%":
        return f"{100 * value:.6g}%"
    if style == "th":
        rank = f"{100 * value:.6g}"
        return rank + ("th" if rank[-2:-1] in ("1", ".") else _ORDINALS.get(rank[-1], "th"))
    if style == "span" and not unit:
        return "one point" if value == 1 else f"{value:g} points"
    if unit == "Hz" and abs(value) >= 1000:
        value, unit = value / 1000, "kHz"
    if unit == "s" and 0 < abs(value) < 1:
        value, unit = value * 1000, "ms"
    return f"{value:.6g} {unit}".rstrip()


def _size(term: Term | Constant) -> int:
    if isinstance(term, Constant):
        return 1
    if term.head == "|":
        return min(map(_size, term.args))
    return term.head[0].isalpha() + sum(map(_size, term.args))


@lru_cache(maxsize=1)
def _by_operator(entries: tuple[Any, ...], operators: tuple[Operator, ...]) -> dict[str, list[_Phrase]]:
    """The patterns ask for traits, so the index holds only as long as `operators` are the same."""
    # Reversed, so that a user's phrase comes before a built-in one of the same size.
    phrases = [_Phrase(parse_pattern(pattern), *rest) for pattern, *rest in reversed(entries)]
    found: dict[str, list[_Phrase]] = defaultdict(list)
    for phrase in sorted(phrases, key=lambda p: (not _ROW.search(p.template), -_size(p.pattern))):
        for head in set(heads_of(phrase.pattern)):
            found[head].append(phrase)
    return found


class _Speaker:
    def __init__(self, phrases: dict[str, list[_Phrase]]) -> None:
        self.phrases = phrases
        self.said: dict[tuple[Expression, Constant | None], _Words] = {}

    def say(self, node: Expression, row: Constant | None = None) -> _Words:
        """The words for a node, or for one row of it."""
        if (node, row) not in self.said:
            self.said[node, row] = self._compose(node, row)
        return self.said[node, row]

    def _compose(self, node: Expression, row: Constant | None) -> _Words:
        if row is None and (position := picked_row(node)) and origin(node.child) != node.child:
            return self.say(node.child, position)
        for pattern, template, when in self.phrases[node.name] + self.phrases["_"]:
            bound: Bindings = {}
            if matches(pattern, node, bound) and (not when or when(bound)):
                try:
                    return self._fill(template, bound, node, row)
                except (_DoesNotFit, ExpressionError):
                    continue
        if row is not None and origin(node) == node:
            if len(node.type.dims) == 1:
                return self.say(apply(find_operator("At"), (node, row)))
            whole = self.say(node)
            return _Words(f"{whole.text}{',' * whole.ends_in_aside} at {spoken(row)}")
        if node.operator is None:
            return _Words("the sound")
        arity = node.operator.arity
        bound = {f"${index}": branch for index, branch in enumerate(node.args[:arity])}
        bound |= {f"${name}": constant for name, constant in node.constants.items()}
        words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", " ", node.name).lower()
        plain = f"the {words} of " + " and ".join(f"{{{index}}}" for index in range(arity))
        template = node.operator.says or plain
        for name, parameter in node.operator.parameters.items():
            if isinstance(parameter, Span):
                template = template.replace(f"{{{name}}}", f"{{{name}:span}}")
        try:
            return self._fill(template, bound, node, row)
        except (_DoesNotFit, ExpressionError):
            return self._fill(plain, bound, node, row)

    def _fill(
        self,
        template: str,
        bound: Mapping[str, Expression | Constant],
        node: Expression,
        row: Constant | None,
    ) -> _Words:
        row_is_said = bool(_ROW.search(template))
        if row_is_said:
            if row is None:
                raise _DoesNotFit
            bound, row = {**bound, "$row": row}, None
        template = _OPTIONAL.sub(lambda m: "" if bound.get(f"${m[2]}") == SIGNAL else m[1], template)
        first, *parts = _FIELD.split(template)
        text, aside = first, False
        for field, style, after in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            if "(" not in field and f"${field}" not in bound:
                raise _DoesNotFit
            value = build(read(field), bound) if "(" in field else bound[f"${field}"]
            if isinstance(value, Constant):
                words = _Words(spoken(value, style or ""))
            elif row is not None and origin(value) == origin(node):
                words, row_is_said = self.say(value, row), True
            else:
                words = self.say(value)
            if style == "bare" and not words.text.startswith("the "):
                raise _DoesNotFit
            text += words.text.removeprefix("the " if style == "bare" else "")
            text += "," * (words.ends_in_aside and after.startswith(" ")) + after
            aside = words.ends_in_aside and not after
        if row is not None and not row_is_said:
            raise _DoesNotFit
        return _Words(text, aside or ", " in _FIELD.sub("", template))
