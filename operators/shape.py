"""The shape of a spectrum, or of an envelope, read as a distribution along its axis."""

import numpy as np

from eds.algebra import Array, Axis, Curve, Number, operator
from eds.algebra.twins import Twin

from .bands import EDGE, band_bounds
from .framing import by_runs

# Stands in for a total of zero. It is near the smallest normal float32.
LEAST = 1e-37
# Values this far below a frame's mean count as that floor in a logarithm.
LOG_FLOOR = 1e-5


def shares(values: Array) -> Array:
    """Absolute values that sum to one along the last axis, or zeros."""
    size = np.abs(values)
    size *= 1 / (size.sum(axis=-1, keepdims=True) + LEAST)
    return size


def central_moments(curve: Curve, order: int) -> tuple[Array, Array]:
    """The second and the `order`th moment about the centroid, in steps of the axis."""
    weights = shares(curve.values)
    position = ((curve.axis - curve.axes[-1].start) / curve.step).astype(np.float32)
    distance = position - (weights @ position)[..., None]
    weights *= distance
    second = highest = np.vecdot(weights, distance).astype(np.float64)
    for _ in range(order - 2):
        weights *= distance
        highest = np.vecdot(weights, distance)
    return second, highest


def standardised_moment(curve: Curve, order: int) -> Array:
    second, moment = central_moments(curve, order)
    # Within a hundredth of a step all weight lies on one point, which has no shape.
    return moment / np.where(second > 1e-4, second, np.inf) ** (order / 2)


def positions(axis: Axis) -> tuple[Axis]:
    return (axis,)


def from_zero(axis: Axis) -> tuple[Axis]:
    """For a twin to which only distances matter, so that it can follow one that cuts the start off."""
    return (axis._replace(start=0.0),)


@operator(
    "x:y -> x",
    aliases=["SpectralCentroid", "TemporalCentroid"],
    says="the centroid of {0}",
    traits=["ignores_sign", "ignores_scale", "reads_weights"],
    vectorised=True,
    float32=True,
    cost=0.6,
    twin=Twin(13, positions),
)
def centroid(curve: Curve) -> Array:
    """Centre of gravity, sum(f p): the brightness of a spectrum, or the middle of an envelope.

    The weights are p = |v| / sum(|v|) at the positions f, and the unit is that of the axis. Silence gives 0.

    Source: Peeters 2004 (CUIDADO).

    Example: `Centroid(FFT(x))` is about 4000 Hz for white noise.
    """
    size = np.abs(curve.values)
    return size @ curve.axis.astype(np.float32) / (size.sum(axis=-1) + LEAST)


@operator(
    "x:y -> x",
    aliases=["SpectralSpread"],
    says="the spread of {0}",
    traits=["never_negative", "ignores_sign", "ignores_scale", "reads_weights"],
    vectorised=True,
    float32=True,
    cost=1.5,
    overhead=50,
    twin=Twin(38, from_zero),
)
def spread(curve: Curve) -> Array:
    """Width about the centroid, sqrt(sum((f - centroid)^2 p)).

    The weights are p = |v| / sum(|v|) at the positions f, and the unit is that of the axis. Silence gives 0.

    Source: Peeters 2004 (CUIDADO).

    Example: `Spread(FFT(x))` is about 2309 Hz for white noise.
    """
    return np.sqrt(central_moments(curve, 2)[0]) * curve.step


@operator(
    "f:y -> a",
    says="the spectral skewness of {0}",
    unit="",
    traits=["signed", "ignores_sign", "ignores_scale", "reads_weights"],
    vectorised=True,
    float32=True,
    cost=1.6,
    overhead=50,
    twin=Twin(82, from_zero),
)
def spectral_skewness(spectrum: Curve) -> Array:
    """Asymmetry, sum((f - centroid)^3 p) / spread^3.

    The weights are p = |v| / sum(|v|) at the frequencies f. It has no unit, and silence gives 0.

    Source: Peeters 2004 (CUIDADO).

    Example: `SpectralSkewness(FFT(x))` is 0.0 for white noise, and
    `SpectralSkewness(FFT(Derivation(x)))` is below -0.3 for white noise.
    """
    return standardised_moment(spectrum, 3)


