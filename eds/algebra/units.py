"""The unit of a formula's values, derived from what each of its operators declares.

An operator's `unit` is a product of symbols, such as "semitones/s", in which these may stand:

    {0}, {1}        the unit of a branch, also raised as in {0}^2 or {0}^(2/3), or as ln({0})
    {axis}          the unit of the first branch's last axis
    {difference}    the first branch's unit, for a value that no longer counts from the same zero

"" is a pure number, and "dB re the clip's peak" names the zero. The signal is in FS: 1 is full scale.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from eds.algebra.constants import UNIT_OF
from eds.algebra.expression import Expression
from eds.algebra.operators import Operator

_FACTOR = re.compile(r"(/?)(?:(\w+)\(\{(\w+)\}\)|\{(\w+)\}|([^\s/^]+))(?:\^\(?(-?\d+(?:/\d+)?)\)?)?")
_ARBITRARY = "a.u."


class Unit(NamedTuple):
    """Symbols with their powers. `reference` is what a value of zero stands for, where that needs saying."""

    powers: tuple[tuple[str, Fraction], ...] = ()
    reference: str = ""

    @classmethod
    def of(cls, symbol: str) -> "Unit":
        return cls(((symbol, Fraction(1)),) if symbol else ())

    @property
    def symbol(self) -> str:
        """As it follows a number: "dB", "Hz/s", or nothing."""
        above = " ".join(_raised(symbol, power) for symbol, power in self.powers if power > 0)
        below = "".join(f"/{_raised(symbol, -power)}" for symbol, power in self.powers if power < 0)
        return (above or "1") + below if below else above

    @property
    def name(self) -> str:
        return {"": "dimensionless", _ARBITRARY: "arbitrary units"}.get(self.symbol, self.symbol)

    def __str__(self) -> str:
        """As it stands on an axis or in a table."""
        return f"{self.name} re {self.reference}" if self.reference else self.name


ARBITRARY = Unit.of(_ARBITRARY)


def unit_of(node: Expression, column: float | str = "") -> Unit:
    """The unit of the values, or of the named `column` of a vector whose columns differ in unit."""
    operator = node.operator
    if operator is None:
        return Unit.of("FS")
    position = node.constants.get("position") if node.has("picks") else None
    picked = "" if position is None or isinstance(position, Expression) else position.value
    branches = [unit_of(branch, picked) for branch in node.branches[: operator.arity]]
    declared = _by_signature(operator, node) if operator.unit is None else operator.unit
    template = declared if isinstance(declared, str) else declared.get(str(column), _ARBITRARY)
    # A signature such as "y, y -> y" wants like quantities, and cannot tell decibels from amplitudes.
    if len(set(operator.signature.inputs)) == 1 and len({unit.powers for unit in branches}) > 1:
        return ARBITRARY
    if template == "{0}" and not operator.has("ignores_shift"):
        return branches[0]
    known = {str(index): unit for index, unit in enumerate(branches)}
    axis = UNIT_OF[node.child.type.dims[-1]] if node.child.type.dims else ""
    return _product(template, known | {"difference": branches[0], "axis": Unit.of(axis)})


def _by_signature(operator: Operator, node: Expression) -> str:
    """A time or a frequency has its unit. Of a plain `a`, the signature tells nothing."""
    atom, first = operator.signature.output.atom, operator.signature.inputs[0]
    if atom == "a":
        return _ARBITRARY
    if atom == first.atom:
        return "{0}"
    if atom.startswith("1/"):
        return "Hz" if node.type.atom == "f" else "1/{axis}"
    return UNIT_OF[node.type.atom] or "index"


def _product(template: str, known: Mapping[str, Unit]) -> Unit:
    factors, _, reference = template.partition(" re ")
    powers: dict[str, Fraction] = defaultdict(Fraction)
    for over, function, argument, field, symbol, power in _FACTOR.findall(re.sub("^1/", "/", factors)):
        factor = known.get(argument or field, ARBITRARY) if argument or field else Unit.of(symbol)
        if factor == ARBITRARY:
            return ARBITRARY
        if function and factor.powers:
            factor = Unit.of(f"{function}({factor.symbol})")
        for name, own in factor.powers:
            powers[name] += own * Fraction(power or 1) * (-1 if over else 1)
    return Unit(tuple((name, power) for name, power in powers.items() if power), reference)


def _raised(symbol: str, power: Fraction) -> str:
    return symbol if power == 1 else f"{symbol}^{power}" if power.denominator == 1 else f"{symbol}^({power})"
