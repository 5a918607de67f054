"""The fine structure inside each band, which a band's level hides: tonal or noisy, steady or restless."""

from itertools import pairwise

import numpy as np

from eds.algebra import Array, Axis, Count, Curve, operator
from eds.algebra.twins import Argument, Twin

from .arithmetic import decades
from .bands import band_bounds, bank_tables, mel_axis, mel_bands
from .framing import by_runs
from .shape import LEAST, LOG_FLOOR, shares

WIDE_BANDS = Count(12, 12, limits=(1, 256))
OCTAVE_EDGES_HZ = (0, 200, 400, 800, 1600, 3200, 6400, 12800)
OCTAVE_CENTRES_HZ = (100, 280, 560, 1100, 2300, 4500, 9000)


def band_means(values: Array, bins: Axis, count: int) -> Curve:
    return mel_bands(Curve(values, bins), count=count)


def mel_frames(time: Axis, bins: Axis, count: int) -> tuple[Axis, Axis]:
    return time, mel_axis(bins, count)


def floored_shares(values: Array) -> Array:
    """Each frame's magnitudes at a mean of 1, on a floor that makes an empty band flat."""
    relative = shares(values)
    relative *= values.shape[-1]
    relative += LOG_FLOOR
    return relative


def mel_tables(bins: Axis, count: int) -> tuple[Argument, ...]:
    return bank_tables(bins, "mel", count)


@operator(
    "f:a -> f:a",
    takes="spectrum",
    gives="texture",
    says="the flatness in each band of {0}",
    unit="",
    axes=mel_axis,
    traits=["never_negative", "reads_magnitudes", "amplifies_silence"],
    vectorised=True,
    float32=True,
    cost=4,
    overhead=60,
    count=WIDE_BANDS,
    twin=Twin(120, mel_tables, lambda bins, count: bins.size + count),
)
def band_flatness(spectrum: Curve, *, count: int = 12) -> Curve:
    """Geometric over arithmetic mean of the magnitudes in each mel band: about 0.85 for noise.

    It is exp(mean(ln a)) / mean(a) under each band's triangle, from 0 to 1 and without a unit.

    Source: after the audio spectrum flatness of MPEG-7.

    Example: `Mean(Mean(BandFlatness(Spectrogram(x))))` is about 0.85 for white noise.
    """
    relative, bins = floored_shares(spectrum.values), spectrum.axes[-1]
    level = band_means(relative, bins, count)
    geometric = np.exp(band_means(np.log(relative, out=relative), bins, count).values)
    return Curve(geometric / level.values, *level.axes)


@operator(
    "f:a -> f:a",
    takes="spectrum",
    gives="texture",
    says="the peakiness in each band of {0}",
    unit="dB",
    axes=mel_axis,
    traits=["reads_magnitudes", "amplifies_silence"],
    vectorised=True,
    float32=True,
    cost=2.5,
    overhead=55,
    count=WIDE_BANDS,
    twin=Twin(56, mel_tables, lambda bins, count: bins.size + count),
)
def band_peakiness(spectrum: Curve, *, count: int = 12) -> Curve:
    """RMS over mean of the magnitudes in each mel band, in decibels: about 1 for noise, more for partials.

    It is 10 log10(mean(a^2) / mean(a)^2) under each band's triangle.

    Example: `Mean(Mean(BandPeakiness(Spectrogram(x))))` is 1.0 dB for white noise.
    """
    relative, bins = floored_shares(spectrum.values), spectrum.axes[-1]
    level = band_means(relative, bins, count)
    power = band_means(np.square(relative, out=relative), bins, count).values
    return Curve(10 * decades(power / np.square(level.values)), *level.axes)


