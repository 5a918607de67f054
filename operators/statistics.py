"""One number from a curve or vector: its level, spread and shape as a set of values."""

import numpy as np

from eds.algebra import Array, Curve, Number, operator
from eds.algebra.twins import Twin

from .contours import centred


@operator(
    "x:y -> y",
    says="the mean of {0}",
    traits=["statistic", "robust", "pooled", "keeps_sign", "reads_contour", "ignores_ends"],
    vectorised=True,
    cost=0.15,
    twin=Twin(8, running=3),
)
def mean(curve: Curve) -> Array:
    """Arithmetic mean, sum(v) / n, in the unit of the n values v.

    Example: `Mean(x)` is 4 for the samples 1, 2, 4, 9.
    """
    return curve.values.mean(axis=-1)


@operator(
    "x:y -> y",
    name="Sum",
    says="the sum of {0}",
    traits=["statistic", "keeps_sign"],
    vectorised=True,
    cost=0.15,
    twin=Twin(6, running=2),
)
def total(curve: Curve) -> Array:
    """Sum of the values, sum(v), in their unit.

    Example: `Sum(x)` is 16 for the samples 1, 2, 4, 9.
    """
    return curve.values.sum(axis=-1)


@operator(
    "x:y -> y",
    aliases=["Var"],
    says="the variance of {0}",
    unit="{0}^2",
    traits=["statistic", "never_negative", "ignores_shift"],
    vectorised=True,
    cost=0.25,
    twin=Twin(12, running=2),
)
def variance(curve: Curve) -> Array:
    """Variance, mean((v - mean(v))^2), in the square of the unit of the values v.

    Example: `Variance(x)` is 9.5 for the samples 1, 2, 4, 9.
    """
    return curve.values.var(axis=-1)


@operator(
    "x:y -> y",
    says="the standard deviation of {0}",
    traits=["statistic", "robust", "never_negative", "ignores_shift"],
    vectorised=True,
    cost=0.25,
    twin=Twin(12, running=2),
)
def std(curve: Curve) -> Array:
    """Standard deviation, sqrt(mean((v - mean(v))^2)), in the unit of the values v.

    Example: `Std(Envelope(x))` is 0.25 for a tremolo.
    """
    return curve.values.std(axis=-1)


@operator(
    "x:y -> y",
    says="the RMS of {0}",
    traits=["statistic", "pooled", "never_negative", "ignores_sign", "ignores_ends"],
    vectorised=True,
    float32=True,
    cost=0.2,
    twin=Twin(8, running=2),
)
def rms(curve: Curve) -> Array:
    """Root of the mean square, sqrt(mean(v^2)), in the unit of the values v.

    Example: `Rms(x)` is 0.707 for a 1 kHz sine.
    """
    values = curve.values
    return np.sqrt(np.vecdot(values, values) / values.shape[-1])


@operator(
    "x:y -> y",
    name="Max",
    says="the highest value of {0}",
    traits=["statistic", "order_statistic", "picks", "pooled", "keeps_sign"],
    vectorised=True,
    float32=True,
    cost=0.2,
    twin=Twin(13, running=1),
)
def maximum(curve: Curve) -> Array:
    """Highest value, max(v), in the unit of the values v.

    Example: `Max(x)` is 9 for the samples 1, 2, 4, 9.
    """
    return curve.values.max(axis=-1)


@operator(
    "x:y -> y",
    name="Min",
    says="the lowest value of {0}",
    traits=["statistic", "order_statistic", "picks", "pooled", "keeps_sign"],
    vectorised=True,
    float32=True,
    cost=0.15,
    twin=Twin(13, running=1),
)
def minimum(curve: Curve) -> Array:
    """Lowest value, min(v), in the unit of the values v.

    Example: `Min(x)` is 1 for the samples 1, 2, 4, 9.
    """
    return curve.values.min(axis=-1)


@operator(
    "x:y -> y",
    name="Range",
    says="the range of {0}",
    traits=["statistic", "never_negative", "ignores_shift"],
    vectorised=True,
    float32=True,
    cost=0.3,
    twin=Twin(26, running=2),
)
def extent(curve: Curve) -> Array:
    """Highest less lowest value, max(v) - min(v), in the unit of the values v.

    Example: `Range(x)` is 8 for the samples 1, 2, 4, 9.
    """
    return curve.values.max(axis=-1) - curve.values.min(axis=-1)


def quantile_of_sorted(ordered: Array, share: float) -> Array:
    place = share * (ordered.shape[-1] - 1)
    below = ordered[..., int(place)].astype(np.float64)
    return below + (place - int(place)) * (ordered[..., min(int(place) + 1, ordered.shape[-1] - 1)] - below)


