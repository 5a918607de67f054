"""A batch as bytes for the disk cache: a JSON header with the axes, then little-endian float32."""

import json

import numpy as np

from eds.algebra import Axis
from eds.evaluation.batch import Batch, Shapes


def to_bytes(batch: Batch) -> bytes:
    distinct: dict[Axis, int] = {}
    clips = [[distinct.setdefault(axis, len(distinct)) for axis in axes] for axes in batch.shapes.axes]
    header = json.dumps([list(distinct), clips], default=lambda number: number.item())
    return header.encode() + b"\n" + batch.data.astype("<f4", copy=False).tobytes()


def from_bytes(stored: bytes | None, clips: int) -> Batch | None:
    """None unless the bytes hold a whole batch of this many clips: kernels trust the offsets."""
    header, _, values = (stored or b"").partition(b"\n")
    try:
        listed, indices = json.loads(header)
        axes = [Axis(int(n), float(d), float(s), tuple(at), tuple(names)) for n, d, s, at, names in listed]
        shapes = Shapes([tuple(axes[i] for i in clip) for clip in indices])
        data = np.frombuffer(values, "<f4").astype(np.float32)
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        return None
    sane = ((shapes.sizes >= 0) & (shapes.sizes <= max(len(data), 1 << 20))).all()
    sane &= all(len(axis.listed) in (0, axis.size) for axis in axes)
    whole = shapes.sizes.prod(axis=1, dtype=float).sum() == len(data)
    return Batch(shapes, data) if sane and whole and len(indices) == clips else None
