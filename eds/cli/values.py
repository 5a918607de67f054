"""The value of a formula on one recording: computed, and laid out as a table or as JSON."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from eds.algebra import Array, Axis, Curve, Expression
from eds.algebra.constants import UNIT_OF
from eds.algebra.expression import evaluate, signal_of
from eds.algebra.growth import compute
from eds.algebra.units import unit_of
from eds.atomic import replacing
from eds.data import inert, printable
from eds.errors import EDSError
from eds.knowledge.quantities import axis_title

# Contours from frames come a few hundred times a second at most.
_LOWEST_AUDIO_RATE = 1000


def computed(formula: Expression, samples: Array, sample_rate: float) -> Curve:
    with _naming(formula):
        return evaluate(formula, signal_of(samples, sample_rate))


def on_channels(formula: Expression, channels: Array, sample_rate: float) -> tuple[Array, float]:
    """An audio result as (channels, n), with its rate.

    Each channel is computed on its own, except by operators that ask for all of them at once.
    """
    signals = [signal_of(channel, sample_rate) for channel in channels]
    known: list[dict[str, Curve]] = [{} for _ in signals]

    def each(node: Expression) -> list[Curve]:
        return [evaluate(node, signal, steps) for signal, steps in zip(signals, known, strict=True)]

    with _naming(formula):
        for _, node in reversed(list(formula.walk())):
            operator = node.operator
            if operator and operator.joint_channels and node.text not in known[0]:
                constants = {
                    name: each(given)[0]
                    if isinstance(given, Expression)
                    else operator.parameters[name].argument(given)
                    for name, given in node.constants.items()
                }
                branches = [_stacked(each(branch)) for branch in node.branches[: operator.arity]]
                joint = compute(operator, branches, constants, channels.size)
                for steps, values in zip(known, joint.values, strict=True):
                    steps[node.text] = Curve(values, *joint.axes[1:])
        result = _stacked(each(formula))
    if result.rate < min(_LOWEST_AUDIO_RATE, sample_rate):
        raise EDSError(
            f"{formula} gives {result.rate:.4g} values a second, which is a contour and not audio. "
            "Give --out a name that ends in .csv, .json or .png."
        )
    return result.values, result.rate


def _stacked(curves: list[Curve]) -> Curve:
    if any(curve.axes != curves[0].axes for curve in curves):
        raise ValueError("its length differs between the channels")
    return Curve(np.stack([curve.values for curve in curves]), Axis(len(curves)), *curves[0].axes)


@contextmanager
def _naming(formula: Expression) -> Iterator[None]:
    try:
        yield
    except (EDSError, MemoryError):
        raise
    except Exception as error:
        raise EDSError(
            f"{formula} has no value on this audio: {str(error).rstrip('.') or type(error).__name__}. "
            "`eds explain` shows its steps, which `eds apply` can compute one by one."
        ) from error


def as_object(value: Curve, formula: Expression) -> dict[str, Any]:
    """Axes and values go outermost first. JSON has no NaN or infinity, so those are null."""
    finite = np.isfinite(value.values)
    return {
        "type": str(formula.type),
        "unit": str(unit_of(formula)),
        "axes": [axis.points.tolist() for axis in value.axes],
        "units": [UNIT_OF[dim] for dim in formula.type.dims],
        "names": [list(axis.names) or None for axis in value.axes],
        "values": (value.values if finite.all() else np.where(finite, value.values, np.array(None))).tolist(),
    }


def table(value: Curve, formula: Expression, digits: int) -> Iterator[list[str]]:
    """A header, then a row for each place on the leading axes. A last axis after those becomes columns."""
    type = formula.type
    leading = value.axes[:-1] if len(value.axes) > 1 else value.axes
    header = [axis_title(axis, dim, type) for axis, dim in zip(leading, type.dims, strict=False)]
    if len(value.axes) > 1:
        unit = "" if value.axes[-1].names else UNIT_OF[type.dims[-1]]
        header += [_place(value.axes[-1], index, 6) + unit for index in range(value.axes[-1].size)]
    else:
        header.append(f"value ({unit_of(formula)})")
    yield header
    for index in np.ndindex(tuple(axis.size for axis in leading)):
        places = [_place(axis, i, 10) for axis, i in zip(leading, index, strict=True)]
        yield places + [f"{number:.{digits}g}" for number in np.ravel(value.values[index]).tolist()]


def _place(axis: Axis, index: int, digits: int) -> str:
    if axis.names:
        return inert(printable(axis.names[index]))
    position = axis.listed[index] if axis.listed else axis.start + axis.step * index
    return f"{round(position, 7):.{digits}g}"


def aligned(value: Curve, formula: Expression) -> Iterator[str]:
    """Lines for the terminal. A single number stands alone, with its unit if it is a time or a frequency."""
    if not value.axes:
        yield f"{float(value.values):.7g} {unit_of(formula).symbol * (formula.type.atom != 'a')}".rstrip()
        return
    rows = table(value, formula, digits=6)
    header = next(rows)
    widths = [max(len(title), 12) for title in header]
    widths[0] = max([widths[0], *map(len, value.axes[0].names)])
    yield " ".join(map(str.rjust, header, widths))
    yield from (" ".join(map(str.rjust, row, widths)) for row in rows)


def write_csv(value: Curve, formula: Expression, path: Path) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(table(value, formula, digits=9))
