"""What axes, values and differences are called in prose, tables and pictures."""

import math

from eds.algebra import Axis, Expression
from eds.algebra.constants import Constant
from eds.algebra.templates import is_template, likeness, read_template, shortened
from eds.algebra.types import Type
from eds.algebra.units import Unit, unit_of
from eds.quoting import number

_TITLES = {"t": "time (s)", "f": "frequency (Hz)", "a": "index"}
_QUANTITIES = {"s": "time", "Hz": "frequency", "FS": "amplitude", "dB": "level", "ln(FS)": "level"}
_ORDINALS = {"1": "st", "2": "nd", "3": "rd"}
# Decibels for each unit of a logarithmic amplitude.
_DECIBELS = {"ln(FS)": 20 / math.log(10), "log10(FS)": 20.0}


def axis_title(axis: Axis, dim: str, type: Type) -> str:
    if axis.names:
        return "pitch class" if type.kind == "chroma" else "name"
    return _TITLES[dim]


def value_title(formula: Expression) -> str:
    """For the axis that carries the formula's values, as "level (dB re the clip's peak)"."""
    unit = unit_of(formula)
    # Decibels without a reference are a difference or a spread of levels.
    return f"{'value' if str(unit) == 'dB' else _QUANTITIES.get(unit.symbol, 'value')} ({unit})"


def amount(value: float, unit: Unit, prefix: bool = True) -> str:
    """A value with its unit, as "4.31 kHz", "46 ms" or "-12.5 dB". Values to compare take no `prefix`."""
    value, symbol = _scaled(value, unit.symbol) if prefix else (value, unit.symbol)
    return f"{number(value)} {symbol}".rstrip()


def spoken(constant: Constant, style: str = "") -> str:
    """A constant as it is written in prose."""
    value, unit = constant
    if isinstance(value, str):
        return _template(value) if is_template(value) else value
    if style == "%":
        return f"{100 * value:.6g}%"
    if style == "th":
        rank = f"{100 * value:.6g}"
        return rank + ("th" if rank[-2:-1] in ("1", ".") else _ORDINALS.get(rank[-1], "th"))
    value, unit = _scaled(value, unit)
    return f"{value:.6g} {unit}".rstrip()


def rounded(value: float, unit: str) -> str:
    """To two digits."""
    return spoken(Constant(float(f"{value:.2g}"), unit))


def _template(text: str) -> str:
    values, step_s, bands_hz, shift = template = read_template(text)
    low, high = (rounded(hertz, "Hz") for hertz in bands_hz[[0, -1]])
    extent = f"{likeness(template)} of {rounded(len(values) * step_s, 's')} within {low} to {high}"
    return f"template {shortened(text)} ({extent}{'; free to slide in frequency' * bool(shift)})"


def _scaled(value: float, symbol: str) -> tuple[float, str]:
    """In kilohertz or milliseconds, where a person would use them."""
    if symbol == "Hz" and abs(value) >= 1000:
        return value / 1000, "kHz"
    if symbol == "s" and 0 < abs(value) < 1:
        return value * 1000, "ms"
    return value, symbol


def departure(feature: Expression, value: float, usual: float) -> str:
    """How far a value lies from the usual one, as "9.1 dB above". Amplitudes are compared in decibels."""
    unit, difference = unit_of(feature), value - usual
    power = {"FS": 1, "FS^2": 2, "FS^(1/2)": 0.5}.get(unit.symbol)
    if unit.symbol in _DECIBELS:
        difference, unit = difference * _DECIBELS[unit.symbol], Unit.of("dB")
    elif power and min(value, usual) > 0:
        difference, unit = 20 / power * math.log10(value / usual), Unit.of("dB")
    return f"{amount(float(f'{abs(difference):.2g}'), unit)} {'below' if value < usual else 'above'}"
