"""One number from the course of a curve: where it peaks, how it drifts, and how it fluctuates."""

from functools import lru_cache

import numpy as np

from eds.algebra import Array, Axis, Curve, Hertz, Number, Span, operator
from eds.algebra.twins import Argument, Twin

from .contours import LAG, centred, delta, lag_points, step_alone
from .filters import state_variable
from .framing import points_in
from .shape import from_zero, positions

LOUDNESS = "Rms(Split(x, 16ms))"
# Both, since a second branch must have lost the same silences as the first.
LOUDNESSES = [LOUDNESS, "Rms(Split(Sounding(x), 16ms))"]


@operator(
    "x:y -> x",
    says="where {0} is highest",
    traits=["compares_points"],
    vectorised=True,
    float32=True,
    cost=0.5,
    twin=Twin(13, positions),
)
def max_pos(curve: Curve) -> Array:
    """Position of the highest value, argmax(v), in the unit of the axis. Of equal values, the first counts.

    Source: Pachet and Zils.

    Example: `MaxPos(FFT(x))` is 440 Hz for a 440 Hz sine.
    """
    return curve.axis[np.argmax(curve.values, axis=-1)]


@operator(
    "x:y -> x",
    says="where {0} is lowest",
    traits=["compares_points"],
    vectorised=True,
    float32=True,
    cost=0.5,
    twin=Twin(13, positions),
)
def min_pos(curve: Curve) -> Array:
    """Position of the lowest value, argmin(v), in the unit of the axis. Of equal values, the first counts.

    Example: `MinPos(Part(x, 0, 0.5))` is 0.75 s for a 1 Hz sine.
    """
    return curve.axis[np.argmin(curve.values, axis=-1)]


@operator(
    "x:y -> a",
    says="the slope of {0}",
    unit="{0}/{axis}",
    traits=["signed", "ignores_shift", "reads_contour"],
    vectorised=True,
    cost=0.2,
    twin=Twin(29, from_zero),
)
def slope(curve: Curve) -> Array:
    """Slope of the least-squares line, cov(x, v) / var(x), in the unit of v per second or per hertz.

    Example: `Slope(Envelope(x))` is 0.354 for a swell.
    """
    position = curve.axis - curve.axis.mean()
    return (curve.values - curve.values[..., :1]) @ position / (position @ position + 1e-30)


@operator(
    "x:y -> y",
    says="the part of {0} that swings up or down {halves} times from end to end",
    traits=["signed", "ignores_shift", "reads_contour"],
    vectorised=True,
    cost=0.2,
    halves=Number(1, 5, grid=(1, 2, 3, 4, 5), limits=(0, 1000)),
    twin=Twin(16),
)
def arch(curve: Curve, *, halves: float = 2.0) -> Array:
    """The weight of a cosine stretched over the whole curve, whatever its length.

    One half-cycle measures a fall, two a dip in the middle, and more the finer course. Over n points it is 2
    / n sum((v[i] - v[0]) cos(pi halves (i + 0.5) / n)), in the unit of v.

    Example: `Arch(Envelope(x), 1)` is -0.28 for a swell.
    """
    size = curve.values.shape[-1]
    return (curve.values - curve.values[..., :1]) @ half_cycles(size, halves)


@lru_cache(maxsize=1024)
def half_cycles(size: int, halves: float) -> Array:
    return np.cos(np.pi * halves * (np.arange(size) + 0.5) / size) * 2 / size


@operator(
    "x:y -> y",
    says="how much {0} changes over {lag}",
    traits=["robust", "never_negative", "ignores_shift", "reads_contour"],
    vectorised=True,
    cost=0.3,
    lag=LAG,
    twin=Twin(13, lag_points, running=lambda axis, lag: 2 + points_in(lag, axis.step)),
)
def change(curve: Curve, *, lag: float = 0.025) -> Array:
    """Mean absolute difference between points a lag apart, Mean(Abs(Delta(v, lag))), in the unit of v.

    Example: `Change(x, 1)` is 2 for the samples 1, 2, 4, 9.
    """
    return np.abs(delta(curve, lag=lag)).mean(axis=-1)


@operator(
    "x:y -> a",
    says="how well {0} repeats after {lag}",
    unit="",
    traits=["robust", "signed", "ignores_shift", "ignores_scale", "reads_contour"],
    vectorised=True,
    cost=0.4,
    lag=Span(0.02, 1.5, points=(1, 2, 4)),
    twin=Twin(31, lag_points),
)
def persistence(curve: Curve, *, lag: float = 0.1) -> Array:
    """The autocorrelation coefficient at one lag, from -1 to 1.

    It is sum(z[i] z[i + lag]) / n over the n standard scores z, so it shrinks as the lag nears the curve's
    length.

    Example: `Persistence(Envelope(x), 250ms)` is 0.87 for a tremolo.
    """
    rest, deviation = centred(curve.values)
    shift = points_in(lag, curve.step)
    return np.vecdot(rest[..., shift:], rest[..., :-shift]) / (rest.shape[-1] * deviation[..., 0] ** 2)


@operator(
    "x:y -> 1/x",
    says="how often {0} crosses its mean",
    traits=["never_negative", "compares_points", "reads_contour"],
    vectorised=True,
    cost=0.5,
    twin=Twin(50, step_alone),
)
def crossing_rate(curve: Curve) -> Array:
    """Crossings of the mean per unit of the axis: in Hz for a contour, where each cycle crosses twice.

    Example: `CrossingRate(x)` is 200 Hz for a 100 Hz sine.
    """
    rest, deviation = centred(curve.values)
    above = rest > 1e-3 * deviation
    return (above[..., 1:] != above[..., :-1]).sum(axis=-1) / (rest.shape[-1] * curve.step)