@operator(
    "x:y -> y",
    aliases=["Percentile"],
    says="the {share:th} percentile of {0}",
    traits=["statistic", "order_statistic", "robust", "keeps_sign", "ignores_ends"],
    vectorised=True,
    float32=True,
    cost=3,
    share=Number(0, 1, grid=(0.05, 0.1, 0.25, 0.75, 0.9, 0.95)),
    twin=Twin(50, memory=lambda axis: axis.size),
)
def quantile(curve: Curve, *, share: float = 0.9) -> Array:
    """The value that this share of the points lie below, in their unit.

    It stands at share (n - 1) among the n sorted values, counting from 0, and is interpolated linearly.

    Example: `Quantile(x, 0.75)` is 5.25 for the samples 1, 2, 4, 9.
    """
    return quantile_of_sorted(np.sort(curve.values, axis=-1), share)


@operator(
    "x:y -> y",
    says="the median of {0}",
    traits=["statistic", "order_statistic", "robust", "keeps_sign", "reads_contour", "ignores_ends"],
    vectorised=True,
    float32=True,
    cost=3,
    twin=Twin(50, memory=lambda axis: axis.size),
)
def median(curve: Curve) -> Array:
    """Middle value, Quantile(v, 0.5), in the unit of the values v.

    Example: `Median(x)` is 3 for the samples 1, 2, 4, 9.
    """
    return quantile(curve, share=0.5)


@operator(
    "x:y -> y",
    says="the width of the middle {share:%} of the values of {0}",
    traits=["statistic", "robust", "never_negative", "ignores_shift", "ignores_ends"],
    vectorised=True,
    float32=True,
    cost=4,
    share=Number(0, 1, grid=(0.5, 0.8)),
    twin=Twin(100, memory=lambda axis: axis.size),
)
def iqr(curve: Curve, *, share: float = 0.5) -> Array:
    """The range of the middle share of the values: by default the interquartile range.

    It is Quantile(v, 0.5 + share / 2) - Quantile(v, 0.5 - share / 2), in the unit of v.

    Example: `Iqr(x)` is 3.5 for the samples 1, 2, 4, 9.
    """
    ordered = np.sort(curve.values, axis=-1)
    return quantile_of_sorted(ordered, 0.5 + share / 2) - quantile_of_sorted(ordered, 0.5 - share / 2)


@operator(
    "x:y -> a",
    says="the skew of {0}",
    unit="",
    traits=["statistic", "signed", "ignores_shift", "ignores_scale"],
    vectorised=True,
    cost=0.4,
    twin=Twin(29),
)
def skewness(curve: Curve) -> Array:
    """Third standardised moment, mean((v - mean(v))^3) / std(v)^3, without a unit. A flat curve gives 0.

    Example: `Skewness(x)` is 1.155 for the samples 0, 0, 0, 1.
    """
    rest, deviation = centred(curve.values)
    return (rest * rest * rest).mean(axis=-1) / deviation[..., 0] ** 3


@operator(
    "x:y -> a",
    says="the spikiness of {0}",
    unit="",
    traits=["statistic", "never_negative", "ignores_shift", "ignores_scale"],
    vectorised=True,
    cost=0.4,
    twin=Twin(29),
)
def kurtosis(curve: Curve) -> Array:
    """Fourth standardised moment, mean((v - mean(v))^4) / std(v)^4, without a unit.

    It is 3 for a normal distribution, and 0 for a flat curve.

    Example: `Kurtosis(x)` is 1.50 for a 440 Hz sine.
    """
    rest, deviation = centred(curve.values)
    return np.square(rest * rest).mean(axis=-1) / deviation[..., 0] ** 4


@operator(
    "x:y -> a",
    says="how much of {0} lies above {level:%} of its range",
    unit="",
    traits=["statistic", "never_negative", "compares_points", "reads_contour"],
    vectorised=True,
    cost=0.6,
    level=Number(0, 1, grid=(0.25, 0.5, 0.75, 0.9)),
    twin=Twin(42),
)
def duty(curve: Curve, *, level: float = 0.5) -> Array:
    """The share of the points above min(v) + level (max(v) - min(v)), from 0 to 1.

    Example: `Duty(Envelope(x), 0.5)` is 0.51 for a beep.
    """
    low, high = curve.values.min(axis=-1, keepdims=True), curve.values.max(axis=-1, keepdims=True)
    return (curve.values > low + level * (high - low)).mean(axis=-1)
