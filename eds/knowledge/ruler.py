"""A formula's constants in prose: in hertz and milliseconds, and as they take effect.

A lag of 10 ms on frames 23 ms apart is a lag of 23 ms, and 2 points along mel bands are so many hertz.
"""

import math

import numpy as np

from eds.algebra import Axis, Expression, Span
from eds.algebra.axes import axes_of
from eds.algebra.constants import UNIT_OF, Constant, Parameter, Position
from eds.algebra.lifting import nearest
from eds.knowledge.quantities import rounded, spoken

_POINTS = {"t": "frame", "f": "band", "a": "place"}
# A constant is quoted as it was typed, if what takes effect is within this share of it.
_CLOSE = 0.1


class Ruler:
    """Measures along the axes of formulas. Without a sample rate, it knows only what holds at any."""

    def __init__(self, sample_rate: float | None) -> None:
        rates = (sample_rate, sample_rate) if sample_rate else (16_000, 44_100)
        self._clips = [Axis(round(s * rate), 1 / rate) for s, rate in zip((5, 8), rates, strict=True)]

    def words(self, constant: Constant, style: str, node: Expression) -> str:
        """For a constant of `node`, or else of the highest step below it that has one like it."""
        for _, step in node.walk():
            for name, value in step.constants.items():
                if step.operator and value == constant and not isinstance(constant.value, str):
                    parameter = step.operator.parameters[name]
                    if isinstance(parameter, Span) or style == "bands":
                        return self._distance(constant, style, step, node)
                    return spoken(self._in_effect(constant, parameter, step), style)
        return spoken(constant, style)

    def place(self, share: float, curve: Expression) -> str:
        """What lies this share of the way along the curve's last axis."""
        axis = self._axis(curve)
        if axis is None or curve.type.dims[-1] != "f":
            return f"{share:.0%}"
        index = min(int(share * axis.size), axis.size - 1)
        return axis.names[index] if axis.names else rounded(axis.points[index], "Hz")

    def _axis(self, curve: Expression) -> Axis | None:
        """The last axis, if its spacing is known and the same for every clip."""
        one, other = (axes_of(curve, clip) for clip in self._clips)
        return one[-1] if one and other and _is_close(one[-1].step, other[-1].step) else None

    def _in_effect(self, constant: Constant, parameter: Parameter, step: Expression) -> Constant:
        """A frequency that no band lies at stands for the nearest band."""
        if constant.unit != "Hz" or step.child.type.dims[-1:] != ("f",) or not step.has("reduces"):
            return constant
        axis, hertz = self._axis(step.child), float(constant.value)
        if axis is None or not axis.listed:
            return constant
        found = axis.listed[nearest(axis, np.array(hertz))]
        outside = axis.size > 1 and abs(found - hertz) > np.interp(
            hertz, axis.points, np.gradient(axis.points)
        )
        moved = isinstance(parameter, Position) or outside
        return Constant(float(f"{found:.2g}"), "Hz") if moved and not _is_close(found, hertz) else constant

    def _distance(self, span: Constant, style: str, step: Expression, root: Expression) -> str:
        axis, dim, value = self._axis(step.child), step.child.type.dims[-1], abs(float(span.value))
        if axis is None and span.unit:
            return spoken(span)
        step_size = axis.step if axis else 1.0
        points = (value if span.unit else value * step_size) / step_size
        count = 2 * max(1, round(points / 2)) + 1 if style == "width" else max(1, round(points))
        if axis is None or dim == "a":
            name = "sample" if step.child.type.kind in ("audio", "frames") and dim == "t" else _POINTS[dim]
            return f"one {name}" if count == 1 else f"{count} {name}s"
        if not axis.listed:
            is_kept = span.unit and _is_close(count * axis.step, value)
            return spoken(span) if is_kept else rounded(count * axis.step, UNIT_OF[dim])
        return _across_bands(axis, count, style == "width", root)


def _across_bands(axis: Axis, count: int, centred: bool, root: Expression) -> str:
    """As a musical interval where all bands have the same. Else in hertz, where the formula looks."""
    points = axis.points
    if axis.size < 2:
        return "one band"
    if points[0] > 0 and np.ptp(octaves := np.diff(np.log2(points))) < 1e-3:
        size = count * octaves[0]
        size, name = (size, "octave") if size > 0.99 else (12 * size, "semitone")
        return f"one {name}" if abs(size - 1) < 0.01 else f"{size:.2g} {name}s"
    looked_at = [float(c.value) for c in root.args if isinstance(c, Constant) and c.unit == "Hz" and c.value]
    near = math.prod(looked_at) ** (1 / len(looked_at)) if looked_at else points[axis.size // 2]
    last = float(np.interp(near, points, np.arange(axis.size))) + centred * count / 2
    low, high = np.interp((last - count, last), np.arange(axis.size), points)
    distance = rounded(high - low, "Hz")
    return f"about {distance}" if looked_at else f"about {distance} (near {rounded(near, 'Hz')})"


def _is_close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_CLOSE)
