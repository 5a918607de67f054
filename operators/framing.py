"""Cutting a curve into frames and parts, and turning per-frame values back into contours."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import as_strided

from eds.algebra import Array, Axis, Curve, Number, Span, operator
from eds.algebra.twins import NoTwin, Twin

# Few values, so that the costly steps near the signal recur and are shared.
FRAME = Span(0.016, 0.186, grid=(0.016, 0.046, 0.186), points=(8, 16, 64))
HOP = Span(0, 0, points=(0,))
# The values in a run of frames: twelve seconds of a spectrogram. Shorter runs were no quicker.
RUN_VALUES = 1 << 18


def by_runs(function: Callable[[Array], Array], frames: Array, overlap: int = 0) -> Array:
    """`function(frames)` a run of frames at a time, so that a long clip needs no large temporary arrays.

    With an `overlap` of 1, the function gives a row for each frame but the first.
    """
    count = max(1, RUN_VALUES // frames[0].size)
    starts = range(0, max(len(frames) - overlap, 1), count)
    return np.concatenate([function(frames[first : first + count + overlap]) for first in starts])


def points_in(span: float, step: float) -> int:
    """A distance as a count of points, at least one."""
    return max(1, round(span / abs(step)))


def frame_axes(axis: Axis, length: float, hop: float = 0.0) -> tuple[Axis, Axis]:
    """Where the frames' centres lie, and the points within a frame."""
    step = axis.step
    size = min(points_in(length, step), max(1 << 20, axis.size))
    stride = max(points_in(hop, step) if hop else size // 2, size // 32, 1)
    count = 1 + max(axis.size - size, 0) // stride
    return Axis(count, stride * step, axis.start + size * step / 2), Axis(size, step)


def frame_points(axis: Axis, length: float, hop: float = 0.0) -> tuple[int, int]:
    """The points in a frame, and from one frame to the next."""
    centres, within = frame_axes(axis, length, hop)
    return within.size, round(centres.step / within.step)


@operator(
    "x:y -> V[x]x:y",
    gives="frames",
    says="each {length} frame of {0}",
    axes=frame_axes,
    traits=["keeps_sign"],
    vectorised=True,
    float32=True,
    cost=1.5,
    shown=1,
    length=FRAME,
    hop=HOP,
    twin=Twin(9, lambda axis, length: (points_in(length, axis.step),), form="framing", frames=frame_points),
)
def split(curve: Curve, *, length: float = 0.046, hop: float = 0.0) -> Curve:
    """Overlapping frames, each placed at its centre.

    A hop of 0 means half a frame, and no hop is less than 1/32 of a frame. A curve shorter than one frame is
    padded with zeros, and what is left after the last whole frame is dropped. The values keep their unit.

    Source: Pachet and Zils.

    Example: `Max(Split(x, 2, 1))` is [2, 4, 9] for the samples 1, 2, 4, 9.
    """
    centres, within = frame_axes(curve.axes[-1], length, hop)
    values, (size, stride) = curve.values, frame_points(curve.axes[-1], length, hop)
    if values.shape[-1] < size:
        values = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, size - values.shape[-1])])
    strides = (*values.strides[:-1], stride * values.strides[-1], values.strides[-1])
    frames = as_strided(values, (*values.shape[:-1], centres.size, size), strides, writeable=False)
    return Curve(frames, centres, within)


@operator(
    "V[x]y -> x:y",
    says="{0}",
    traits=["keeps_axes", "keeps_sign"],
    vectorised=True,
    float32=True,
    cost=0,
    twin=Twin(5, form="in place"),
)
def contour(vector: Curve) -> Array:
    """One value per frame as a function of time, or one per band as a function of frequency.

    Only the type changes. The values and their unit stay as they are.

    Example: `Contour(Max(Split(x, 2, 2)))` is [2, 9] for the samples 1, 2, 4, 9.
    """
    return vector.values


