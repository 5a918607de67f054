"""A cheap pitch contour, and how periodic each frame is."""

from functools import lru_cache

import numpy as np
from scipy.fft import irfft, next_fast_len

from eds.algebra import Array, Axis, Curve, Hertz, operator

from .framing import by_runs, frame_axes
from .onsets import local_maxima, vertex
from .spectra import spectrogram

PITCH_RANGE_HZ = (60.0, 1200.0)
PITCH_HOP_S = 0.01
LEAST_BAND_TOP_HZ = 2000.0
LOWEST = Hertz(60, 500, grid=(60, 500), limits=(20, 96_000))
HIGHEST = Hertz(1200, 12_000, grid=(1200, 4000, 8000, 12_000), limits=(40, 192_000))
VOICED_HARMONICITY = 0.6
# A frame this far below the loudest, in power, is background.
VOICED_POWER = 1e-4
# The filter and the window let up to this share of a frame's power leak into the band.
LEAKED_POWER = 1e-4
# A fundamental with more than 2% of the power keeps its second harmonic's peak under this share of its own.
AS_PERIODIC = 0.96
DECIMATION_BLOCKS = 7


@lru_cache(maxsize=16)
def decimation_taps(factor: int) -> Array:
    """A windowed-sinc low-pass at 0.8 of the new Nyquist frequency, one row for each block it spans."""
    size = DECIMATION_BLOCKS * factor
    taps = np.sinc(0.8 * (np.arange(size) - (size - 1) / 2) / factor) * np.kaiser(size, 4)
    return (taps / taps.sum()).reshape(DECIMATION_BLOCKS, factor).astype(np.float32)


