"""Kernels for the statistics of a row's values."""

from functools import partial

import numpy as np

from eds.algebra import Array
from eds.evaluation.batch import Batch
from eds.evaluation.kernels import kernel

from .compiling import compiled
from .moments import deviation_of, mean_of, variance_of

MEAN, SUM, VARIANCE, STD, RMS, SKEWNESS, KURTOSIS = range(7)


@compiled("int64")
def _moment(values: Array, rows: Array, which: int) -> Array:
    out = np.empty(len(rows) - 1, np.float32)
    for r in range(len(out)):
        row = values[rows[r] : rows[r + 1]]
        mean = 0.0 if which == RMS else mean_of(row)
        if which <= SUM:
            out[r] = mean if which == MEAN else mean * len(row)
        elif which <= RMS:
            variance = variance_of(row, mean)
            out[r] = variance if which == VARIANCE else np.sqrt(variance)
        else:
            third = fourth = 0.0
            for i in range(len(row)):
                rest = row[i] - mean
                third += rest * rest * rest
                fourth += rest * rest * rest * rest
            deviation = deviation_of(row, mean)
            out[r] = (third / deviation**3 if which == SKEWNESS else fourth / deviation**4) / len(row)
    return out


def _moments(which: int, batch: Batch) -> Array:
    return _moment(batch.data, batch.shapes.rows, which)


for _which, _name in enumerate(("Mean", "Sum", "Variance", "Std", "Rms", "Skewness", "Kurtosis")):
    kernel(_name)(partial(_moments, _which))


@kernel("Max")
def maximum(batch: Batch) -> Array:
    return np.maximum.reduceat(batch.data, batch.shapes.rows[:-1])


@kernel("Min")
def minimum(batch: Batch) -> Array:
    return np.minimum.reduceat(batch.data, batch.shapes.rows[:-1])


@kernel("Range")
def extent(batch: Batch) -> Array:
    return np.subtract(maximum(batch), minimum(batch))  # type: ignore[arg-type]


@compiled("float32[::1]", "float32[::1]", "float64")
def _duty(values: Array, rows: Array, lows: Array, highs: Array, level: float) -> Array:
    out = np.empty(len(rows) - 1, np.float32)
    for r in range(len(out)):
        row = values[rows[r] : rows[r + 1]]
        threshold = lows[r] + level * (np.float64(highs[r]) - lows[r])
        above = 0
        for i in range(len(row)):
            above += row[i] > threshold
        out[r] = above / len(row)
    return out


@kernel("Duty")
def duty(batch: Batch, *, level: float) -> Array:
    return _duty(batch.data, batch.shapes.rows, minimum(batch), maximum(batch), level)


@compiled("int64")
def _padded(values: Array, rows: Array, width: int) -> Array:
    out = np.empty((len(rows) - 1) * width, np.float32)
    for r in range(len(rows) - 1):
        row, padded = values[rows[r] : rows[r + 1]], out[r * width : (r + 1) * width]
        for i in range(len(row)):
            padded[i] = row[i]
        for i in range(len(row), width):
            padded[i] = np.inf
    return out


def _quantiles(batch: Batch, *shares: float) -> list[Array] | None:
    """NumPy's vector sort of padded rows beats a selection algorithm on each."""
    rows = batch.shapes.rows
    sizes = np.diff(rows)
    width = int(sizes.max())
    if width * len(sizes) > 8 * rows[-1]:
        return None
    ordered = _padded(batch.data, rows, width)
    ordered.reshape(-1, width).sort(axis=1)
    starts = np.arange(len(sizes)) * width
    found = []
    for share in shares:
        place = share * (sizes - 1)
        index = place.astype(np.int64)
        below = ordered[starts + index].astype(np.float64)
        found.append(below + (place - index) * (ordered[starts + np.minimum(index + 1, sizes - 1)] - below))
    return found


@kernel("Quantile")
def quantile(batch: Batch, *, share: float = 0.5) -> Array | None:
    found = _quantiles(batch, share)
    return found[0].astype(np.float32) if found else None


kernel("Median")(quantile)


@kernel("Iqr")
def iqr(batch: Batch, *, share: float) -> Array | None:
    found = _quantiles(batch, 0.5 + share / 2, 0.5 - share / 2)
    return (found[0] - found[1]).astype(np.float32) if found else None
