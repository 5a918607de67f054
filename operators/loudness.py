"""Loudness as it is heard, after the auditory spectrum of perceptual linear prediction."""

import numpy as np

from eds.algebra import Array, Axis, Curve, operator
from eds.algebra.twins import Argument, Twin

from .bands import band_axis, bank_tables, bark_bands


def equal_loudness(hz: Array) -> Array:
    """The ear's sensitivity to power at about 40 dB, in Hermansky's approximation."""
    square = (2 * np.pi * hz) ** 2
    return square**2 * (square + 56.8e6) / ((square + 6.3e6) ** 2 * (square + 0.38e9))


def band_gains(hz: Array) -> Array:
    """A band's mean power counts in proportion to its width, which grows like this on the Bark scale."""
    return (equal_loudness(hz) * np.hypot(1, hz / 600)).astype(np.float32)


def auditory_tables(bins: Axis) -> tuple[Argument, ...]:
    return band_gains(band_axis(bins, "bark", 24).points), *bank_tables(bins, "bark", 24)


@operator(
    "f:a -> f:a",
    takes="spectrum",
    gives="bands",
    says="the loudness in each critical band of {0}",
    unit="{0}^(2/3)",
    axes=lambda bins: band_axis(bins, "bark", 24),
    traits=["never_negative", "reads_magnitudes"],
    vectorised=True,
    float32=True,
    cost=1.4,
    overhead=55,
    twin=Twin(25, auditory_tables, memory=lambda axis: axis.size),
)
def auditory_bands(spectrum: Curve) -> Curve:
    """The cube root of the power in 24 Bark bands, each weighted by the ear's sensitivity.

    The unit is that of the spectrum to the power 2/3.

    Source: perceptual linear prediction (Hermansky 1990).

    Example: `MaxPos(AuditoryBands(FFT(x)))` is about 1000 Hz for a 1 kHz sine.
    """
    power = bark_bands(Curve(np.square(spectrum.values), spectrum.axes[-1]))
    return Curve(np.cbrt(power.values * band_gains(power.axis)), *power.axes)


@operator(
    "f:a -> a",
    takes="spectrum",
    says="the loudness of {0}",
    unit="{0}^(2/3)",
    traits=["never_negative", "reads_magnitudes"],
    vectorised=True,
    float32=True,
    cost=1.4,
    overhead=55,
    twin=Twin(25, auditory_tables, lambda bins: bins.size + 24),
)
def loudness(spectrum: Curve) -> Array:
    """The sum of AuditoryBands, in their unit. It doubles with every 9 dB, and is not calibrated in sones.

    Source: perceptual linear prediction (Hermansky 1990).

    Example: `Div(Loudness(FFT(Add(x, x))), Loudness(FFT(x)))` is 1.587 for white noise.
    """
    return auditory_bands(spectrum).values.sum(axis=-1)
