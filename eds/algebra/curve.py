"""Values with physical axes. Exported files carry a copy of this module, so it needs NumPy alone."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Axis(NamedTuple):
    """Where the values along one dimension lie: in seconds, in hertz, or at an index."""

    size: int
    step: float = 1.0
    start: float = 0.0
    listed: tuple[float, ...] = ()
    names: tuple[str, ...] = ()

    @classmethod
    def at(cls, points: Iterable[float], names: Iterable[str] = ()) -> "Axis":
        """An axis through rising points that need not be evenly spaced."""
        listed = tuple(float(point) for point in points)
        step = (listed[-1] - listed[0]) / (len(listed) - 1) if len(listed) > 1 else 1.0
        return cls(len(listed), step or 1.0, listed[0] if listed else 0.0, listed, tuple(names))

    @property
    def points(self) -> Array:
        return np.array(self.listed) if self.listed else self.start + self.step * np.arange(self.size)


class Curve:
    """An array, and the axes of its last dimensions, outermost first.

    A signal is `Curve(samples, Axis(len(samples), 1 / sample_rate))`.
    """

    __slots__ = ("values", "axes")

    def __init__(self, values: Array, *axes: Axis) -> None:
        self.values = values
        self.axes = axes

    @property
    def axis(self) -> Array:
        """The positions along the last axis."""
        return self.axes[-1].points

    @property
    def step(self) -> float:
        """The mean distance between positions on the last axis."""
        return self.axes[-1].step

    @property
    def rate(self) -> float:
        """Values per unit of the last axis: the sample rate of a signal."""
        return round(1.0 / self.axes[-1].step, 6)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return f"Curve(shape={self.values.shape})"
