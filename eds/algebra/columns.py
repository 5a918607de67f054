"""The algebra's own operator, `At`, which names one column of a vector as an expression."""

from functools import lru_cache

import numpy as np

from eds.algebra.constants import UNIT_OF, Constant, Position
from eds.algebra.curve import Array, Axis, Curve
from eds.algebra.expression import Expression, apply
from eds.algebra.lifting import nearest
from eds.algebra.operators import REGISTRY, operator
from eds.algebra.syntax import word
from eds.algebra.twins import NoTwin, Twin


def index_at(axis: Axis, position: float | str) -> tuple[int]:
    if np.isnan(axis.start) or (isinstance(position, str) and position not in axis.names):
        raise NoTwin(f"At {position} of an axis that has been cut")
    return (int(at(Curve(np.arange(axis.size), axis), position=position)),)


@operator(
    "x:y -> y",
    says="{0}, at {position}",
    traits=["picks", "keeps_sign"],
    vectorised=True,
    float32=True,
    cost=0.03,
    position=Position(),
    twin=Twin(0, index_at),
)
def at(curve: Curve, *, position: float | str = 0.0) -> Array:
    """The value nearest to a position on the axis, or the one with that name. The unit is that of the values.

    Example: `At(Mean(Contours(Chroma(x))), A)` is 1.00 for a 440 Hz sine.
    """
    axis = curve.axes[-1]
    if not isinstance(position, str):
        return curve.values[..., nearest(axis, np.array(position))]
    if position not in axis.names:
        raise ValueError(
            f"At finds nothing named {position!r}. The names are: {', '.join(axis.names) or 'none'}."
        )
    return curve.values[..., axis.names.index(position)]


@lru_cache(maxsize=4096)
def position_of(axis: Axis, index: int, dim: str) -> Constant:
    """The name of a point, or else the roundest number that picks it."""
    name = word(axis.names[index]) if axis.names else None
    if name and axis.names.index(axis.names[index]) == index:
        return name
    exact = float(axis.points[index])
    rounded = (float(f"{exact:.{digits}g}") for digits in range(2, 10))
    return Constant.of(next((v for v in rounded if nearest(axis, np.array(v)) == index), exact), UNIT_OF[dim])


def column_of(vector: Expression, axes: tuple[Axis, ...], column: int) -> Expression:
    """The single number that stands in `column` when a value with these axes is flattened."""
    for axis in reversed(axes):
        column, index = divmod(column, axis.size)
        vector = apply(REGISTRY["At"], (vector, position_of(axis, index, vector.type.dims[-1])))
    return vector
