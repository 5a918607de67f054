"""The value of a formula as a PNG with labelled axes."""

import textwrap
import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eds.algebra import Array, Axis, Curve, Expression
from eds.algebra.types import Type
from eds.atomic import replacing
from eds.knowledge.quantities import axis_title, value_title
from eds.report.charts import number
from eds.report.thinning import outline, pooled, shades, sheet

_PIXELS = 1200
_MOST_NAMES = 36


def save_figure(value: Curve, formula: Expression, source: str, path: Path) -> None:
    """A line for a curve, bars for a number or a named vector, and colours for two dimensions."""
    figure = Figure(figsize=(10, 4.5), dpi=120, layout="constrained")
    axes, type = figure.subplots(), formula.type
    title = textwrap.fill(f"{formula.short}  on  {source}", 100, max_lines=3)
    axes.set_title(title + "\nmean over the outermost axis" * (len(type.dims) == 3), parse_math=False)
    if not value.values.size:
        axes.text(0.5, 0.5, "no values", ha="center", transform=axes.transAxes)
    elif type.kind == "tracks" and type.dims == ("t", "a") and type.atom == "f":
        _tracks(axes, value, type)
    elif len(type.dims) > 1:
        _colours(figure, axes, value, formula)
    elif not type.dims:
        axes.bar_label(axes.bar([0], np.nan_to_num(value.values, posinf=0, neginf=0)), fmt="%.6g")
        axes.set(xticks=[], xlim=(-2, 2), xlabel="the whole clip", ylabel=value_title(formula))
    else:
        _line(axes, value, formula)
    with warnings.catch_warnings(), replacing(path) as draft:
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(draft, format="png")


def _line(axes: Axes, value: Curve, formula: Expression) -> None:
    axis, type = value.axes[0], formula.type
    if axis.names:
        axes.bar(np.arange(axis.size), value.values)
        slant = 40 if sum(map(len, axis.names)) > 80 else 0
        axes.set_xticks(*_named(axis), rotation=slant, ha="right" if slant else "center", parse_math=False)
    else:
        axes.plot(*outline(value, _PIXELS), linewidth=1, marker="o" if axis.size < 40 else "")
        axes.grid(alpha=0.3)
    axes.set(xlabel=axis_title(axis, type.dims[0], type), ylabel=value_title(formula))


def _tracks(axes: Axes, value: Curve, type: Type) -> None:
    """A line for each column, broken where it is 0. The first hold the strongest, and are the darkest."""
    times, columns = value.axes
    for index, values in enumerate(value.values.T):
        shade = 1 - 0.8 * index / columns.size
        axes.plot(times.points, np.where(values > 0, values, np.nan), color="C0", linewidth=1.2, alpha=shade)
    axes.grid(alpha=0.3)
    axes.set(xlabel=axis_title(times, "t", type), ylabel="frequency (Hz)", xmargin=0, ylim=(0, None))


def _colours(figure: Figure, axes: Axes, value: Curve, formula: Expression) -> None:
    type = formula.type
    flat, dims = sheet(value, type.dims)
    values, in_db = shades(pooled(pooled(flat.values, _PIXELS), _PIXELS // 2, axis=1), type.kind)
    edges = [_edges(axis, size) for axis, size in zip(flat.axes, values.shape, strict=True)]
    mesh = axes.pcolormesh(*edges, values.T, cmap="magma")
    figure.colorbar(mesh, label="dB below the peak" if in_db else value_title(formula))
    for side, axis, dim in zip((axes.xaxis, axes.yaxis), flat.axes, dims, strict=True):
        side.set_label_text(axis_title(axis, dim, type))
        if axis.names:
            side.set_ticks(*_named(axis), parse_math=False)
        elif axis.listed:
            places = np.unique(np.linspace(0, axis.size - 1, 8).round().astype(int))
            side.set_ticks(places, [number(axis.listed[place]) for place in places])


def _edges(axis: Axis, cells: int) -> Array:
    """Bands of unequal width are drawn equally wide, by their index."""
    edges = np.linspace(-0.5, axis.size - 0.5, cells + 1)
    return edges if axis.names or axis.listed else axis.start + axis.step * edges


def _named(axis: Axis) -> tuple[range, tuple[str, ...]]:
    every = 1 if axis.size <= _MOST_NAMES else -(-axis.size // 12)
    return range(0, axis.size, every), axis.names[::every]
