"""The short-time Fourier transform, pooled into the 128 MIDI pitches."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import next_fast_len, rfft

from eds.algebra import Array, Axis, Curve, Seconds, operator

from .pitch_classes import pitch_axis, pitch_to_hz

FRAME = Seconds(0.046, 0.743, grid=(0.093, 0.186, 0.372), limits=(0.005, 4.0))
# Frames are transformed in blocks that fit the CPU cache, which also bounds the memory of a long file.
BLOCK_VALUES = 1 << 15


def stft_times(signal: Axis, frame_s: float) -> Axis:
    """Of half-overlapping frames, centred from the start on."""
    rate = round(1 / signal.step, 6)
    hop = max(2, round(frame_s * rate / 2))
    return Axis(1 + signal.size // hop, hop / rate, signal.start)


def stft_layout(signal: Curve, frame_s: float) -> tuple[int, int, Axis]:
    """The frame length, the FFT size, and the times of the frames."""
    times = stft_times(signal.axes[-1], frame_s)
    length = 2 * round(times.step * signal.rate)
    return length, next_fast_len(length, real=True), times


@lru_cache(maxsize=16)
def energy_window(length: int, size: int) -> Array:
    """A Hann window, scaled so that the one-sided squared spectrum sums to the signal's mean square."""
    window = np.sin(np.pi * np.arange(length) / length) ** 2
    return (window * np.sqrt(2 / (size * (window @ window)))).astype(np.float32)


def energy_blocks(samples: Array, length: int, size: int, bins: int) -> Iterator[Array]:
    """The squared STFT's lowest `bins` bins, a block of frames at a time."""
    hop = length // 2
    padded = np.zeros(len(samples) + length, np.float32)
    padded[hop:-hop] = samples
    frames = sliding_window_view(padded, length)[::hop]
    # SciPy transforms four frames at once.
    rows = 4 * (1 + BLOCK_VALUES // (4 * size))
    block = np.zeros((min(len(frames), rows), size), np.float32)
    for first in range(0, len(frames), len(block)):
        part = frames[first : first + len(block)]
        np.multiply(part, energy_window(length, size), out=block[: len(part), :length])
        yield np.square(np.abs(rfft(block[: len(part)])[:, :bins]), dtype=np.float64)


@lru_cache(maxsize=16)
def pitch_edges(rate: float, size: int) -> Array:
    """Pitch p owns the FFT bins from edges[p] up to, but without, edges[p + 1]."""
    return np.searchsorted(np.arange(size // 2 + 1) * rate / size, pitch_to_hz(np.arange(129) - 0.5))


@operator(
    "t:a -> V[t]f:a",
    takes="audio",
    gives="bands",
    cost=14,
    overhead=170,
    float32=True,
    shown=0,
    says="the energy per semitone of {0} in frames of {frame_s}",
    unit="{0}^2",
    axes=lambda signal, frame_s: (stft_times(signal, frame_s), pitch_axis(0, 128, 12)),
    traits=["never_negative", "false_ends"],
    frame_s=FRAME,
)
def pitch_spectrogram(signal: Curve, *, frame_s: float = 0.186) -> Curve:
    """Energy at each of the 128 MIDI pitches over time, from the STFT.

    Y(m, p) is the sum of |X(m, k)|^2 over the bins k within a quarter tone of 440 * 2^((p - 69) / 12) Hz
    (Kattel et al. 2019, section 3.2). Frames overlap by half. The unit is the mean square: a sine of
    amplitude A gives A^2 / 2. A low pitch that falls between two bins stays zero.

    Example: `Median(At(PitchSpectrogram(x), A4))` is 0.50 for a 440 Hz sine.
    """
    length, size, times = stft_layout(signal, frame_s)
    edges = pitch_edges(signal.rate, size)
    (owners,) = np.nonzero(np.diff(edges))
    energy = np.zeros((times.size, 128))
    if len(owners):
        blocks = energy_blocks(signal.values, length, size, edges[-1])
        energy[:, owners] = np.concatenate(
            [np.add.reduceat(block, edges[owners], axis=1) for block in blocks]
        )
    return Curve(energy, times, pitch_axis(0, 128, 12))
