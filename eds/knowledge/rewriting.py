"""Rewrite rules, and running them to a fixed point."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from cachetools import FIFOCache

from eds.algebra.constants import Constant
from eds.algebra.expression import Expression, apply
from eds.algebra.operators import Operator, all_operators, operators_with
from eds.algebra.parser import build
from eds.algebra.syntax import Term
from eds.errors import ExpressionError
from eds.knowledge.patterns import Bindings, heads_in, heads_of, matches, may_fit, read_pattern

MAX_REWRITES = 200


@dataclass(frozen=True, eq=False)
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
            left, right = read_pattern(self.left), read_pattern(self.right)
        except ExpressionError as error:
            raise ExpressionError(f"in the rule {self}: {error}") from error
        known = {*heads_in(left), *self.let}
        for head in heads_in(right):
            if not head[0].isalpha() and not (head[0] in "$@" and head in known):
                raise ExpressionError(
                    f"the rule {self} has {head} on its right side, which may hold only operators, "
                    "constants, x, the traits and $names of its left side, and the $names of `let`."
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


def instances(rules: Iterable[Rule]) -> list[Rule]:
    """The rules, with each that names a trait written out for every operator that has it."""
    operators = tuple(all_operators())
    return [instance for known in rules for instance in _instances(known, operators)]


@lru_cache(maxsize=4096)
def _instances(known: Rule, operators: tuple[Operator, ...]) -> list[Rule]:
    trait = next((head for head in heads_in(known.sides[0]) if head[0] == "@"), None)
    if trait is None:
        return [known]
    found = []
    for operator in operators_with(trait, operators):
        left, right = (_substituted(side, trait, operator) for side in known.sides)
        if _has_room(left, operator):
            found += _instances(replace(known, left=str(left), right=str(right)), operators)
    return found


def _has_room(term: Term | Constant, operator: Operator) -> bool:
    """Whether the operator takes as many branches and constants as the pattern gives it."""
    if isinstance(term, Constant):
        return True
    if term.head == operator.name:
        nested = any(
            isinstance(arg, Term) and arg.args and arg.head != "|" for arg in term.args[operator.arity :]
        )
        if nested or len(term.args) > operator.arity + len(operator.parameters):
            return False
    return all(_has_room(arg, operator) for arg in term.args)


def _substituted(term: Term | Constant, trait: str, operator: Operator) -> Term | Constant:
    """With the operator for the trait. Arguments that are left out get names, and so are carried over."""
    if isinstance(term, Constant):
        return term
    args = tuple(_substituted(arg, trait, operator) for arg in term.args)
    if term.head != trait:
        return term._replace(args=args)
    rest = range(len(args), operator.arity + len(operator.parameters))
    return Term(
        operator.name, (*args, *(Term(f"${operator.name.lower()}{index}") for index in rest)), term.type
    )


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
    A trait, as in `@ignores_shift(Center($a))`, stands for one and the same operator wherever it recurs,
    and the arguments that are left out of it are carried over.
    """
    return Rule(left, right, exact, why, when, let or {}, last)


class Rewrite(NamedTuple):
    rule: Rule
    before: Expression
    after: Expression


class Rewriter:
    """Brings expressions to their normal form, from the leaves up. Exact rules are tried first.

    The approximate rules for a last step keep only the order of the clips. Leave them out, with
    `last_step=False`, where a feature is scored by its values, as Pearson's r does.
    """

    def __init__(self, rules: Iterable[Rule], *, approximate: bool = False, last_step: bool = True) -> None:
        wanted = [known for known in rules if known.exact or (approximate and (last_step or not known.last))]
        kept = sorted(instances(wanted), key=lambda known: not known.exact)
        self._by_head: dict[str, list[tuple[int, Rule]]] = defaultdict(list)
        for order, known in enumerate(kept):
            for head in dict.fromkeys(heads_of(known.sides[0])):
                self._by_head[head].append((order, known))
        self._relevant: dict[tuple[str, str, bool], list[Rule]] = {}
        self._normal: FIFOCache[str, None] = FIFOCache(100_000)

    def normalise(self, expression: Expression, applied: list[Rewrite] | None = None) -> Expression:
        """The normal form. Each rewrite on the way is appended to `applied`."""
        history = _History(expression)
        node = self._normalised(expression, history)
        while node.operator and (result := self._step(node, history, last=True)):
            node = self._normalised(result, history)
        if applied is not None:
            applied.extend(history.rewrites)
        return node

    def _normalised(self, node: Expression, history: "_History") -> Expression:
        while node.operator and node.text not in self._normal:
            args = tuple(
                [self._normalised(a, history) if isinstance(a, Expression) else a for a in node.args]
            )
            if args != node.args:
                node = apply(node.operator, args)
            if result := self._step(node, history, last=False):
                node = result
            else:
                self._normal[node.text] = None
        return node

    def _step(self, node: Expression, history: "_History", last: bool) -> Expression | None:
        key = (node.name, node.child.name, last)
        if key not in self._relevant:
            headed = sorted(dict(self._by_head[node.name] + self._by_head["_"]).items())
            self._relevant[key] = [r for _, r in headed if r.last == last and may_fit(r.sides[0], *key[:2])]
        for known in self._relevant[key]:
            if result := known.rewrite(node):
                history.add(Rewrite(known, node, result))
                return result
        return None


class _History:
    """The rewrites of one expression so far. It stops rules that go round in a circle or keep growing."""

    def __init__(self, start: Expression) -> None:
        self.rewrites: list[Rewrite] = []
        self._size = start.size

    def add(self, rewrite: Rewrite) -> None:
        self.rewrites.append(rewrite)
        grown = rewrite.after.size > self._size + MAX_REWRITES
        if grown or len(self.rewrites) > MAX_REWRITES + self._size**2:
            raise ExpressionError(f"rewriting does not end. Check the rule {rewrite.rule} for a loop.")
