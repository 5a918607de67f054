"""Offspring: structural cloning, mutation and crossover."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import accumulate

from eds.algebra import Expression
from eds.algebra.constants import Constant
from eds.algebra.expression import SIGNAL, Path, apply
from eds.algebra.operators import Operator
from eds.algebra.types import Type
from eds.errors import ExpressionError
from eds.search.growing import DeadEnd, Grower, draw

# In microseconds on one clip.
_CHEAP = 50.0
_ON_LARGE = 0.2
# The odds of a clone, a swap, an insertion, a deletion, a new ending and a crossover.
_WAYS = list(accumulate((30, 20, 15, 5, 12, 18)))


def deletions(expression: Expression) -> Iterator[Expression]:
    """Each well-typed expression that lacks one of this one's steps."""
    for path, node in expression.walk():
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


def _turning_point(vector: Expression) -> tuple[Path | None, Expression]:
    """The last step that swaps two axes, as from a spectrogram to one contour for each band."""
    for depth, node in enumerate(reversed(vector.spine()[1:])):
        if len(set(node.type.dims)) == 2 and node.type.dims == node.child.type.dims[::-1]:
            return (0,) * depth, node
    return None, vector


class Variation:
    """Each method may raise `DeadEnd` or `ExpressionError`: its user then tries again.

    While `frugal`, offspring are single numbers, and keep the bulky steps that are likely to be cached.
    """

    def __init__(self, grower: Grower) -> None:
        self.grower, self.frugal = grower, False
        self._places: dict[tuple[str, bool], tuple[list[tuple[Path, Expression]], list[float]]] = {}

    def offspring(self, parent: Expression, column: Expression, mate: Callable[[], Expression]) -> Expression:
        """`parent` is the candidate as it was evaluated, and `column` the number in it that did well."""
        rng = self.grower.rng
        if column.size > parent.size and self.frugal:
            parent = self.narrow(parent, column)
        ways = (self.clone, self.swap, self.insert, self.delete, self.regrow, None)
        way = draw(rng, ways, _WAYS)
        child = way(parent) if way else self.cross(parent, mate())
        layout = self.grower.layouts.of(child)
        if layout is None:
            raise DeadEnd
        return child if layout.is_feature else self.grower.finish(child)

    def clone(self, parent: Expression) -> Expression:
        """The same structure with one or two constants moved, mostly to a neighbour on their grid."""
        grower, rng = self.grower, self.grower.rng
        for _ in range(rng.choice((1, 1, 2))):
            places = [
                (p, n, name) for p, n in self._open(parent)[0] for name in _free(n.operator, n.child.type)
            ]
            if not places:
                raise DeadEnd
            path, node, name = rng.choice(places)
            assert node.operator
            if grower.layouts.of(node.child) is None:
                raise DeadEnd
            parameter, old = node.operator.parameters[name], node.constants[name]
            new: Expression | Constant = old
            if isinstance(old, Constant) and rng.random() < 0.7:
                new = parameter.near(old, node.child.type, rng)
            if new == old or new not in grower.options(parameter, node.child):
                new = grower.constant(parameter, node.child)
            parent = parent.replace((*path, node.operator.arity + list(node.constants).index(name)), new)
        return parent

    def swap(self, parent: Expression) -> Expression:
        """Another operator in one place."""
        path, node = self._pick(parent)
        same = self.grower.rng.random() < 0.75
        new = self.grower.step(node.child, str(node.type) if same else "")
        return parent.replace(path, self._inherit(new, node))

    def insert(self, parent: Expression) -> Expression:
        """One more operator, mostly one that keeps the type."""
        path, node = self._pick(parent, signal=True)
        same = self.grower.rng.random() < 0.85
        return parent.replace(path, self.grower.step(node, str(node.type) if same else ""))

    def delete(self, parent: Expression) -> Expression:
        path, node = self._pick(parent)
        return parent.replace(path, node.child)

    def regrow(self, parent: Expression) -> Expression:
        """A new ending on one of the parent's prefixes."""
        if self.frugal:
            return self.grower.finish(self.grower.step(self._pick(parent)[1].child, "fewer"))
        return self.grower.finish(self.grower.rng.choice(parent.spine()[:-1][-4:]))

    def cross(self, parent: Expression, mate: Expression) -> Expression:
        """The parent's upper steps on a prefix of the mate that has as many dimensions."""
        path, node = self._pick(parent)
        path, node = (*path, 0), node.child
        donors = [n for n in mate.steps().values() if n.type.dims == node.type.dims and n != node]
        if not donors:
            raise DeadEnd
        return parent.replace(path, self.grower.rng.choice(donors))

    def narrow(self, vector: Expression, column: Expression) -> Expression:
        """The one column that did well, or mostly another summary of the bands around it."""
        path, node = _turning_point(vector)
        if path is None or not column.operator:
            raise DeadEnd
        picked = apply(column.operator, (node.child, *column.args[1:]))
        if self.grower.rng.random() < 0.5:
            picked = self._inherit(self.grower.step(node.child, str(picked.type)), picked)
        result = vector.replace(path, picked)
        if not self.grower.layouts.of(result):
            raise DeadEnd
        return result

    def _open(self, parent: Expression) -> tuple[list[tuple[Path, Expression]], list[float]]:
        """The nodes that may be changed, with cumulative odds. A change to a large value is costly."""
        key = (parent.text, self.frugal)
        if key not in self._places:
            if len(self._places) > 20_000:
                self._places.clear()
            nodes = (
                self._cheap_top(parent) if self.frugal else [(p, n) for p, n in parent.walk() if n.operator]
            )
            odds = accumulate(_ON_LARGE if self._is_large(node) else 1.0 for _, node in nodes)
            self._places[key] = nodes, list(odds)
        return self._places[key]

    def _cheap_top(self, parent: Expression) -> list[tuple[Path, Expression]]:
        nodes: list[tuple[Path, Expression]] = []
        for depth, node in enumerate(reversed(parent.spine())):
            layout = self.grower.layouts.of(node)
            if layout is None or len(layout.axes) > 1 or self._is_large(node) or layout.cost > _CHEAP:
                break
            nodes.append(((0,) * depth, node))
        return nodes

    def _pick(self, parent: Expression, signal: bool = False) -> tuple[Path, Expression]:
        nodes, odds = self._open(parent)
        if signal and not self.frugal:
            nodes = [*nodes, ((0,) * (len(parent.spine()) - 1), SIGNAL)]
            odds = [*odds, (odds[-1] if odds else 0) + _ON_LARGE]
        if not nodes:
            raise DeadEnd
        return draw(self.grower.rng, nodes, odds)

    def _is_large(self, node: Expression) -> bool:
        return self.grower.layouts[node].size >= self.grower.layouts.signal.size / 2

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


@lru_cache(maxsize=4096)
def _free(operator: Operator, over: Type) -> list[str]:
    """The constants that have more than one value to choose from."""
    return [name for name, parameter in operator.parameters.items() if len(parameter.options(over)) > 1]
