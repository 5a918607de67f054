"""The band of frequencies that a run listens to.

A search works on formulas of `x`, and on audio that is limited to the band. The features that it hands over
have the filter in the place of `x`, so each carries the band into every cache, worker and exported file.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from eds.algebra.constants import Constant, Hertz
from eds.algebra.curve import Array
from eds.algebra.expression import SIGNAL, Expression, apply, evaluate, signal_of
from eds.algebra.operators import all_operators
from eds.errors import EDSError

HIGHEST_HZ = 192_000.0
# The filter of a band this narrow is 3.6 s long.
NARROWEST_HZ = 20.0

_EDGE = r"(\d{1,9}\.?\d{0,9}|\.\d{1,9}) *(k?)(?:hz)?"
_RANGE = re.compile(rf"{_EDGE} *(?:[-–—−:]|to|\.\.) *{_EDGE}")


class Audio(Protocol):
    """A clip, or something made from one when its samples are asked for."""

    @property
    def duration(self) -> float: ...

    def samples(self, rate: int) -> Array: ...


class Passband(NamedTuple):
    """In hertz. The default is all frequencies: it is false, and changes no formula and no audio."""

    low_hz: float = 0.0
    high_hz: float = HIGHEST_HZ

    @classmethod
    def read(cls, given: str | Iterable[float] | None) -> "Passband":
        """From a text such as "500-10000" or "0.5kHz-10kHz", or from a pair of numbers."""
        if given is None or (isinstance(given, str) and not given):
            return cls()
        text = (
            "-".join(map(str, given)) if isinstance(given, Iterable) and not isinstance(given, str) else given
        )
        if not (found := _RANGE.fullmatch(str(text).strip().lower())):
            raise EDSError(f"the band must be LOW-HIGH in Hz, as 500-10000 or 0.5kHz-10kHz, not {given!r}.")
        low, high = float(found[1]), float(found[3])
        # In "2-8kHz" the unit is that of both numbers, and in "500-8kHz" it cannot be.
        shares_unit = found[4] and low < high and "hz" not in found.string[: found.start(3)]
        low, high = low * (1000 if found[2] or shares_unit else 1), high * (1000 if found[4] else 1)
        band = cls(round(low, 3), round(min(high, HIGHEST_HZ), 3))
        if band.high_hz - band.low_hz < NARROWEST_HZ:
            raise EDSError(
                f"the band from {low:g} Hz to {high:g} Hz must end at least {NARROWEST_HZ:g} Hz above its "
                f"start, which must lie under {HIGHEST_HZ:g} Hz. Write it as 500-10000 or 0.5kHz-10kHz."
            )
        return band

    @classmethod
    def of(cls, formulas: Iterable[Expression]) -> "Passband":
        """The band that `formula` gave to every one of them, or else all frequencies."""
        firsts = {
            step for formula in formulas for step in formula.steps().values() if SIGNAL in step.branches
        }
        if len(firsts) != 1 or not (first := firsts.pop()).has("limits_band") or len(first.branches) > 1:
            return cls()
        return cls(*(float(it.value) for it in first.args if isinstance(it, Constant)))

    def __bool__(self) -> bool:
        return self != Passband()

    def __str__(self) -> str:
        """As `read` takes it."""
        return f"{self.low_hz:.9g}-{self.high_hz:.9g}" if self else ""

    @property
    def signal(self) -> Expression:
        """What stands for `x`."""
        if not self:
            return SIGNAL
        limit = next(it for it in all_operators() if it.has("limits_band"))
        return apply(limit, (SIGNAL, *(Constant.of(edge, "Hz") for edge in self)))

    def formula(self, formula: Expression) -> Expression:
        """The same measurement, of this band alone."""
        return _substituted(self.plain(formula), SIGNAL, self.signal) if self else formula

    def plain(self, formula: Expression) -> Expression:
        """The reverse of `formula`."""
        return _substituted(formula, self.signal, SIGNAL) if self else formula

    def samples(self, samples: Array, rate: int) -> Array:
        """On these a plain formula gives what its `formula` does on the whole. Both ends are a little cut."""
        return evaluate(self.signal, signal_of(samples, rate)).values if self else samples

    def aligned(self, samples: Array, rate: int) -> Array:
        """The same, mirrored at both ends so that each sample keeps its time."""
        kept = self.samples(samples, rate)
        return np.pad(kept, (len(samples) - len(kept)) // 2, "symmetric") if self else samples

    def lost(self, rate: int) -> int:
        """How many samples the filter takes off a long clip, at both ends together."""
        silence = np.zeros(8 * rate, np.float32)
        return len(silence) - len(self.samples(silence, rate))

    def audio(self, source: Audio) -> Audio:
        return _Limited(source, self) if self else source

    def misses(self, formula: Expression) -> bool:
        """Whether a step names only frequencies outside the band, where it can find nothing but leakage."""
        for step in formula.steps().values() if self else ():
            assert step.operator
            if len(step.operator.signature.inputs[0].dims) == 1 and _is_in_audio_hertz(step.child):
                named = [it.value for it in step.args if isinstance(it, Constant) and it.unit == Hertz.unit]
                hertz = list(map(float, named))
                if hertz and (max(hertz) <= self.low_hz or min(hertz) >= self.high_hz):
                    return True
        return False


EVERYTHING = Passband()


class _Limited(NamedTuple):
    source: Audio
    band: Passband

    @property
    def duration(self) -> float:
        return self.source.duration

    def samples(self, rate: int) -> Array:
        return self.band.samples(self.source.samples(rate), rate)


def _substituted(node: Expression, old: Expression, new: Expression) -> Expression:
    if node == old or node.operator is None:
        return new if node == old else node
    args = [_substituted(it, old, new) if isinstance(it, Expression) else it for it in node.args]
    return apply(node.operator, args)


def _is_in_audio_hertz(node: Expression) -> bool:
    """Whether hertz along its last axis are those of the sound, and not of a contour's modulation."""
    if node.type.dims[-1:] != ("f",):
        return node.type.kind == "audio"
    spectra = [it for it in node.spine()[1:] if it.type.dims.count("f") > it.child.type.dims.count("f")]
    return spectra[-1].child.type.kind in ("audio", "frames")