def decimated_axis(axis: Axis, least_rate_hz: float) -> Axis:
    factor = int(round(1 / axis.step, 6) / least_rate_hz)
    if not 2 <= factor <= axis.size:
        return axis
    return Axis(axis.size // factor, factor * axis.step, axis.start + (factor - 1) / 2 * axis.step)


def decimated(signal: Curve, least_rate_hz: float) -> Curve:
    """The signal sub-sampled by the largest whole factor that leaves this rate, without delay."""
    axis = decimated_axis(signal.axes[-1], least_rate_hz)
    factor, count = round(axis.step / signal.step), axis.size
    if factor < 2:
        return signal
    parts = decimation_taps(factor) @ signal.values[: count * factor].reshape(count, factor).T
    sums = np.zeros(count + DECIMATION_BLOCKS - 1, np.float32)
    for shift, part in enumerate(parts[::-1]):
        sums[shift : shift + count] += part
    return Curve(sums[DECIMATION_BLOCKS // 2 :][:count], axis)


def pitch_band(low_hz: float, high_hz: float) -> tuple[float, float]:
    """The frequencies that are listened to for a fundamental in this range: up to 2 kHz at least."""
    return low_hz * 2 / 3, max(high_hz * 5 / 3, LEAST_BAND_TOP_HZ)


def band_bins(spectrum: Curve, low_hz: float, high_hz: float) -> tuple[int, int]:
    first, last = (int(edge / spectrum.step) + 1 for edge in pitch_band(low_hz, high_hz))
    return first, min(last, spectrum.values.shape[-1])


def coefficients(spectrum: Curve, low_hz: float, high_hz: float) -> tuple[Array, float]:
    """Each frame's autocorrelation within the band, over that of a Hann window; and the lags per second."""
    first, last = band_bins(spectrum, low_hz, high_hz)
    # Five points to the shortest cycle, so that a peak between two lags loses little.
    size = next_fast_len(5 * last, real=True)
    power = np.zeros((*spectrum.values.shape[:-1], size // 2 + 1), np.complex64)
    power.real[..., first:last] = np.square(spectrum.values[..., first:last])
    rate = size * spectrum.step
    # Lags below a high range are kept, so that a low note is not taken for one of its harmonics.
    lags = min(int(rate / min(low_hz, PITCH_RANGE_HZ[0])) + 2, int(0.4 * size) + 1)
    products = irfft(power, size)[..., :lags]
    # Without padding the autocorrelation is circular, and that of a Hann window is then this cosine.
    window = (2 + np.cos(2 * np.pi * np.arange(lags, dtype=np.float32) / size)) / 3
    return products / (products[..., :1] * window + 1e-30), rate


def period(products: Array, shortest: int) -> tuple[Array, Array]:
    """Lag and height of the first peak, after a negative value, within 10% of the highest. Else height 0."""
    earliest = np.maximum(np.argmax(products < 0, axis=-1), shortest)
    heights = products * (local_maxima(products) & (np.arange(products.shape[-1]) >= earliest[..., None]))
    highest = heights.max(axis=-1, keepdims=True)
    lag, height = vertex(products, np.argmax(heights >= 0.9 * highest, axis=-1))
    found = (highest[..., 0] > 0) & (products.min(axis=-1) < 0)
    return np.maximum(lag, 1), found * np.clip(height, 0, 1)


def repeats_sooner(products: Array, shortest: int, height: Array) -> Array:
    """Whether a frame repeats as well at a lag below `shortest`: its period is then a multiple of that."""
    early = products[..., : shortest + 1]
    peaks = early * (local_maxima(early) & (np.minimum.accumulate(early, axis=-1) < 0))
    index = np.argmax(peaks, axis=-1)
    return (index > 0) & (vertex(early, index)[1] >= AS_PERIODIC * height)


def frame_energy(signal: Curve, times: Axis, length_s: float) -> Array:
    """The sum of squares of the samples within half a length of each time, in blocks of 1 ms."""
    size = max(1, min(int(signal.rate / 1000), len(signal.values)))
    blocks = signal.values[: len(signal.values) // size * size].reshape(-1, size)
    sums = np.append(0, np.cumsum(np.vecdot(blocks, blocks), dtype=np.float64))
    edges = (times.points - signal.axes[-1].start + [[-length_s / 2], [length_s / 2]]) * signal.rate / size
    before, after = sums[np.clip(np.rint(edges).astype(np.intp), 0, len(blocks))]
    return after - before


def pitch_framing(low_hz: float, high_hz: float) -> tuple[float, float]:
    """The least sample rate, and the length of a frame, for a fundamental between these two."""
    low_hz, high_hz = sorted((low_hz, high_hz))
    return 2.75 * pitch_band(low_hz, high_hz)[1], max(0.046 * (PITCH_RANGE_HZ[0] / low_hz), 0.016)


def pitch_times(signal: Axis, low_hz: float, high_hz: float) -> Axis:
    least_rate_hz, length = pitch_framing(low_hz, high_hz)
    return frame_axes(decimated_axis(signal, least_rate_hz), length, PITCH_HOP_S)[0]


@operator(
    "t:a -> t:f",
    aliases=["F0"],
    takes="audio",
    says="the pitch of {0}",
    axes=pitch_times,
    traits=["never_negative"],
    float32=True,
    cost=20,
    overhead=300,
    shown=0,
    low_hz=LOWEST,
    high_hz=HIGHEST,
)
def pitch(signal: Curve, *, low_hz: float = 60.0, high_hz: float = 1200.0) -> Curve:
    """The fundamental in Hz every 10 ms, by autocorrelation, and 0 where there is none within the range.

    The period is the first peak of the autocorrelation, corrected for the window as in Boersma 1993, that
    comes within 10% of the highest. A frame is voiced if that peak passes 0.6 and the frame lies within 40 dB
    of the loudest. The default range suits voices and instruments. For birds and whistles, raise it as far as
    a quarter of the sample rate. Frames last 46 ms, and shrink to 16 ms as `low_hz` rises.

    Example: `Median(Pitch(x, 500Hz, 4kHz))` is about 3000 Hz for a 3 kHz sine, and `Max(Pitch(x))` is 0 Hz
    for a 3 kHz sine.
    """
    low_hz, high_hz = sorted((low_hz, high_hz))
    least_rate_hz, length = pitch_framing(low_hz, high_hz)
    narrow = decimated(signal, least_rate_hz)
    frames = spectrogram(narrow, length=length, hop=PITCH_HOP_S)

    def fundamentals(run: Array) -> Array:
        products, rate = coefficients(Curve(run, frames.axes[1]), low_hz, high_hz)
        lag, strength = period(products, int(rate / high_hz))
        is_clear = (strength > VOICED_HARMONICITY) & (rate / lag > 0.95 * low_hz)
        is_clear[is_clear] = ~repeats_sooner(products[is_clear], int(rate / high_hz), strength[is_clear])
        return rate / lag * is_clear

    power = np.vecdot(frames.values, frames.values)
    band = frames.values[:, slice(*band_bins(frames, low_hz, high_hz))]
    # The window keeps 3/8 of the energy, and the decimation one sample in so many.
    whole = frame_energy(signal, frames.axes[0], length) * 3 / 8 * narrow.rate / signal.rate
    is_heard = (power > VOICED_POWER * power.max()) & (np.vecdot(band, band) > LEAKED_POWER * whole)
    fundamental = np.zeros(len(power))
    if is_heard.any():
        fundamental[is_heard] = by_runs(fundamentals, frames.values[is_heard])
    return Curve(fundamental, frames.axes[0])


@operator(
    "t:f -> t:f",
    lifts=False,
    says="{0} where it is voiced",
    axes=lambda time: Axis(time.size, time.step),
    traits=["never_negative", "drops_silence"],
    float32=True,
    cost=0.8,
    overhead=18,
)
def voiced(contour: Curve) -> Curve:
    """The voiced points of a pitch contour, joined end to end: those above 0 Hz, or a single 0 if there are
    none.

    Example: `Mean(Voiced(Pitch(x)))` is about 1000 Hz for a beep.
    """
    kept = contour.values[contour.values > 0] if contour.values.max() > 0 else np.zeros(1)
    return Curve(kept, Axis(len(kept), contour.step))


@operator(
    "f:a -> a",
    aliases=["Voicing"],
    takes="spectrum",
    says="the harmonicity of {0}",
    unit="",
    traits=["never_negative", "reads_magnitudes", "amplifies_silence"],
    vectorised=True,
    float32=True,
    cost=4,
    overhead=200,
    shown=0,
    high_hz=HIGHEST,
)
def harmonicity(spectrum: Curve, *, high_hz: float = 1200.0) -> Array:
    """The periodic share r of the energy in a Hann-windowed frame, from 0 to 1.

    It is the height of the autocorrelation's peak that `Pitch` takes, for a fundamental from 60 Hz to
    `high_hz`. The energy is that below 2 kHz, or below 5/3 of `high_hz` if that is more.

    Source: Boersma 1993.

    Example: `Median(Harmonicity(Spectrogram(x)))` is 1.00 for a 200 Hz sine.
    """
    products, rate = coefficients(spectrum, PITCH_RANGE_HZ[0], high_hz)
    return period(products, int(rate / high_hz))[1]


@operator(
    "f:a -> a",
    takes="spectrum",
    says="the harmonics-to-noise ratio of {0}",
    unit="dB",
    traits=["signed", "reads_magnitudes", "amplifies_silence"],
    vectorised=True,
    float32=True,
    cost=4,
    overhead=200,
    shown=0,
    high_hz=HIGHEST,
)
def hnr(spectrum: Curve, *, high_hz: float = 1200.0) -> Array:
    """Harmonics-to-noise ratio in decibels, 10 log10(r / (1 - r)) for the harmonicity r, within 30 dB either
    way.

    Source: Boersma 1993.

    Example: `Median(Hnr(Spectrogram(x)))` is about 23 dB for a sine in noise.
    """
    periodic = np.clip(harmonicity(spectrum, high_hz=high_hz), 1e-3, 1 - 1e-3)
    return 10 * np.log10(periodic / (1 - periodic))
