"""City-block distances between many rows, which are most of the work of fitting a model."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.spatial.distance import cdist

from eds.algebra import Array

# In subtractions. SciPy does so many in about the time that it takes to compile the faster loop.
_WORTH_COMPILING = 2e8
# So many rows stay in the processor's cache.
_BLOCK = 64


def city_block(rows: Array, others: Array) -> Array:
    """Rows × others, in float32."""
    if rows.size * len(others) < _WORTH_COMPILING:
        return cdist(rows, others, "cityblock").astype(np.float32)
    return _compiled()(np.ascontiguousarray(rows, np.float32), np.ascontiguousarray(others, np.float32))


@cache
def _compiled() -> Callable[[Array, Array], Array]:
    from numba import njit

    return njit(fastmath=True, nogil=True)(_loop)


def _loop(rows: Array, others: Array) -> Array:
    distances = np.empty((len(rows), len(others)), np.float32)
    for first in range(0, len(others), _BLOCK):
        for row in range(len(rows)):
            for other in range(first, min(first + _BLOCK, len(others))):
                total = np.float32(0)
                for column in range(rows.shape[1]):
                    total += abs(rows[row, column] - others[other, column])
                distances[row, other] = total
    return distances
