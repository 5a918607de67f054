"""What the operators' traits tell about the sign of a value. Where they tell nothing, neither test holds."""

from eds.algebra.expression import Expression


def never_negative(node: Expression) -> bool:
    if node.operator and node.has("keeps_sign"):
        return all(map(never_negative, node.branches[: node.operator.arity]))
    return node.has("never_negative")


def signed(node: Expression) -> bool:
    """Whether negative values are to be expected, as in a waveform, a difference or a logarithm."""
    if node.operator and node.has("keeps_sign"):
        return signed(node.child)
    return node.operator is None or node.has("signed")
