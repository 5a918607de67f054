"""Constants in physical units, and the ranges that operators declare for them."""

import math
import random
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from eds.algebra.lifting import Points
from eds.algebra.templates import is_template
from eds.algebra.types import Type

UNIT_OF = {"t": "s", "f": "Hz", "a": ""}
MAX_POINTS = 1 << 20
_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)


class Constant(NamedTuple):
    """A number in hertz, in seconds or without a unit; or a word, or a template's text."""

    value: float | str
    unit: str = ""

    @classmethod
    def of(cls, value: float, unit: str = "") -> "Constant":
        """Rounded to the digits that are printed, so that text and value never disagree."""
        return cls(float(f"{value:.9g}") + 0.0, unit)

    def __str__(self) -> str:
        if isinstance(self.value, str):
            return self.value
        if self.unit == "s" and 0 < abs(self.value) < 1:
            return f"{self.value * 1000:.9g}ms"
        return f"{self.value:.9g}{self.unit}"


def round_numbers(low: float, high: float) -> tuple[float, ...]:
    """Round values from `low` to `high`: even in ratio for a wide positive range, else even in step."""
    if low > 0 and high >= 4 * low:
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        values = [float(f"{mantissa * 10.0**decade:.3g}") for decade in decades for mantissa in _ROUND]
    elif high > low:
        unit = 10.0 ** math.floor(math.log10((high - low) / 10))
        step = next(unit * size for size in (1, 2, 5, 10) if (high - low) / (unit * size) <= 20)
        values = [round(i * step, 9) for i in range(math.floor(low / step), math.ceil(high / step) + 1)]
    else:
        values = []
    return tuple(value for value in values if low <= value <= high) or (low,)


class Parameter:
    """What one constant of an operator may be.

    The search draws from `grid`, by default the round numbers from `low` to `high`. A user may type
    anything within `limits`.
    """

    unit = ""
    branch_atom = ""
    learnt = False
    widest: tuple[float, float] | None = None

    def __init__(
        self,
        low: float,
        high: float,
        *,
        grid: Sequence[float] = (),
        limits: tuple[float, float] | None = None,
    ) -> None:
        self.low, self.high = low, high
        self.limits = limits or self.widest or (low, high)
        self.grid = tuple(Constant.of(value, self.unit) for value in grid or self._round_values())

    def _round_values(self) -> Sequence[float]:
        return round_numbers(self.low, self.high)

    def __str__(self) -> str:
        return f"{Constant.of(self.limits[0], self.unit)} to {Constant.of(self.limits[1], self.unit)}"

    def default(self, value: float | str, over: Type) -> Constant:
        return Constant.of(float(value), self.unit)

    def accept(self, given: Constant, over: Type) -> Constant | None:
        """The constant in its standard form, or None if it is not allowed on an input of type `over`."""
        if isinstance(given.value, str) or given.unit != self.unit:
            return None
        return given if self.limits[0] <= given.value <= self.limits[1] else None

    def argument(self, constant: Constant) -> float | str | Points:
        """What the operator's function is handed."""
        return constant.value

    def options(self, over: Type) -> tuple[Constant, ...]:
        return self.grid

    def near(self, constant: Constant, over: Type, rng: random.Random) -> Constant:
        """Another value of the grid, most likely a neighbour."""
        options = self.options(over)
        if isinstance(constant.value, str) or options[0].unit != constant.unit:
            return rng.choice(options)
        value = constant.value
        here = min(range(len(options)), key=lambda i: abs(float(options[i].value) - value))
        others = [i for i in range(here - 3, here + 4) if 0 <= i < len(options) and options[i] != constant]
        return options[rng.choice(others)] if others else constant


class Number(Parameter):
    """A number without a unit."""


class Count(Parameter):
    """A whole number."""

    def _round_values(self) -> Sequence[float]:
        return sorted({round(value) for value in round_numbers(self.low, self.high)})

    def __str__(self) -> str:
        return f"a whole number from {super().__str__()}"

    def accept(self, given: Constant, over: Type) -> Constant | None:
        accepted = super().accept(given, over)
        return accepted if accepted and float(accepted.value).is_integer() else None

    def argument(self, constant: Constant) -> int:
        return int(constant.value)


