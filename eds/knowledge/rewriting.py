"""Rewrite rules, and running them to a fixed point."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from eds.algebra.constants import Constant
from eds.algebra.expression import Expression, apply
from eds.algebra.parser import build
from eds.algebra.syntax import Term
from eds.errors import ExpressionError
from eds.knowledge.patterns import Bindings, heads_of, matches, may_fit, parse_pattern

MAX_REWRITES = 200


@dataclass(frozen=True)
class Rule:
    left: str
    right: str
    exact: bool
    why: str
    when: Callable[[Bindings], bool] | None
    let: Mapping[str, Callable[[Bindings], Constant]]
    last: bool = False

    def __str__(self) -> str:
        return f"{self.left} {'=' if self.exact else '≈'} {self.right}"

    @cached_property
    def sides(self) -> tuple[Term, Term]:
        try:
            left, right = parse_pattern(self.left), parse_pattern(self.right)
        except ExpressionError as error:
            raise ExpressionError(f"in the rule {self}: {error}") from error
        known = {*_heads(left), *self.let}
        for head in _heads(right):
            if not head[0].isalpha() and not (head[0] == "$" and head in known):
                raise ExpressionError(
                    f"the rule {self} has {head} on its right side, which may hold only operators, "
                    "constants, x, and the $names of its left side or of `let`."
                )
        return left, right

    def rewrite(self, node: Expression) -> Expression | None:
        """The rewritten node, or None if the rule does not fit or would change the type."""
        bound: Bindings = {}
        if not matches(self.sides[0], node, bound) or (self.when and not self.when(bound)):
            return None
        bound.update({name: compute(bound) for name, compute in self.let.items()})
        try:
            result = build(self.sides[1], bound)
        except ExpressionError:
            return None
        return (
            result if isinstance(result, Expression) and result.type == node.type and result != node else None
        )


def _heads(term: Term | Constant) -> Iterator[str]:
    if isinstance(term, Term):
        yield term.head
        for arg in term.args:
            yield from _heads(arg)


def rule(
    left: str,
    right: str,
    *,
    exact: bool = True,
    why: str = "",
    when: Callable[[Bindings], bool] | None = None,
    let: Mapping[str, Callable[[Bindings], Constant]] | None = None,
    last: bool = False,
) -> Rule:
    """Declare that what fits the pattern `left` can be written as `right`.

    A rule that is not `exact` only reshapes the search's own candidates, before they are scored.
    `when` tests what the `$names` stood for, and `let` computes further `$names` from them.
    A rule that is `last` fits only a whole expression, never a branch of one.
    """
    return Rule(left, right, exact, why, when, let or {}, last)


class Rewrite(NamedTuple):
    rule: Rule
    before: Expression
    after: Expression


class Rewriter:
    """Brings expressions to their normal form, from the leaves up. Exact rules are tried first."""

    def __init__(self, rules: Iterable[Rule], *, approximate: bool = False) -> None:
        kept = sorted((known for known in rules if known.exact or approximate), key=lambda r: not r.exact)
        self._by_head: dict[str, list[tuple[int, Rule]]] = defaultdict(list)
        for order, known in enumerate(kept):
            for head in dict.fromkeys(heads_of(known.sides[0])):
                self._by_head[head].append((order, known))
        self._relevant: dict[tuple[str, str, bool], list[Rule]] = {}
        self._normal: set[str] = set()

    def normalise(self, expression: Expression, applied: list[Rewrite] | None = None) -> Expression:
        """The normal form. Each rewrite on the way is appended to `applied`."""
        if len(self._normal) > 100_000:
            self._normal.clear()
        trail = _Trail(expression)
        node = self._settle(expression, trail)
        while node.operator and (result := self._step(node, trail, last=True)):
            node = self._settle(result, trail)
        if applied is not None:
            applied.extend(trail.rewrites)
        return node

    def _settle(self, node: Expression, trail: "_Trail") -> Expression:
        while node.operator and node.text not in self._normal:
            args = tuple([self._settle(a, trail) if isinstance(a, Expression) else a for a in node.args])
            if args != node.args:
                node = apply(node.operator, args)
            if result := self._step(node, trail, last=False):
                node = result
            else:
                self._normal.add(node.text)
        return node

    def _step(self, node: Expression, trail: "_Trail", last: bool) -> Expression | None:
        key = (node.name, node.child.name, last)
        if key not in self._relevant:
            headed = sorted(dict(self._by_head[node.name] + self._by_head["_"]).items())
            self._relevant[key] = [r for _, r in headed if r.last == last and may_fit(r.sides[0], *key[:2])]
        for known in self._relevant[key]:
            if result := known.rewrite(node):
                trail.add(Rewrite(known, node, result))
                return result
        return None


class _Trail:
    """The rewrites of one expression so far. It stops rules that go round in a circle or keep growing."""

    def __init__(self, start: Expression) -> None:
        self.rewrites: list[Rewrite] = []
        self._size = start.size

    def add(self, rewrite: Rewrite) -> None:
        self.rewrites.append(rewrite)
        grown = rewrite.after.size > self._size + MAX_REWRITES
        if grown or len(self.rewrites) > MAX_REWRITES + self._size**2:
            raise ExpressionError(f"rewriting does not end. Check the rule {rewrite.rule} for a loop.")
