"""A feature's last step. These rules hold where a column is scored by its ranks, and only there."""

from eds.knowledge import rule

from .conditions import unsigned

_WHY = "as the last step, it leaves the order of the clips as it is"

RULES = [
    rule("@rising($a)", "$a", exact=False, last=True, why=_WHY, when=unsigned),
    rule("@rising($a)", "Abs($a)", exact=False, last=True, why=_WHY),
    rule("Add($a, $a)", "$a", exact=False, last=True, why=_WHY),
    rule("Variance($a)", "Std($a)", exact=False, last=True, why="its root puts the clips in the same order"),
    rule(
        "Mean(Square($a))", "Rms($a)", exact=False, last=True, why="its root puts the clips in the same order"
    ),
]
