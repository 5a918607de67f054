"""Types, values, operators and expressions."""

from eds.algebra import columns as columns
from eds.algebra.constants import Choice, Count, Hertz, Number, Seconds, Span
from eds.algebra.curve import Array, Axis, Curve
from eds.algebra.expression import Expression
from eds.algebra.operators import operator
from eds.algebra.packs import load_plugin
from eds.algebra.parser import parse

__all__ = [
    "Array",
    "Axis",
    "Choice",
    "Count",
    "Curve",
    "Expression",
    "Hertz",
    "Number",
    "Seconds",
    "Span",
    "load_plugin",
    "operator",
    "parse",
]
