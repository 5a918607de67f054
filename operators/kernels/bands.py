"""Kernels that pick from each row."""

import numpy as np

from eds.algebra import Array, Curve
from eds.algebra.columns import at
from eds.evaluation.batch import Batch
from eds.evaluation.kernels import kernel

from ..bands import band_bounds
from .compiling import compiled
from .moments import mean_of


@compiled("int64", "int64")
def _band(values: Array, rows: Array, first: int, last: int) -> Array:
    """Rows are equally long. Four are summed at once, since most bands are too narrow for a vector."""
    out = np.empty(len(rows) - 1, np.float32)
    width, count = np.uint64(rows[1]), np.uint64(last - first)
    whole = len(out) - len(out) % 4
    for r in range(0, whole, 4):
        one = two = three = four = 0.0
        for i in range(np.uint64(rows[r] + first), np.uint64(rows[r] + last)):
            one += values[i]
            two += values[i + width]
            three += values[i + width + width]
            four += values[i + width + width + width]
        out[r], out[r + 1], out[r + 2], out[r + 3] = one / count, two / count, three / count, four / count
    for r in range(whole, len(out)):
        out[r] = mean_of(values[rows[r] + first : rows[r] + last])
    return out


@kernel("Band")
def band(batch: Batch, *, low_hz: float, high_hz: float) -> Array | None:
    axis = batch.shapes.common_axis
    return _band(batch.data, batch.shapes.rows, *band_bounds(axis, low_hz, high_hz)) if axis else None


@kernel("At")
def pick(batch: Batch, *, position: float | str) -> Array | None:
    axis = batch.shapes.common_axis
    return at(Curve(batch.data.reshape(-1, axis.size), axis), position=position).copy() if axis else None
