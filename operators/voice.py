"""Voice quality: the steadiness of the cycles, the clarity of the harmonics, and the formants."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len

from eds.algebra import Array, Axis, Curve, operator

from .arithmetic import decades
from .onsets import local_maxima, vertex
from .pitch import PITCH_RANGE_HZ, decimated
from .texture import floored_shares

VOICE_BAND_HZ = 4000.0
# A little above all that the default Pitch can give.
HIGHEST_VOICE_HZ = 1400.0
PITCHES = ["Pitch(x)", "Pitch(x, 500Hz, 8000Hz)"]
CEPSTRAL_RANGE_HZ = (60.0, 500.0)
LPC_ORDER = 10
ENVELOPE_POINTS = 128
FORMANTS = Axis(3, 1.0, 1.0, names=("F1", "F2", "F3"))


def highest_between(samples: Array, starts: Array, lengths: Array) -> tuple[Array, Array]:
    """Place and height of the highest sample in each stretch, refined between the samples."""
    first, width = np.ceil(starts).astype(np.intp), int(lengths.max()) + 1
    stretches = sliding_window_view(samples, width)[first]
    index = first + np.argmax(np.where(np.arange(width) <= lengths[:, None], stretches, -np.inf), axis=-1)
    shift, height = vertex(samples[index[:, None] + (-1, 0, 1)], np.ones_like(index))
    return index + shift - 1, height


def at_rate_for_cycles(signal: Curve, pitches_hz: Array) -> Curve:
    """Decimated to about 8 kHz for a voice. A whistle's cycles are too short for that, and get 12 samples."""
    from scipy.signal import resample_poly

    usual_hz = float(np.median(pitches_hz)) if len(pitches_hz) else 0.0
    if not HIGHEST_VOICE_HZ < usual_hz < signal.rate / 2:
        return decimated(signal, 2 * VOICE_BAND_HZ)
    factor = int(np.ceil(12 * usual_hz / signal.rate))
    values = resample_poly(signal.values, factor, 1)
    return Curve(values, Axis(len(values), signal.step / factor, signal.axes[-1].start))


def cycle_peaks(signal: Curve, contour: Curve) -> tuple[Array, Array]:
    """Places and heights of the peaks of three successive cycles, one column for each voiced frame."""
    low = at_rate_for_cycles(signal, contour.values[contour.values > 0])
    pitched = (contour.values >= PITCH_RANGE_HZ[0] / 2) & (contour.values <= low.rate / 4)
    periods = low.rate / contour.values[pitched].astype(np.float64)
    starts = (contour.axis[pitched] - low.axes[-1].start) * low.rate - 1.5 * periods
    inside = (starts >= 1) & (starts + 2.6 * periods + periods.max(initial=0) + 8 < len(low.values))
    periods, starts = periods[inside], starts[inside]
    if not len(periods):
        return np.zeros((3, 0)), np.zeros((3, 0))
    # Microphones differ in polarity, and the larger side has the clearer peak.
    samples = low.values if low.values.max() >= -low.values.min() else -low.values
    found = [highest_between(samples, starts, periods)]
    for _ in range(2):
        found.append(highest_between(samples, found[-1][0] + 0.8 * periods, 0.4 * periods))
    places, heights = np.array(found).swapaxes(0, 1)
    return places, heights


def perturbation(pairs: Array) -> float:
    """The median over the columns of |a - b| / mean(a, b), or 0 if there is no column."""
    if not pairs.size:
        return 0.0
    return float(np.median(np.abs(pairs[1] - pairs[0]) / (np.abs(pairs).mean(axis=0) + 1e-30)))


@operator(
    "t:a, t:f -> a",
    takes="audio",
    says="the jitter of {0}",
    unit="",
    traits=["never_negative"],
    float32=True,
    cost=5,
    overhead=550,
    partners=PITCHES,
)
def jitter(signal: Curve, contour: Curve) -> float:
    """Relative difference in length between successive cycles: the median over a pitch's voiced frames.

    It is |a - b| / mean(a, b) for the lengths a and b, without a unit: 0.01 is 1%. The second branch is the
    pitch.

    Source: after the local jitter of Praat.

    Example: `Jitter(x, Pitch(x))` is 0.000 for a 200 Hz sine, and `Jitter(x, Pitch(x))` is above 0.005 for a
    sine in noise.
    """
    return perturbation(np.diff(cycle_peaks(signal, contour)[0], axis=0))


