"""Signs that are dropped twice, steps that undo each other, and one order for what commutes."""

from eds.algebra.expression import Expression
from eds.knowledge import rule
from eds.knowledge.patterns import Bindings

from .conditions import branch, rising, same_axes, unsigned

_EITHER_ORDER = (
    *(f"{name}($a, {{}})" for name in ("Band", "BandShare", "BpFilter", "Part")),
    "WeightedMean($a, $b, {})",
)


def _rank(node: Expression) -> int:
    return len(node.type.dims)


def _out_of_order(bound: Bindings) -> bool:
    """Of two branches of one rank, the first gives the axes, so they may swap only if those are the same."""
    first, second = branch(bound), branch(bound, "$b")
    if _rank(first) != _rank(second):
        return _rank(first) < _rank(second)
    return first.text > second.text and same_axes(first, second)


RULES = [
    rule("Abs($a)|Rectify($a)", "$a", why="the values are never negative", when=unsigned),
    rule("@ignores_sign(Abs($a))", "@ignores_sign($a)", why="this operator ignores the sign itself"),
    rule("WeightedMean($a, Abs($b), $p, $q)", "WeightedMean($a, $b, $p, $q)", why="a weight has no sign"),
    rule("Sqrt(Square($a))|Square(Sqrt($a))", "Abs($a)", why="a square and a root leave only the size"),
    rule("Mul($a, $a)", "Square($a)", why="a value times itself is its square"),
    rule(
        "@commutative+pointwise($a, $b)",
        "@commutative+pointwise($b, $a)",
        why="the order does not matter",
        when=_out_of_order,
    ),
    rule(
        "@commutative-pointwise($a, $b)",
        "@commutative-pointwise($b, $a)",
        why="on the same points, the order does not matter",
        when=lambda bound: _out_of_order(bound) and same_axes(branch(bound), branch(bound, "$b")),
    ),
    *(
        rule(
            form.format("$q, $p"),
            form.format("$p, $q"),
            why="the edges may come in either order",
            when=rising("$p", "$q", strictly=True),
        )
        for form in _EITHER_ORDER
    ),
    rule("Add(Sub($a, $b), $b)|Sub(Add($a, $b), $b)", "$a", exact=False, why="they cancel, but for rounding"),
    rule("Log10($a, $p)", "Log($a, $p)", exact=False, why="logarithms differ only by a constant factor"),
]
