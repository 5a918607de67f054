"""Point-by-point arithmetic, on one branch or two. Two branches are first brought onto the same axes."""

import numpy as np

from eds.algebra import Array, Curve, Number, operator
from eds.algebra.twins import Twin

FLOOR = Number(1e-5, 1e-2, grid=(1e-5, 1e-4, 1e-3, 1e-2), limits=(1e-30, 1e6))


def decades(values: Array) -> Array:
    """log10, by way of the natural logarithm, which NumPy vectorises on more processors."""
    return np.log(values) * np.float32(1 / np.log(10))


@operator(
    "y -> y",
    name="Abs",
    says="the size of {0}",
    traits=["never_negative", "ignores_sign"],
    vectorised=True,
    float32=True,
    cost=0.3,
    twin=Twin(3),
)
def absolute(curve: Curve) -> Array:
    """Absolute value, |v|, in the unit of the values v.

    Example: `Abs(x)` is [1, 2, 3] for the samples 1, -2, 3.
    """
    return np.abs(curve.values)


@operator(
    "y -> y",
    says="the positive part of {0}",
    traits=["never_negative"],
    vectorised=True,
    float32=True,
    cost=0.3,
    twin=Twin(6),
)
def rectify(curve: Curve) -> Array:
    """Half-wave rectification, max(v, 0), in the unit of the values v.

    Example: `Rectify(x)` is [1, 0, 3] for the samples 1, -2, 3.
    """
    return np.maximum(curve.values, 0)


@operator(
    "y -> y",
    says="the square of {0}",
    unit="{0}^2",
    traits=["rising", "never_negative", "ignores_sign"],
    vectorised=True,
    float32=True,
    cost=0.2,
    twin=Twin(3),
)
def square(curve: Curve) -> Array:
    """Square, v^2, in the square of the unit of the values v.

    Example: `Square(x)` is [1, 4, 9] for the samples 1, -2, 3.
    """
    return np.square(curve.values)


@operator(
    "y -> y",
    says="the square root of {0}",
    unit="{0}^(1/2)",
    traits=["rising", "never_negative", "ignores_sign"],
    vectorised=True,
    float32=True,
    cost=0.8,
    twin=Twin(24),
)
def sqrt(curve: Curve) -> Array:
    """Square root of the absolute value, sqrt(|v|), in the root of the unit of the values v.

    Example: `Sqrt(x)` is [1, 2, 3] for the samples 1, -4, 9.
    """
    return np.sqrt(np.abs(curve.values))


@operator(
    "y -> a",
    says="the logarithm of {0}",
    unit="ln({0})",
    traits=["rising", "logarithm", "signed", "ignores_sign"],
    vectorised=True,
    float32=True,
    cost=1.3,
    shown=0,
    floor=FLOOR,
    twin=Twin(80),
)
def log(curve: Curve, *, floor: float = 1e-10) -> Array:
    """Natural logarithm, ln(|v| + floor), without a unit. The floor is in the unit of v, and sets what
    silence gives.

    Example: `Log(Rms(x))` is -0.347 for a 1 kHz sine.
    """
    return np.log(np.abs(curve.values) + floor)


@operator(
    "y -> a",
    says="the logarithm of {0}",
    unit="log10({0})",
    traits=["rising", "logarithm", "signed", "ignores_sign"],
    vectorised=True,
    float32=True,
    cost=2.5,
    shown=0,
    floor=FLOOR,
    twin=Twin(85),
)
def log10(curve: Curve, *, floor: float = 1e-10) -> Array:
    """Decimal logarithm, log10(|v| + floor), without a unit. Of an amplitude, 1 is 20 dB.

    Example: `Log10(x, 0.001)` is [0.00, 2.00, -3.00] for the samples 1, -100, 0.
    """
    return decades(np.abs(curve.values) + floor)


@operator(
    "y, y -> y",
    says="{0}, plus {1}",
    traits=["commutative", "keeps_sign"],
    vectorised=True,
    float32=True,
    cost=0.3,
    twin=Twin(5),
)
def add(first: Curve, second: Curve) -> Array:
    """Sum of two branches, v + w, in their unit.

    Example: `Add(Max(x), Min(x))` is 10 for the samples 1, 2, 4, 9.
    """
    return first.values + second.values


@operator(
    "y, y -> y",
    says="{0}, minus {1}",
    unit="{difference}",
    traits=["signed"],
    vectorised=True,
    float32=True,
    cost=0.3,
    twin=Twin(5),
)
def sub(first: Curve, second: Curve) -> Array:
    """Difference of two branches, v - w, in their unit.

    Example: `Sub(x, Min(x))` is [0, 1, 3, 8] for the samples 1, 2, 4, 9.
    """
    return first.values - second.values


@operator(
    "y, z -> a",
    says="{0}, times {1}",
    unit="{0} {1}",
    traits=["commutative", "keeps_sign"],
    vectorised=True,
    float32=True,
    cost=0.3,
    twin=Twin(5),
)
def mul(first: Curve, second: Curve) -> Array:
    """Product of two branches, v w, in the product of their units.

    Example: `Mul(x, Mean(x))` is [4, 8, 16, 36] for the samples 1, 2, 4, 9.
    """
    return first.values * second.values


@operator(
    "y, z -> a",
    says="the ratio of {0} to {1}",
    unit="{0}/{1}",
    traits=["keeps_sign", "amplifies_silence"],
    vectorised=True,
    float32=True,
    cost=1.5,
    twin=Twin(10),
)
def div(first: Curve, second: Curve) -> Array:
    """Ratio of two branches, v / w, in the ratio of their units. It is 0 where w is within 1e-12 of zero.

    Example: `Div(Max(x), Rms(x))` is 1.414 for a 1 kHz sine.
    """
    usable = np.abs(second.values) > 1e-12
    return np.where(usable, first.values / np.where(usable, second.values, 1), 0)
