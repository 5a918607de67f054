"""Contour formulas: which ones a detector can use, and computing them."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
from cachetools import LRUCache

from eds.algebra import Array, Axis, Curve, Expression
from eds.algebra.expression import evaluate, signal_of
from eds.detection.contours import Measure
from eds.errors import EDSError
from eds.evaluation.faults import stop_if_machine_fault

# More values a second than this make a waveform, and not a contour.
_FASTEST_HZ = 1100
_TOLERANCE = 1e-4
_PROBE_BYTES = 64 << 20


def measure_of(formulas: Sequence[Expression]) -> Measure:
    """By the operators' plain functions, as in an exported file."""

    def measure(signal: Curve, indices: Sequence[int]) -> list[Curve | None]:
        known: dict[str, Curve] = {}
        return [_value(formulas[index], signal, known) for index in indices]

    return measure


def _value(formula: Expression, signal: Curve, known: dict[str, Curve]) -> Curve | None:
    try:
        return evaluate(formula, signal, known)
    except MemoryError:
        raise
    except Exception as error:
        stop_if_machine_fault(formula.name, error)
        return None


class Probe:
    """Tries formulas on a test sound, to see that each value depends only on the audio within `reach`.

    Only such a formula gives the same contour on a stream as on a whole recording. `Db`, which refers to
    the loudest moment, does not. The test needs no word from an operator, so it holds for a user's too.
    """

    def __init__(self, rate: int, reach: int) -> None:
        self._rate, self._reach = rate, reach
        rng, time = np.random.default_rng(0), np.arange(4 * reach) / rate
        sound = rng.standard_normal(len(time)) + 3 * np.sin(2 * np.pi * rate / 73 * time * (1 + 0.02 * time))
        sound *= 0.01 * np.exp(np.interp(time, np.linspace(0, time[-1], 40), rng.normal(0, 0.7, 40)))
        # Around the part that is compared lie silence and a bang. In it lies a pause, in which the rounding
        # noise of a recursive filter would show.
        sound[: reach // 2] = sound[reach * 7 // 4 : reach * 2] = 0
        sound[-reach // 4 :] *= 30
        self._sound = sound.astype(np.float32)
        self._known: LRUCache[tuple[int, str], Curve] = LRUCache(
            _PROBE_BYTES, lambda it: it.values.nbytes + 400
        )

    def stride(self, formula: Expression) -> int | None:
        """The samples from one value to the next, or None unless time is the first axis and it is local."""
        if formula.type.dims[:1] != ("t",) or (whole := self._on(formula, 0)) is None:
            return None
        time = whole.axes[0]
        stride = round(time.step * self._rate)
        if (
            time.listed
            or not 0 < stride <= self._reach // 2
            or not math.isclose(stride, time.step * self._rate)
        ):
            return None
        if time.size * stride < len(self._sound) - self._reach:
            return None
        first = self._reach // 2 // stride * stride + stride
        if (part := self._on(formula, first)) is None or not math.isclose(part.axes[0].start, time.start):
            return None
        # The part starts one stride after the silence at most, and ends before the bang.
        low = max(math.ceil((self._reach - time.start * self._rate) / stride), 0)
        count = max(1, self._reach // 2 // stride)
        ours, theirs = (
            v[at : at + count] for v, at in ((part.values, low), (whole.values, low + first // stride))
        )
        if not len(ours) or ours.shape != theirs.shape or not np.isfinite(theirs).all():
            return None
        allowed = _TOLERANCE * (float(np.abs(theirs).max()) + 1e-30)
        return stride if np.abs(ours - theirs).max() <= allowed else None

    def is_slow(self, time: Axis) -> bool:
        return 1 / time.step <= min(_FASTEST_HZ, self._rate / 2)

    def is_contour(self, formula: Expression) -> bool:
        """Whether it gives one local value for each frame."""
        stride = self.stride(formula) if len(formula.type.dims) == 1 else None
        return stride is not None and self.is_slow(Axis(1, stride / self._rate))

    def strides(self, formulas: Sequence[Expression]) -> Array:
        for formula in formulas:
            if not self.is_contour(formula):
                raise EDSError(f"{formula} is no contour that depends only on the audio nearby.")
        return np.array([self.stride(formula) for formula in formulas], np.int64)

    def _on(self, formula: Expression, first: int) -> Curve | None:
        samples = self._sound[first : -self._reach // 4] if first else self._sound
        steps = formula.steps()
        known = {text: value for text in steps if (value := self._known.get((first, text))) is not None}
        with warnings.catch_warnings(action="ignore"):
            value = _value(formula, signal_of(samples, self._rate), known)
        for text, curve in known.items():
            if (first, text) not in self._known and curve.values.nbytes < _PROBE_BYTES // 4:
                self._known[first, text] = curve
        return value
