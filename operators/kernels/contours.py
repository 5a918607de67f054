"""Kernels that reshape each row."""

import numpy as np

from eds.algebra import Array
from eds.evaluation.batch import Batch
from eds.evaluation.kernels import kernel

from ..framing import points_in
from .compiling import compiled
from .moments import deviation_of, mean_of


@kernel("Contour")
def contour(batch: Batch) -> Array:
    return batch.data


@compiled("int64")
def _delta(values: Array, rows: Array, lag: int) -> Array:
    out = np.empty(len(values), np.float32)
    for r in range(len(rows) - 1):
        row, change = values[rows[r] : rows[r + 1]], out[rows[r] : rows[r + 1]]
        shift = min(lag, len(row))
        for i in range(shift):
            change[i] = row[i] - row[0]
        later, rest = row[shift:], change[shift:]
        for i in range(len(later)):
            rest[i] = later[i] - row[i]
    return out


@kernel("Delta")
def delta(batch: Batch, *, lag: float) -> Array:
    return _delta(batch.data, batch.shapes.rows, points_in(lag, batch.shapes.step))


@compiled("int64", "boolean")
def _smooth(values: Array, rows: Array, reach: int, subtract: bool) -> Array:
    out = np.empty(len(values), np.float32)
    longest = 0
    for r in range(len(rows) - 1):
        longest = max(longest, rows[r + 1] - rows[r])
    sums, means = np.empty(longest + 1), np.empty(longest)
    for r in range(len(rows) - 1):
        row, result = values[rows[r] : rows[r + 1]], out[rows[r] : rows[r + 1]]
        size = len(row)
        total = sums[0] = 0.0
        for i in range(size):
            total += row[i]
            sums[i + 1] = total
        head = min(reach, size)
        tail = max(size - reach, head)
        for i in range(head):
            last = min(i + reach + 1, size)
            means[i] = sums[last] / last
        ahead, middle = sums[2 * reach + 1 :], means[head:tail]
        for i in range(len(middle)):
            middle[i] = (ahead[i] - sums[i]) / (2 * reach + 1)
        for i in range(tail, size):
            means[i] = (total - sums[i - reach]) / (size - i + reach)
        for i in range(size):
            result[i] = row[i] - means[i] if subtract else means[i]
    return out


@kernel("Smooth")
def smooth(batch: Batch, *, width: float) -> Array:
    return _smooth(batch.data, batch.shapes.rows, points_in(width / 2, batch.shapes.step), False)


@kernel("Detrend")
def detrend(batch: Batch, *, width: float) -> Array:
    return _smooth(batch.data, batch.shapes.rows, points_in(width / 2, batch.shapes.step), True)


@compiled("boolean", "boolean")
def _rescale(values: Array, rows: Array, centre: bool, divide: bool) -> Array:
    out = np.empty(len(values), np.float32)
    for r in range(len(rows) - 1):
        row, result = values[rows[r] : rows[r + 1]], out[rows[r] : rows[r + 1]]
        mean, scale = 0.0, 1.0
        if centre:
            mean = mean_of(row)
            if divide:
                scale = 1 / deviation_of(row, mean)
        else:
            total = 0.0
            for i in range(len(row)):
                total += abs(row[i])
            scale = 1 / (total / len(row) + 1e-20)
        for i in range(len(row)):
            result[i] = (row[i] - mean) * scale
    return out


@kernel("Center")
def center(batch: Batch) -> Array:
    return _rescale(batch.data, batch.shapes.rows, True, False)


@kernel("Standardize")
def standardize(batch: Batch) -> Array:
    return _rescale(batch.data, batch.shapes.rows, True, True)


@kernel("Normalize")
def normalize(batch: Batch) -> Array:
    return _rescale(batch.data, batch.shapes.rows, False, True)
