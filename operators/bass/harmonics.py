"""The harmonic spectrum of each frame: its partials, their spacing, and how far to trust them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft

from eds.algebra import Array

LINES_PER_BIN = 4
SPACINGS_KEPT = 4


def line_spectra(samples: Array, size: int, hop: int, count: int) -> tuple[Array, Array]:
    """Magnitude spectra of `count` centred frames, and the same with each peak moved to its frequency.

    The instantaneous frequency of a bin is its phase advance from one sample to the next. A peak
    becomes a line on a grid `LINES_PER_BIN` times finer, shared between the two nearest points.
    """
    padded = np.pad(samples.astype(np.float32), (size // 2, size + hop))
    frames = sliding_window_view(padded, size + 1)[::hop][:count]
    window = np.hanning(size + 1)[:-1].astype(np.float32)
    now, later = rfft(frames[:, :-1] * window), rfft(frames[:, 1:] * window)
    magnitude = np.abs(now)
    inner = magnitude[:, 1:-1]
    frame, peak = np.nonzero((inner > magnitude[:, :-2]) & (inner >= magnitude[:, 2:]))
    peak += 1
    advance = np.angle(later[frame, peak] * now[frame, peak].conj())
    place = LINES_PER_BIN * np.clip(advance * (size / (2 * np.pi)), peak - 0.9, peak + 0.9)
    below = place.astype(np.intp)
    lines = np.zeros((count, LINES_PER_BIN * (size // 2) + 1), np.float32)
    height = magnitude[frame, peak]
    lines[frame, below] = height * (below + 1 - place)
    lines[frame, below + 1] += height * (place - below)
    return magnitude, lines


def spectrum_autocorrelation(lines: Array) -> Array:
    """Autocorrelation along frequency, 1 at lag 0. Harmonics give it a peak at their spacing.

    A root evens out the partials, less a floor that drops noise 40 dB under the strongest. A line at
    0 Hz stands for the start of the series, so that a lone fundamental has a spacing too.
    """
    pairs = lines[:, :-1].copy()
    pairs[:, 1:] += lines[:, :-2]
    relative = pairs / (pairs.max(axis=1, keepdims=True) + 1e-20)
    even = np.maximum(np.sqrt(relative) - 0.1, 0)
    even[:, :2] = 1
    size = 2 * even.shape[1]
    spectrum = rfft(even, size)
    blur = np.exp(-0.5 * np.linspace(0, 3, spectrum.shape[1], dtype=np.float32) ** 2)
    correlation = irfft((spectrum.real**2 + spectrum.imag**2) * blur, size)[:, : size // 2]
    return correlation / correlation[:, :1]


def spacings(correlation: Array, lowest: float, highest: float) -> tuple[Array, Array]:
    """The lags and heights of each frame's strongest autocorrelation peaks. Missing peaks have height 0."""
    first = int(np.clip(lowest, 1, correlation.shape[1] - SPACINGS_KEPT - 2))
    last = int(np.clip(highest + 2, first + SPACINGS_KEPT, correlation.shape[1] - 1))
    left, middle, right = (correlation[:, first + shift : last + shift] for shift in (-1, 0, 1))
    peaks = np.where((middle > left) & (middle >= right) & (middle > 1e-3), middle, 0)
    # Every multiple of the spacing peaks almost as high as the spacing itself, and no fraction of it does.
    lean = np.arange(first, last, dtype=np.float32) ** -0.5
    kept = np.argpartition(-peaks * lean, SPACINGS_KEPT - 1, axis=1)[:, :SPACINGS_KEPT]
    frame = np.arange(len(peaks))[:, None]
    left, middle, right = left[frame, kept], middle[frame, kept], right[frame, kept]
    offset = 0.5 * (right - left) / np.maximum(2 * middle - left - right, 1e-9)
    return first + kept + np.clip(offset, -0.5, 0.5), peaks[frame, kept]


def reliability(magnitude: Array, heights: Array) -> Array:
    """From 0 to 1 for each frame: high where the spectrum is peaky and its autocorrelation is too.

    Noise has a flatness near 0.56, and counts for nothing from 0.3. So do frames 60 dB under the loudest.
    """
    power = magnitude[:, 1 : 3 * magnitude.shape[1] // 4] ** 2 + 1e-20
    level = power.mean(axis=1)
    flatness = np.exp(np.log(power).mean(axis=1)) / level
    audible = level > max(1e-6 * level.max(), 1e-8)
    return audible * np.maximum(1 - flatness / 0.3, 0) * heights.max(axis=1)
