"""Steps that the next operator cannot see: a shift, a scale, or a change that keeps the values' order."""

from eds.knowledge import rule

from .conditions import unsigned

_BOTH = "@ignores_shift+ignores_scale"
_COMMUTES = "a rising function keeps the order, so it is needed for one value only"

RULES = [
    rule("@ignores_shift(Center($a))", "@ignores_shift($a)", why="this operator ignores a shift"),
    rule("@ignores_scale(Normalize($a))", "@ignores_scale($a)", why="this operator ignores a scale"),
    rule(f"{_BOTH}(@rescales($a))", f"{_BOTH}($a)", why="this operator ignores a shift and a scale"),
    *(
        rule(f"{name}($b, @rescales($a))", f"{name}($b, $a)", why="a correlation ignores a shift and a scale")
        for name in ("Follows", "Correlation")
    ),
    rule("Center(@centres($a))", "@centres($a)", why="the mean is zero already"),
    rule(
        "@compares_points(@rescales($a))",
        "@compares_points($a)",
        exact=False,
        why="a shift or scale can only tip a tie",
    ),
    *(
        rule(
            f"{place}(@rising($a))",
            f"{place}($a)",
            exact=False,
            why="a rising function moves no extreme, though it can round two points to a tie",
            when=unsigned,
        )
        for place in ("MaxPos", "MinPos")
    ),
    rule(
        "@order_statistic+picks(@rising($a))",
        "@rising(@order_statistic+picks($a))",
        why=_COMMUTES,
        when=unsigned,
    ),
    rule(
        "@order_statistic-picks(@rising($a))",
        "@rising(@order_statistic-picks($a))",
        exact=False,
        why=f"{_COMMUTES}; between two points it interpolates otherwise",
        when=unsigned,
    ),
]
