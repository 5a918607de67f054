"""Samples at another rate. Export copies this, so it needs only NumPy and SciPy."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray


def resample(samples: Any, from_rate: float, to_rate: float) -> NDArray[np.float32]:
    """Polyphase resampling along the last axis, with the filter of `scipy.signal.resample_poly`.

    The ratio is exact between all standard rates. Between odd ones it is rounded, by at most half a
    cent, which keeps the filter short.
    """
    up, down = resampling_ratio(from_rate, to_rate)
    signal = np.asarray(samples, dtype=np.float32)
    if up == down:
        return signal
    if (up, down) == (1, 2) and signal.ndim == 1:
        return halve_rate(signal)
    # Importing scipy.signal takes longer than halving an hour of audio.
    from scipy.signal import resample_poly

    return resample_poly(signal, up, down, axis=-1, window=resampling_filter(max(up, down)))


def resampling_ratio(from_rate: float, to_rate: float) -> tuple[int, int]:
    """`resample` gives the first number of samples for the second."""
    if not (0 < from_rate < np.inf and 0 < to_rate < np.inf):
        raise ValueError(f"sample rates must be positive, not {from_rate} and {to_rate}")
    if from_rate == to_rate:
        return 1, 1
    low, high = sorted((float(from_rate), float(to_rate)))
    ratio = Fraction(low / high).limit_denominator(max(4096, int(high / low) + 1))
    return (ratio if to_rate < from_rate else 1 / ratio).as_integer_ratio()


@lru_cache(maxsize=32)
def resampling_filter(factor: int) -> NDArray[np.float32]:
    """A Kaiser-windowed sinc of ten zero crossings a side, cut at 1/factor of the Nyquist frequency."""
    taps = np.sinc(np.arange(-10 * factor, 10 * factor + 1) / factor) * np.kaiser(20 * factor + 1, 5.0)
    return (taps / taps.sum()).astype(np.float32)


def halve_rate(signal: NDArray[np.float32]) -> NDArray[np.float32]:
    """Resample by 1/2. That filter is symmetric and every other tap is zero, so 11 products of 41 remain."""
    taps = resampling_filter(2)
    halved = signal[::2] * taps[20]
    odd = np.zeros(len(halved) + 19, dtype=np.float32)
    odd[10 : 10 + len(signal) // 2] = signal[1::2]
    block = 32768  # stays in the processor's cache across the ten passes
    scratch = np.empty(min(block, len(halved)), dtype=np.float32)
    for start in range(0, len(halved), block):
        part, source = halved[start : start + block], odd[start:]
        size = len(part)
        pair = scratch[:size]
        for k in range(10):
            np.add(source[k : k + size], source[19 - k : 19 - k + size], out=pair)
            pair *= taps[2 * k + 1]
            part += pair
    return halved
