"""One number from a curve or vector: its level, spread and shape as a set of values."""

import numpy as np

from eds.algebra import Array, Curve, Number, operator

from .contours import centred


@operator(
    "x:y -> y",
    says="the mean of {0}",
    traits=["statistic", "robust", "pooled", "keeps_sign", "reads_contour", "ignores_ends"],
    vectorised=True,
    cost=0.15,
)
def mean(curve: Curve) -> Array:
    """Arithmetic mean."""
    return curve.values.mean(axis=-1)


@operator(
    "x:y -> y",
    name="Sum",
    says="the sum of {0}",
    traits=["statistic", "keeps_sign"],
    vectorised=True,
    cost=0.15,
)
def total(curve: Curve) -> Array:
    """Sum of the values."""
    return curve.values.sum(axis=-1)


@operator(
    "x:y -> y",
    aliases=["Var"],
    says="the variance of {0}",
    traits=["statistic", "never_negative", "ignores_shift"],
    vectorised=True,
    cost=0.25,
)
def variance(curve: Curve) -> Array:
    """Mean squared distance from the mean."""
    return curve.values.var(axis=-1)


@operator(
    "x:y -> y",
    says="the standard deviation of {0}",
    traits=["statistic", "robust", "never_negative", "ignores_shift"],
    vectorised=True,
    cost=0.25,
)
def std(curve: Curve) -> Array:
    """Standard deviation."""
    return curve.values.std(axis=-1)


@operator(
    "x:y -> y",
    says="the RMS level of {0}",
    traits=["statistic", "pooled", "never_negative", "ignores_sign", "ignores_ends"],
    vectorised=True,
    float32=True,
    cost=0.2,
)
def rms(curve: Curve) -> Array:
    """Root of the mean square."""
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
)
def maximum(curve: Curve) -> Array:
    """Highest value."""
    return curve.values.max(axis=-1)


@operator(
    "x:y -> y",
    name="Min",
    says="the lowest value of {0}",
    traits=["statistic", "order_statistic", "picks", "pooled", "keeps_sign"],
    vectorised=True,
    float32=True,
    cost=0.15,
)
def minimum(curve: Curve) -> Array:
    """Lowest value."""
    return curve.values.min(axis=-1)


@operator(
    "x:y -> y",
    name="Range",
    says="the range of {0}",
    traits=["statistic", "never_negative", "ignores_shift"],
    vectorised=True,
    float32=True,
    cost=0.3,
)
def extent(curve: Curve) -> Array:
    """Highest less lowest value."""
    return curve.values.max(axis=-1) - curve.values.min(axis=-1)


def quantile_of_sorted(ordered: Array, share: float) -> Array:
    place = share * (ordered.shape[-1] - 1)
    below = ordered[..., int(place)].astype(np.float64)
    return below + (place - int(place)) * (ordered[..., min(int(place) + 1, ordered.shape[-1] - 1)] - below)


@operator(
    "x:y -> y",
    aliases=["Percentile"],
    says="the {share} quantile of {0}",
    traits=["statistic", "order_statistic", "robust", "keeps_sign", "ignores_ends"],
    vectorised=True,
    float32=True,
    cost=3,
    share=Number(0, 1, grid=(0.05, 0.1, 0.25, 0.75, 0.9, 0.95)),
)
def quantile(curve: Curve, *, share: float = 0.9) -> Array:
    """The value that this share of the points lie below, linearly interpolated."""
    return quantile_of_sorted(np.sort(curve.values, axis=-1), share)


@operator(
    "x:y -> y",
    says="the median of {0}",
    traits=["statistic", "order_statistic", "robust", "keeps_sign", "reads_contour", "ignores_ends"],
    vectorised=True,
    float32=True,
    cost=3,
)
def median(curve: Curve) -> Array:
    """Middle value."""
    return quantile(curve, share=0.5)


@operator(
    "x:y -> y",
    says="the width of the middle {share} of the values of {0}",
    traits=["statistic", "robust", "never_negative", "ignores_shift", "ignores_ends"],
    vectorised=True,
    float32=True,
    cost=4,
    share=Number(0, 1, grid=(0.5, 0.8)),
)
def iqr(curve: Curve, *, share: float = 0.5) -> Array:
    """The range of the middle share of the values: by default the interquartile range."""
    ordered = np.sort(curve.values, axis=-1)
    return quantile_of_sorted(ordered, 0.5 + share / 2) - quantile_of_sorted(ordered, 0.5 - share / 2)


@operator(
    "x:y -> a",
    says="the skew of {0}",
    traits=["statistic", "signed", "ignores_shift", "ignores_scale"],
    vectorised=True,
    cost=0.4,
)
def skewness(curve: Curve) -> Array:
    """Third standardised moment of the values."""
    rest, deviation = centred(curve.values)
    return (rest * rest * rest).mean(axis=-1) / deviation[..., 0] ** 3


@operator(
    "x:y -> a",
    says="the spikiness of {0}",
    traits=["statistic", "never_negative", "ignores_shift", "ignores_scale"],
    vectorised=True,
    cost=0.4,
)
def kurtosis(curve: Curve) -> Array:
    """Fourth standardised moment of the values: 3 for a normal distribution, and 0 for a flat curve."""
    rest, deviation = centred(curve.values)
    return np.square(rest * rest).mean(axis=-1) / deviation[..., 0] ** 4


@operator(
    "x:y -> a",
    says="how much of {0} lies above {level} of its range",
    traits=["statistic", "never_negative", "compares_points", "reads_contour"],
    vectorised=True,
    cost=0.6,
    level=Number(0, 1, grid=(0.25, 0.5, 0.75, 0.9)),
)
def duty(curve: Curve, *, level: float = 0.5) -> Array:
    """The share of the points above a level, where 0 is the lowest value and 1 the highest."""
    low, high = curve.values.min(axis=-1, keepdims=True), curve.values.max(axis=-1, keepdims=True)
    return (curve.values > low + level * (high - low)).mean(axis=-1)
