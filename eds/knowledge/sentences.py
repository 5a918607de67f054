"""A formula in plain words: each operator's `says`, shortened by the phrases that the packs declare.

A pack's `PHRASES` holds `(pattern, template)` or `(pattern, template, when)`, where `when` tests what the
`$names` stood for. Of the phrases that fit, the one with the largest pattern wins. In a template:

    {name}              what `$name` stood for, in words
    {Op($name, ...)}    the words for another expression
    {row}               the position that an `At` further up picks; without one the phrase does not fit
    {name:%}            a number as a percentage
    {name:th}           a share as the rank of a percentile, such as "95th"
    {name:width}        a distance that covers as many points on each side of one
    {name:bands}        a count of bands, as the distance that they cover
    {0.4:place}         the frequency that lies this share of the way along the first branch, or the share
    {name:bare}         without its leading "the"; if it has none the phrase does not fit
    [ of {name}]        left out when `$name` is the signal itself
"""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from eds.algebra.constants import Constant
from eds.algebra.expression import SIGNAL, Expression, apply
from eds.algebra.operators import Operator, all_operators, find_operator
from eds.algebra.parser import build
from eds.algebra.passband import Passband
from eds.algebra.rows import origin, picked_row
from eds.algebra.syntax import Term, read
from eds.algebra.units import unit_of
from eds.errors import ExpressionError
from eds.knowledge.library import declared
from eds.knowledge.patterns import Bindings, heads_of, matches, parse_pattern
from eds.knowledge.quantities import spoken
from eds.knowledge.ruler import Ruler

_FIELD = re.compile(r"\{([^{}:]+)(?::([^{}]*))?\}")
_THEN = "; then "
_ROW = re.compile(r"[{$]row\b")
_OPTIONAL = re.compile(r"\[([^\[\]]*\{(\w+)\}[^\[\]]*)\]")
_REPEATED_UNIT = re.compile(r"\b((?:between|from) [\d.]+) (k?Hz|m?s) ((?:and|to) [\d.]+ \2)\b")


class _Words(NamedTuple):
    """`head`, and then any `asides`, each after a comma. `is_plain` if the head names no other step."""

    head: str
    asides: str = ""
    is_plain: bool = True

    @property
    def text(self) -> str:
        return self.head + self.asides


class _Phrase(NamedTuple):
    pattern: Term
    template: str
    when: Callable[[Bindings], bool] | None = None


class _DoesNotFit(Exception):
    pass


def sentence(expression: Expression, row: Constant | None = None, *, sample_rate: float | None = None) -> str:
    """What the expression or one row of it measures, such as "how much the level changes over 50 ms".

    Where mel bands lie depends on the `sample_rate`. Without it, a distance between them is said in bands.
    """
    speaker = _Speaker(_by_operator(tuple(declared("PHRASES")), tuple(all_operators())), Ruler(sample_rate))
    band = Passband.of([expression]) if expression.size > 1 else Passband()
    expression = band.plain(expression)
    plain, reference = _with_silences(expression), unit_of(expression).reference
    # These are said once at the end, since they would otherwise interrupt every phrase.
    asides = [f"relative to {reference}"] * bool(reference) + ["leaving out silences"] * (plain != expression)
    asides += [f"hearing only {' to '.join(spoken(Constant(edge, 'Hz')) for edge in band)}"] * bool(band)
    return ", ".join([_REPEATED_UNIT.sub(r"\1 \3", speaker.say(plain, row).text), *asides])


def described(expression: Expression, sample_rate: float | None = None, row: Constant | None = None) -> str:
    """The sentence with its unit, for a list of features."""
    return f"{sentence(expression, row, sample_rate=sample_rate)} [{unit_of(expression).name}]"


def _with_silences(expression: Expression) -> Expression:
    """The expression on the whole signal, if the same step drops the silences from every use of it."""
    firsts = [(path, node) for path, node in expression.walk() if SIGNAL in node.branches]
    if len({node for _, node in firsts}) == 1 and firsts[0][1].has("drops_silence"):
        for path, _ in firsts:
            expression = expression.replace(path, SIGNAL)
    return expression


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
    def __init__(self, phrases: dict[str, list[_Phrase]], ruler: Ruler) -> None:
        self.phrases, self.ruler = phrases, ruler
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
            return whole._replace(asides=f"{whole.asides}, at {spoken(row)}")
        if node.operator is None:
            return _Words("the sound")
        arity = node.operator.arity
        bound = {f"${index}": branch for index, branch in enumerate(node.args[:arity])}
        bound |= {f"${name}": constant for name, constant in node.constants.items()}
        words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", " ", node.name).lower()
        plain = f"the {words} of " + " and ".join(f"{{{index}}}" for index in range(arity))
        template = node.operator.says or plain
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
        pieces: list[str | _Words] = []
        first, *parts = _FIELD.split(template)
        for field, style, after in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            if style == "place":
                pieces += [self.ruler.place(float(field), node.child), after]
                continue
            if "(" not in field and f"${field}" not in bound:
                raise _DoesNotFit
            value = build(read(field), bound) if "(" in field else bound[f"${field}"]
            if isinstance(value, Constant):
                pieces += [self.ruler.words(value, style or "", node), after]
                continue
            is_row = row is not None and origin(value) == origin(node)
            words, row_is_said = self.say(value, row if is_row else None), row_is_said or is_row
            pieces += [_bare(words) if style == "bare" else words, after]
        if row is not None and not row_is_said:
            raise _DoesNotFit
        return _joined([piece for piece in (first, *pieces) if piece])


def _bare(words: _Words) -> _Words:
    if not words.head.startswith("the ") or (words.asides and not words.is_plain):
        raise _DoesNotFit
    return words._replace(head=words.head.removeprefix("the "))


def _joined(pieces: list[str | _Words]) -> _Words:
    """An aside applies to all that stands before it. So a step that is said in front of one must close it.

    Brackets do that after a plain name. After a longer phrase, the step follows: "...; then the sum of that".
    """
    if isinstance(subject := pieces[0], _Words):
        rest = _joined(pieces[1:]).text if pieces[1:] else ""
        if not rest or subject.asides or rest.startswith(", "):
            return subject._replace(asides=subject.asides + "," * rest.startswith(" ") + rest)
    head, asides, before = "", "", ""
    for index, piece in enumerate(pieces, 1):
        if isinstance(piece, str):
            more, comma, aside = ("", "", piece) if asides else piece.partition(", ")
            head, asides = head + more, asides + comma + aside
            continue
        after = pieces[index] if index < len(pieces) else ""
        if not before and (_THEN in piece.asides or (piece.asides and not piece.is_plain and not after)):
            before, text = piece.text, "that"
        elif piece.asides and piece.is_plain:
            text = f"{piece.head} ({piece.asides.removeprefix(', ')})"
        else:
            text = piece.text + "," * bool(piece.asides and str(after).startswith(" "))
        head, asides = (head, asides + text) if asides else (head + text, "")
    if before:
        return _Words(before, _THEN + head + asides, False)
    return _Words(head, asides, all(isinstance(piece, str) for piece in pieces))
