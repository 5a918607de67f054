"""Offspring: structural cloning, mutation and crossover."""

import math
from collections.abc import Callable, Collection, Iterator
from functools import cache, lru_cache
from itertools import accumulate
from operator import attrgetter

from cachetools import FIFOCache

from eds.algebra import Expression
from eds.algebra.constants import Constant
from eds.algebra.expression import SIGNAL, Path, apply
from eds.algebra.operators import Operator
from eds.algebra.types import Type
from eds.errors import ExpressionError
from eds.search.growing import DeadEnd, Grower, draw
from eds.search.population import Candidate, Individual

# The places that may be changed in a formula, with their cumulative odds.
Places = tuple[list[tuple[Path, Expression]], list[float]]

# The shares below are set by judgement, so that most offspring are small, cheap changes.
# How often a column of a vector is varied by itself, and not with the whole vector.
_NARROWED = 0.85
# How often a clone has a second constant moved, and how often a constant moves to a neighbour on its grid.
_SECOND_CONSTANT, _NEIGHBOUR = 1 / 3, 0.7
# How often a swapped or inserted step gives the type that was there before.
_SAME_TYPE = 0.8
# A step is changed half as often if it takes so many microseconds to compute the formula anew from there,
# but never less often than this share.
_HALVING_US, _LEAST_ODDS = 1000.0, 0.03


def deletions(expression: Expression) -> Iterator[Expression]:
    """Each well-typed expression that lacks one of this one's steps.

    A step that drops silence stays: it does nothing on clips without any, but guards against those to come.
    """
    for path, node in expression.walk():
        if node.has("drops_silence"):
            continue
        for branch in node.branches[: node.operator.arity] if node.operator else ():
            try:
                yield expression.replace(path, branch)
            except ExpressionError:
                continue


def narrowed(vector: Expression, column: Expression) -> Expression | None:
    """The same column, picked before the steps that were lifted over all columns and not after them."""
    path, node = _turning_point(vector)
    if path is None or not column.operator or column.child != vector:
        return None
    try:
        result = vector.replace(path, apply(column.operator, (node.child, *column.args[1:])))
    except ExpressionError:
        return None
    return None if result.type.dims else result


@lru_cache(maxsize=4096)
def _turning_point(vector: Expression) -> tuple[Path | None, Expression]:
    """The last step that swaps two axes, as from a spectrogram to one contour for each band."""
    for depth, node in enumerate(reversed(vector.spine()[1:])):
        if len(set(node.type.dims)) == 2 and node.type.dims == node.child.type.dims[::-1]:
            return (0,) * depth, node
    return None, vector


