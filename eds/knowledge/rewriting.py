"""Rewrite rules, and running them to a fixed point."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from eds.algebra.constants import Constant
from eds.algebra.expression import Expression, apply
from eds.algebra.parser import build
from eds.algebra.syntax import Term
from eds.errors import ExpressionError
from eds.knowledge.patterns import Bindings, heads_of, matches, parse_pattern

MAX_REWRITES = 200


@dataclass(frozen=True)
class Rule:
    left: str
    right: str
    exact: bool
    why: str
    when: Callable[[Bindings], bool] | None
    let: Mapping[str, Callable[[Bindings], Constant]]

    def __str__(self) -> str:
        return f"{self.left} {'=' if self.exact else '≈'} {self.right}"

    @cached_property
    def sides(self) -> tuple[Term, Term]:
        return parse_pattern(self.left), parse_pattern(self.right)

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


def rule(
    left: str,
    right: str,
    *,
    exact: bool = True,
    why: str = "",
    when: Callable[[Bindings], bool] | None = None,
    let: Mapping[str, Callable[[Bindings], Constant]] | None = None,
) -> Rule:
    """Declare that what fits the pattern `left` can be written as `right`.

    A rule that is not `exact` only reshapes the search's own candidates, before they are scored.
    `when` tests what the `$names` stood for, and `let` computes further `$names` from them.
    """
    return Rule(left, right, exact, why, when, let or {})


class Rewrite(NamedTuple):
    rule: Rule
    before: Expression
    after: Expression


class Rewriter:
    """Brings expressions to their normal form, from the leaves up."""

    def __init__(self, rules: Iterable[Rule], *, approximate: bool = False) -> None:
        self._by_head: dict[str, list[Rule]] = defaultdict(list)
        for known in rules:
            if known.exact or approximate:
                for head in dict.fromkeys(heads_of(known.sides[0])):
                    self._by_head[head].append(known)
        self._normal: set[str] = set()

    def normalise(self, expression: Expression, applied: list[Rewrite] | None = None) -> Expression:
        """The normal form. Each rewrite on the way is appended to `applied`."""
        if len(self._normal) > 100_000:
            self._normal.clear()
        return self._settle(expression, [] if applied is None else applied)

    def _settle(self, node: Expression, applied: list[Rewrite]) -> Expression:
        while node.operator and node.text not in self._normal:
            args = tuple(self._settle(a, applied) if isinstance(a, Expression) else a for a in node.args)
            if args != node.args:
                node = apply(node.operator, args)
            for known in self._by_head[node.name] + self._by_head["_"]:
                if result := known.rewrite(node):
                    applied.append(Rewrite(known, node, result))
                    if len(applied) > MAX_REWRITES or result.size > MAX_REWRITES:
                        raise ExpressionError(f"rewriting does not end. Check the rule {known} for a loop.")
                    node = result
                    break
            else:
                self._normal.add(node.text)
        return node
