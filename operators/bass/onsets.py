"""Where the notes of a line begin."""

import numpy as np
from scipy.ndimage import convolve1d, maximum_filter1d, uniform_filter1d

from eds.algebra import Array


def note_onsets(samples: Array, rate: float) -> Array:
    """Times in seconds at which the envelope rises faster than a threshold that follows the level.

    The envelope is the full-wave rectified signal, smoothed over 80 ms so that the ripple of the
    lowest notes is gone. An onset is the steepest point of a rise that would gain five times the
    surrounding half second's mean level in a second, and is not a mere ripple beside a steeper one.
    """
    block = max(1, round(0.005 * rate))
    step_s = block / rate
    rectified = np.abs(np.pad(samples, (block, -len(samples) % block))).reshape(-1, block).mean(axis=1)
    window = np.hanning(2 * round(0.04 / step_s) + 1)
    envelope = convolve1d(rectified, window / window.sum(), mode="constant")
    slope = np.diff(envelope) / step_s
    threshold = 5 * uniform_filter1d(envelope, round(0.5 / step_s))[1:] + 0.01 * envelope.max()
    threshold = np.maximum(threshold, 0.25 * maximum_filter1d(slope, round(0.4 / step_s)))
    padded = np.concatenate(([0.0], slope, [0.0]))
    return np.flatnonzero((slope > threshold) & (slope > padded[:-2]) & (slope >= padded[2:])) * step_s
