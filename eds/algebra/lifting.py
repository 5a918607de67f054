"""Lifting over vectors, written once. Exported files carry a copy of this module."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from eds.algebra.curve import Array, Axis, Curve


class Points(NamedTuple):
    """A distance given as a count of points along the input's last axis."""

    number: int


def nearest(axis: Axis, positions: Array) -> Array:
    """The index of the point on `axis` that is closest to each position."""
    return np.rint(np.interp(positions, axis.points, np.arange(axis.size))).astype(np.intp)


class Lifted:
    """An operator's plain function, made to work through any vectors around its inputs.

    `takes` and `gives` count the dimensions that the function itself reads and makes. Results are
    rounded to float32, so that every way of computing a formula sees the same numbers.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        takes: tuple[int, ...],
        gives: int,
        vectorised: bool = False,
        float32: bool = False,
        limits: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        self.function, self.takes, self.gives = function, takes, gives
        self.vectorised, self.limits = vectorised, limits or {}
        self.dtype = np.float32 if float32 else np.float64

    def __call__(self, *branches: Curve, **constants: Any) -> Curve:
        inputs = [self._prepare(curve, rank) for curve, rank in zip(branches, self.takes, strict=True)]
        widest, rank = inputs[0], self.takes[0]
        if len(inputs) > 1:
            widest, rank = max(zip(inputs, self.takes, strict=True), key=lambda p: len(p[0].axes) - p[1])
        lead = widest.axes[: len(widest.axes) - rank]
        if len(inputs) > 1:
            inputs = [self._align(curve, rank, lead) for curve, rank in zip(inputs, self.takes, strict=True)]
        for name, value in constants.items():
            if isinstance(value, Points):
                constants[name] = value.number * inputs[0].step
            elif isinstance(value, Curve):
                constants[name] = float(np.clip(np.nan_to_num(value.values), *self.limits[name]))
        if self.vectorised or not lead:
            result = self.function(*inputs, **constants)
        else:
            result = self._row_by_row(inputs, lead, constants)
        core = result.axes if isinstance(result, Curve) else inputs[0].axes
        values = np.asarray(result.values if isinstance(result, Curve) else result, dtype=np.float32)
        axes = lead + core[len(core) - self.gives :]
        if values.shape != tuple(axis.size for axis in axes):
            raise ValueError(
                f"{self.function.__name__} gave values of shape {values.shape}, which its signature and "
                "axes do not allow. Return a Curve with its own Axis when the length changes."
            )
        return Curve(values, *axes)

    def _prepare(self, curve: Curve, rank: int) -> Curve:
        """Cast, and let a single zero stand for an empty list, so that no function meets one."""
        if rank and not curve.values.size:
            axes = [axis if axis.size else Axis(1, axis.step) for axis in curve.axes]
            return Curve(np.zeros([axis.size for axis in axes], self.dtype), *axes)
        return Curve(curve.values.astype(self.dtype, copy=False), *curve.axes)

    def _align(self, curve: Curve, rank: int, lead: tuple[Axis, ...]) -> Curve:
        """Bring a branch onto the leading axes of the widest: by nearest position, or by repeating it."""
        own = len(curve.axes) - rank
        values, core = curve.values, curve.axes[own:]
        shape = tuple(axis.size for axis in lead + core)
        if not values.size:
            return Curve(np.zeros(shape, self.dtype), *lead, *core)
        for dim in range(own):
            if curve.axes[dim] != lead[dim]:
                values = values.take(nearest(curve.axes[dim], lead[dim].points), axis=dim)
        if own < len(lead):
            values = np.broadcast_to(np.expand_dims(values, tuple(range(own, len(lead)))), shape)
        return Curve(values, *lead, *core)

    def _row_by_row(self, inputs: list[Curve], lead: tuple[Axis, ...], constants: dict[str, Any]) -> Any:
        shape = tuple(axis.size for axis in lead)
        rows = [
            self.function(*(Curve(c.values[index], *c.axes[len(lead) :]) for c in inputs), **constants)
            for index in np.ndindex(shape)
        ]
        stacked = np.array([row.values if isinstance(row, Curve) else row for row in rows])
        stacked = stacked.reshape(shape + stacked.shape[1:])
        return Curve(stacked, *rows[0].axes) if rows and isinstance(rows[0], Curve) else stacked
