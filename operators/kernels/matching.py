"""The kernel that slides a template along every clip of a batch."""

import numpy as np

from eds.algebra import Array
from eds.algebra.templates import read_template
from eds.evaluation.batch import Batch
from eds.evaluation.kernels import kernel

from ..matching import FLAT
from .compiling import compiled, inlined


@inlined
def _correlation(patch: Array, weights: Array) -> float:
    """Values are taken from one of their own, so that float32 keeps the digits in which they differ."""
    origin = patch[len(patch) // 2]
    product = total = squares = np.float32(0)
    for i in range(len(patch)):
        value = patch[i] - origin
        product += value * weights[i]
        total += value
        squares += value * value
    mean = float(total) / len(patch)
    varying = squares - mean * total
    return product / np.sqrt(
        varying if varying > (FLAT * (mean + origin)) ** 2 * len(patch) + 1e-30 else np.inf
    )


@compiled("int64", "float32[:, ::1]", "int64", "int64", "int64")
def _match(values: Array, clips: Array, bands: int, weights: Array, gap: int, first: int, last: int) -> Array:
    """Every `gap`-th frame of the template's bands is laid end to end, which makes each patch one run."""
    span, height = weights.shape
    flat, before = weights.ravel(), (span - 1) * gap // 2
    out = np.full(len(values) // bands, -np.inf, np.float32)
    strip = np.empty((np.diff(clips).max() // bands + span) * height, np.float32)
    for c in range(len(clips) - 1):
        result = out[clips[c] // bands : clips[c + 1] // bands]
        for low in range(first, last):
            for phase in range(min(gap, len(result))):
                count = (len(result) - phase + gap - 1) // gap
                for row in range(count + span - 1):
                    frame = min(max(phase + row * gap - before, 0), len(result) - 1)
                    source, target = values[clips[c] + frame * bands + low :], strip[row * height :]
                    for band in range(height):
                        target[band] = source[band]
                for row in range(count):
                    found = _correlation(strip[row * height : (row + span) * height], flat)
                    result[phase + row * gap] = np.maximum(result[phase + row * gap], found)
    return out


@kernel("Match")
def match(batch: Batch, *, template: str) -> Array | None:
    shapes, learnt = batch.shapes, read_template(template)
    if shapes.sizes.shape[1] != 2 or not shapes.common_axis or not shapes.reduced.step:
        return None
    time, bands = shapes.axes[0]
    offsets, lows = learnt.place(time, bands)
    gap = offsets[1] - offsets[0] if len(offsets) > 1 else 1
    weights = learnt.weights(bands.size).astype(np.float32)
    return _match(batch.data, shapes.offsets, bands.size, weights, gap, lows.start, lows.stop)
