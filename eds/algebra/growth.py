"""The limit on the size of a value, applied before the memory is taken wherever that can be foreseen."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from eds.algebra.curve import Curve
from eds.algebra.operators import Operator
from eds.errors import ExpressionError

MAX_GROWTH = 40
FREE_VALUES = 1 << 24
# With fewer rows, an operator that turns each into a few hundred bands cannot go far past the limit.
_MANY_ROWS = 1 << 14


def compute(
    operator: Operator, branches: Sequence[Curve], constants: Mapping[str, Any], samples: int
) -> Curve:
    """The operator's value on a clip of this many samples, unless that value is too large."""
    gives, takes = operator.lifted.gives, operator.lifted.takes
    if gives:
        leads = [len(curve.axes) - rank for curve, rank in zip(branches, takes, strict=True)]
        rows = max(math.prod(curve.values.shape[:lead]) for curve, lead in zip(branches, leads, strict=True))
        multiplies = gives > takes[0] or len(branches) > 1
        if rows > (1 if multiplies else _MANY_ROWS) and all(curve.values.size for curve in branches):
            # Every row gives as many values as the first.
            firsts = [Curve(c.values[(0,) * n], *c.axes[n:]) for c, n in zip(branches, leads, strict=True)]
            check_growth(operator, rows * operator.lifted(*firsts, **constants).values.size, samples)
    value = operator.lifted(*branches, **constants)
    # Overlapping frames are views that cost nothing until read, so this refuses them in time too.
    check_growth(operator, value.values.size, samples)
    return value


def check_growth(operator: Operator, values: int, samples: int) -> None:
    if values > max(FREE_VALUES, MAX_GROWTH * samples):
        raise ExpressionError(
            f"{operator.name} would make {values:,} values from {samples:,} samples, past the limit of "
            f"{MAX_GROWTH} for each. Use shorter frames, less overlap or fewer nested frames."
        )
