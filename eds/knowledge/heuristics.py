"""Heuristics: what an expert thinks of a composition before it is evaluated, from 0 to 10."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from cachetools import FIFOCache

from eds.algebra.constants import Constant
from eds.algebra.expression import Expression
from eds.algebra.syntax import Term
from eds.algebra.types import Type
from eds.errors import EDSError
from eds.knowledge.patterns import headed_by, heads_of, matches, may_fit, parse_pattern

NEUTRAL = 5.0


@dataclass(frozen=True)
class Heuristic:
    text: str
    value: float | Callable[[Expression], float]
    why: str
    on: Callable[[Type], bool] | None
    when: Callable[[Expression], bool] | None

    @property
    def pattern(self) -> Term:
        """Read anew, since a plugin may have brought more operators with a trait."""
        return parse_pattern(self.text)

    @cached_property
    def shallow(self) -> bool:
        """Whether the operator, its branch's operator and that branch's type settle if the pattern fits."""
        return _reach(self.pattern) <= 2

    def judge(self, node: Expression, pattern: Term) -> float | None:
        """`pattern` holds those alternatives of its own that can fit this node."""
        if (self.on and not self.on(node.child.type)) or not matches(pattern, node):
            return None
        return self.value_on(node)

    def value_on(self, node: Expression) -> float | None:
        """For a node that is known to fit."""
        if self.when and not self.when(node):
            return None
        return min(10.0, max(0.0, self.value(node) if callable(self.value) else self.value))


_Entry = tuple[Heuristic, Term]
_Split = tuple[float, list[float], list[tuple[Heuristic, Term | None]]]


def _reach(term: Term | Constant) -> int:
    """How many operators deep a pattern looks. More than two for any that looks at other arguments."""
    if isinstance(term, Constant) or term.head[0] in "$*!":
        return 3
    if term.head == "|":
        return max(map(_reach, term.args))
    if any(arg != Term("_") for arg in term.args[1:]):
        return 3
    return 1 + _reach(term.args[0]) if term.args else int(term.head == "x")


def score(
    pattern: str,
    value: float | Callable[[Expression], float],
    *,
    why: str,
    on: Callable[[Type], bool] | None = None,
    when: Callable[[Expression], bool] | None = None,
) -> Heuristic:
    """Give each node that fits `pattern` a score: 0 forbids, 5 is neutral and 10 strongly favours.

    `on` tests the type of the node's first branch, and `when` the node itself.
    """
    if not callable(value) and not 0 <= value <= 10:
        raise EDSError(f"a heuristic's score lies from 0 to 10, but {pattern} has {value}.")
    return Heuristic(pattern, value, why, on, when)


def combine(scores: Iterable[float]) -> float:
    """The worst objection if there is one, else the best recommendation."""
    given = list(scores)
    return min(given) if min(given, default=NEUTRAL) < NEUTRAL else max(given, default=NEUTRAL)


class Judge:
    """A set of heuristics, indexed by the operator they look at."""

    def __init__(self, heuristics: Iterable[Heuristic]) -> None:
        self._by_head: dict[str, list[_Entry]] = defaultdict(list)
        for heuristic in heuristics:
            pattern = heuristic.pattern
            for head in dict.fromkeys(heads_of(pattern)):
                self._by_head[head].append((heuristic, headed_by(pattern, head)))
        self._shallow: dict[tuple[str, str, Type], _Split] = {}
        self._steps: FIFOCache[str, float] = FIFOCache(300_000)

    def verdicts(self, node: Expression) -> list[tuple[float, Heuristic]]:
        """Each heuristic that has an opinion on the root of `node`, with its score."""
        relevant = self._by_head[node.name] + self._by_head["_"] if node.operator else []
        return [(value, h) for h, pattern in relevant if (value := h.judge(node, pattern)) is not None]

    def _split(self, node: Expression) -> _Split:
        """The prior, the scores that it is made of, and the heuristics that have to look deeper.

        Of those, one whose pattern is already known to fit comes without it.
        """
        child = node.branches[0]
        key = (node.name, child.name, child.type)
        if key not in self._shallow:
            settled: list[float] = []
            open_: list[tuple[Heuristic, Term | None]] = []
            for h, pattern in self._by_head[node.name] + self._by_head["_"]:
                if (h.on and not h.on(child.type)) or not may_fit(pattern, node.name, child.name):
                    continue
                if not h.shallow:
                    open_.append((h, pattern))
                elif h.when or callable(h.value):
                    open_ += [(h, None)] * matches(pattern, node)
                elif (value := h.judge(node, pattern)) is not None:
                    settled.append(value)
            self._shallow[key] = combine(settled), settled, open_
        return self._shallow[key]

    def prior(self, node: Expression) -> float:
        """The root's score before its constants and deeper context are looked at."""
        return self._split(node)[0]

    def step(self, node: Expression) -> float:
        """The root's score."""
        known = self._steps.get(node.text)
        if known is None:
            prior, settled, open_ = self._split(node)
            deeper = [
                value
                for h, pattern in open_
                if (pattern is None or matches(pattern, node)) and (value := h.value_on(node)) is not None
            ]
            known = self._steps[node.text] = combine(settled + deeper) if deeper else prior
        return known

    def score(self, expression: Expression) -> float:
        """The score of a whole expression."""
        return combine(self.step(node) for _, node in expression.walk() if node.operator)
