"""One node's values for many clips: a flat float32 array, and where each clip and row lies in it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache

from eds.algebra import Array, Axis, Curve

Derived = TypeVar("Derived")
_MOST_DERIVED = 4


class Shapes:
    """Each clip's axes. Nodes that keep their input's axes share one of these, and its offsets."""

    def __init__(self, axes: Sequence[tuple[Axis, ...]]) -> None:
        self.axes = axes
        self.sizes = np.array([[axis.size for axis in clip] for clip in axes], dtype=np.int64)
        self.offsets = np.concatenate(([0], np.cumsum(self.sizes.prod(axis=1))))
        self.total = int(self.offsets[-1])

    @cached_property
    def width(self) -> int:
        """How many values each clip has, or -1 if they differ."""
        counts = np.diff(self.offsets)
        return int(counts[0]) if (counts == counts[0]).all() else -1

    @cached_property
    def largest(self) -> int:
        """The most values that one clip has."""
        return int(np.diff(self.offsets).max())

    @cached_property
    def most_rows(self) -> int:
        """The longest first axis."""
        return int(self.sizes[:, 0].max())

    @cached_property
    def lengths(self) -> bytes:
        """Equal for two shapes if each clip's last axis is as long in both."""
        return self.sizes[:, -1].tobytes()

    @cached_property
    def reduced(self) -> "Shapes":
        """The shapes without their last axis."""
        return Shapes([clip[:-1] for clip in self.axes])

    @cached_property
    def owners(self) -> Array:
        """The clip that each row belongs to. A row is one run along the last axis."""
        return np.repeat(np.arange(len(self.axes)), np.diff(self.reduced.offsets))

    @cached_property
    def rows(self) -> Array:
        """Where each row starts, and where the last one ends."""
        return np.concatenate(([0], np.cumsum(self.sizes[self.owners, -1])))

    @cached_property
    def starts(self) -> Array:
        """The first position on each row's axis."""
        return np.array([clip[-1].start for clip in self.axes])[self.owners]

    @cached_property
    def common_axis(self) -> Axis | None:
        """The last axis, if all clips have the same."""
        first = self.axes[0][-1]
        return first if all(clip[-1] == first for clip in self.axes) else None

    @cached_property
    def step(self) -> float:
        """The step of the last axis, or 0 unless the clips agree on it and none is empty."""
        first = self.axes[0][-1].step
        return first if self.sizes.all() and all(clip[-1].step == first for clip in self.axes) else 0.0

    @property
    def even(self) -> bool:
        return not self.axes[0][-1].listed


class Batch:
    """Values are packed only when a kernel asks, so frames stay views of the audio until then."""

    __slots__ = ("shapes", "_data", "_curves", "_derived")

    def __init__(self, shapes: Shapes, data: Array | None, curves: Sequence[Curve] | None = None) -> None:
        self.shapes, self._data, self._curves = shapes, data, curves
        self._derived: LRUCache[object, Any] | None = None

    @classmethod
    def of(cls, curves: Sequence[Curve], like: Shapes | None = None) -> "Batch":
        axes = [curve.axes for curve in curves]
        batch = cls(like if like and like.axes == axes else Shapes(axes), None, curves)
        # NumPy sums a transposed view in another order than the copy that a cache would give back.
        if any(
            curve.values.size > 1 and min(curve.values.strides) < curve.values.strides[-1] for curve in curves
        ):
            batch.pack()
        return batch

    @property
    def nbytes(self) -> int:
        return 4 * self.shapes.total + 200 * len(self.shapes.axes)

    def derived(self, key: object, work_out: Callable[[], Derived]) -> Derived:
        """What a kernel makes of these values before its own work, kept for its next few calls."""
        if self._derived is None:
            self._derived = LRUCache(_MOST_DERIVED)
        if key not in self._derived:
            self._derived[key] = work_out()
        return self._derived[key]

    def pack(self) -> Array:
        """Copy the values into one array, which lets go of any larger ones that they were views of."""
        if self._data is None:
            first, *others = (curve.values for curve in self.curves)
            if others:
                self._data = np.concatenate([curve.values.ravel() for curve in self.curves])
            else:
                # One long clip should not be in memory twice.
                self._data = np.require(first, None, ("C", "W", "O")).ravel()
            self._curves = None
        return self._data

    @property
    def data(self) -> Array:
        return self.pack() if self._data is None else self._data

    @property
    def curves(self) -> Sequence[Curve]:
        if self._curves is not None:
            return self._curves
        data, bounds = self.data, self.shapes.offsets.tolist()
        return [
            Curve(data[bounds[clip] : bounds[clip + 1]].reshape(shape), *axes)
            for clip, (shape, axes) in enumerate(
                zip(self.shapes.sizes.tolist(), self.shapes.axes, strict=True)
            )
        ]
