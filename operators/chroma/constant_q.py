"""The constant-Q transform."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len, rfft

from eds.algebra import Array, Axis, Count, Curve, Seconds, operator

from .pitch_classes import pitch_axis

CQT_OCTAVES = 7
# The top octave ends at 4186 Hz. At this rate its filters stay clear of the Nyquist frequency.
CQT_LEAST_RATE = 10000.0


def cqt_axis(bins_per_octave: int) -> Axis:
    """C1 to B7. Where a semitone has several bins, they lie on both sides of it."""
    lowest = 24 - (bins_per_octave // 24) * 12 / bins_per_octave
    return pitch_axis(lowest, CQT_OCTAVES * bins_per_octave, bins_per_octave)


@lru_cache(maxsize=16)
def top_octave_filters(rate: float, bins_per_octave: int) -> Array:
    """Hann-windowed cosines and sines, taps x (2 * bins), scaled to give a sine's mean square."""
    cycles_per_tap = cqt_axis(bins_per_octave).points[-bins_per_octave:] / rate
    lengths = 1 / (2 ** (1 / bins_per_octave) - 1) / cycles_per_tap
    reach = int(lengths[0] / 2)
    taps = np.arange(-reach, reach + 1)[:, None]
    windows = np.cos(np.pi * np.clip(taps / lengths, -0.5, 0.5)) ** 2
    windows *= np.sqrt(2) / windows.sum(axis=0)
    phases = 2 * np.pi * taps * cycles_per_tap
    return np.hstack([windows * np.cos(phases), windows * np.sin(phases)]).astype(np.float32)


def cqt_axes(signal: Axis, bins_per_octave: int = 36, hop_s: float = 0.046) -> tuple[Axis, Axis]:
    rate = round(1 / signal.step, 6)
    hop = next_fast_len(max(1, round(hop_s * rate)), real=True)
    return Axis(1 + signal.size // hop, hop / rate, signal.start), cqt_axis(bins_per_octave)


@operator(
    "t:a -> V[t]f:a",
    takes="audio",
    gives="bands",
    cost=30,
    overhead=950,
    float32=True,
    shown=0,
    says="the constant-Q spectrogram of {0} with {bins_per_octave} bins an octave",
    unit="{0}^2",
    axes=cqt_axes,
    traits=["never_negative", "false_ends"],
    bins_per_octave=Count(12, 36, grid=(12, 36), limits=(12, 96)),
    hop_s=Seconds(0.023, 0.093, grid=(0.046,), limits=(0.005, 0.5)),
)
def cqt(signal: Curve, *, bins_per_octave: int = 36, hop_s: float = 0.046) -> Curve:
    """Energy of the constant-Q transform over the seven octaves from C1 (32.7 Hz) to B7.

    With b bins an octave, bin k lies at f0 * 2^(k / b) and its Hann window spans Q = 1 / (2^(1 / b) - 1)
    periods (Kattel et al. 2019, section 3.1.2). A sine of amplitude A gives A^2 / 2 in its bin. The hop is
    rounded up to a number of samples that the FFT is fast for.

    One FFT of the whole clip resamples it for every octave, each at half the rate of the one above. So all
    octaves share one small set of filters, and each costs one matrix product.

    Example: `Median(At(Cqt(x), A4))` is 0.50 for a 440 Hz sine.
    """
    times, pitches = cqt_axes(signal.axes[-1], bins_per_octave, hop_s)
    hop = round(times.step * signal.rate)
    top_hop = 2 ** max(CQT_OCTAVES - 1, int(np.ceil(np.log2(CQT_LEAST_RATE * times.step))))
    filters = top_octave_filters(top_hop / times.step, bins_per_octave)
    reach = len(filters) // 2

    # The FFT is circular: silence as long as the lowest filter's reach keeps the clip's two ends apart.
    hops = next_fast_len(times.size + 1 + reach // (top_hop >> (CQT_OCTAVES - 1)), real=True)
    spectrum = rfft(signal.values.astype(np.float32, copy=False), hops * hop, norm="forward")

    energy = np.empty((times.size, CQT_OCTAVES, bins_per_octave))
    for octave in range(CQT_OCTAVES):
        octave_hop = top_hop >> (CQT_OCTAVES - 1 - octave)
        samples = irfft(spectrum, hops * octave_hop, norm="forward")
        frames = sliding_window_view(np.concatenate([samples[-reach:], samples]), len(filters))
        outputs = np.ascontiguousarray(frames[::octave_hop][: times.size]) @ filters
        squares = np.square(outputs, dtype=np.float64)
        energy[:, octave] = squares[:, :bins_per_octave] + squares[:, bins_per_octave:]
    return Curve(energy.reshape(times.size, -1), times, pitches)