@operator(
    "V[t]f:a -> V[t]f:a",
    takes="spectrum",
    gives="texture",
    says="the flux in each band of {0}",
    unit="",
    axes=mel_frames,
    traits=["never_negative", "reads_magnitudes", "false_ends", "amplifies_silence"],
    float32=True,
    cost=2,
    overhead=55,
    count=WIDE_BANDS,
)
def band_flux(frames: Curve, *, count: int = 12) -> Curve:
    """How much the bins of each mel band change from the frame before: sum|a - b| / sum(a + b), 0 to 1.

    Here a and b are the magnitudes of the two frames. It has no unit, and the first frame gives 0.

    Example: `Mean(Median(Contours(BandFlux(Spectrogram(x)))))` is 0.29 for white noise.
    """
    time, bins = frames.axes

    def changes(run: Array) -> Array:
        change = np.diff(np.abs(run), axis=0)
        return band_means(np.abs(change, out=change), bins, count).values

    level = band_means(np.abs(frames.values) if frames.values.min() < 0 else frames.values, bins, count)
    moved = np.zeros_like(level.values)
    moved[1:] = by_runs(changes, frames.values, overlap=1)
    moved[1:] /= level.values[1:] + level.values[:-1] + (LOG_FLOOR * level.values.max() + LEAST)
    return Curve(moved, time, *level.axes)


def octave_table(bins: Axis) -> tuple[Argument, ...]:
    bounds = [band_bounds(bins, low_hz, high_hz) for low_hz, high_hz in pairwise(OCTAVE_EDGES_HZ)]
    return len(bounds), np.array(bounds, np.uint16).ravel()


@operator(
    "f:a -> f:a",
    aliases=["SpectralContrast"],
    takes="spectrum",
    gives="texture",
    says="the contrast in each octave of {0}",
    unit="dB",
    axes=lambda _: Axis.at(OCTAVE_CENTRES_HZ),
    traits=["never_negative", "reads_magnitudes", "amplifies_silence"],
    vectorised=True,
    float32=True,
    cost=4.5,
    overhead=110,
    twin=Twin(85, octave_table, memory=lambda axis: axis.size),
)
def contrast(spectrum: Curve) -> Curve:
    """The strongest fifth of the bins over the weakest fifth, in decibels, in seven octaves to 12.8 kHz.

    It is 20 log10 of the ratio of their summed magnitudes.

    Source: Jiang, Lu, Zhang, Tao and Cai 2002.

    Example: `At(Contrast(FFT(x)), 2300Hz)` is 14 dB for white noise.
    """
    relative = floored_shares(spectrum.values)
    ratios = []
    for low_hz, high_hz in pairwise(OCTAVE_EDGES_HZ):
        first, last = band_bounds(spectrum.axes[-1], low_hz, high_hz)
        ordered, fifth = np.sort(relative[..., first:last], axis=-1), max(1, (last - first) // 5)
        ratios.append(ordered[..., -fifth:].sum(axis=-1) / ordered[..., :fifth].sum(axis=-1))
    return Curve(20 * decades(np.stack(ratios, axis=-1)), Axis.at(OCTAVE_CENTRES_HZ))


@operator(
    "V[t]f:a -> V[t]f:a",
    takes="spectrum",
    gives="texture",
    says="the bend of the partials in each band of {0}",
    unit="semitones/s",
    axes=mel_frames,
    traits=["signed", "reads_magnitudes"],
    float32=True,
    cost=4,
    overhead=70,
    count=WIDE_BANDS,
)
def band_bend(frames: Curve, *, count: int = 12) -> Curve:
    """How fast the partials in each mel band rise, in semitones a second. Mixtures will do too.

    This is the least-squares shift along log frequency from one frame to the next, of the magnitudes' roots.
    It is right within about 15% up to a bin a frame, and means little beyond two.

    Example: `Median(At(BandBend(Spectrogram(x)), 600Hz))` is 5.3 semitones a second for a glide.
    """
    time, bins = frames.axes
    heights = np.arange(0.5, bins.size - 1, dtype=np.float32)

    def sums(run: Array) -> Array:
        roots = np.sqrt(np.abs(run))
        both, change = roots[1:] + roots[:-1], roots[1:] - roots[:-1]
        # Both differences are taken halfway between two frames and two bins.
        slope = np.zeros_like(both)
        slope[:, 1:] = (both[:, 1:] - both[:, :-1]) * heights
        change[:, 1:] = change[:, 1:] + change[:, :-1]
        return np.stack([band_means(slope * other, bins, count).values for other in (slope, change)], axis=1)

    steepness, moved = by_runs(sums, frames.values, overlap=1).swapaxes(0, 1)
    bend = np.zeros((time.size, count), np.float32)
    bend[1:] = moved / (steepness + (LOG_FLOOR * steepness.max(initial=0) + LEAST))
    return Curve(bend * np.float32(-12 / np.log(2) / time.step), *mel_frames(time, bins, count))
