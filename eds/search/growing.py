"""Typed creation from the leaves up, guided by the heuristics."""

import random
from bisect import bisect
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import TypeVar

from cachetools import FIFOCache

from eds.algebra import Axis, Expression, Span, parse
from eds.algebra.constants import Constant, Parameter
from eds.algebra.expression import SIGNAL, apply
from eds.algebra.operators import Operator, find_operator
from eds.algebra.syntax import Term
from eds.algebra.types import Type
from eds.errors import ExpressionError
from eds.knowledge.heuristics import NEUTRAL, Judge
from eds.knowledge.patterns import Bindings
from eds.search.layouts import Layouts

Item = TypeVar("Item")
Test = Callable[[Expression], bool]
Moves = tuple[list[Operator], list[float]]

_ANY = Term("_")
# The shares here are set by judgement, so that a typical formula has five or six operators.
# How often a `*` takes one more operator, and how often a `_` is more than the signal.
_REPEAT, _MORE_THAN_SIGNAL = 0.45, 0.5
_LONGEST_RUN = 6
# In finishing a formula: how often a vector is left as it is, and how often a step must drop an axis.
_STAYS_VECTOR, _DROPS_AXIS = 0.85, 0.55
# How often a second branch is one that the operator names.
_NAMED_PARTNER = 0.9
# How many sets of constants are drawn for a step before it is given up.
_DRAWS = 6
# A duration is at most this share of the clip, and a span at least this many points.
_LONGEST_SHARE, _SHORTEST_POINTS = 0.6, 0.7
# How often a frequency is computed from the clip. Durations never are: frames would not be shared.
_BRANCHED = 0.02
_LEAST_POINTS = 3
# How much less often an operator is drawn if it has to be called for each row of each clip.
_ROW_BY_ROW = 0.3
# And how much more often if a user took the trouble to write it.
_USERS_OWN = 3.0


class DeadEnd(Exception):
    """This attempt leads to no valid expression."""


def appeal(score: float) -> float:
    """How much likelier than a neutral step one with this score is."""
    return (score / NEUTRAL) ** 3


def draw(rng: random.Random, items: Sequence[Item], odds: Sequence[float]) -> Item:
    """One of the items, by their cumulative odds."""
    return items[bisect(odds, rng.random() * odds[-1], 0, len(items) - 1)]