def resonator(rate_hz: float, step: float) -> tuple[float, float, float]:
    """Gain and feedback of a two-pole band-pass, an octave wide, with unit gain at its centre."""
    angle = 2 * np.pi * min(max(rate_hz * step, 1e-6), 0.45)
    width = np.sin(angle) / (2 * np.sqrt(2))
    return width / (1 + width), -2 * np.cos(angle) / (1 + width), (1 - width) / (1 + width)


def resonator_table(time: Axis, rate_hz: float) -> tuple[Argument, ...]:
    gain, first, second = resonator(rate_hz, time.step)
    return state_variable(np.array([[gain, 0, -gain, 1, first, second]]))


@operator(
    "t:y -> y",
    says="how strongly {0} fluctuates at about {rate_hz}",
    traits=["robust", "never_negative", "ignores_shift", "reads_contour"],
    vectorised=True,
    cost=2.5,
    rate_hz=Hertz(0.5, 40, grid=(0.5, 1, 2, 3, 4, 6, 8, 12, 16, 25, 40)),
    twin=Twin(115, resonator_table, running=5),
)
def fluctuation(curve: Curve, *, rate_hz: float = 4.0) -> Array:
    """RMS of the contour in the octave around a rate: one band of its modulation spectrum.

    The filter is a two-pole band-pass with a gain of 1 at `rate_hz`. The unit is the contour's.

    Example: `Fluctuation(Envelope(x), 4Hz)` is 0.24 for a tremolo.
    """
    from scipy.signal import lfilter

    gain, first, second = resonator(rate_hz, curve.step)
    passed = lfilter((gain, 0, -gain), (1, first, second), curve.values - curve.values[..., :1], axis=-1)
    return np.sqrt(np.square(passed).mean(axis=-1))


def slice_weights(weight: Array, size: int, start: float, end: float) -> Array:
    """How much of each of `size` points falls within a slice of the cumulative weight."""
    sums = np.zeros((*weight.shape[:-1], weight.shape[-1] + 1))
    np.cumsum(np.abs(weight) + 1e-12, axis=-1, out=sums[..., 1:])
    place = np.arange(size + 1) * (weight.shape[-1] / size)
    below = np.minimum(place.astype(np.intp), weight.shape[-1] - 1)
    share = (sums[..., below] + (place - below) * (sums[..., below + 1] - sums[..., below])) / sums[..., -1:]
    low, high = slice_bounds(start, end)
    return np.diff(np.clip(share, low, high), axis=-1) / (high - low)


def slice_bounds(start: float, end: float) -> tuple[float, float]:
    low = min(start, end, 0.99)
    return low, max(start, end, low + 0.01)


@operator(
    "t:y, t:a -> y",
    says="the mean of {0}, weighted by {1} and taken from {start:%} to {end:%} of that weight",
    traits=["keeps_sign", "reads_contour"],
    vectorised=True,
    cost=0.5,
    partners=[*LOUDNESSES, *LOUDNESSES, *(f"Sqrt({loudness})" for loudness in LOUDNESSES)],
    start=Number(0, 1, grid=(0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)),
    end=Number(0, 1, grid=(0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1)),
    twin=Twin(75, lambda _, start, end: slice_bounds(start, end)),
)
def weighted_mean(curve: Curve, weight: Curve, *, start: float = 0.0, end: float = 1.0) -> Array:
    """Mean under a weight, such as loudness, over a slice of the cumulative weight.

    From 0 to 0.3 it describes the start of the sound, wherever that lies in the clip and however fast it
    goes. The weight is stretched to the length of the curve. The result is sum(v |w|) / sum(|w|) over the
    slice, in the unit of v.

    Example: `WeightedMean(Envelope(x), Envelope(x))` is 0.47 for a swell.
    """
    weights = weight.values
    if weights.ndim > 1 and not any(weights.strides[:-1]):
        weights = weights[(0,) * (weights.ndim - 1)]
    return (curve.values * slice_weights(weights, curve.values.shape[-1], start, end)).sum(axis=-1)


def stretched(values: Array, size: int) -> Array:
    """The nearest value at each of `size` points spread over the same length."""
    if values.shape[-1] == size:
        return values
    return values[..., (2 * np.arange(size) + 1) * values.shape[-1] // (2 * size)]


@operator(
    "t:y, t:z -> a",
    says="how closely {0} follows {1}",
    unit="",
    traits=["commutative", "signed", "ignores_shift", "ignores_scale", "reads_contour"],
    vectorised=True,
    cost=0.7,
    partners=LOUDNESSES,
    twin=Twin(70, memory=lambda axis: axis.size),
)
def follows(curve: Curve, other: Curve) -> Array:
    """Pearson correlation of two contours, from -1 to 1.

    It is the mean product of their standard scores. The second is stretched to the length of the first.

    Example: `Follows(Envelope(x), Max(Split(x, 16ms)))` is 1.00 for a tremolo.
    """
    rest, deviation = centred(curve.values)
    other_rest, other_deviation = centred(stretched(other.values, rest.shape[-1]))
    return (rest * other_rest).mean(axis=-1) / (deviation * other_deviation)[..., 0]
