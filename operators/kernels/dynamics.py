"""Kernels for the course of each row."""

import numpy as np

from eds.algebra import Array
from eds.evaluation.batch import Batch
from eds.evaluation.kernels import kernel

from ..dynamics import resonator, slice_bounds
from ..framing import points_in
from .compiling import compiled
from .moments import deviation_of, mean_of


@compiled("float32", "float64[::1]", "float64")
def _extreme(values: Array, rows: Array, sign: float, starts: Array, step: float) -> Array:
    out = np.empty(len(rows) - 1, np.float32)
    for r in range(len(out)):
        row = values[rows[r] : rows[r + 1]]
        best, where = sign * row[0], 0
        for i in range(len(row)):
            if sign * row[i] > best:
                best, where = sign * row[i], i
        out[r] = starts[r] + step * where
    return out


def _position(batch: Batch, sign: int) -> Array | None:
    shapes = batch.shapes
    if shapes.even:
        return _extreme(batch.data, shapes.rows, sign, shapes.starts, shapes.step)
    if shapes.common_axis is None:
        return None
    index = _extreme(batch.data, shapes.rows, sign, np.zeros_like(shapes.starts), 1.0)
    return shapes.common_axis.points.astype(np.float32)[index.astype(np.intp)]


@kernel("MaxPos")
def max_pos(batch: Batch) -> Array | None:
    return _position(batch, 1)


@kernel("MinPos")
def min_pos(batch: Batch) -> Array | None:
    return _position(batch, -1)


@compiled("float64", "float64")
def _project(values: Array, rows: Array, halves: float, step: float) -> Array:
    """On a cosine of `halves` half-cycles, or on a line where `halves` is negative."""
    out = np.empty(len(rows) - 1, np.float32)
    shape = np.empty(0)
    for r in range(len(out)):
        row = values[rows[r] : rows[r + 1]]
        size = len(row)
        if size != len(shape):
            shape = np.empty(size)
            for i in range(size):
                if halves < 0:
                    shape[i] = (i - (size - 1) / 2) * 12 / (step * size * (size * size - 1.0) + 1e-30)
                else:
                    shape[i] = np.cos(np.pi * halves * (i + 0.5) / size) * 2 / size
        total, first = 0.0, np.float64(row[0])
        for i in range(size):
            total += (row[i] - first) * shape[i]
        out[r] = total
    return out


@kernel("Slope")
def slope(batch: Batch) -> Array | None:
    return _project(batch.data, batch.shapes.rows, -1.0, batch.shapes.step) if batch.shapes.even else None


@kernel("Arch")
def arch(batch: Batch, *, halves: float) -> Array:
    return _project(batch.data, batch.shapes.rows, halves, 1.0)


@compiled("int64")
def _change(values: Array, rows: Array, lag: int) -> Array:
    out = np.empty(len(rows) - 1, np.float32)
    for r in range(len(out)):
        row = values[rows[r] : rows[r + 1]]
        shift, total = min(lag, len(row)), 0.0
        for i in range(shift):
            total += abs(np.float64(row[i]) - row[0])
        later = row[shift:]
        for i in range(len(later)):
            total += abs(np.float64(later[i]) - row[i])
        out[r] = total / len(row)
    return out


@kernel("Change")
def change(batch: Batch, *, lag: float) -> Array:
    return _change(batch.data, batch.shapes.rows, points_in(lag, batch.shapes.step))


@compiled("int64")
def _persistence(values: Array, rows: Array, lag: int) -> Array:
    out = np.empty(len(rows) - 1, np.float32)
    for r in range(len(out)):
        row = values[rows[r] : rows[r + 1]]
        mean, total, later = mean_of(row), 0.0, row[min(lag, len(row)) :]
        for i in range(len(later)):
            total += (later[i] - mean) * (row[i] - mean)
        out[r] = total / (len(row) * deviation_of(row, mean) ** 2)
    return out


@kernel("Persistence")
def persistence(batch: Batch, *, lag: float) -> Array:
    return _persistence(batch.data, batch.shapes.rows, points_in(lag, batch.shapes.step))


@compiled("float64")
def _crossing_rate(values: Array, rows: Array, step: float) -> Array:
    out = np.empty(len(rows) - 1, np.float32)
    for r in range(len(out)):
        row = values[rows[r] : rows[r + 1]]
        mean = mean_of(row)
        level, later, crossings = mean + 1e-3 * deviation_of(row, mean), row[1:], 0
        for i in range(len(later)):
            crossings += (later[i] > level) != (row[i] > level)
        out[r] = crossings / (len(row) * step)
    return out


@kernel("CrossingRate")
def crossing_rate(batch: Batch) -> Array:
    return _crossing_rate(batch.data, batch.shapes.rows, batch.shapes.step)


