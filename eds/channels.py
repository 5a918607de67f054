"""Any array of samples to one channel. Export copies this, so it needs only NumPy."""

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
