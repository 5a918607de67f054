"""Reshaping that changes no value."""

from eds.knowledge import rule

from .conditions import rising

RULES = [
    # A rule fires only where it keeps the type: the first where the operator makes a type of its own.
    rule("@any(Contour($a))", "@any($a)", why="a vector serves as a contour as it is"),
    rule("@reduces($b, Contour($a))", "@reduces($b, $a)", why="a vector serves as a contour as it is"),
    rule(
        "@any(Contour($a))",
        "Contour(@any($a))",
        why="Contour changes only the type, so it can wait for an operator that does not need it",
    ),
    rule("Part($a, 0, 1)", "$a", why="the part is the whole"),
    rule(
        "Trim(Trim($a, $p), $q)",
        "Trim($a, $p)",
        why="the stricter trim leaves nothing for the other",
        when=rising("$p", "$q"),
    ),
    rule(
        "Trim(Trim($a, $q), $p)",
        "Trim($a, $p)",
        why="the stricter trim leaves nothing for the other",
        when=rising("$p", "$q"),
    ),
    rule(
        "@pooled(@pooled(Contours($a)))", "@pooled(@pooled($a))", why="the order of the axes does not matter"
    ),
    rule("Sum(Sum(Contours($a)))", "Sum(Sum($a))", why="the order of the axes does not matter"),
    rule(
        "@pooled(@pooled(Split($a, _, 0)))",
        "@pooled($a)",
        exact=False,
        why="the frames cover the curve evenly, but for its ends",
    ),
]