@operator(
    "V[t]x:y -> V[x]t:y",
    says="{0}",
    axes=lambda time, bands: (bands, time),
    traits=["keeps_sign"],
    vectorised=True,
    float32=True,
    cost=1.5,
    overhead=12,
    twin=Twin(7, form="transposing"),
)
def contours(frames: Curve) -> Curve:
    """A spectrogram as one contour over time for each band: v[t, b] becomes v[b, t], in the same unit.

    Example: `MaxPos(Mean(Contours(Spectrogram(x, 50ms))))` is 1000 Hz for a 1 kHz sine.
    """
    return Curve(np.swapaxes(frames.values, -1, -2), frames.axes[-1], frames.axes[-2])


def part_bounds(size: Array | int, start: float, end: float) -> tuple[Array, Array]:
    """The first point of a part and the one after its last, at least one apart."""
    low, high = sorted((start, end))
    first = np.minimum(np.floor(low * size), size - 1).astype(np.int64)
    return first, np.maximum(np.ceil(high * size).astype(np.int64), first + 1)


def part_axis(axis: Axis, start: float, end: float) -> Axis:
    first, last = map(int, part_bounds(axis.size, start, end))
    if axis.listed:
        return Axis.at(axis.listed[first:last], axis.names[first:last])
    return Axis(last - first, axis.step, axis.start + first * axis.step)


def whole_parts(start: float, end: float) -> tuple[int, int, int]:
    """The two ends in thousandths, and 1000."""
    low, high = sorted((start, end))
    if (round(low, 3), round(high, 3)) != (low, high):
        raise NoTwin("Part between ends of more than three decimals")
    return round(1000 * low), round(1000 * high), 1000


@operator(
    "x:y -> x:y",
    says="the part from {start:%} to {end:%} of the way through {0}",
    axes=part_axis,
    traits=["picks", "keeps_sign"],
    vectorised=True,
    float32=True,
    cost=0.5,
    overhead=22,
    start=Number(0, 1, grid=(0, 0.1, 0.25, 0.5, 0.75)),
    end=Number(0, 1, grid=(0.25, 0.5, 0.75, 0.9, 1)),
    twin=Twin(5, lambda _, start, end: whole_parts(start, end), form="cutting"),
)
def part(curve: Curve, *, start: float = 0.0, end: float = 0.5) -> Curve:
    """The stretch between two fractions of the curve's length.

    Of n points it keeps those from floor(start n) up to ceil(end n), with their positions and their unit.

    Example: `Part(x, 0.25, 0.75)` is [2, 4] for the samples 1, 2, 4, 9.
    """
    first, last = map(int, part_bounds(curve.axes[-1].size, start, end))
    return Curve(curve.values[..., first:last], part_axis(curve.axes[-1], start, end))


@operator(
    "V[t]f:a -> V[t]f:a",
    takes=("spectrum", "bands"),
    says="the sounding stretch of {0}",
    unit="{0}",
    axes=lambda time, bands: (time, bands),
    traits=["picks", "keeps_sign", "drops_silence"],
    lifts=False,
    float32=True,
    cost=0.6,
    below_db=Number(15, 35, grid=(15, 25, 35), limits=(0, 200)),
    twin=Twin(20, lambda *_, below_db: (10 ** (-below_db / 10),), form="cutting"),
)
def trim(frames: Curve, *, below_db: float = 25.0) -> Curve:
    """A magnitude spectrogram without the frames at each end that are far below the loudest.

    A frame is far below if its sum(v^2) lies more than `below_db` decibels under the highest. The unit stays.

    Example: `Median(Sum(Square(Trim(Spectrogram(x, 16ms)))))` is 48 for a beep.
    """
    power = np.square(frames.values).sum(axis=-1)
    loud = np.flatnonzero(~(power < power.max() * 10 ** (-below_db / 10)))
    first, last = int(loud[0]), int(loud[-1]) + 1
    time = frames.axes[0]
    kept = Axis(last - first, time.step, time.start + first * time.step)
    return Curve(frames.values[first:last], kept, frames.axes[1])
