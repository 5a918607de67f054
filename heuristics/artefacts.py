"""Formulas that measure how a clip was cut, padded or stored, and not its sound.

`python -m experiments.artefacts` measures which operators are prone to that. Each objection falls on the
step that sums a contour up, since a step before it can still remove the fault.
"""

from functools import lru_cache

from eds.algebra import Expression
from eds.algebra.constants import Constant
from eds.algebra.types import Type
from eds.knowledge import score
from eds.knowledge.signs import signed

# With a lower floor, a logarithm tells digital silence from the dither of a 16-bit file.
LEAST_FLOOR = 1e-4


def has_time(branch: Type) -> bool:
    return "t" in branch.dims


def over_time(node: Expression) -> list[Expression]:
    """The branches that have a time axis."""
    return [branch for branch in node.branches if has_time(branch.type)]


def stretch(node: Expression) -> tuple[float, float]:
    """From and to what share of its branch a step reads, such as `Part`."""
    start, end = node.constants.get("start"), node.constants.get("end")
    if isinstance(start, Constant) and isinstance(end, Constant):
        return float(start.value), float(end.value)
    return 0, 1


@lru_cache(maxsize=4096)
def has_false_ends(node: Expression) -> bool:
    """Whether the first or last points of a contour were not measured on the sound."""
    if node.has("false_ends"):
        return True
    if not any(map(has_false_ends, over_time(node))):
        return False
    start, end = stretch(node)
    return start == 0 or end == 1


def sums_up_false_ends(node: Expression) -> bool:
    if has_time(node.type) or node.has("ignores_ends") or not has_false_ends(node):
        return False
    if node.child.type.kind == "audio":
        # Among the thousands of samples of a waveform, the ends count only where a few can decide.
        return node.has("compares_points") or (node.has("statistic") and not node.has("robust"))
    return node.name != "WeightedMean" or stretch(node) != (0, 1)


def silences_dropped(node: Expression) -> list[Expression]:
    return [step for step in node.spine() if step.has("drops_silence")]


def amplifies_silence(node: Expression) -> bool:
    """Whether this step turns the faintest noise in a silent frame into a value like any other."""
    if node.operator is None or not has_time(node.branches[node.operator.arity - 1].type):
        return False
    if node.has("amplifies_silence"):
        return True
    if node.has("logarithm"):
        floor = node.constants.get("floor")
        return isinstance(floor, Constant) and float(floor.value) < LEAST_FLOOR
    frame_by_frame = "t" in node.child.type.dims[: -len(node.operator.signature.inputs[0].dims)]
    return frame_by_frame and (node.has("ignores_scale") or node.has("compares_points"))


@lru_cache(maxsize=4096)
def has_silent_frames(node: Expression) -> bool:
    """Whether a contour holds values that were made out of silence, if the clip has any."""
    if amplifies_silence(node) or any(map(has_silent_frames, over_time(node))):
        return not silences_dropped(node)
    return False


def sums_up_silence(node: Expression) -> bool:
    return not has_time(node.type) and node.name != "WeightedMean" and has_silent_frames(node.child)


def is_decided_by_silence(node: Expression) -> bool:
    return not node.has("robust") and not node.has("ignores_ends") and sums_up_silence(node)


def pairs_other_moments(node: Expression) -> bool:
    both = over_time(node) if len(node.branches) > 1 else []
    return len(both) > 1 and silences_dropped(both[0]) != silences_dropped(both[1])


HEURISTICS = [
    score(
        "_",
        0,
        on=has_time,
        when=sums_up_false_ends,
        why="the padded ends would sway this; Part(_, 0.1, 0.9) leaves them out",
    ),
    score(
        "_",
        3,
        on=has_time,
        when=sums_up_silence,
        why="silent frames count as much as the sound; start from Sounding(x), or use WeightedMean",
    ),
    score("_", 1, on=has_time, when=is_decided_by_silence, why="a few silent frames would decide this"),
    score(
        "_",
        0,
        on=has_time,
        when=pairs_other_moments,
        why="one branch has lost its silences, so the two no longer run in step",
    ),
    score("Div(_, _)", 0, when=lambda node: signed(node.branches[1]), why="the divisor passes through zero"),
    score("Div(_, Min(_))", 0, why="one silent frame takes the divisor to zero"),
    score("Sounding(_)", 1, when=lambda node: node.child.operator is not None, why="silence goes first"),
]
