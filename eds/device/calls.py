"""From the steps of a plan to calls of C twins, with the size of each result on the longest clip."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from eds.algebra import Axis, Expression
from eds.algebra.constants import Constant
from eds.algebra.lifting import Points
from eds.algebra.operators import REGISTRY, Operator
from eds.algebra.plan import plan
from eds.algebra.rows import Step
from eds.algebra.twins import Argument, Form, NoTwin, Twin, follow

# In instructions, counted in an emulator: a call with its share of a loop, a step of a running twin, and
# taking one sample.
_CALL_WORK, _RUNNING_WORK, _SAMPLE_WORK = 12, 12, 16


class Length(NamedTuple):
    """A count that varies with the clip: of its samples, a `source`'s `frames`, or what a `cut` left."""

    source: "Length | None" = None
    frames: tuple[int, int] | None = None
    cut: Hashable = None


class Dimension(NamedTuple):
    """`axis` is that of the longest clip. It starts at NaN if a cut has moved it."""

    axis: Axis
    length: Length | None = None


@dataclass(frozen=True, eq=False)
class Call:
    """The function `name`, called once, or once for each point of the dimension that it runs `over`.

    Of an input that it reads `by_row`, it gets the row of that point. `ranks` are those of what the function
    itself takes. A stepping call without `dimensions` leaves only its last result.
    """

    name: str
    dimensions: tuple[Dimension, ...]
    over: Dimension | None
    work: float
    inputs: tuple["Call", ...] = ()
    by_row: tuple[bool, ...] = ()
    ranks: tuple[int, ...] = ()
    form: Form = "whole"
    arguments: tuple[Argument, ...] = ()
    memory: int = 0
    frames: tuple[int, int] | None = None

    @cached_property
    def size(self) -> int:
        return math.prod(it.axis.size for it in self.dimensions)

    @cached_property
    def row(self) -> tuple[Dimension, ...]:
        """What one turn of its loop gives."""
        return self.dimensions[1:] if self.over else self.dimensions


class Calls:
    """The calls of features on clips of up to `most_samples`. Equal steps give the very same call."""

    def __init__(self, sample_rate: float, most_samples: int) -> None:
        samples = Dimension(Axis(most_samples, 1 / sample_rate), Length())
        self.signal = Call("x", (samples,), samples, _SAMPLE_WORK * most_samples)
        self.sample_rate, self.most_samples = sample_rate, most_samples
        self.seconds = most_samples / sample_rate
        self._features: dict[Expression, Call] = {}
        self._calls: dict[tuple[object, ...], Call] = {}

    def of(self, feature: Expression) -> Call:
        """The last call of a feature. It raises `NoTwin`."""
        if feature not in self._features:
            # A device has no overhead of calls to save, and no memory for rows that nothing reads.
            self._features[feature] = self._of_step(plan([feature], merge_rows=False)[0])
        return self._features[feature]

    def _of_step(self, step: Step) -> Call:
        node, operator = step.node, step.node.operator
        inputs = tuple(map(self._of_step, step.branches))
        if step.picks and step.row:
            (whole,) = inputs
            if whole.form == "transposing":
                inputs = whole.inputs
            elif len(whole.dimensions) > 1:
                raise NoTwin(f"one row of {node.name}")
            return self._call(REGISTRY["At"], inputs, (step.row,))
        if operator is None:
            return self.signal
        constants = tuple(it for it in node.constants.values() if isinstance(it, Constant))
        if len(constants) < len(operator.parameters):
            raise NoTwin(f"{node.name} with a constant that depends on the clip")
        return self._call(operator, inputs, constants)

    def _call(self, operator: Operator, inputs: tuple[Call, ...], constants: tuple[Constant, ...]) -> Call:
        key = (operator, inputs, constants)
        if key not in self._calls:
            if operator.twin is None:
                raise NoTwin(operator.name)
            values: dict[str, Any] = {}
            for (name, parameter), constant in zip(operator.parameters.items(), constants, strict=True):
                value = parameter.argument(constant)
                if isinstance(value, Points):
                    value = value.number * inputs[0].dimensions[-1].axis.step
                values[name] = value
            self._calls[key] = _call(operator, operator.twin, inputs, values)
        return self._calls[key]


