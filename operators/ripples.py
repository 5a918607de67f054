"""Patterns in time and frequency at once. Each turns a band spectrogram, best in decibels, into another."""

from functools import lru_cache

import numpy as np
from scipy.fft import fft, fftfreq, ifft, next_fast_len

from eds.algebra import Array, Choice, Count, Curve, Hertz, Number, Seconds, operator
from eds.algebra.twins import Twin

from .framing import points_in
from .statistics import quantile

FRAME_LAG = Seconds(0.025, 0.1, grid=(0.025, 0.05, 0.1))


def diagonal_change(frames: Curve, lag_s: float, shift: int) -> Array:
    values = frames.values
    times, bands = values.shape
    earlier = values[np.maximum(np.arange(times) - points_in(lag_s, frames.axes[0].step), 0)]
    return values - earlier[:, np.clip(np.arange(bands) - shift, 0, bands - 1)]


@operator(
    "V[t]f:a -> V[t]f:a",
    gives="texture",
    says="the change in {0} over {lag_s} and {shift} bands",
    unit="{difference}",
    traits=["keeps_axes", "signed"],
    float32=True,
    cost=2,
    lag_s=FRAME_LAG,
    shift=Count(-2, 2, limits=(-256, 256)),
    twin=Twin(18, lambda time, _, lag_s, shift: (points_in(lag_s, time.step), shift), form="indexed"),
)
def diagonal(frames: Curve, *, lag_s: float = 0.025, shift: int = 1) -> Array:
    """v[t, b] - v[t - lag, b - shift], which is 0 for a pattern that climbs at just that pace.

    The edge stands for what lies beyond it. The unit is that of v.

    Example: `Max(Max(Diagonal(Db(Spectrogram(x), 50), 100ms, 0)))` is 50 dB for a beep.
    """
    return diagonal_change(frames, lag_s, shift)


@operator(
    "V[t]f:a -> V[t]f:a",
    gives="texture",
    says="the upward glide over {lag_s} in {0}",
    unit="{difference}",
    traits=["keeps_axes", "signed"],
    float32=True,
    cost=4.5,
    overhead=70,
    lag_s=FRAME_LAG,
    twin=Twin(24, lambda time, _, lag_s: (points_in(lag_s, time.step),), form="indexed"),
)
def glide(frames: Curve, *, lag_s: float = 0.025) -> Array:
    """|Diagonal(v, lag, -1)| - |Diagonal(v, lag, 1)|: positive where the pattern rises in frequency.

    The unit is that of v.

    Example: `Mean(Mean(Glide(Db(Cqt(x, 12), 30), 100ms)))` is above 0 for a glide.
    """
    return np.abs(diagonal_change(frames, lag_s, -1)) - np.abs(diagonal_change(frames, lag_s, 1))


@lru_cache(maxsize=32)
def gabor_matrix(size: int, period: float) -> Array:
    """Filters a row for ripples of this period. No column answers to a constant."""
    distance = np.arange(size) - np.arange(size)[:, None]
    window = np.exp(-2 * (distance / period) ** 2)
    window /= window.sum(axis=0)
    carrier = np.exp(2j * np.pi * distance / period)
    return (window * (carrier - (window * carrier).sum(axis=0))).astype(np.complex64)


@operator(
    "V[t]f:a -> V[t]f:a",
    takes=("bands", "texture"),
    gives="texture",
    says="the ripples {period} bands apart that move {direction} at {rate_hz} in {0}",
    unit="{difference}",
    traits=["keeps_axes", "never_negative"],
    float32=True,
    cost=12,
    overhead=85,
    rate_hz=Hertz(2, 16, grid=(2, 4, 8, 16)),
    period=Number(4, 16, grid=(4, 8, 16), limits=(2, 256)),
    direction=Choice("up", "down"),
)
def ripple(frames: Curve, *, rate_hz: float = 4.0, period: float = 8.0, direction: str = "up") -> Array:
    """Amplitude of the stripes that lie `period` bands apart and pass a band at `rate_hz`.

    This is a complex Gabor filter whose envelope has a deviation of half a cycle along both axes. The unit is
    the input's.

    Source: after Chi, Ru and Shamma 2005.

    Example: `Sub(Mean(Mean(Ripple(Db(Cqt(x, 12), 30), 1Hz, 8, up))), Mean(Mean(Ripple(Db(Cqt(x, 12), 30),
    1Hz, 8, down))))` is above 0 for a glide.
    """
    times, bands = frames.values.shape
    across = (frames.values - frames.values.mean(axis=0)) @ gabor_matrix(bands, period)
    cycles = max(rate_hz * frames.axes[0].step, 1e-6)
    size = next_fast_len(times + min(int(1.5 / cycles), 4 * times))
    offset = fftfreq(size) / cycles + (1 if direction == "up" else -1)
    gain = 2 * np.exp(-0.5 * (np.pi * offset) ** 2).astype(np.float32)
    return np.abs(ifft(fft(across, size, axis=0) * gain[:, None], axis=0)[:times])


@operator(
    "V[t]f:a -> V[t]f:a",
    says="{0} above each band's background",
    unit="{difference}",
    traits=["keeps_axes", "never_negative"],
    float32=True,
    cost=6,
    share=Number(0, 1, grid=(0.2, 0.5)),
    twin=Twin(72, memory=lambda time, _: time.size, form="in place"),
)
def foreground(frames: Curve, *, share: float = 0.5) -> Array:
    """What exceeds each band's quantile over time. On decibels it removes the channel and steady noise.

    It is max(v[t, b] - Quantile(v[:, b], share), 0), in the unit of v.

    Example: `Max(Max(Foreground(Db(MelBands(Spectrogram(x)), 50), 0.2)))` is 50 dB for a beep.
    """
    background = quantile(Curve(frames.values.T, frames.axes[0]), share=share)
    return np.maximum(frames.values - background.astype(np.float32), 0)
