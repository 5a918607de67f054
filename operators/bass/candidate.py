"""The coarse f0 that tells the AR model which pole to take."""

import numpy as np
from scipy.fft import next_fast_len

from eds.algebra import Array

from .harmonics import LINES_PER_BIN, line_spectra, reliability, spacings, spectrum_autocorrelation

PARTIALS_USED = 4


def f0_candidate(
    samples: Array, rate: float, hop: int, note: Array, low_hz: float, high_hz: float
) -> tuple[Array, Array, Array]:
    """For each frame, given its note's number: the f0 in Hz, its partials' amplitudes, its reliability."""
    count = len(note)
    size = 2 * next_fast_len(round(rate * np.clip(1.35 / low_hz, 0.02, 0.1)), real=True)
    line_hz = rate / size / LINES_PER_BIN
    magnitude, lines = line_spectra(samples, size, hop, count)
    lags, heights = spacings(spectrum_autocorrelation(lines), low_hz / line_hz, high_hz / line_hz)
    trust = reliability(magnitude, heights)

    # A peak at half a spacing means partials in between: the spacing is then a strong second partial.
    halves = np.abs(lags[:, :, None] / lags[:, None, :] - 2) < 0.1
    salience = np.maximum(heights - 1.5 * (halves * heights[:, None, :]).max(axis=2), 0) / np.sqrt(lags)
    salience *= (trust / (salience.max(axis=1) + 1e-20))[:, None]
    frame = np.arange(count)
    lag = lags[frame, smoothest_path(np.log2(lags), salience, note)]
    bins = np.rint(lag[:, None] * np.arange(1, PARTIALS_USED + 1) / LINES_PER_BIN).astype(np.intp)
    amplitudes = magnitude[frame[:, None], np.minimum(bins, size // 2)]
    return lag * line_hz, amplitudes, trust


def smoothest_path(octaves: Array, salience: Array, note: Array) -> list[int]:
    """One choice a frame, with the most salience less the cost of its leaps (Viterbi).

    Salience is scaled by reliability, so a note's clearest part decides for its attack and for
    frames under a drum. A leap is cheap where a new note begins.
    """
    leap = np.abs(octaves[1:, :, None] - octaves[:-1, None, :])
    cost = np.clip(4 * (leap - 0.04), 0, 0.8) * np.where(np.diff(note), 0.3, 1)[:, None, None]
    best = salience.argmax(axis=1)
    if not cost[np.arange(len(cost)), best[1:], best[:-1]].any():
        return best.tolist()
    steps = salience[1:, :, None] - cost
    total = salience[0]
    for step in steps:
        step += total
        total = np.maximum.reduce(step, axis=1)
    path = [int(total.argmax())]
    for origin in steps.argmax(axis=2)[::-1].tolist():
        path.append(origin[path[-1]])
    return path[::-1]
