"""Sums over one row that several kernels need."""

import numpy as np

from eds.algebra import Array

from ..contours import NOISE
from .compiling import inlined


@inlined
def mean_of(row: Array) -> float:
    total = 0.0
    for i in range(len(row)):
        total += row[i]
    return total / len(row)


@inlined
def variance_of(row: Array, mean: float) -> float:
    total = 0.0
    for i in range(len(row)):
        total += (row[i] - mean) * (row[i] - mean)
    return total / len(row)


@inlined
def deviation_of(row: Array, mean: float) -> float:
    """Infinite for a flat row, as in `centred`."""
    deviation = np.sqrt(variance_of(row, mean))
    return deviation if deviation > NOISE * abs(mean) + 1e-30 else np.inf
