"""Reshaping a curve along its last axis, which is time for a contour and frequency for a spectrum."""

import numpy as np

from eds.algebra import Array, Axis, Curve, Span, operator
from eds.algebra.twins import Twin

from .framing import points_in

LAG = Span(0.01, 1, grid=(0.01, 0.025, 0.05, 0.1, 0.2, 0.4, 1), points=(1, 2, 4))
WIDTH = Span(0.05, 1, grid=(0.05, 0.1, 0.2, 0.5, 1), points=(3, 5, 9))
# A deviation this far below the values themselves is rounding noise, and counts as none.
NOISE = 1e-6


def centred(values: Array) -> tuple[Array, Array]:
    """The values less their mean, and their standard deviation, which is infinite for a flat curve."""
    mean = values.mean(axis=-1, keepdims=True)
    rest = values - mean
    deviation = np.sqrt(np.vecdot(rest, rest)[..., None] / rest.shape[-1])
    return rest, np.where(deviation > NOISE * np.abs(mean) + 1e-30, deviation, np.inf)


def moving_mean(values: Array, reach: int) -> Array:
    """Mean of the points within `reach` on each side, of as many as there are."""
    size = values.shape[-1]
    sums = np.zeros((*values.shape[:-1], size + 1))
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    index = np.arange(size)
    first, last = np.maximum(index - reach, 0), np.minimum(index + reach + 1, size)
    return (sums[..., last] - sums[..., first]) / (last - first)


def lag_points(axis: Axis, lag: float) -> tuple[int]:
    return (points_in(lag, axis.step),)


def step_alone(axis: Axis) -> tuple[float]:
    return (axis.step,)


@operator(
    "x:y -> x:y",
    says="the change over {lag} in {0}",
    traits=["keeps_axes", "signed", "ignores_shift", "reads_contour"],
    vectorised=True,
    cost=0.3,
    lag=LAG,
    twin=Twin(11, lag_points),
)
def delta(curve: Curve, *, lag: float = 0.025) -> Array:
    """Change over a lag, v[i] - v[i - lag], in the unit of v. The first value stands for those before the
    start.

    Example: `Delta(x, 2)` is [0, 1, 3, 7] for the samples 1, 2, 4, 9.
    """
    values = curve.values
    shift = min(points_in(lag, curve.step), values.shape[-1])
    change = values - values[..., :1]
    change[..., shift:] = values[..., shift:] - values[..., :-shift]
    return change


@operator(
    "x:y -> x:y",
    aliases=["Derivative"],
    says="the rate of change of {0}",
    unit="{0}/{axis}",
    traits=["keeps_axes", "signed", "ignores_shift", "reads_contour"],
    vectorised=True,
    cost=2,
    twin=Twin(12, step_alone),
)
def derivation(curve: Curve) -> Array:
    """First difference, (v[i] - v[i - 1]) / step, in the unit of v per second or per hertz. It starts from 0.

    Example: `Median(Derivation(Envelope(x)))` is 0.354 for a swell.
    """
    return np.diff(curve.values, axis=-1, prepend=curve.values[..., :1]) / curve.step


@operator(
    "x:y -> x:y",
    says="the running total of {0}",
    unit="{0} {axis}",
    traits=["keeps_axes", "keeps_sign", "reads_contour"],
    vectorised=True,
    cost=4.5,
    twin=Twin(26, step_alone),
)
def integration(curve: Curve) -> Array:
    """Running sum times the step of the axis, in the unit of the values times seconds or hertz.

    Example: `Max(Integration(Square(x)))` is 1.00 for a 1 kHz sine.
    """
    return np.cumsum(curve.values, axis=-1) * curve.step


def reach_points(axis: Axis, width: float) -> tuple[int]:
    return lag_points(axis, width / 2)


def smoothing_work(axis: Axis, width: float) -> float:
    return 40 + 8 * min(points_in(width, axis.step), axis.size)