@compiled("float64", "float64", "float64")
def _fluctuation(values: Array, rows: Array, gain: float, first: float, second: float) -> Array:
    out = np.empty(len(rows) - 1, np.float32)
    for r in range(len(out)):
        row = values[rows[r] : rows[r + 1]]
        in1 = in2 = np.float64(row[0])
        out1 = out2 = total = 0.0
        for i in range(len(row)):
            passed = gain * (row[i] - in2) - second * out2 - first * out1
            in2, in1, out2, out1 = in1, np.float64(row[i]), out1, passed
            total += passed * passed
        out[r] = np.sqrt(total / len(row))
    return out


@kernel("Fluctuation")
def fluctuation(batch: Batch, *, rate_hz: float) -> Array:
    return _fluctuation(batch.data, batch.shapes.rows, *resonator(rate_hz, batch.shapes.step))


@compiled("int64[::1]", gives="float64")
def _cumulative_shares(weights: Array, rows: Array, bounds: Array) -> Array:
    """For each clip, its share of the weight so far at the `bounds` of the points that it is stretched to."""
    out = np.empty(bounds[-1])
    for r in range(len(rows) - 1):
        weight, shares = weights[rows[r] : rows[r + 1]], out[bounds[r] : bounds[r + 1]]
        sums = np.empty(len(weight) + 1)
        total = sums[0] = shares[0] = 0.0
        for i in range(len(weight)):
            total += abs(np.float64(weight[i])) + 1e-12
            sums[i + 1] = total
        for i in range(1, len(shares)):
            place = i * (len(weight) / (len(shares) - 1))
            below = min(int(place), len(weight) - 1)
            shares[i] = (sums[below] + (place - below) * (sums[below + 1] - sums[below])) / total
    return out


@compiled("int64[::1]", "float64[::1]", "int64[::1]", "float64", "float64")
def _weighted_mean(
    values: Array, rows: Array, owners: Array, shares: Array, bounds: Array, low: float, high: float
) -> Array:
    out = np.empty(len(rows) - 1, np.float32)
    for r in range(len(out)):
        row, share = values[rows[r] : rows[r + 1]], shares[bounds[owners[r]] : bounds[owners[r] + 1]]
        first = max(int(np.searchsorted(share, low, "right")) - 1, 0)
        last = max(min(int(np.searchsorted(share, high)), len(row)), first + 1)
        inside, before, after, total = row[first:last], share[first:], share[first + 1 :], 0.0
        for i in range(len(inside)):
            end, start = after[i] if after[i] < high else high, low if before[i] < low else before[i]
            total += inside[i] * (end - start)
        out[r] = total / (high - low) if np.isfinite(share[-1]) else np.nan
    return out


def _one_row_each(batch: Batch) -> bool:
    return batch.shapes.sizes.shape[1] == 1


@kernel("WeightedMean")
def weighted_mean(batch: Batch, weight: Batch, *, start: float, end: float) -> Array | None:
    if not _one_row_each(weight):
        return None
    shapes = batch.shapes

    def stretch() -> tuple[Array, Array]:
        bounds = np.concatenate(([0], np.cumsum(shapes.sizes[:, -1] + 1)))
        return _cumulative_shares(weight.data, weight.shapes.rows, bounds), bounds

    shares = weight.derived(("shares", shapes.lengths), stretch)
    return _weighted_mean(batch.data, shapes.rows, shapes.owners, *shares, *slice_bounds(start, end))


@compiled("int64[::1]", "float32[::1]", "int64[::1]")
def _follows(values: Array, rows: Array, owners: Array, others: Array, other_rows: Array) -> Array:
    out = np.empty(len(rows) - 1, np.float32)
    stretched, other_mean, other_deviation = np.empty(0, np.float32), 0.0, 0.0
    for r in range(len(out)):
        row = values[rows[r] : rows[r + 1]]
        if r == 0 or owners[r] != owners[r - 1]:
            other = others[other_rows[owners[r]] : other_rows[owners[r] + 1]]
            stretched = np.empty(len(row), np.float32)
            for i in range(len(row)):
                stretched[i] = other[(2 * i + 1) * len(other) // (2 * len(row))]
            other_mean = mean_of(stretched)
            other_deviation = deviation_of(stretched, other_mean)
        mean, total = mean_of(row), 0.0
        for i in range(len(row)):
            total += (row[i] - mean) * (stretched[i] - other_mean)
        out[r] = total / (len(row) * deviation_of(row, mean) * other_deviation)
    return out


@kernel("Follows")
def follows(batch: Batch, other: Batch) -> Array | None:
    if not _one_row_each(other):
        return None
    return _follows(batch.data, batch.shapes.rows, batch.shapes.owners, other.data, other.shapes.rows)
