"""Running one operator over a batch: in one call where it has a kernel, and else a few clips at a time."""

import threading
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from eds.algebra import Array, Axis, Curve
from eds.algebra.fingerprint import fingerprint
from eds.algebra.growth import MAX_GROWTH, compute
from eds.algebra.lifting import Points
from eds.algebra.operators import Operator
from eds.algebra.packs import load_kernels
from eds.evaluation import slicing
from eds.evaluation.batch import Batch, Shapes
from eds.evaluation.stacking import run_stacked

Kernel = Callable[..., Array | None]
KERNELS: dict[str, Kernel] = {}
# Each short clip may grow past the usual limit, but a whole block of them may not.
_FREE_BLOCK_VALUES = 1 << 26
# With this many values for a clip, packing a block's into fresh memory costs more than a call for each.
_LARGE = 60_000


def kernel(name: str) -> Callable[[Kernel], Kernel]:
    """Register the batched twin of an operator that keeps or drops its last axis.

    It takes a `Batch` for each branch, and the constants. It returns flat float32 values, or None to
    leave this batch to the plain function. A row's result must not depend on any other row.
    """

    def register(function: Kernel) -> Kernel:
        KERNELS[name] = function
        return function

    return register


def is_batched(operator: Operator) -> bool:
    # The search budgets by this, so it must not depend on whether anything has loaded the kernels yet.
    load_kernels()
    return operator.name in KERNELS or (operator.signature.pointwise and operator.vectorised)


def kernel_version(operator: Operator) -> str:
    """Changes when the operator's kernel, or anything that it calls, is edited. Empty without a kernel."""
    load_kernels()
    return _fingerprint(KERNELS[operator.name]) if operator.name in KERNELS else ""


_fingerprint = cache(fingerprint)


def run_operator(
    operator: Operator, inputs: Sequence[Batch], constants: Mapping[str, Any], audio: Batch
) -> Batch:
    """The operator's values on every clip. A constant that was a branch comes as a `Batch`."""
    branched = [name for name, value in constants.items() if type(value) is Batch] if constants else ()
    if branched or not slicing.may_be_long(operator, inputs):
        return _on_block(operator, inputs, constants, audio, branched)
    clips = list(zip(*(batch.curves for batch in inputs), strict=True))
    slices = [slicing.rows_in_slice(operator, branches) for branches in clips]
    if not any(slices):
        return _on_block(operator, inputs, constants, audio, ())

    def on_clip(signal: Curve, branches: Sequence[Curve]) -> Curve:
        batches = [Batch.of([curve]) for curve in branches]
        return _on_block(operator, batches, constants, Batch.of([signal]), ()).curves[0]

    return Batch.of(
        [
            slicing.in_slices(operator, branches, rows, signal.values.size, partial(on_clip, signal))
            if rows
            else on_clip(signal, branches)
            for signal, branches, rows in zip(audio.curves, clips, slices, strict=True)
        ]
    )


def _on_block(
    operator: Operator,
    inputs: Sequence[Batch],
    constants: Mapping[str, Any],
    audio: Batch,
    branched: Sequence[str],
) -> Batch:
    if not branched:
        result = _by_kernel(operator, inputs, constants) if is_batched(operator) else None
        if result := result or run_stacked(operator, inputs, constants, audio):
            return result
    varying = {name: constants[name].curves for name in branched}
    curves = []
    room = max(_FREE_BLOCK_VALUES, MAX_GROWTH * audio.shapes.total)
    for clip, branches in enumerate(zip(*(batch.curves for batch in inputs), strict=True)):
        given = {**constants, **{name: values[clip] for name, values in varying.items()}}
        curves.append(compute(operator, branches, given, audio.shapes.axes[clip][0].size))
        room -= curves[-1].values.size
        if room < 0:
            raise MemoryError(f"the values of {operator.name} are too many for one block")
    return Batch.of(curves, inputs[0].shapes)


def _by_kernel(operator: Operator, inputs: Sequence[Batch], constants: Mapping[str, Any]) -> Batch | None:
    shapes = inputs[0].shapes
    # Left to the plain function, clips whose steps differ would round otherwise than each does alone.
    unlike = operator.name in KERNELS and not operator.signature.pointwise and not shapes.step
    if len(shapes.axes) == 1 or (shapes.total < _LARGE * len(shapes.axes) and not unlike):
        return _in_one_call(operator, inputs, constants)
    curves: list[Curve] = []
    for branches in zip(*(batch.curves for batch in inputs), strict=True):
        singles = [
            Batch(_shapes_of(curve.axes), np.require(curve.values, None, ("C", "W")).ravel())
            for curve in branches
        ]
        if (result := _in_one_call(operator, singles, constants)) is None:
            return None
        curves += result.curves
    return Batch.of(curves, shapes)


@cached(LRUCache(64), lock=threading.Lock())
def _shapes_of(axes: tuple[Axis, ...]) -> Shapes:
    return Shapes([axes])


def _in_one_call(operator: Operator, inputs: Sequence[Batch], constants: Mapping[str, Any]) -> Batch | None:
    shapes = inputs[0].shapes
    batched = KERNELS.get(operator.name)
    if batched is None:
        if any(other.shapes is not shapes and other.shapes.axes != shapes.axes for other in inputs[1:]):
            return None
        axis, dtype = Axis(len(inputs[0].data)), operator.lifted.dtype
        values = operator.function(
            *(Curve(b.data.astype(dtype, copy=False), axis) for b in inputs), **constants
        )
        flat = np.require(values, np.float32, ("C", "W"))
        return Batch(shapes, flat) if flat.shape == (axis.size,) else None
    if operator.signature.pointwise:
        data = batched(*inputs, **constants)
        return None if data is None else Batch(shapes, data)
    for batch in inputs:
        if not batch.shapes.step:
            return None
    if Points in map(type, constants.values()):
        constants = {k: v.number * shapes.step if type(v) is Points else v for k, v in constants.items()}
    data = batched(*inputs, **constants)
    if data is None:
        return None
    keeps = len(operator.signature.output.dims) == len(operator.signature.inputs[0].dims)
    return Batch(shapes if keeps else shapes.reduced, data)
