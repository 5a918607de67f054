"""Band scales, and picking a range of frequencies."""

from functools import lru_cache

import numpy as np

from eds.algebra import Array, Axis, Count, Curve, Hertz, operator
from eds.algebra.twins import Argument, Twin

BANDS = Count(12, 64, grid=(12, 32, 64), limits=(1, 256))
EDGE = Hertz(30, 10_000)


def to_scale(hz: Array | float, scale: str) -> Array:
    if scale == "mel":
        return 2595 * np.log10(1 + np.asarray(hz) / 700)
    if scale == "bark":
        return 6 * np.arcsinh(np.asarray(hz) / 600)
    return np.log2(hz)


def from_scale(value: Array, scale: str) -> Array:
    if scale == "mel":
        return 700 * (10 ** (value / 2595) - 1)
    if scale == "bark":
        return 600 * np.sinh(value / 6)
    return 2.0**value


def band_edges(bins: Axis, scale: str, count: int, low_hz: float, high_hz: float) -> Array:
    """The centres of the bands, between the outer ends of the first and the last."""
    # Rounded, so that clips whose bins differ a little still get the same bands.
    top = float(f"{bins.start + bins.step * (bins.size - 1):.2g}")
    high_hz = max(min(high_hz, top), 1e-2)
    low_hz = min(max(low_hz, 1e-3) if scale == "log" else low_hz, high_hz / 4)
    return from_scale(np.linspace(to_scale(low_hz, scale), to_scale(high_hz, scale), count + 2), scale)


def band_axis(bins: Axis, scale: str, count: int, low_hz: float = 0.0, high_hz: float = np.inf) -> Axis:
    return Axis.at(band_edges(bins, scale, count, low_hz, high_hz)[1:-1])


def mel_axis(bins: Axis, count: int) -> Axis:
    return band_axis(bins, "mel", count)


@lru_cache(maxsize=128)
def filter_bank(
    bins: Axis, scale: str, count: int, low_hz: float, high_hz: float
) -> tuple[list[tuple[slice, Array]], Axis]:
    """Triangles that each sum to one. One too narrow for a bin takes the nearest.

    Most weights are 0, so they come in blocks of a few bands, each with the bins that it covers.
    """
    edges = band_edges(bins, scale, count, low_hz, high_hz)
    points, blocks = bins.points, []
    for first in range(0, count, 8):
        own = edges[first : first + 10]
        # One bin more at each end, which may be a narrow band's nearest.
        low, high = np.searchsorted(points, own[[0, -1]])
        low = max(low - 1, 0)
        near = points[low : high + 1]
        weights = np.empty((len(near), len(own) - 2), np.float32)
        for band in range(len(own) - 2):
            triangle = np.interp(near, own[band : band + 3], (0, 1, 0))
            if triangle.sum() < 1e-6:
                triangle[np.argmin(np.abs(near - own[band + 1]))] = 1
            weights[:, band] = triangle / triangle.sum()
        used = np.flatnonzero(weights.any(axis=1))
        blocks.append((slice(low + used[0], low + used[-1] + 1), weights[used[0] : used[-1] + 1].copy()))
    return blocks, Axis.at(edges[1:-1])


def through_bank(spectrum: Curve, scale: str, count: int, low_hz: float, high_hz: float) -> Curve:
    blocks, centres = filter_bank(spectrum.axes[-1], scale, count, low_hz, high_hz)
    parts = [spectrum.values[..., covered] @ weights for covered, weights in blocks]
    return Curve(np.concatenate(parts, axis=-1), centres)


@lru_cache(maxsize=128)
def bank_tables(
    bins: Axis, scale: str, count: int, low_hz: float = 0.0, high_hz: float = np.inf
) -> tuple[Argument, ...]:
    """For the twins: the count, each band's first bin and number of bins, and the weights in those."""
    spans, weights = [], []
    for covered, block in filter_bank(bins, scale, count, low_hz, high_hz)[0]:
        for triangle in block.T:
            first, last = np.flatnonzero(triangle)[[0, -1]]
            spans += [covered.start + first, last + 1 - first]
            weights.append(triangle[first : last + 1])
    return count, np.array(spans, np.uint16), np.concatenate(weights)


