"""The axes that a node will have and what it will cost, known before it is evaluated.

Costs are modelled from what the operators declare. They are never measured, so that a search is the
same on a busy machine as on an idle one.
"""

import math
import warnings
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from cachetools import FIFOCache

from eds.algebra import Axis, Curve, Expression
from eds.algebra.axes import Axes as Axes
from eds.algebra.axes import arguments, made_axes, split_axes
from eds.algebra.operators import Operator
from eds.evaluation.faults import stop_if_machine_fault
from eds.evaluation.kernels import is_batched
from eds.evaluation.stacking import SMALL, is_stackable

MAX_COLUMNS = 160
# Axes are also worked out for a clip this many times as long, which shows those that depend on the length.
_OTHER_LENGTH = 1.37
# A clip beyond both these is modelled as several, since a user's operator may be tried on noise that long.
_LONGEST_SAMPLES, _LONGEST_S = 1 << 17, 6
# A value may hold so many times the clip's samples, or so many numbers on a short clip.
_MOST_GROWTH, _FREE_VALUES = 8, 1 << 14
# From profiles, in microseconds: a spectrogram, for a clip and for each sample; a kernel, for a clip and at
# most for each row.
_SPECTROGRAM_US, _SPECTROGRAM_US_PER_SAMPLE = 100.0, 0.008
_KERNEL_US, _KERNEL_US_PER_ROW = 0.3, 0.05


class Layout(NamedTuple):
    """`axes` on a clip of typical length, `other` on a longer one, and the microseconds of this step."""

    axes: Axes
    other: Axes
    size: int
    cost: float


class Layouts:
    def __init__(self, clip_samples: Sequence[int], sample_rate: int) -> None:
        """`clip_samples` holds each clip's length. Their mean is the typical one."""
        mean, longest = float(np.mean(clip_samples)), max(_LONGEST_SAMPLES, _LONGEST_S * sample_rate)
        samples = min(round(mean), longest)
        self.clips = round(len(clip_samples) * max(mean / longest, 1))
        self._distinct = len(set(clip_samples))
        lengths = (max(samples, 1), round(max(samples, 4) * _OTHER_LENGTH))
        axes, other = ((Axis(length, 1 / sample_rate),) for length in lengths)
        self.signal = Layout(axes, other, lengths[0], 0.0)
        # About one spectrogram. Any formula that is cheaper counts as free.
        self.free_cost = _SPECTROGRAM_US + _SPECTROGRAM_US_PER_SAMPLE * lengths[0]
        self._known: FIFOCache[str, Layout | None] = FIFOCache(200_000)
        self._alike: dict[tuple[object, ...], Layout | None] = {}
        self._probed: dict[tuple[object, ...], Axes | None] = {}

    def of(self, node: Expression) -> Layout | None:
        """None for a node that fails, or whose size or work grows far beyond the audio."""
        try:
            return self._known[node.text]
        except KeyError:
            layout = self._derive(node, node.operator) if node.operator else self.signal
        self._known[node.text] = layout
        return layout

    def __getitem__(self, node: Expression) -> Layout:
        layout = self.of(node)
        assert layout is not None
        return layout

    def columns(self, node: Expression) -> Axes | None:
        """The axes whose points count singly, or None if the node is no feature.

        A feature is one number, or a vector whose columns mean the same on a clip of any length.
        """
        layout = self.of(node)
        return (
            layout.axes if layout and layout.axes == layout.other and 0 < layout.size <= MAX_COLUMNS else None
        )

    def width(self, feature: Expression) -> int:
        return math.prod([axis.size for axis in self.columns(feature) or ()])

    def total_cost(self, expression: Expression) -> float:
        """Microseconds to compute it from one clip."""
        return sum([self[node].cost for node in expression.steps().values()])

    def cost_together(self, formulas: Iterable[Expression]) -> float:
        """The same for several, whose shared steps count once. An exported file takes up to 1.3 times it."""
        return math.fsum(
            self[node].cost for node in {node for it in formulas for node in it.steps().values()}
        )

    def _derive(self, node: Expression, operator: Operator) -> Layout | None:
        branches = [layout for branch in node.branches if (layout := self.of(branch))]
        if len(branches) < len(node.branches):
            return None
        # Most steps differ from an earlier one only in what lies further down.
        constants = node.args[operator.arity :] if operator.axis_constants else ()
        key = (operator, constants, *[(layout.axes, layout.other) for layout in branches])
        if key not in self._alike:
            self._alike[key] = self._work_out(node, operator, branches)
        return self._alike[key]

    def _work_out(self, node: Expression, operator: Operator, branches: list[Layout]) -> Layout | None:
        inputs, ranks = branches[: operator.arity], operator.lifted.takes
        widest = max(range(len(inputs)), key=lambda i: len(inputs[i].axes) - ranks[i])
        results = []
        for given in ([i.axes for i in inputs], [i.other for i in inputs]):
            lifted_over, read = split_axes(operator, given)
            made = made_axes(node, read[0])
            if made is None and (made := self._on_noise(node, operator, read)) is None:
                return None
            results.append(lifted_over + made)
        axes, other = results
        if not operator.lifts and axes and axes == other:
            # Its length depends on the values, and so differs between clips of any length.
            other = (Axis(axes[0].size + 1), *axes[1:])
        size = math.prod(axis.size for axis in axes)
        if size > max(_MOST_GROWTH * self.signal.size, _FREE_VALUES):
            return None
        lead = len(axes) - operator.lifted.gives
        # A whole contour that is repeated for each frame of another branch takes the square of the length.
        repeated = (it for it, rank in zip(inputs, ranks, strict=True) if len(it.axes) == rank)
        if axes[:lead] != other[:lead] and any(it.axes != it.other for it in repeated):
            return None
        rows = math.prod(axis.size for axis in axes[:lead])
        if is_batched(operator) and len(branches) == operator.arity:
            overhead = _KERNEL_US + min(_KERNEL_US_PER_ROW, 0.1 * operator.cost) * rows * bool(ranks[0])
        else:
            overhead = operator.overhead * (1 if operator.vectorised else rows)
            if is_stackable(operator) and inputs[widest].size <= SMALL and len(branches) == operator.arity:
                # Clips with as many frames share a call.
                runs = min(self._distinct, max((axis.size for axis in inputs[widest].axes), default=1))
                overhead = 1 + overhead * min(1, 2 * (runs + 8) / self.clips)
        return Layout(axes, other, size, overhead + operator.cost * inputs[widest].size / 1000)

    def _on_noise(self, node: Expression, operator: Operator, read: list[Axes]) -> Axes | None:
        """The axes that a function makes, where its declaration does not say."""
        constants = arguments(node)
        key = (operator.name, *read, *constants.values())
        if key not in self._probed:
            rng = np.random.default_rng(0)
            curves = [Curve(rng.random([axis.size for axis in axes], np.float32), *axes) for axes in read]
            try:
                with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                    self._probed[key] = operator.lifted(*curves, **constants).axes
            except Exception as error:
                stop_if_machine_fault(operator.name, error)
                self._probed[key] = None
        return self._probed[key]
