"""One step of a formula on several clips, drawn on common scales so that the clips can be compared."""

import struct
import zlib
from collections.abc import Sequence

import numpy as np

from eds.algebra import Array, Axis, Curve
from eds.algebra.constants import UNIT_OF
from eds.algebra.types import Type
from eds.report.charts import Chart, Scale
from eds.report.examples import data_url
from eds.report.thinning import outline, pooled, shades, sheet

_COLUMNS, _ROWS, _LEVELS = 200, 64, 48
# From dark to light, so that it reads in grey and with any kind of colour blindness.
_RAMP = ((16, 20, 48), (52, 56, 130), (36, 130, 150), (110, 200, 130), (253, 240, 150))


def pictures(
    values: Sequence[Curve], type: Type, about: str, columns: int = _COLUMNS
) -> Sequence[Chart | str]:
    """A chart for each value that has an axis."""
    filled = [value for value in values if value.values.size]
    drawn = iter((_lines if len(type.dims) == 1 else _sheets)(filled, type, about, columns) if filled else ())
    return [next(drawn) if value.values.size else "none" for value in values]


def _lines(values: Sequence[Curve], type: Type, about: str, columns: int) -> list[Chart]:
    outlines = [outline(value, columns) for value in values]
    heights = Scale.over(np.concatenate([ys for _, ys in outlines]), most=4)
    charts = []
    for value, (xs, ys) in zip(values, outlines, strict=True):
        axis = value.axes[0]
        if len(ys) == axis.size and (axis.names or axis.listed):
            across, xs = _side(axis, type.dims[0]), np.arange(axis.size)
        else:
            across = _with_unit(Scale.over(xs, margin=0.01), type.dims[0])
        chart = Chart(across, heights, about).line(xs, ys, "fine")
        charts.append(chart.dots(xs, ys, "fine") if len(ys) < 40 else chart)
    return charts


def _sheets(values: Sequence[Curve], type: Type, about: str, columns: int) -> list[Chart]:
    flat = [sheet(value, type.dims) for value in values]
    cells = [pooled(pooled(curve.values, columns), _ROWS, axis=1) for curve, _ in flat]
    together, _ = shades(np.concatenate([grid.ravel() for grid in cells]), type.kind)
    low, high = np.quantile(together.astype(np.float64), (0.005, 0.999))
    levels = np.clip((together - low) / (high - low or 1) * _LEVELS, 0, _LEVELS - 1).astype(np.uint8)
    parts = np.split(levels, np.cumsum([grid.size for grid in cells])[:-1])
    return [
        Chart(
            _side(curve.axes[0], across),
            _side(curve.axes[1], up, most=4),
            about,
            image=data_url("image/png", _png(part.reshape(grid.shape).T[::-1])),
        )
        for (curve, (across, up)), grid, part in zip(flat, cells, parts, strict=True)
    ]


def _side(axis: Axis, dim: str, most: int = 5) -> Scale:
    """A scale on which each point of the axis has the same width."""
    if axis.names:
        return Scale.of_names(axis.names, most=most if max(map(len, axis.names)) < 6 else 2)
    if axis.listed:
        rounded = [float(f"{point:.2g}") for point in axis.listed]
        names = [f"{point / 1000:g}k" if point >= 1000 else f"{point:g}" for point in rounded]
        return _with_unit(Scale.of_names(names, most=most - 1), dim)
    ends = axis.start + axis.step * np.array([-0.5, axis.size - 0.5])
    return _with_unit(Scale.over(ends, margin=0, most=most), dim)


def _with_unit(scale: Scale, dim: str) -> Scale:
    """A small chart has no room for titles, so its last tick carries the unit."""
    if not scale.ticks or not UNIT_OF[dim]:
        return scale
    *others, (place, text) = scale.ticks
    label = f"{text[:-1]} k{UNIT_OF[dim]}" if text.endswith("k") else f"{text} {UNIT_OF[dim]}"
    return scale._replace(ticks=[*others, (place, label)])


def _png(levels: Array) -> bytes:
    """Rows of palette indices. One byte a pixel keeps the page a third of the size that RGB would."""
    places = np.linspace(0, len(_RAMP) - 1, _LEVELS)
    palette = np.stack([np.interp(places, range(len(_RAMP)), part) for part in np.transpose(_RAMP)], axis=1)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", levels.shape[1], levels.shape[0], 8, 3, 0, 0, 0),
        b"PLTE" + palette.astype(np.uint8).tobytes(),
        b"IDAT" + zlib.compress(np.pad(levels, ((0, 0), (1, 0))).tobytes()),
        b"IEND",
    )
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
