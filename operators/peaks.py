"""The peaks of a curve: how many, how high and how regular."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from eds.algebra import Array, Axis, Curve, Number, Span, operator
from eds.algebra.twins import Twin

from .contours import centred
from .framing import points_in

REACH = Span(0.025, 0.4, grid=(0.025, 0.05, 0.1, 0.2, 0.4), points=(1, 2, 4, 10))
HEIGHT = Number(0, 2, grid=(0, 1, 2), limits=(-100, 100))


def peak_mask(curve: Curve, reach: float, height: float) -> Array:
    values = curve.values
    rest, deviation = centred(values)
    width = 2 * min(points_in(reach, curve.step), values.shape[-1]) + 1
    found = (values == maximum_filter1d(values, width, mode="nearest")) & (rest / deviation > height)
    found[..., 1:] &= values[..., 1:] > values[..., :-1]
    found[..., 0] = found[..., -1] = False
    return found


def interval_moments(found: Array) -> tuple[Array, Array]:
    """Mean and standard deviation of the distances between peaks, in points. Zeros if there is none."""
    latest = np.maximum.accumulate(found * np.arange(found.shape[-1]), axis=-1)
    gaps = np.diff(latest, axis=-1) * (latest[..., :-1] > 0)
    count = np.maximum(found.sum(axis=-1) - 1, 1)
    mean = gaps.sum(axis=-1) / count
    return mean, np.sqrt(np.maximum(np.square(gaps).sum(axis=-1) / count - mean**2, 0))


@operator(
    "x:y -> Vx",
    lifts=False,
    says="the places of the peaks of {0}",
    axes=lambda axis, reach: Axis(axis.size // (2 * points_in(reach, axis.step) + 1)),
    traits=["compares_points", "reads_peaks"],
    cost=13,
    overhead=70,
    shown=1,
    reach=REACH,
    height=HEIGHT,
)
def peaks(curve: Curve, *, reach: float = 0.05, height: float = 0.0) -> Curve:
    """The position of each peak, in the unit of the axis. On an onset strength these are the onset times.

    A peak is the highest point within `reach` on each side, is higher than the point before it, is not at
    either end, and lies more than `height` standard deviations above the curve's mean.

    Example: `Peaks(Envelope(x))` is [0.26, 0.76, 1.26, 1.76] s for a beat.
    """
    places = curve.axis[peak_mask(curve, reach, height)]
    return Curve(places, Axis(len(places)))


def peak_rule(axis: Axis, reach: float, height: float) -> tuple[int, float]:
    return min(points_in(reach, axis.step), axis.size), height


def peak_rule_and_step(axis: Axis, reach: float, height: float) -> tuple[int, float, float]:
    return *peak_rule(axis, reach, height), axis.step


@operator(
    "x:y -> a",
    says="the number of peaks in {0}",
    unit="count",
    traits=["never_negative", "compares_points", "reads_peaks"],
    vectorised=True,
    cost=1.5,
    shown=1,
    reach=REACH,
    height=HEIGHT,
    twin=Twin(48, peak_rule),
)
def n_peaks(curve: Curve, *, reach: float = 0.05, height: float = 0.0) -> Array:
    """The number of peaks, as `Peaks` finds them.

    Example: `NPeaks(Envelope(x))` is 8 for a tremolo.
    """
    return peak_mask(curve, reach, height).sum(axis=-1)


@operator(
    "x:y -> 1/x",
    says="how often {0} peaks",
    traits=["never_negative", "compares_points", "reads_peaks"],
    vectorised=True,
    cost=1.5,
    shown=1,
    reach=REACH,
    height=HEIGHT,
    twin=Twin(48, peak_rule_and_step),
)
def peak_rate(curve: Curve, *, reach: float = 0.05, height: float = 0.0) -> Array:
    """The number of `Peaks` over the length of the axis: in Hz for a contour.

    Example: `PeakRate(Envelope(x))` is 4.0 Hz for a tremolo.
    """
    return peak_mask(curve, reach, height).mean(axis=-1) / curve.step


@operator(
    "x:y -> y",
    says="how far the peaks of {0} stand out",
    unit="{difference}",
    traits=["reads_peaks"],
    vectorised=True,
    cost=1.5,
    shown=1,
    reach=REACH,
    height=HEIGHT,
    twin=Twin(48, peak_rule),
)
def peak_height(curve: Curve, *, reach: float = 0.05, height: float = 0.0) -> Array:
    """The mean of the `Peaks` less the mean of the curve, in the curve's unit, or 0 without a peak.

    Example: `PeakHeight(Envelope(x))` is 0.35 for a tremolo.
    """
    found = peak_mask(curve, reach, height)
    return (centred(curve.values)[0] * found).sum(axis=-1) / np.maximum(found.sum(axis=-1), 1)


@operator(
    "x:y -> x",
    says="the distance between the peaks of {0}",
    traits=["never_negative", "compares_points", "reads_peaks"],
    vectorised=True,
    cost=1.5,
    shown=1,
    reach=REACH,
    height=HEIGHT,
    twin=Twin(48, peak_rule_and_step),
)
def peak_interval(curve: Curve, *, reach: float = 0.05, height: float = 0.0) -> Array:
    """Mean distance from one of the `Peaks` to the next, in the unit of the axis, or 0 with fewer than two.

    Example: `PeakInterval(Envelope(x))` is 0.50 s for a beat.
    """
    return interval_moments(peak_mask(curve, reach, height))[0] * curve.step


@operator(
    "x:y -> a",
    says="how irregularly {0} peaks",
    unit="",
    traits=["never_negative", "compares_points", "reads_peaks"],
    vectorised=True,
    cost=1.5,
    shown=1,
    reach=REACH,
    height=HEIGHT,
    twin=Twin(48, peak_rule),
)
def peak_irregularity(curve: Curve, *, reach: float = 0.05, height: float = 0.0) -> Array:
    """Standard deviation over mean of the distances between `Peaks`, without a unit.

    It is 0 for a clock, and near 1 for rain.

    Example: `PeakIrregularity(x, 1)` is 0.33 for the samples 0, 1, 0, 1, 0, 0, 0, 1, 0.
    """
    mean, deviation = interval_moments(peak_mask(curve, reach, height))
    return deviation / np.maximum(mean, 1)
