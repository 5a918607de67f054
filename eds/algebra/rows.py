"""Following one column of a feature down to the band, or other row, that it comes from.

In `At(Std(Delta(Contours(S))), 1200Hz)`, `Std` and `Delta` work on each band alone, so only one band matters.
"""

from collections import Counter
from collections.abc import Container, Sequence
from typing import NamedTuple

from eds.algebra.columns import at
from eds.algebra.constants import Constant
from eds.algebra.expression import Expression


def picked_row(node: Expression) -> Constant | None:
    """The position that `node` picks, if it is `At` on a plain vector or curve."""
    if node.operator and node.operator.function is at and len(node.child.type.dims) == 1:
        position = node.args[-1]
        return position if isinstance(position, Constant) else None
    return None


def lifted_branches(node: Expression) -> list[Expression]:
    """The branches on whose rows the operator works one at a time."""
    slots = node.operator.signature.inputs if node.operator else ()
    pairs = zip(node.branches, slots, strict=False)
    return [branch for branch, slot in pairs if len(branch.type.dims) > len(slot.dims)]


def origin(node: Expression) -> Expression:
    """The lowest node whose rows, each on its own, give the rows of this one."""
    lifted = lifted_branches(node)
    origins = {origin(branch) for branch in lifted}
    if len(origins) != 1 or node.operator is None or node.operator.joint_channels:
        return node
    lowest = origins.pop()
    # An event list may have no rows, and a branch that stands twice may be lifted in one place only.
    may_be_empty = lowest.operator is not None and not lowest.operator.lifts
    mixed = sum(branch in lifted for branch in node.branches) != len(lifted)
    return node if may_be_empty or mixed else lowest


class Step(NamedTuple):
    """The value of `node`, or of its one `row`.

    `branches` are the steps for the node's own branches. A step that `picks` has instead one branch,
    the whole node, and takes the row from it.
    """

    node: Expression
    row: Constant | None
    branches: tuple["Step", ...]
    picks: bool = False


def uses(steps: Sequence[Step]) -> Counter[Step]:
    """How many features and other steps read each step. A step comes after those that it reads."""
    counts: Counter[Step] = Counter()

    def visit(step: Step) -> None:
        if step not in counts:
            for branch in step.branches:
                visit(branch)
        counts[step] += 1

    for step in steps:
        visit(step)
    return counts


def step_of(node: Expression, row: Constant | None = None, whole: Container[Expression] = ()) -> Step:
    """How to compute a node, with each row picked as early as it can be. Nodes in `whole` keep all rows."""
    if row is None:
        if position := picked_row(node):
            return step_of(node.child, position, whole)
        return Step(node, None, tuple(step_of(branch, None, whole) for branch in node.branches))
    if node in whole or origin(node) == node:
        return Step(node, row, (step_of(node, None, whole),), picks=True)
    lifted = lifted_branches(node)
    return Step(node, row, tuple(step_of(b, row if b in lifted else None, whole) for b in node.branches))
