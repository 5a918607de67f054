"""Calling a vectorised operator once for each run of clips whose axes are the same.

On small values most of the time goes to the call itself. Blocks are sorted by length, so runs are long.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from eds.algebra import Axis, Curve
from eds.algebra.growth import compute
from eds.algebra.operators import Operator
from eds.evaluation.batch import Batch, Shapes

# Above this many values for a clip the call costs little, and one clip at a time stays near the processor.
SMALL = 20_000


def is_stackable(operator: Operator) -> bool:
    return operator.vectorised and not operator.joint_channels


def run_stacked(
    operator: Operator, inputs: Sequence[Batch], constants: Mapping[str, Any], audio: Batch
) -> Batch | None:
    """None where this would save nothing."""
    clips = len(audio.shapes.axes)
    if not is_stackable(operator) or any(batch.shapes.total > SMALL * clips for batch in inputs):
        return None
    bounds = sorted({clips}.union(*(_run_starts(batch.shapes) for batch in inputs)))
    if len(bounds) > clips / 2:
        return None
    parts, axes = [], []
    for first, last in pairwise(bounds):
        samples = int(audio.shapes.offsets[last] - audio.shapes.offsets[first])
        result = compute(operator, [_stack(batch, first, last) for batch in inputs], constants, samples)
        if result.values.size > 4 * SMALL * (last - first):
            return None
        parts.append(result.values.ravel())
        axes += [result.axes[1:]] * (last - first)
    like = inputs[0].shapes
    known = next((shapes for shapes in (like, like.reduced) if shapes.axes == axes), None)
    return Batch(
        known or Shapes(axes), np.concatenate(parts) if parts[1:] else np.require(parts[0], None, ("C", "W"))
    )


def _run_starts(shapes: Shapes) -> list[int]:
    return [0, *(clip for clip, (one, other) in enumerate(pairwise(shapes.axes), 1) if one != other)]


def _stack(batch: Batch, first: int, last: int) -> Curve:
    shapes = batch.shapes
    values = batch.data[shapes.offsets[first] : shapes.offsets[last]]
    return Curve(values.reshape(last - first, *shapes.sizes[first]), Axis(last - first), *shapes.axes[first])
