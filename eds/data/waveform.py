"""Any array of samples to mono at a given rate. Export copies this, so it needs only NumPy and SciPy."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_CHANNELS = 64
# A stream is held back for this long, 11 s at 48 kHz, to see whether its channels would cancel.
POLARITY_FRAMES = 2**19
# The power of the plain mix over that of the mix with a channel inverted. Stereo music stays far above it.
CANCELLED_SHARE = 0.05


def to_mono(audio: Any) -> NDArray[np.float32]:
    """One float32 channel from samples of any type, with channels first or last.

    Integers are scaled as a file's would be: by their type's full range, and as 16-bit samples if
    they are Python or 64-bit integers, which no file holds. The shorter of two axes is the channels.
    """
    samples = np.asarray(audio)
    if samples.dtype.kind not in "fiu":
        raise ValueError(f"audio must be an array of real numbers, not of {samples.dtype}")
    if samples.size == 0:
        raise ValueError("audio holds no samples")
    if samples.ndim not in (1, 2) or (samples.ndim == 2 and min(samples.shape) > MAX_CHANNELS):
        raise ValueError(f"audio must be samples, or up to {MAX_CHANNELS} channels, not {samples.shape}")
    samples = scale_samples(samples)
    if samples.ndim == 2:
        channels = samples if samples.shape[0] < samples.shape[1] else samples.T
        signs = polarity(channels)
        samples = mix_channels(channels if signs is None else channels * signs)
    if not np.isfinite(samples).all():
        raise ValueError("audio holds NaN or infinite samples")
    return np.ascontiguousarray(samples)


def scale_samples(samples: NDArray[Any]) -> NDArray[np.float32]:
    """Float32 samples on which full scale is 1."""
    if samples.dtype.kind == "f":
        with np.errstate(over="ignore"):
            return samples.astype(np.float32, copy=False)
    if samples.dtype.itemsize == 8:
        if samples.min() < -32768 or samples.max() > 32767:
            raise ValueError("audio holds integers of unknown full scale: give int16, int32 or floats")
        samples = samples.astype(np.int16)
    full_scale = 2.0 ** (8 * samples.dtype.itemsize - 1)
    centred = samples - full_scale if samples.dtype.kind == "u" else samples
    return centred.astype(np.float32) * np.float32(1 / full_scale)


def polarity(channels: NDArray[np.float32]) -> NDArray[np.float32] | None:
    """A column of 1 and -1 that keeps (channels, n) from cancelling, or None if they mix as they are."""
    # Every seventh frame shows the same correlation, in a seventh of the time.
    probe = np.ascontiguousarray(channels[:, :POLARITY_FRAMES:7], dtype=np.float64)
    if len(probe) == 1 or probe.shape[1] < 16 or not np.isfinite(probe).all():
        return None
    probe -= probe.mean(axis=1, keepdims=True)
    products = probe @ probe.T
    signs = np.where(products[products.diagonal().argmax()] < 0, -1.0, 1.0)
    if products.sum() >= CANCELLED_SHARE * (signs @ products @ signs):
        return None
    return (signs * signs[0]).astype(np.float32)[:, None]


def mix_channels(channels: NDArray[np.float32]) -> NDArray[np.float32]:
    """The mean of (channels, n), added in a fixed order so that memory layout cannot change a bit of it."""
    if len(channels) == 1:
        return channels[0]
    with np.errstate(over="ignore", invalid="ignore"):
        total = channels[0] + channels[1]
        for channel in channels[2:]:
            total += channel
    total /= np.float32(len(channels))
    return total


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
