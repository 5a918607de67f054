"""A cheap pitch contour, and how periodic each frame is."""

from functools import lru_cache

import numpy as np
from scipy.fft import irfft, next_fast_len

from eds.algebra import Array, Axis, Curve, operator

from .onsets import local_maxima, vertex
from .spectra import spectrogram

PITCH_RANGE_HZ = (60.0, 1200.0)
PITCH_BAND_HZ = (40.0, 2000.0)
PITCH_RATE_HZ = 5500.0
VOICED_HARMONICITY = 0.6
# A frame this far below the loudest, in power, is background.
VOICED_POWER = 1e-4
DECIMATION_BLOCKS = 7


@lru_cache(maxsize=16)
def decimation_taps(factor: int) -> Array:
    """A windowed-sinc low-pass at 0.8 of the new Nyquist frequency, one row for each block it spans."""
    size = DECIMATION_BLOCKS * factor
    taps = np.sinc(0.8 * (np.arange(size) - (size - 1) / 2) / factor) * np.kaiser(size, 4)
    return (taps / taps.sum()).reshape(DECIMATION_BLOCKS, factor).astype(np.float32)


def decimated(signal: Curve, least_rate_hz: float) -> Curve:
    """The signal sub-sampled by the largest whole factor that leaves this rate, without delay."""
    factor = int(signal.rate / least_rate_hz)
    count = len(signal.values) // max(factor, 1)
    if factor < 2 or not count:
        return signal
    parts = decimation_taps(factor) @ signal.values[: count * factor].reshape(count, factor).T
    sums = np.zeros(count + DECIMATION_BLOCKS - 1, np.float32)
    for shift, part in enumerate(parts[::-1]):
        sums[shift : shift + count] += part
    start = signal.axes[-1].start + (factor - 1) / 2 * signal.step
    return Curve(sums[DECIMATION_BLOCKS // 2 :][:count], Axis(count, factor * signal.step, start))


def periodicity(spectrum: Curve) -> tuple[Array, Array]:
    """Each frame's fundamental in hertz, and its autocorrelation coefficient at that period.

    The autocorrelation comes from the power below 2 kHz, and is divided by that of a Hann window. The
    period is its first peak, after it has been negative, that comes within 10% of the highest.
    """
    step = spectrum.step
    first, last = (int(edge / step) + 1 for edge in PITCH_BAND_HZ)
    last = min(last, spectrum.values.shape[-1])
    # Five points to the shortest cycle, so that a peak between two lags loses little.
    size = next_fast_len(5 * last, real=True)
    power = np.zeros((*spectrum.values.shape[:-1], size // 2 + 1), np.complex64)
    power.real[..., first:last] = np.square(spectrum.values[..., first:last])
    rate = size * step
    lags = min(int(rate / PITCH_RANGE_HZ[0]) + 2, int(0.4 * size) + 1)
    products = irfft(power, size)[..., :lags]
    # Without padding the autocorrelation is circular, and that of a Hann window is then this cosine.
    window = (2 + np.cos(2 * np.pi * np.arange(lags, dtype=np.float32) / size)) / 3
    products = products / (products[..., :1] * window + 1e-30)
    earliest = np.maximum(np.argmax(products < 0, axis=-1), int(rate / PITCH_RANGE_HZ[1]))
    heights = products * (local_maxima(products) & (np.arange(lags) >= earliest[..., None]))
    highest = heights.max(axis=-1, keepdims=True)
    lag, height = vertex(products, np.argmax(heights >= 0.9 * highest, axis=-1))
    found = (highest[..., 0] > 0) & (products.min(axis=-1) < 0)
    return found * rate / np.maximum(lag, 1), found * np.clip(height, 0, 1)


@operator(
    "t:a -> t:f",
    aliases=["F0"],
    takes="audio",
    says="the pitch of {0}",
    traits=["never_negative"],
    float32=True,
    cost=11,
    overhead=300,
)
def pitch(signal: Curve) -> Curve:
    """The fundamental from 60 to 1200 Hz every 10 ms, by autocorrelation, and 0 where there is none."""
    frames = spectrogram(decimated(signal, PITCH_RATE_HZ), length=0.046, hop=0.01)
    fundamental, strength = periodicity(frames)
    power = np.vecdot(frames.values, frames.values)
    is_voiced = (strength > VOICED_HARMONICITY) & (power > VOICED_POWER * power.max())
    return Curve(fundamental * is_voiced, frames.axes[0])


@operator(
    "t:f -> t:f",
    lifts=False,
    says="{0} where it is voiced",
    traits=["never_negative"],
    float32=True,
    cost=0.8,
    overhead=18,
)
def voiced(contour: Curve) -> Curve:
    """The voiced points of a pitch contour, joined end to end, or a single 0 if there are none."""
    kept = contour.values[contour.values > 0] if contour.values.max() > 0 else np.zeros(1)
    return Curve(kept, Axis(len(kept), contour.step))


@operator(
    "f:a -> a",
    aliases=["Voicing"],
    takes="spectrum",
    says="the harmonicity of {0}",
    traits=["never_negative", "reads_magnitudes"],
    vectorised=True,
    float32=True,
    cost=4,
    overhead=200,
)
def harmonicity(spectrum: Curve) -> Array:
    """The periodic share r of the energy below 2 kHz in a Hann-windowed frame, from 0 to 1."""
    return periodicity(spectrum)[1]


@operator(
    "f:a -> a",
    takes="spectrum",
    says="the harmonics-to-noise ratio of {0}",
    traits=["signed", "reads_magnitudes"],
    vectorised=True,
    float32=True,
    cost=4,
    overhead=200,
)
def hnr(spectrum: Curve) -> Array:
    """10 log10(r / (1 - r)) for the harmonicity r, within 30 dB either way."""
    periodic = np.clip(harmonicity(spectrum), 1e-3, 1 - 1e-3)
    return 10 * np.log10(periodic / (1 - periodic))
