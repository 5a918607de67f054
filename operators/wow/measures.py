"""How deep and how fast the wow on a pitch variation curve is."""

import numpy as np
from scipy.fft import next_fast_len, rfft

from eds.algebra import Array, Curve, operator

SHALLOWEST_WOW_CENTS = 0.5


def swing_cents(speed: Curve) -> Array:
    """The speed in cents from its mean."""
    cents = 1200 * np.log2(np.maximum(speed.values, 1e-3))
    return cents - cents.mean()


@operator(
    "t:a -> a",
    takes="speed",
    cost=15,
    says="the depth of the wow in {0}",
    unit="cents",
    traits=["statistic", "never_negative"],
)
def wow_depth(speed: Curve) -> float:
    """RMS deviation of a pitch variation curve from its mean, in cents. 17.3 cents are 1% of the speed.

    It is std(1200 log2(speed)), with no weighting by rate.

    Example: `WowDepth(Pvc(x))` is about 12.2 cents for a chord with wow.
    """
    return float(swing_cents(speed).std())


@operator(
    "t:a -> f",
    takes="speed",
    cost=150,
    overhead=100,
    says="the rate of the wow in {0}",
    traits=["never_negative"],
)
def wow_rate(speed: Curve) -> float:
    """The strongest frequency in a pitch variation curve, in Hz. A depth under half a cent gives 0.

    It is the highest point of the spectrum of 1200 log2(speed), less its mean and under a Hamming window.

    Example: `WowRate(Pvc(x))` is 1.5 Hz for a chord with wow.
    """
    cents = swing_cents(speed)
    if cents.std() < SHALLOWEST_WOW_CENTS:
        return 0.0
    size = next_fast_len(16 * len(cents), real=True)
    window = np.hamming(len(cents))
    spectrum = np.abs(rfft(window * (cents - np.average(cents, weights=window)), size))
    return float(np.argmax(spectrum) / (size * speed.step))
