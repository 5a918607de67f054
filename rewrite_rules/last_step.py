"""A feature's last step. The search scores a column by its ranks, which a rising function leaves alone."""

from eds.knowledge import rule

from .conditions import unsigned

_WHY = "as the last step, it leaves the order of the clips as it is"

RULES = [
    rule("Sqrt($a)|Square($a)|Log($a)|Log10($a)", "$a", exact=False, last=True, why=_WHY, when=unsigned),
    rule("Sqrt($a)|Square($a)|Log($a)|Log10($a)", "Abs($a)", exact=False, last=True, why=_WHY),
    rule("Add($a, $a)", "$a", exact=False, last=True, why=_WHY),
    rule("Variance($a)", "Std($a)", exact=False, last=True, why="its root puts the clips in the same order"),
    rule(
        "Mean(Square($a))", "Rms($a)", exact=False, last=True, why="its root puts the clips in the same order"
    ),
]