@operator(
    "f:y -> a",
    says="the spectral kurtosis of {0}",
    unit="",
    traits=["never_negative", "ignores_sign", "ignores_scale", "reads_weights"],
    vectorised=True,
    float32=True,
    cost=2,
    overhead=50,
    twin=Twin(82, from_zero),
)
def spectral_kurtosis(spectrum: Curve) -> Array:
    """Peakedness, sum((f - centroid)^4 p) / spread^4.

    The weights are p = |v| / sum(|v|) at the frequencies f. It has no unit, and silence gives 0.

    Source: Peeters 2004 (CUIDADO).

    Example: `SpectralKurtosis(FFT(x))` is 1.8 for white noise.
    """
    return standardised_moment(spectrum, 4)


@operator(
    "x:y -> x",
    aliases=["SpectralRolloff"],
    says="the point that has {share:%} of the energy of {0} below it",
    traits=["ignores_sign", "reads_weights", "amplifies_silence"],
    vectorised=True,
    float32=True,
    cost=4,
    share=Number(0, 1, grid=(0.1, 0.25, 0.5, 0.75, 0.85, 0.95)),
    twin=Twin(12, lambda axis, share: (axis, share)),
)
def rolloff(curve: Curve, *, share: float = 0.95) -> Array:
    """The first position at which the running sum of v^2 reaches this share of its total, in the axis's unit.

    Source: Peeters 2004 (CUIDADO).

    Example: `Rolloff(FFT(x), 0.75)` is about 6000 Hz for white noise.
    """
    running = np.cumsum(np.square(curve.values), axis=-1)
    return curve.axis[np.argmax(running >= share * running[..., -1:], axis=-1)]


@operator(
    "x:y -> a",
    aliases=["SpectralFlatness"],
    says="the flatness of {0}",
    unit="",
    traits=["statistic", "never_negative", "ignores_sign", "ignores_scale", "reads_weights"],
    vectorised=True,
    float32=True,
    cost=3,
    overhead=45,
    twin=Twin(96),
)
def flatness(curve: Curve) -> Array:
    """Geometric over arithmetic mean of |v|: 1 for a flat spectrum and near 0 for a pure tone.

    It has no unit. Values 100 dB under the mean count as that floor, and silence gives 0.

    Source: MPEG-7, and Peeters 2004 (CUIDADO).

    Example: `Flatness(FFT(x))` is 0.85 for white noise.
    """
    size = curve.values.shape[-1]
    weights = shares(curve.values)
    sounding = weights.sum(axis=-1) > 0
    weights += LOG_FLOOR / size
    return sounding * size * np.exp(np.log(weights, out=weights).mean(axis=-1)) / (1 + LOG_FLOOR)


@operator(
    "x:y -> a",
    aliases=["SpectralEntropy"],
    says="the entropy of {0}",
    unit="",
    traits=["statistic", "ignores_sign", "ignores_scale", "reads_weights"],
    vectorised=True,
    float32=True,
    cost=2.4,
    twin=Twin(96),
)
def entropy(curve: Curve) -> Array:
    """-sum(p ln p) / ln n: 0 when one point holds everything, and 1 when all hold the same.

    The n weights are p = |v| / sum(|v|). It has no unit, and silence gives 0.

    Example: `Entropy(x)` is 0.5 for the samples 1, 1, 0, 0.
    """
    weights = shares(curve.values)
    return -np.vecdot(weights, np.log(weights + LEAST)) / np.log(max(weights.shape[-1], 2))


@operator(
    "x:y -> a",
    aliases=["SpectralCrest"],
    says="the crest factor of {0}",
    unit="",
    traits=["statistic", "never_negative", "ignores_sign", "ignores_scale", "reads_weights"],
    vectorised=True,
    float32=True,
    cost=0.7,
    twin=Twin(36),
)
def crest(curve: Curve) -> Array:
    """Crest factor, max(|v|) / mean(|v|): how far the highest point stands out. It has no unit.

    Source: Peeters 2004 (CUIDADO).

    Example: `Crest(x)` is 2.25 for the samples 1, 2, 4, 9.
    """
    size = np.abs(curve.values)
    return size.max(axis=-1) / (size.mean(axis=-1) + LEAST)


