"""How a curve resembles itself, or another, at each lag."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from eds.algebra import Array, Axis, Curve, operator

from .contours import centred
from .dynamics import LOUDNESSES, stretched


def standard_spectrum(values: Array, length: int) -> Array:
    """The spectrum of the values at mean 0 and energy 1, padded to `length`."""
    rest, deviation = centred(values)
    rest /= deviation * np.sqrt(values.shape[-1])
    return rfft(rest.astype(np.float32), length)


def lagged_products(values: Array, lags: int) -> Array:
    """The autocorrelation coefficients at the first `lags` lags."""
    length = next_fast_len(values.shape[-1] + lags, real=True)
    return irfft(np.square(np.abs(standard_spectrum(values, length))), length)[..., :lags]


@operator(
    "x:y -> x:a",
    gives="lags",
    says="the autocorrelation of {0}",
    unit="",
    axes=lambda axis: Axis(axis.size, axis.step),
    traits=["signed", "ignores_shift", "ignores_scale"],
    vectorised=True,
    cost=28,
    overhead=100,
)
def autocorrelation(curve: Curve) -> Curve:
    """r(k) = sum of z[i] z[i + k] / n at each lag from 0, where z is the standardised curve.

    It has no unit, and is 1 at lag 0. The lags are in the unit of the axis.

    Example: `At(Autocorrelation(x), 5ms)` is -1.00 for a 100 Hz sine.
    """
    size = curve.values.shape[-1]
    return Curve(lagged_products(curve.values, size), Axis(size, curve.step))


@operator(
    "x:y, x:z -> x:a",
    gives="lags",
    says="the correlation of {0} with {1}",
    unit="",
    axes=lambda axis: Axis(axis.size, axis.step),
    traits=["signed", "ignores_shift", "ignores_scale"],
    vectorised=True,
    cost=35,
    overhead=120,
    partners=LOUDNESSES,
)
def correlation(curve: Curve, other: Curve) -> Curve:
    """r(k) = sum of z[i] w[i + k] / n for the standardised curves: high where the second comes k later.

    The second is stretched to the length of the first. The result has no unit, and the lags are in that of
    the axis.

    Example: `At(Correlation(x, Derivation(x)), 7.5ms)` is 1.00 for a 100 Hz sine.
    """
    size = curve.values.shape[-1]
    length = next_fast_len(2 * size, real=True)
    first, second = (standard_spectrum(v, length) for v in (curve.values, stretched(other.values, size)))
    return Curve(irfft(first.conj() * second, length)[..., :size], Axis(size, curve.step))