def _call(operator: Operator, twin: Twin, inputs: tuple[Call, ...], constants: Mapping[str, Any]) -> Call:
    name, ranks, form, first = operator.name, operator.lifted.takes, twin.form, inputs[0]
    leads = [it.dimensions[: len(it.dimensions) - rank] for it, rank in zip(inputs, ranks, strict=True)]
    lead, core = max(leads, key=len), first.dimensions[len(leads[0]) :]
    if any(other != lead[: len(other)] for other in leads):
        raise NoTwin(f"{name} of branches on different axes")
    axes = [it.axis for it in core]
    frames = follow(twin.frames, axes, constants) if twin.frames else None
    made = _dimensions(operator, form, core, constants, frames, inputs)
    lifts = form in ("whole", "in place") or (form == "cutting" and not core[0].length)
    if len(lead + made) > 2 or (lead and not lifts) or (len(lead) > 1 and any(ranks)):
        raise NoTwin(f"{name} on each row of a {first.name}")
    arguments = tuple(follow(twin.arguments, axes, constants) if twin.arguments else constants.values())
    if any(isinstance(it, Axis) and math.isnan(it.start) for it in arguments):
        raise NoTwin(f"{name} of a time that {first.name} has moved")

    work, memory, running = (follow(rule, axes, constants) for rule in (twin.work, twin.memory, twin.running))
    over, by_row, values = lead[0] if lead else None, tuple(map(bool, leads)), first.size
    if lead:
        values = math.prod(it.axis.size for it in lead + core)
    elif running and core[0].length:
        name, form, memory, work = f"{name}_running", "stepping", running, work + _RUNNING_WORK
    if form == "stepping":
        over, by_row, ranks = core[0], (True,), (ranks[0] - 1,)
    elif form == "convolving" and frames:
        if first.inputs:
            raise NoTwin(f"{name} of anything but the signal")
        over, by_row, values = made[0], (True,), first.size * frames[0] / frames[1]
    elif frames:
        over, by_row, values = made[0], (bool(core[0].length),), made[0].axis.size * frames[0]
    elif form in ("indexed", "transposing"):
        over = made[0]
    work = work * values + _CALL_WORK * (over.axis.size if over else 1)
    return Call(name, lead + made, over, work, inputs, by_row, ranks, form, arguments, memory, frames)


def _dimensions(
    operator: Operator,
    form: Form,
    core: tuple[Dimension, ...],
    constants: Mapping[str, Any],
    frames: tuple[int, int] | None,
    inputs: tuple[Call, ...],
) -> tuple[Dimension, ...]:
    """Those that the function itself makes."""
    if operator.inherits_axes:
        return core[len(core) - operator.lifted.gives :]
    if operator.axes is None:
        raise NoTwin(f"{operator.name}, which declares no axes")
    rule = operator.axes

    def axes(longer: int) -> tuple[Axis, ...]:
        given = [it.axis._replace(size=it.axis.size + longer) if it.length else it.axis for it in core]
        made = follow(rule, given, constants)
        return (made,) if isinstance(made, Axis) else made

    made, length = axes(0), core[0].length
    if frames:
        # A filter gives a value for each place of a frame as long as itself.
        frames = (frames[0] - frames[1] + 1, 1) if form == "convolving" else frames
        return Dimension(made[0], length and Length(length, frames)), *map(Dimension, made[1:])
    if form == "cutting" and length:
        cut = Length(cut=(operator.name, inputs, *constants.values()))
        return Dimension(core[0].axis._replace(start=math.nan), cut), *core[1:]
    kept = {it.axis: it for it in core}
    others = axes(core[0].axis.size) if length else made
    if any(axis not in kept and axis != other for axis, other in zip(made, others, strict=True)):
        raise NoTwin(f"{operator.name} of a whole clip or contour")
    return tuple(kept.get(axis) or Dimension(axis) for axis in made)
