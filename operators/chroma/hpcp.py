"""The harmonic pitch class profile and the tuning, from spectral peaks (Kattel et al. 2019, section 3)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from eds.algebra import Array, Axis, Choice, Count, Curve, operator

from .constant_q import cqt, cqt_axes
from .pitch_classes import chroma_axis, hz_to_pitch, unit_vectors
from .stft import energy_blocks, stft_layout, stft_times

PEAK_RANGE_HZ = (100.0, 5000.0)
PEAK_FRAME_S = 0.186
# Peaks more than 50 dB below the frame's strongest would only cost time.
PEAK_FLOOR = 1e-5
HPCP_WINDOW_CENTS = 400 / 3
HARMONIC_DECAY = 0.6


class SpectralPeaks(NamedTuple):
    """The peaks of a whole clip, in order of their frames."""

    frame: Array
    pitch: Array
    energy: Array
    times: Axis


def interpolated_maxima(energy: Array) -> tuple[Array, Array, Array]:
    """Row, fractional column and height of each local maximum, by a parabola through the log energy."""
    inner = energy[:, 1:-1]
    floor = np.maximum(PEAK_FLOOR * energy.max(axis=1, keepdims=True, initial=0.0), 1e-30)
    is_peak = (inner > energy[:, :-2]) & (inner >= energy[:, 2:]) & (inner > floor)
    rows, columns = np.divmod(np.flatnonzero(is_peak), max(1, inner.shape[1]))
    at = rows * energy.shape[1] + columns + 1
    height = energy.take(at)
    # No sinusoid's neighbouring bin lies 20 dB down. Deeper holes are noise, and would inflate the vertex.
    left, right = (-np.log(np.maximum(energy.take(at + side) / height, 0.01)) for side in (-1, 1))
    shift = 0.5 * (left - right) / (left + right + 1e-12)
    return rows, columns + 1 + shift, height * np.exp(0.25 * (left - right) * shift)


def spectral_peaks(signal: Curve, transform: str) -> SpectralPeaks:
    low_hz, high_hz = PEAK_RANGE_HZ
    low, high = hz_to_pitch(np.array(PEAK_RANGE_HZ))
    if transform == "cqt":
        spectrogram = cqt(signal, bins_per_octave=36)
        pitches = hz_to_pitch(spectrogram.axis)
        first = int(np.searchsorted(pitches, low)) - 2
        frame, column, energy = interpolated_maxima(np.ascontiguousarray(spectrogram.values[:, first:]))
        pitch, times = pitches[first] + column / 3, spectrogram.axes[0]
    else:
        length, size, times = stft_layout(signal, PEAK_FRAME_S)
        bin_hz = signal.rate / size
        first = max(0, int(low_hz / bin_hz) - 1)
        found, frames_done = [], 0
        for block in energy_blocks(signal.values, length, size, int(high_hz / bin_hz) + 3):
            rows, column, energy = interpolated_maxima(np.ascontiguousarray(block[:, first:]))
            found.append((frames_done + rows, column, energy))
            frames_done += len(block)
        frame, column, energy = (np.concatenate(parts) for parts in zip(*found, strict=True))
        pitch = hz_to_pitch((first + column) * bin_hz)
    inside = (pitch >= low) & (pitch <= high)
    return SpectralPeaks(frame[inside], pitch[inside], energy[inside], times)


def tuning_cents(peaks: SpectralPeaks) -> float:
    """The mean of the peaks' distances from the scale, taken on a circle so that -50 and +50 cents meet."""
    cents = np.rint(100 * peaks.pitch).astype(int) % 100
    histogram = np.bincount(cents, peaks.energy, minlength=100)
    resultant = histogram @ np.exp(2j * np.pi * np.arange(100) / 100)
    return float(np.angle(resultant) * 50 / np.pi)


@operator(
    "t:a -> a",
    takes="audio",
    cost=22,
    overhead=270,
    float32=True,
    says="the tuning of {0}",
    unit="cents re A = 440 Hz",
    traits=["signed"],
)
def tuning(signal: Curve) -> float:
    """How far the clip is tuned from A = 440 Hz, from -50 to 50 cents. Silence gives 0.

    It is the energy-weighted circular mean of the deviation of all spectral peaks in 100-5000 Hz.

    Source: Kattel et al. 2019.

    Example: `Tuning(x)` is 20 cents for a 445 Hz sine.
    """
    return tuning_cents(spectral_peaks(signal, "stft"))


@lru_cache(maxsize=16)
def hpcp_weights(bins: int, harmonics: int) -> Array:
    """What a peak at each of the 1200 cents above C adds to each bin, as any of the first harmonics."""
    weights = np.zeros((1200, bins))
    above_bin = np.arange(1200)[:, None] - 1200 * np.arange(bins) / bins
    for harmonic in range(1, harmonics + 1):
        distance = (above_bin - 1200 * np.log2(harmonic) + 600) % 1200 - 600
        window = np.cos(np.pi * distance / HPCP_WINDOW_CENTS) ** 2
        weights += HARMONIC_DECAY ** (harmonic - 1) * window * (np.abs(distance) < HPCP_WINDOW_CENTS / 2)
    return weights


def hpcp_axes(signal: Axis, bins: int, transform: str) -> tuple[Axis, Axis]:
    return cqt_axes(signal)[0] if transform == "cqt" else stft_times(signal, PEAK_FRAME_S), chroma_axis(bins)


@operator(
    "t:a -> V[t]f:a",
    takes="audio",
    gives="chroma",
    cost=24,
    overhead=450,
    float32=True,
    shown=0,
    says="the harmonic pitch class profile of {0}",
    unit="",
    axes=hpcp_axes,
    traits=["never_negative", "false_ends", "amplifies_silence"],
    bins=Count(12, 36, grid=(12, 36), limits=(12, 120)),
    harmonics=Count(1, 8, grid=(1, 8), limits=(1, 16)),
    transform=Choice("stft", "cqt", grid=("stft",)),
)
def hpcp(signal: Curve, *, bins: int = 12, harmonics: int = 8, transform: str = "stft") -> Curve:
    """Harmonic pitch class profile, frames x bins with C first, relative to the clip's own tuning.

    A spectral peak at f in 100-5000 Hz may be harmonic h of the note f / h. It adds its energy, times 0.6^(h
    - 1), to the bins around that note, under a cos^2 window 4/3 of a semitone wide. Each frame is divided by
    its maximum. It has no unit.

    Source: Kattel et al. 2019.

    Example: `Median(At(Hpcp(x), A))` is 1.00 for a 440 Hz sine.
    """
    peaks = spectral_peaks(signal, transform)
    cents = np.rint(100 * peaks.pitch - tuning_cents(peaks)).astype(int) % 1200
    starts = np.searchsorted(peaks.frame, np.arange(peaks.times.size + 1))
    by_cent = csr_array((peaks.energy, cents, starts), shape=(peaks.times.size, 1200))
    return Curve(
        unit_vectors(by_cent @ hpcp_weights(bins, harmonics), np.inf), peaks.times, chroma_axis(bins)
    )
