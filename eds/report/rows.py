"""Following one column of a feature down to the band, or other row, that it comes from.

In `At(Std(Delta(Contours(S))), 1200Hz)`, `Std` and `Delta` work on each band alone, so only one band matters.
"""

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
