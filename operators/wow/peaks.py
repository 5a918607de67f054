"""Spectral peaks with reassigned frequencies: the raw material of partial tracks."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import next_fast_len, rfft
from scipy.ndimage import uniform_filter1d

from eds.algebra import Array

PEAKS_PER_FRAME = 50
FRAMES_PER_BLOCK = 256
LOWEST_PEAK_HZ = 40.0


class TonalPeaks(NamedTuple):
    """One entry per peak, ordered by frame and then by frequency. Levels are natural logarithms."""

    frame: Array
    hz: Array
    phase: Array
    level: Array
    prominence: Array


def tonal_peaks(samples: Array, rate: float, window_s: float, hop: int) -> TonalPeaks:
    """The most salient peaks of Hamming frames centred on every `hop`-th sample.

    Frames are zero-padded to twice their length and rotated to zero phase. A peak is a bin above both
    its neighbours, and its frequency is reassigned by the spectrum under the window's derivative
    (Czyzewski et al. 2006, eq. 5 and 6). Only frames that lie wholly inside the signal have peaks.
    """
    half = max(2, round(window_s * rate / 2))
    size = next_fast_len(4 * half, real=True)
    angle = np.linspace(-np.pi, np.pi, 2 * half + 1, dtype=np.float32)
    window = 0.54 + 0.46 * np.cos(angle)
    # The steps at the window's edges are left out of its derivative, as they let loud partials leak into
    # all others. Scaling by 0.54 in place of 0.46 makes up for them near a peak.
    slope = -0.54 * np.pi / half * np.sin(angle)
    centres = np.arange(-(-half // hop) * hop, len(samples) - half, hop)
    blocks = [(np.zeros(0, int), *np.zeros((4, 0)))]
    for first in range(0, len(centres), FRAMES_PER_BLOCK):
        block = centres[first : first + FRAMES_PER_BLOCK]
        frames = sliding_window_view(samples, 2 * half + 1)[block - half]
        spectra = zero_phase_spectra(frames * window, size), zero_phase_spectra(frames * slope, size)
        row, *measures = salient_peaks(*spectra, rate / size, size)
        blocks.append((block[row] // hop, *measures))
    return TonalPeaks(*(np.concatenate(column) for column in zip(*blocks, strict=True)))


def zero_phase_spectra(frames: Array, size: int) -> Array:
    """Zero-padded spectra whose phases refer to the middle sample of each frame."""
    half = frames.shape[1] // 2
    padded = np.zeros((len(frames), size), np.float32)
    padded[:, : half + 1] = frames[:, half:]
    padded[:, -half:] = frames[:, :half]
    return rfft(padded, overwrite_x=True)


def salient_peaks(spectra: Array, slopes: Array, bin_hz: float, size: int) -> TonalPeaks:
    """The peaks of a block of frames that stand highest over the spectrum around them."""
    level = np.log(np.abs(spectra) + np.float32(1e-9))
    prominence = level - uniform_filter1d(level, 41, axis=1)
    inner = level[:, 1:-1]
    is_peak = (inner > level[:, :-2]) & (inner > level[:, 2:]) & (prominence[:, 1:-1] > 0.6)
    row, k = np.nonzero(is_peak & (inner > level.max(axis=1, keepdims=True) - 8))
    k += 1
    shift = -(slopes[row, k] / spectra[row, k]).imag.astype(float) * size / (2 * np.pi)
    hz = (k + shift) * bin_hz
    # A side lobe is reassigned to its main lobe, far from its own bin.
    real = (np.abs(shift) < 1) & (hz > max(LOWEST_PEAK_HZ, 4 * bin_hz)) & (k < 0.46 * size)
    row, k, hz = row[real], k[real], hz[real]
    order = np.argsort(row * 100.0 - prominence[row, k], kind="stable")
    keep = np.sort(order[np.arange(len(row)) - np.searchsorted(row, row) < PEAKS_PER_FRAME])
    row, k = row[keep], k[keep]
    return TonalPeaks(row, hz[keep], np.angle(spectra[row, k]), level[row, k], prominence[row, k])
