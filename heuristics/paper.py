"""The heuristics that Pachet and Zils give."""

from eds.algebra import Expression
from eds.algebra.constants import Constant
from eds.knowledge import score

FILTERS = "LpFilter(_)|HpFilter(_)|BpFilter(_)"


def constant_branches(node: Expression) -> list[Expression]:
    return [value for value in node.constants.values() if isinstance(value, Expression)]


def below(least: float, unit: str, node: Expression) -> bool:
    constant = node.args[1]
    return isinstance(constant, Constant) and constant.unit == unit and float(constant.value) < least


def repeats_thrice(node: Expression) -> bool:
    return node.name == node.child.name == node.child.child.name if node.child.operator else False


HEURISTICS = [
    score(
        FILTERS,
        lambda node: max(0, 5 - max(branch.size for branch in constant_branches(node))),
        when=lambda node: bool(constant_branches(node)),
        why="a cutoff is not worth a long computation",
    ),
    score("HpFilter(HpFilter(_))", 1, why="a second high-pass adds nothing"),
    score("LpFilter(LpFilter(_))", 1, why="a second low-pass adds nothing"),
    score("BpFilter(HpFilter(_)|LpFilter(_)|BpFilter(_))", 3, why="a band-pass has both edges already"),
    score("LpFilter(HpFilter(_))", 5, why="the two make a band-pass"),
    score(
        "Envelope(_)",
        1,
        on=lambda branch: branch.kind == "audio",
        when=lambda node: below(50, "", node) or below(50 / 44_100, "s", node),
        why="an envelope over fewer than 50 samples still follows the waveform",
    ),
    score(
        "HpFilter(_)",
        1,
        on=lambda branch: branch.kind == "audio",
        when=lambda node: below(100, "Hz", node),
        why="a high-pass below 100 Hz removes next to nothing",
    ),
    score("_", 2, when=repeats_thrice, why="the same operator three times over is rarely of use"),
]