@operator(
    "t:a, t:f -> a",
    takes="audio",
    says="the shimmer of {0}",
    unit="",
    traits=["never_negative"],
    float32=True,
    cost=5,
    overhead=550,
    partners=PITCHES,
)
def shimmer(signal: Curve, contour: Curve) -> float:
    """Relative difference in height between successive cycles: the median over a pitch's voiced frames.

    It is |a - b| / mean(a, b) for the heights a and b, without a unit: 0.01 is 1%. The second branch is the
    pitch.

    Source: after the local shimmer of Praat.

    Example: `Shimmer(x, Pitch(x))` is 0.0010 for a swell.
    """
    return perturbation(cycle_peaks(signal, contour)[1][1:])


def voice_band(spectrum: Curve) -> Array:
    return floored_shares(spectrum.values[..., : int(VOICE_BAND_HZ / spectrum.step) + 1])


@operator(
    "f:a -> a",
    takes="spectrum",
    says="the cepstral peak prominence of {0}",
    unit="dB",
    traits=["reads_magnitudes", "amplifies_silence"],
    vectorised=True,
    float32=True,
    cost=3.5,
    overhead=90,
)
def cpp(spectrum: Curve) -> Array:
    """Cepstral peak prominence: high for a clear voice, low for a breathy one or for noise.

    It is the highest point of the cepstrum of the decibels below 4 kHz, at a period from 60 to 500 Hz, less
    the mean over those periods. The unit is decibels of ripple in the spectrum.

    Source: after Hillenbrand et al. 1994, with a mean in place of their regression line.

    Example: `Median(Cpp(Spectrogram(x)))` is above 5 dB for a vowel.
    """
    levels = decades(voice_band(spectrum))
    levels -= levels.mean(axis=-1, keepdims=True)
    bins = levels.shape[-1]
    size = next_fast_len(2 * bins, real=True)
    last, first = (min(int(size * spectrum.step / hz), size // 2) for hz in CEPSTRAL_RANGE_HZ)
    ripples = irfft(levels, size)[..., first : last + 1]
    return 20 * size / bins * (ripples.max(axis=-1) - ripples.mean(axis=-1))


@lru_cache(maxsize=16)
def emphasised_cosines(bins: int) -> Array:
    """Turns a power spectrum into the autocorrelation of its signal after pre-emphasis."""
    angle = np.linspace(0, np.pi, bins)
    emphasis = np.abs(1 - 0.95 * np.exp(1j * angle)) ** 2
    return (np.cos(np.outer(angle, np.arange(LPC_ORDER + 1))) * emphasis[:, None]).astype(np.float32)


@lru_cache(maxsize=1)
def envelope_phasors() -> Array:
    return np.exp(-1j * np.outer(np.arange(LPC_ORDER + 1), np.linspace(0, np.pi, ENVELOPE_POINTS)))


def levinson(products: Array) -> Array:
    """The prediction-error filter for each column of autocorrelations."""
    taps = np.zeros_like(products)
    # A trace of white noise keeps the recursion stable on a pure tone.
    taps[0], error = 1, products[0] * 1.0001
    for order in range(1, len(products)):
        reflection = -(taps[:order] * products[order:0:-1]).sum(axis=0) / error
        taps[1 : order + 1] += reflection * taps[order - 1 :: -1]
        error = error * (1 - reflection**2)
    return taps


@operator(
    "f:a -> Vf",
    takes="spectrum",
    gives="formants",
    says="the formants of {0}",
    axes=lambda _: FORMANTS,
    traits=["never_negative", "reads_magnitudes", "amplifies_silence"],
    vectorised=True,
    float32=True,
    cost=4,
    overhead=450,
)
def formants(spectrum: Curve) -> Curve:
    """F1, F2 and F3: the first peaks of a tenth-order linear-prediction envelope below 4 kHz.

    A formant that is missing is placed at the top of that band. The unit is Hz.

    Example: `Median(Contours(Formants(Spectrogram(x))))` is about [500, 1500, 2500] Hz for a vowel.
    """
    power = np.square(voice_band(spectrum))
    bins = power.shape[-1]
    products = (power.reshape(-1, bins) @ emphasised_cosines(bins)).T.astype(np.float64, order="C")
    taps, phasors = levinson(products).T, envelope_phasors()
    # The envelope is the inverse of the filter's response, so its peaks are that response's dips.
    dips = -(np.square(taps @ phasors.real.copy()) + np.square(taps @ phasors.imag.copy()))
    remaining, rows = local_maxima(dips), np.arange(len(dips))
    found = np.empty((len(dips), FORMANTS.size))
    for number in range(FORMANTS.size):
        index = np.argmax(remaining, axis=-1)
        found[:, number] = np.where(index > 0, vertex(dips, index)[0] / (ENVELOPE_POINTS - 1), 1)
        remaining[rows, index] = False
    return Curve(found.reshape(*power.shape[:-1], -1) * (bins - 1) * spectrum.step, FORMANTS)