@operator(
    "f:a -> f:a",
    gives="bands",
    says="the mel bands of {0}",
    unit="{0}",
    axes=mel_axis,
    traits=["pools_bins", "keeps_sign"],
    vectorised=True,
    float32=True,
    cost=0.9,
    overhead=22,
    count=BANDS,
    twin=Twin(13, lambda bins, count: bank_tables(bins, "mel", count)),
)
def mel_bands(spectrum: Curve, *, count: int = 32) -> Curve:
    """Mean magnitude in triangular bands, even on the mel scale from 0 Hz to the highest bin.

    The scale is 2595 log10(1 + f / 700). The unit is the spectrum's, and each band lies at its centre in Hz.

    Source: the mel scale of the HTK book (Young et al.).

    Example: `MaxPos(MelBands(FFT(x), 64))` is about 1000 Hz for a 1 kHz sine.
    """
    return through_bank(spectrum, "mel", count, 0.0, np.inf)


@operator(
    "f:a -> f:a",
    gives="bands",
    says="the critical bands of {0}",
    unit="{0}",
    axes=lambda bins, count: band_axis(bins, "bark", count),
    traits=["pools_bins", "keeps_sign"],
    vectorised=True,
    float32=True,
    cost=0.8,
    overhead=22,
    count=Count(24, 24, limits=(1, 256)),
    twin=Twin(13, lambda bins, count: bank_tables(bins, "bark", count)),
)
def bark_bands(spectrum: Curve, *, count: int = 24) -> Curve:
    """Mean magnitude in auditory bands, even on the Bark scale 6 asinh(f / 600).

    The bands are triangles from 0 Hz to the highest bin. The unit is the spectrum's.

    Source: the Bark scale of perceptual linear prediction (Hermansky 1990).

    Example: `MaxPos(BarkBands(FFT(x)))` is about 1000 Hz for a 1 kHz sine.
    """
    return through_bank(spectrum, "bark", count, 0.0, np.inf)


@operator(
    "f:a -> f:a",
    gives="bands",
    says="the bands from {low_hz} to {high_hz} of {0}",
    unit="{0}",
    axes=lambda bins, count, low_hz, high_hz: band_axis(bins, "log", count, low_hz, high_hz),
    traits=["pools_bins", "keeps_sign"],
    vectorised=True,
    float32=True,
    cost=0.9,
    overhead=22,
    count=BANDS,
    low_hz=Hertz(10, 100, grid=(10, 100), limits=(0.01, 192_000)),
    high_hz=Hertz(500, 8000, grid=(500, 8000), limits=(0.01, 192_000)),
    twin=Twin(13, lambda bins, count, low_hz, high_hz: bank_tables(bins, "log", count, low_hz, high_hz)),
)
def log_bands(spectrum: Curve, *, count: int = 32, low_hz: float = 10.0, high_hz: float = 500.0) -> Curve:
    """Mean magnitude in bands of equal musical width. They resolve the very low end, which mel bands lump.

    The bands are triangles, even in log2(f) from `low_hz` to `high_hz`. The unit is the spectrum's.

    Example: `MaxPos(LogBands(FFT(x), 64))` is about 50 Hz for a 50 Hz sine.
    """
    return through_bank(spectrum, "log", count, low_hz, high_hz)


@lru_cache(maxsize=4096)
def band_bounds(axis: Axis, low_hz: float, high_hz: float) -> tuple[int, int]:
    """The bins from `low_hz` to `high_hz`, or the nearest bin if there is none between."""
    low_hz, high_hz = sorted((low_hz, high_hz))
    points = axis.points
    first, last = int(np.searchsorted(points, low_hz)), int(np.searchsorted(points, high_hz, "right"))
    if first == last:
        first = int(np.argmin(np.abs(points - (low_hz + high_hz) / 2)))
    return first, max(last, first + 1)


@operator(
    "f:y -> y",
    says="the mean from {low_hz} to {high_hz} of {0}",
    traits=["keeps_sign"],
    vectorised=True,
    float32=True,
    cost=0.05,
    low_hz=EDGE,
    high_hz=EDGE,
    twin=Twin(4, band_bounds),
)
def band(spectrum: Curve, *, low_hz: float = 300.0, high_hz: float = 3000.0) -> Array:
    """Mean of the values from `low_hz` to `high_hz`, in their unit. With no bin between, the nearest one's
    value.

    Example: `Band(FFT(x), 1kHz, 2kHz)` is about 1.25 for white noise.
    """
    first, last = band_bounds(spectrum.axes[-1], low_hz, high_hz)
    return spectrum.values[..., first:last].mean(axis=-1, dtype=np.float64)