class Grower:
    """All randomness comes from `rng`, which its user sets for each generation.

    An attempt ends at the first step that is not `affordable`, which its user sets for each attempt.

    If `obedient`, a step that a pattern names is made in the end even though a heuristic forbids it.
    """

    def __init__(self, operators: Sequence[Operator], judge: Judge, layouts: Layouts, obedient: bool) -> None:
        self.operators, self.judge, self.layouts, self._obedient = operators, judge, layouts, obedient
        self.rng = random.Random(0)
        self.affordable: Test = lambda _: True
        self._partners = {op: [parse(text) for text in op.partners] for op in operators}
        self._results: dict[Type, dict[Operator, Type]] = {}
        self._priors: dict[tuple[Operator, str, Type], float] = {}
        self._moves: dict[tuple[str, Type, str, int], Moves] = {}
        self._reaches: dict[tuple[Type, str, int], bool] = {}
        self._sound: FIFOCache[str, bool] = FIFOCache(200_000)
        self._options: dict[tuple[Parameter, Type, tuple[Axis, ...]], tuple[Constant, ...]] = {}

    def grow(self, pattern: Term, bound: Bindings | None = None) -> Expression:
        """A random expression that fits the pattern."""
        bound = {} if bound is None else bound
        head = pattern.head
        if head == "x":
            return SIGNAL
        if head == "_":
            return (
                self.run(SIGNAL, "", self.rng.randint(1, 2))
                if self.rng.random() < _MORE_THAN_SIGNAL
                else SIGNAL
            )
        if head[0] == "$":
            if head not in bound:
                bound[head] = self.grow(_ANY)
            return _branch(bound[head])
        if head == "|":
            return self.grow(_term(self.rng.choice(pattern.args)), bound)
        child = self.grow(_term(pattern.args[0]), bound)
        if head == "?":
            return self.step(child, pattern.type)
        if head == "!":
            return self.run(child, pattern.type, self.rng.randint(1, _LONGEST_RUN - 2))
        if head == "*":
            while self.rng.random() < _REPEAT and self.moves(child, pattern.type)[0]:
                child = self.step(child, pattern.type)
            return child
        return self.attach(find_operator(head), child, pattern.args, bound)

    def step(self, child: Expression, wanted: str = "", within: int = 0) -> Expression:
        """One more operator, that gives the type `wanted`, or from which `within` more can reach it."""
        operators, weights = self.moves(child, wanted, within)
        if not operators:
            raise DeadEnd
        return self.attach(draw(self.rng, operators, weights), child)

    def run(self, child: Expression, wanted: str, length: int) -> Expression:
        """About `length` more operators, of which the last gives the type `wanted`."""
        while length < _LONGEST_RUN and not self.moves(child, wanted, length - 1)[0]:
            length += 1
        for left in reversed(range(length)):
            child = self.step(child, wanted, left)
            if wanted and not child.type.dims and _is(child.type, wanted):
                break
        return child

    def finish(self, prefix: Expression) -> Expression:
        """A feature that builds on `prefix`."""
        node = prefix
        for _ in range(_LONGEST_RUN):
            axes = self.layouts.columns(node)
            if axes == () or (axes and node is not prefix and self.rng.random() < _STAYS_VECTOR):
                return node
            node = self.step(node, "fewer" if self.rng.random() < _DROPS_AXIS else "")
        raise DeadEnd

    def attach(
        self,
        operator: Operator,
        child: Expression,
        given: Sequence[Term | Constant] = (),
        bound: Bindings | None = None,
    ) -> Expression:
        """`operator` on `child`, with further arguments as in `given`, or else drawn at random."""
        for tries_left in reversed(range(_DRAWS)):
            args: list[Expression | Constant] = [child]
            for index, parameter in enumerate(
                [*[None] * (operator.arity - 1), *operator.parameters.values()], 1
            ):
                term = given[index] if index < len(given) else _ANY
                while isinstance(term, Term) and term.head == "|":
                    term = self.rng.choice(term.args)
                if isinstance(term, Constant):
                    args.append(term)
                elif term.head == "_" or (parameter and term.head[0] == "$"):
                    drawn = self.constant(parameter, child) if parameter else self._second(operator, child)
                    args.append(
                        drawn if term.head == "_" or bound is None else bound.setdefault(term.head, drawn)
                    )
                else:
                    args.append(self.grow(term, bound))
            try:
                node = apply(operator, args)
            except ExpressionError:
                continue
            score = self.judge.step(node)
            objection = score / max(self.judge.prior(node), 1.0) if not given else 1.0
            allowed = score or (self._obedient and given and not tries_left)
            if self.rng.random() < appeal(NEUTRAL * objection) and allowed and self.is_sound(node):
                if self.affordable(node):
                    return node
                break
        raise DeadEnd

    def is_sound(self, node: Expression) -> bool:
        """Whether the root has enough points to work on, and works."""
        try:
            return self._sound[node.text]
        except KeyError:
            works = self._sound[node.text] = self._works(node)
            return works

    def _works(self, node: Expression) -> bool:
        assert node.operator
        below = self.layouts.of(node.child)
        if below is None or self.layouts.of(node) is None:
            return False
        listed = node.child.operator and not node.child.operator.lifts
        return bool(listed) or not node.operator.lifted.takes[0] or below.axes[-1].size >= _LEAST_POINTS

    def constant(self, parameter: Parameter, child: Expression) -> Expression | Constant:
        if parameter.branch_atom == "f" and child.type.kind == "audio" and self.rng.random() < _BRANCHED:
            return self.run(SIGNAL, parameter.branch_atom, 2)
        return self.rng.choice(self.options(parameter, child))

    def options(self, parameter: Parameter, child: Expression) -> tuple[Constant, ...]:
        """The values of the grid that make sense on this input: within its band and its duration."""
        key = (parameter, child.type, self.layouts[child].axes[-1:])
        known = self._options.get(key)
        if known is None:
            options = parameter.options(child.type)
            fitting = tuple(
                c for c in options if not key[2] or _fits(c, parameter, child.type.dims[-1], key[2][0])
            )
            known = self._options[key] = fitting or options[:1]
        return known

    def moves(self, child: Expression, wanted: str = "", within: int = 0) -> Moves:
        """The operators that can follow, with their cumulative weights."""
        key = (child.name, child.type, wanted, within)
        if key not in self._moves:
            weights = {
                operator: weight
                for operator, result in self._results_on(child.type).items()
                if (
                    len(result.dims) < len(child.type.dims)
                    if wanted == "fewer"
                    else self._can(result, wanted, within)
                )
                and (weight := self._prior(operator, child))
            }
            self._moves[key] = list(weights), list(accumulate(weights.values()))
        return self._moves[key]

    def _prior(self, operator: Operator, child: Expression) -> float:
        key = (operator, child.name, child.type)
        if key not in self._priors:
            self._priors[key] = self._weigh(operator, child)
        return self._priors[key]

    def _weigh(self, operator: Operator, child: Expression) -> float:
        second = self._partners[operator][0] if operator.partners else child
        try:
            score = self.judge.prior(apply(operator, [child, *[second] * (operator.arity - 1)]))
            return appeal(score) * (
                _USERS_OWN if not operator.built_in else 1 if operator.vectorised else _ROW_BY_ROW
            )
        except ExpressionError:
            return 0.0

    def _results_on(self, given: Type) -> dict[Operator, Type]:
        if given not in self._results:
            seconds = {op: self._partners[op][0].type if op.partners else given for op in self.operators}
            results = {op: op.infer((given, *[second] * (op.arity - 1))) for op, second in seconds.items()}
            self._results[given] = {op: result for op, result in results.items() if result}
        return self._results[given]

    def _can(self, given: Type, wanted: str, steps: int) -> bool:
        """Whether `steps` operators can turn one type into the other."""
        if not steps or not wanted:
            return _is(given, wanted)
        key = (given, wanted, steps)
        if key not in self._reaches:
            results = set(self._results_on(given).values())
            self._reaches[key] = any(self._can(result, wanted, steps - 1) for result in results)
        return self._reaches[key]

    def _second(self, operator: Operator, first: Expression) -> Expression:
        """A partner that the operator names, or else a close relative of the first branch."""
        if operator.partners and self.rng.random() < _NAMED_PARTNER:
            return self.rng.choice(self._partners.get(operator) or [parse(operator.partners[0])])
        return self.step(first.child if first.operator else first, str(first.type))


def _is(given: Type, wanted: str) -> bool:
    return not wanted or str(given) == wanted


def _fits(constant: Constant, parameter: Parameter, dim: str, axis: Axis) -> bool:
    if isinstance(constant.value, str) or not constant.value:
        return True
    extent = axis.step * axis.size
    if constant.unit == "Hz":
        return constant.value <= (0.5 / axis.step if dim == "t" else axis.start + extent)
    if constant.unit == "s" and dim == "t":
        return constant.value <= _LONGEST_SHARE * extent and (
            constant.value >= _SHORTEST_POINTS * axis.step or not isinstance(parameter, Span)
        )
    return not isinstance(parameter, Span) or constant.value <= axis.size / 2


def _term(value: Term | Constant) -> Term:
    if isinstance(value, Constant):
        raise DeadEnd
    return value


def _branch(value: Expression | Constant) -> Expression:
    if isinstance(value, Constant):
        raise DeadEnd
    return value