class Hertz(Parameter):
    """A frequency, or a branch of type `f`."""

    unit, branch_atom, widest = "Hz", "f", (0.0, 192_000.0)

    def accept(self, given: Constant, over: Type) -> Constant | None:
        return super().accept(Constant(given.value, given.unit or "Hz"), over)


class Seconds(Parameter):
    """A duration, or a branch of type `t`."""

    unit, branch_atom, widest = "s", "t", (0.0, 30.0)


class Span(Seconds):
    """A distance along the input's last axis: in that axis's unit, or a bare count of points.

    The function gets it in the axis's unit. Off the time axis the search draws from `points`, whose
    first entry is the default.
    """

    def __init__(self, low: float, high: float, *, grid: Sequence[float] = (), points: Sequence[int] = (1,)):
        super().__init__(low, high, grid=grid)
        self.points = tuple(Constant.of(count) for count in points)

    def __str__(self) -> str:
        return (
            f"{super().__str__()} along time, hertz along frequency, or a count of up to {MAX_POINTS} points"
        )

    def default(self, value: float | str, over: Type) -> Constant:
        return super().default(value, over) if over.dims[-1] == "t" else self.points[0]

    def accept(self, given: Constant, over: Type) -> Constant | None:
        if isinstance(given.value, str) or given.unit not in ("", UNIT_OF[over.dims[-1]]):
            return None
        if given.unit == "s":
            return super().accept(given, over)
        whole = given.unit == "Hz" or float(given.value).is_integer()
        return given if whole and 0 <= given.value <= MAX_POINTS else None

    def argument(self, constant: Constant) -> float | str | Points:
        return constant.value if constant.unit else Points(int(constant.value))

    def options(self, over: Type) -> tuple[Constant, ...]:
        return self.grid if over.dims[-1] == "t" else self.points


class Position(Parameter):
    """A place on the input's last axis: in that axis's unit, or by its name."""

    def __init__(self) -> None:
        super().__init__(0, 12, limits=(-1e9, 1e9))

    def __str__(self) -> str:
        return "a position in the unit of the axis, or a name on it"

    def default(self, value: float | str, over: Type) -> Constant:
        return Constant.of(float(value), UNIT_OF[over.dims[-1]])

    def accept(self, given: Constant, over: Type) -> Constant | None:
        fits = isinstance(given.value, str) or given.unit == UNIT_OF[over.dims[-1]]
        return given if fits else None

    def options(self, over: Type) -> tuple[Constant, ...]:
        return _positions(over.dims[-1])


@cache
def _positions(dim: str) -> tuple[Constant, ...]:
    values = {"t": round_numbers(0.01, 2), "f": round_numbers(50, 8000), "a": range(13)}[dim]
    return tuple(Constant.of(value, UNIT_OF[dim]) for value in values)


class Choice(Parameter):
    """One of a few words. The search draws from `grid`, by default all of them."""

    def __init__(self, *words: str, grid: Sequence[str] = ()) -> None:
        self.words = words
        self.grid = tuple(Constant(word) for word in grid or words)

    def __str__(self) -> str:
        return " or ".join(self.words)

    def default(self, value: float | str, over: Type) -> Constant:
        return Constant(value)

    def accept(self, given: Constant, over: Type) -> Constant | None:
        return given if given.value in self.words else None


class Learnt(Parameter):
    """A template. The search cuts it from the sounds, and never draws it. The function gets its text."""

    learnt = True

    def __init__(self, example: str) -> None:
        self.example, self.grid = Constant(example), ()

    def options(self, over: Type) -> tuple[Constant, ...]:
        return (self.example,)

    def __str__(self) -> str:
        return "a template"

    def default(self, value: float | str, over: Type) -> Constant:
        return Constant(value)

    def accept(self, given: Constant, over: Type) -> Constant | None:
        return given if isinstance(given.value, str) and is_template(given.value) else None
