"""Kernels for logarithms. NumPy's own takes several times as long on processors without AVX-512."""

import numpy as np

from eds.algebra import Array
from eds.evaluation.batch import Batch
from eds.evaluation.kernels import kernel

from .compiling import compiled, inlined

_F = np.float32
# The bits of the square root of a half.
_ROOT = np.int32(0x3F3504F3)


@inlined
def _ln(value: np.float32) -> np.float32:
    """Of a positive, normal number: its exponent, and the series of artanh for the rest."""
    bits = _F(value).view(np.int32)
    exponent = np.int32(bits - _ROOT) >> np.int32(23)
    rest = np.int32(bits - np.int32(exponent << np.int32(23))).view(np.float32)
    ratio = (rest - _F(1)) / (rest + _F(1))
    square = ratio * ratio
    series = _F(2) + square * (_F(2 / 3) + square * (_F(2 / 5) + square * (_F(2 / 7) + square * _F(2 / 9))))
    result = _F(np.int32(exponent)) * _F(np.log(2)) + ratio * series
    return result if value < _F(np.inf) else value


@compiled("float32", "float32", "boolean")
def _logarithm(values: Array, clips: Array, floor: np.float32, factor: np.float32, relative: bool) -> Array:
    out = np.empty(len(values), np.float32)
    for c in range(len(clips) - 1):
        clip, result = values[clips[c] : clips[c + 1]], out[clips[c] : clips[c + 1]]
        peak = _F(1)
        if relative:
            # Without their signs, floats are in the order of their bits, and a loop over those is vectorised.
            bits, highest = clip.view(np.int32), np.int32(0)
            for i in range(len(bits)):
                highest = max(highest, np.int32(bits[i] & np.int32(0x7FFFFFFF)))
            peak = np.int32(highest).view(np.float32) + _F(1e-20)
        for i in range(len(clip)):
            result[i] = factor * _ln(abs(clip[i]) / peak + floor)
    return out


@kernel("Log")
def log(batch: Batch, *, floor: float) -> Array:
    return _logarithm(batch.data, batch.shapes.offsets, floor, 1.0, False)


@kernel("Db")
def decibels(batch: Batch, *, range_db: float) -> Array | None:
    if batch.shapes.sizes.shape[1] != 2:
        return None
    return _logarithm(batch.data, batch.shapes.offsets, 10 ** (-range_db / 20), 20 / np.log(10), True)
