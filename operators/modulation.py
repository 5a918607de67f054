"""The rates at which a contour fluctuates, in bands that mean the same for a clip of any length."""

from functools import lru_cache

import numpy as np
from scipy.fft import rfft

from eds.algebra import Array, Axis, Count, Curve, operator
from eds.algebra.twins import Argument, Twin

SLOWEST_HZ = 0.5
OCTAVES = 7


def rate_axis(per_octave: int) -> Axis:
    return Axis.at(SLOWEST_HZ * 2 ** (np.arange(OCTAVES * per_octave + 1) / per_octave))


@lru_cache(maxsize=32)
def rate_bands(size: int, step: float, per_octave: int) -> tuple[Array, Axis]:
    """How much of each bin of an FFT falls into each band, counting both signs of frequency."""
    rates = rate_axis(per_octave)
    low, high = (rates.points * 2 ** (side / per_octave) * size * step for side in (-0.5, 0.5))
    bounds = np.clip(np.arange(size // 2 + 2) - 0.5, 0, size / 2)
    weights = 2 * np.diff(np.clip(bounds[:, None], low, high), axis=0)
    return weights.astype(np.float32), rates


def band_edges_a_point(time: Axis, per_octave: int) -> tuple[Argument, ...]:
    count = rate_axis(per_octave).size
    return count, SLOWEST_HZ * 2 ** ((np.arange(count + 1) - 0.5) / per_octave) * time.step


@operator(
    "t:y -> f:y",
    gives="modulation",
    says="the modulation spectrum of {0}",
    axes=lambda _, per_octave: rate_axis(per_octave),
    traits=["never_negative", "ignores_shift", "reads_contour"],
    vectorised=True,
    float32=True,
    cost=3.5,
    overhead=65,
    shown=0,
    per_octave=Count(1, 2, limits=(1, 12)),
    twin=Twin(lambda time: 100 + 6 * (1 << time.size.bit_length()), band_edges_a_point),
)
def modulation_spectrum(curve: Curve, *, per_octave: int = 1) -> Curve:
    """RMS of the contour in bands of rate centred from 0.5 to 64 Hz. Bands above half its rate give 0.

    The contour's mean is removed first. Each band is 1 / `per_octave` octaves wide. The unit is the
    contour's.

    Example: `MaxPos(ModulationSpectrum(Envelope(x)))` is 4 Hz for a tremolo.
    """
    count = curve.values.shape[-1]
    size = 1 << count.bit_length()
    rest = curve.values - curve.values[..., :1]
    rest -= rest.mean(axis=-1, keepdims=True)
    weights, rates = rate_bands(size, curve.step, per_octave)
    return Curve(np.sqrt(np.square(np.abs(rfft(rest, size))) @ weights / (size * count)), rates)