@operator(
    "f:y -> a",
    aliases=["SpectralDecrease"],
    says="the spectral decrease of {0}",
    unit="",
    traits=["signed", "ignores_sign", "ignores_scale", "reads_weights"],
    vectorised=True,
    float32=True,
    cost=0.5,
    twin=Twin(20),
)
def decrease(spectrum: Curve) -> Array:
    """sum((a[k] - a[0]) / k) / sum(a[k]), over the bins k from 1: a slope that stresses the low end.

    Here a = |v|. It has no unit, and silence gives 0.

    Source: Peeters 2004 (CUIDADO).

    Example: `Decrease(FFT(x))` is 0.050 for a 10 Hz sine.
    """
    size = np.abs(spectrum.values)
    inverse = 1 / np.arange(1, size.shape[-1], dtype=np.float32)
    fall = size[..., 1:] @ inverse - size[..., 0] * inverse.sum()
    return fall / (size[..., 1:].sum(axis=-1) + LOG_FLOOR * size[..., 0] + LEAST)


@operator(
    "f:y -> a",
    says="the high-frequency content of {0}",
    unit="kHz {0}^2",
    traits=["never_negative", "ignores_sign", "reads_weights"],
    vectorised=True,
    float32=True,
    cost=0.25,
    twin=Twin(12, positions),
)
def hfc(spectrum: Curve) -> Array:
    """High-frequency content, sum(f v^2), with f in kilohertz. The unit is kilohertz times the square of v's.

    Source: Masri and Bateman 1996.

    Example: `Div(Hfc(FFT(x)), Sum(Square(x)))` is 3.00 for a 3 kHz sine.
    """
    return np.square(spectrum.values) @ (spectrum.axis / 1000).astype(np.float32)


@operator(
    "f:y -> a",
    says="the share of the energy from {low_hz} to {high_hz} in {0}",
    unit="",
    traits=["never_negative", "ignores_sign", "ignores_scale", "reads_weights"],
    vectorised=True,
    float32=True,
    cost=0.2,
    low_hz=EDGE,
    high_hz=EDGE,
    twin=Twin(15, band_bounds),
)
def band_share(spectrum: Curve, *, low_hz: float = 300.0, high_hz: float = 3000.0) -> Array:
    """sum(v^2) between two frequencies, over sum(v^2) at all frequencies: a share from 0 to 1.

    Example: `BandShare(FFT(x), 2kHz, 4kHz)` is 0.25 for white noise.
    """
    first, last = band_bounds(spectrum.axes[-1], low_hz, high_hz)
    inside = spectrum.values[..., first:last]
    return np.vecdot(inside, inside) / (np.vecdot(spectrum.values, spectrum.values) + LEAST)


@operator(
    "V[t]f:a -> V[t]a",
    aliases=["SpectralFlux"],
    says="the flux of {0}",
    unit="",
    axes=lambda time, _: time,
    traits=["never_negative", "ignores_scale", "reads_weights", "false_ends", "amplifies_silence"],
    float32=True,
    cost=0.8,
    twin=Twin(18, memory=lambda _, bins: bins.size, form="stepping"),
)
def flux(frames: Curve) -> Curve:
    """Euclidean distance between successive frames, each scaled to length 1. The first gives 0.

    It is ||v[t] / ||v[t]|| - v[t - 1] / ||v[t - 1]|| ||, without a unit: from 0 to 1.41 for magnitudes.

    Example: `Median(Flux(Spectrogram(x)))` is about 0.65 for white noise.
    """

    def distances(run: Array) -> Array:
        unit = run / (np.sqrt(np.vecdot(run, run))[:, None] + LEAST)
        change = unit[1:] - unit[:-1]
        return np.sqrt(np.vecdot(change, change))

    return Curve(np.concatenate(([0], by_runs(distances, frames.values, overlap=1))), frames.axes[0])
