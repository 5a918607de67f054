"""The axes of a formula's value, from what its operators declare, without any audio."""

from collections.abc import Sequence
from typing import Any

from eds.algebra.constants import Constant
from eds.algebra.curve import Axis
from eds.algebra.expression import Expression
from eds.algebra.lifting import Points
from eds.algebra.operators import Operator

Axes = tuple[Axis, ...]


def split_axes(operator: Operator, branches: Sequence[Axes]) -> tuple[Axes, list[Axes]]:
    """The axes that the operator is lifted over, and those of each branch that its function reads."""
    parts = [
        (axes[: len(axes) - rank], axes[len(axes) - rank :])
        for axes, rank in zip(branches, operator.lifted.takes, strict=True)
    ]
    return max((lead for lead, _ in parts), key=len), [core for _, core in parts]


def arguments(node: Expression) -> dict[str, Any]:
    """The root's constants as its function gets them, with the default for one that is a branch."""
    assert node.operator
    parameters, defaults = node.operator.parameters, node.operator.defaults
    return {
        name: parameters[name].argument(value) if isinstance(value, Constant) else defaults[name]
        for name, value in node.constants.items()
    }


def made_axes(node: Expression, read: Axes) -> Axes | None:
    """What the root's function makes of the axes that it reads. None if only running it would tell."""
    operator = node.operator
    assert operator
    if operator.inherits_axes:
        return read[len(read) - operator.lifted.gives :]
    if operator.axes is None:
        return None
    given = arguments(node)
    constants = {
        name: given[name].number * read[-1].step if isinstance(given[name], Points) else given[name]
        for name in operator.axis_constants
    }
    made = operator.axes(*read, **constants)
    return (made,) if isinstance(made, Axis) else made


def axes_of(node: Expression, signal: Axis) -> Axes | None:
    """The axes on a clip with this time axis, or None if an operator does not declare them."""
    if node.operator is None:
        return (signal,)
    branches = [axes_of(branch, signal) for branch in node.branches[: node.operator.arity]]
    if None in branches:
        return None
    lead, cores = split_axes(node.operator, [axes for axes in branches if axes is not None])
    made = made_axes(node, cores[0])
    return None if made is None else lead + made
