"""What axes and values are called in tables and pictures."""

from eds.algebra import Axis
from eds.algebra.types import Type

_TITLES = {"t": "time (s)", "f": "frequency (Hz)", "a": "index"}


def axis_title(axis: Axis, dim: str, type: Type) -> str:
    if axis.names:
        return "pitch class" if type.kind == "chroma" else "name"
    return _TITLES[dim]


def value_title(type: Type) -> str:
    return {"t": "value (s)", "f": "value (Hz)", "a": "value"}[type.atom]