class Reproduction:
    """Each method may raise `DeadEnd` or `ExpressionError`: its user then tries again."""

    def __init__(self, grower: Grower, without: Collection[str] = ()) -> None:
        self.grower = grower
        self._places: FIFOCache[str, Places] = FIFOCache(20_000)
        ways: list[tuple[str, int, Callable[[Expression, Callable[[], Expression]], Expression]]] = [
            ("cloning", 25, lambda parent, _: self.clone(parent)),
            ("mutation", 20, lambda parent, _: self.swap(parent)),
            ("mutation", 15, lambda parent, _: self.insert(parent)),
            ("mutation", 5, lambda parent, _: self.delete(parent)),
            ("mutation", 15, lambda parent, _: self.regrow(parent)),
            ("crossover", 20, self.cross),
        ]
        self._ways = [(origin, way) for origin, _, way in ways if origin not in without]
        self._odds = list(accumulate(percent for origin, percent, _ in ways if origin not in without))

    def offspring(self, parent: Individual, mate: Individual) -> Candidate:
        grower = self.grower
        if not self._ways:
            raise DeadEnd
        origin, way = draw(grower.rng, self._ways, self._odds)
        form = self.narrow if grower.rng.random() < _NARROWED else attrgetter("source")
        child = way(form(parent), lambda: form(mate))
        if grower.layouts.of(child) is None:
            raise DeadEnd
        return Candidate(child if grower.layouts.columns(child) is not None else grower.finish(child), origin)

    def clone(self, parent: Expression) -> Expression:
        """The same structure with one or two constants moved, mostly to a neighbour on their grid."""
        grower, rng = self.grower, self.grower.rng
        for _ in range(1 + (rng.random() < _SECOND_CONSTANT)):
            if grower.layouts.of(parent) is None:
                raise DeadEnd
            nodes, odds = self._open(parent)
            constants = [
                (path, node, name, high - low)
                for (path, node), low, high in zip(nodes, [0.0, *odds], odds, strict=False)
                for name in _free(node.operator, node.child.type)
            ]
            if not constants:
                raise DeadEnd
            path, node, name, _ = draw(rng, constants, list(accumulate(entry[3] for entry in constants)))
            assert node.operator
            parameter, old = node.operator.parameters[name], node.constants[name]
            new: Expression | Constant = old
            if isinstance(old, Constant) and rng.random() < _NEIGHBOUR:
                new = parameter.near(old, node.child.type, rng)
            if new == old or new not in grower.options(parameter, node.child):
                new = grower.constant(parameter, node.child)
            parent = parent.replace((*path, node.operator.arity + list(node.constants).index(name)), new)
        return parent

    def swap(self, parent: Expression) -> Expression:
        """Another operator in one place."""
        path, node = self._pick(parent)
        same = self.grower.rng.random() < _SAME_TYPE
        new = self.grower.step(node.child, str(node.type) if same else "")
        return parent.replace(path, self._inherit(new, node))

    def insert(self, parent: Expression) -> Expression:
        """One more operator, mostly one that keeps the type."""
        path, node = self._pick(parent, signal=True)
        same = self.grower.rng.random() < _SAME_TYPE
        return parent.replace(path, self.grower.step(node, str(node.type) if same else ""))

    def delete(self, parent: Expression) -> Expression:
        path, node = self._pick(parent)
        return parent.replace(path, node.child)

    def regrow(self, parent: Expression) -> Expression:
        """A new ending on one of the parent's prefixes."""
        return self.grower.finish(self.grower.step(self._pick(parent)[1].child, "fewer"))

    def cross(self, parent: Expression, mate: Callable[[], Expression]) -> Expression:
        """The parent's upper steps on a prefix of the mate that has as many dimensions."""
        path, node = self._pick(parent)
        path, node = (*path, 0), node.child
        donors = [n for n in mate().steps().values() if n.type.dims == node.type.dims and n != node]
        if not donors:
            raise DeadEnd
        return parent.replace(path, self.grower.rng.choice(donors))

    def narrow(self, individual: Individual) -> Expression:
        """The one column that did well, or as often another summary of the bands around it."""
        vector, column = individual.source, individual.feature
        path, node = _turning_point(vector)
        if path is None or not column.operator or column == vector:
            return vector
        picked = apply(column.operator, (node.child, *column.args[1:]))
        if self.grower.rng.random() < 0.5:
            picked = self._inherit(self.grower.step(node.child, str(picked.type)), picked)
        result = vector.replace(path, picked)
        if not self.grower.layouts.of(result):
            raise DeadEnd
        return result

    def _open(self, parent: Expression) -> Places:
        """A change is likelier the less has to be computed anew above it."""
        if parent.text not in self._places:
            # A template fits only the spectrogram that it was cut from.
            fixed = {text for n in parent.steps().values() if n.template for text in n.steps()}
            nodes = [(p, n) for p, n in parent.walk() if n.operator and n.text not in fixed]
            layouts = self.grower.layouts
            anew_us: dict[Path, float] = {}
            for path, node in nodes:
                anew_us[path] = layouts[node].cost * layouts.clips + anew_us.get(path[:-1], 0.0)
            odds = (max(1 / (1 + (cost / _HALVING_US) ** 2), _LEAST_ODDS) for cost in anew_us.values())
            self._places[parent.text] = nodes, list(accumulate(odds))
        return self._places[parent.text]

    def _pick(self, parent: Expression, signal: bool = False) -> tuple[Path, Expression]:
        nodes, odds = self._open(parent)
        if signal and parent.short == parent.text:
            nodes = [*nodes, ((0,) * (len(parent.spine()) - 1), SIGNAL)]
            odds = [*odds, (odds[-1] if odds else 0) + _LEAST_ODDS]
        if not nodes:
            raise DeadEnd
        return draw(self.grower.rng, nodes, odds)

    def _inherit(self, new: Expression, old: Expression) -> Expression:
        """Move the frequencies of a new step to around those of the step that it replaces."""
        assert new.operator
        was = [float(c.value) for c in old.args if isinstance(c, Constant) and c.unit == "Hz" and c.value]
        places = [i for i, c in enumerate(new.args) if isinstance(c, Constant) and c.unit == "Hz"]
        if not was or not places:
            return new
        args, parameters = list(new.args), list(new.operator.parameters.values())
        for index, hertz, side in zip((places[0], places[-1]), (min(was), max(was)), (-1, 1), strict=True):
            aim = hertz * 2 ** (side * self.grower.rng.uniform(0.1, 1))
            options = self.grower.options(parameters[index - new.operator.arity], new.child)
            args[index] = min(options, key=lambda c: abs(math.log((float(c.value) + 1e-3) / aim)))
        return apply(new.operator, args)


@cache
def _free(operator: Operator, over: Type) -> list[str]:
    """The constants that have more than one value to choose from."""
    return [name for name, parameter in operator.parameters.items() if len(parameter.options(over)) > 1]
