"""What can be told about a value from its expression alone, for the conditions of rules."""

from collections.abc import Callable

from eds.algebra.constants import Constant
from eds.algebra.expression import Expression
from eds.knowledge.patterns import Bindings
from eds.knowledge.signs import never_negative


def branch(bound: Bindings, name: str = "$a") -> Expression:
    value = bound[name]
    assert isinstance(value, Expression)
    return value


def unsigned(bound: Bindings) -> bool:
    """Whether `$a` is never negative."""
    return never_negative(branch(bound))


def same_axes(first: Expression, second: Expression) -> bool:
    """Whether the two are sure to lie on the same points, on every clip."""
    rank = len(first.type.dims)
    return rank == len(second.type.dims) and (not rank or _axes_from(first) == _axes_from(second))


def _axes_from(node: Expression) -> Expression:
    while node.operator and node.operator.arity == 1:
        if node.operator.signature.output.dims and not node.has("keeps_axes"):
            break
        node = node.child
    return node


def rising(*names: str, strictly: bool = False) -> Callable[[Bindings], bool]:
    """A test that these names stand for constants of one unit, in rising order."""

    def test(bound: Bindings) -> bool:
        constants = [value for name in names if isinstance(value := bound[name], Constant)]
        if len(constants) < len(names) or len({constant.unit for constant in constants}) > 1:
            return False
        values = [float(constant.value) for constant in constants]
        return values == sorted(set(values) if strictly else values)

    return test
