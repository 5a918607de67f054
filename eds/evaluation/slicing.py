"""Calling an operator on a long clip a few frames at a time, so that its temporary arrays stay small."""

from collections.abc import Callable, Sequence

import numpy as np

from eds.algebra import Axis, Curve
from eds.algebra.growth import check_growth
from eds.algebra.operators import Operator
from eds.evaluation.batch import Batch

# A value of this many numbers is sliced. It is a spectrogram of about three minutes at 22.05 kHz.
LONG_VALUES = 1 << 22
# A slice of this many stays in the processor's cache.
SLICE_VALUES = 1 << 18


def may_be_long(operator: Operator, inputs: Sequence[Batch]) -> bool:
    """Whether `rows_in_slice` need be asked for these clips."""
    if len(inputs) == 1:
        return inputs[0].shapes.largest > LONG_VALUES
    shapes = [batch.shapes for batch in inputs]
    leads = [it.sizes.shape[1] > rank for it, rank in zip(shapes, operator.lifted.takes, strict=True)]
    rows = max((it.most_rows for it, lead in zip(shapes, leads, strict=True) if lead), default=0)
    return (
        max(it.largest * (1 if lead else rows) for it, lead in zip(shapes, leads, strict=True)) > LONG_VALUES
    )


def rows_in_slice(operator: Operator, branches: Sequence[Curve]) -> int:
    """How much of the first axis to take at once, or 0 unless the work is long and goes row by row."""
    lifted = operator.lifted
    axes = {
        curve.axes[0] for curve, rank in zip(branches, lifted.takes, strict=True) if len(curve.axes) > rank
    }
    # Frames are views of their input, which cost nothing.
    if len(axes) != 1 or operator.joint_channels or lifted.gives > lifted.takes[0]:
        return 0
    rows = axes.pop().size
    # A branch without that axis is repeated for every row.
    row_values = max(
        curve.values.size // (max(rows, 1) if len(curve.axes) > rank else 1)
        for curve, rank in zip(branches, lifted.takes, strict=True)
    )
    return max(1, SLICE_VALUES // row_values) if rows > 1 and rows * row_values > LONG_VALUES else 0


def in_slices(
    operator: Operator,
    branches: Sequence[Curve],
    rows: int,
    samples: int,
    run: Callable[[list[Curve]], Curve],
) -> Curve:
    """`run` gives the operator's value on so many `rows` of the branches. The clip has so many `samples`."""
    cut = [len(curve.axes) > rank for curve, rank in zip(branches, operator.lifted.takes, strict=True)]
    axis = branches[cut.index(True)].axes[0]

    def sliced(first: int) -> Curve:
        part = Axis(min(rows, axis.size - first), axis.step, axis.start + first * axis.step)
        return run(
            [
                Curve(curve.values[first : first + rows], part, *curve.axes[1:]) if is_cut else curve
                for curve, is_cut in zip(branches, cut, strict=True)
            ]
        )

    head = sliced(0)
    check_growth(operator, axis.size * head.values[0].size, samples)
    values = np.empty((axis.size, *head.values.shape[1:]), np.float32)
    values[:rows] = head.values
    for first in range(rows, axis.size, rows):
        values[first : first + rows] = sliced(first).values
    return Curve(values, axis, *head.axes[1:])
