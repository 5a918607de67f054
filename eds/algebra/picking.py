"""Taking one row of a vector before the steps that work row by row. Exported files carry a copy."""

from functools import lru_cache

import numpy as np

from eds.algebra.columns import at
from eds.algebra.curve import Axis, Curve


def pick(curve: Curve, position: float | str) -> Curve:
    """`At` on the first axis. Picking a band early spares the work on all the others."""
    if not curve.axes[0].size:
        return Curve(np.zeros(curve.values.shape[1:], np.float32), *curve.axes[1:])
    return Curve(curve.values[index_of(curve.axes[0], position), ...], *curve.axes[1:])


@lru_cache(maxsize=1024)
def index_of(axis: Axis, position: float | str) -> int:
    return int(at(Curve(np.arange(axis.size), axis), position=position))