@operator(
    "x:y -> x:y",
    says="{0}, smoothed over {width:width}",
    traits=["keeps_axes", "keeps_sign", "reads_contour"],
    vectorised=True,
    cost=1.4,
    width=WIDTH,
    twin=Twin(smoothing_work, reach_points),
)
def smooth(curve: Curve, *, width: float = 0.1) -> Array:
    """Centred moving mean over `width`, in the unit of the values.

    It spans at least three points, and near an end as many as there are.

    Example: `Smooth(x, 2)` is [1.5, 2.33, 5, 6.5] for the samples 1, 2, 4, 9.
    """
    return moving_mean(curve.values, points_in(width / 2, curve.step))


@operator(
    "x:y -> x:y",
    says="{0}, less its moving mean over {width:width}",
    traits=["keeps_axes", "signed", "ignores_shift", "reads_contour"],
    vectorised=True,
    cost=1.4,
    width=WIDTH,
    twin=Twin(smoothing_work, reach_points),
)
def detrend(curve: Curve, *, width: float = 0.5) -> Array:
    """The curve less its moving mean, v - Smooth(v, width), in the unit of v.

    Example: `Detrend(x, 2)` is [-0.5, -0.33, -1, 2.5] for the samples 1, 2, 4, 9.
    """
    return curve.values - moving_mean(curve.values, points_in(width / 2, curve.step))


@operator(
    "x:y -> x:y",
    aliases=["Centre"],
    says="{0}, less its mean",
    traits=["centres", "rescales", "keeps_axes", "signed", "ignores_shift", "reads_contour"],
    vectorised=True,
    cost=0.4,
    twin=Twin(15),
)
def center(curve: Curve) -> Array:
    """The curve less its mean, v - mean(v), in the unit of v. On a log spectrum this removes the frame's
    level.

    Example: `Center(x)` is [-3, -2, 0, 5] for the samples 1, 2, 4, 9.
    """
    return curve.values - curve.values.mean(axis=-1, keepdims=True)


@operator(
    "x:y -> x:a",
    aliases=["Standardise"],
    says="{0}, standardised",
    unit="SD",
    traits=["centres", "rescales", "keeps_axes", "signed", "ignores_shift", "ignores_scale", "reads_contour"],
    vectorised=True,
    cost=0.5,
    twin=Twin(29),
)
def standardize(curve: Curve) -> Array:
    """Standard scores, (v - mean(v)) / std(v), without a unit. A flat curve gives zeros.

    Example: `Standardize(x)` is [-1, 1, -1, 1] for the samples 2, 8, 2, 8.
    """
    rest, deviation = centred(curve.values)
    return rest / deviation


@operator(
    "x:y -> x:y",
    aliases=["Normalise"],
    says="{0}, over its mean size",
    unit="",
    traits=["rescales", "keeps_axes", "keeps_sign", "ignores_scale", "reads_contour"],
    vectorised=True,
    cost=0.4,
    twin=Twin(14),
)
def normalize(curve: Curve) -> Array:
    """The curve over its mean size, v / mean(|v|), without a unit. On a spectrum this gives each band's
    share.

    Example: `Normalize(x)` is [0.25, 0.5, 1, 2.25] for the samples 1, 2, 4, 9.
    """
    return curve.values / (np.abs(curve.values).mean(axis=-1, keepdims=True) + 1e-20)


@operator(
    "x:f -> x:a",
    says="{0} in cents",
    unit="cents re its median",
    traits=["keeps_axes", "signed", "ignores_scale"],
    vectorised=True,
    cost=15,
    overhead=60,
)
def cents(curve: Curve) -> Array:
    """Pitch in cents from the median, 1200 log2(v / median). Points at or below zero are unvoiced and give 0.

    Example: `Range(Cents(Pitch(x)))` is about 1200 cents for a glide.
    """
    voiced = curve.values > 0
    ordered = np.sort(np.where(voiced, curve.values, np.inf), axis=-1)
    middle = np.take_along_axis(ordered, voiced.sum(axis=-1, keepdims=True) // 2, axis=-1)
    return 1200 * np.log2(np.where(voiced, curve.values / middle, 1.0))
