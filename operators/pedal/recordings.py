"""Files and arrays as mono samples at a wanted rate."""

import os
from fractions import Fraction

import numpy as np

from eds.algebra.curve import Array
from eds.errors import EDSError

Recording = str | os.PathLike[str] | Array


def read_mono(recording: Recording, sample_rate: float | None) -> tuple[Array, float]:
    """Samples and their rate, from a file or from an array of shape (n,) or (channels, n)."""
    if isinstance(recording, str | os.PathLike):
        # Late, because every command imports this package to find its operators.
        from eds.data.audio import read_audio

        recording, sample_rate = read_audio(os.fspath(recording))
    if sample_rate is None or not 2000 <= sample_rate < np.inf:
        raise EDSError(
            f"Samples need a sample_rate of 2000 Hz or more, got {sample_rate}. Pass sample_rate=."
        )
    samples = np.asarray(recording)
    if samples.dtype.kind not in "fiu" or not np.isfinite(samples).all():
        raise EDSError("The samples must be finite real numbers. Remove NaN and infinite values.")
    if samples.ndim not in (1, 2) or (samples.ndim == 2 and not 1 <= len(samples) <= 64):
        raise EDSError(f"Samples must have shape (n,) or (channels, n), got {samples.shape}. Try samples.T.")
    return np.atleast_2d(samples).mean(axis=0, dtype=np.float32), sample_rate


def resampled(samples: Array, from_rate: float, to_rate: float) -> Array:
    """The same sound at another rate."""
    ratio = Fraction(round(to_rate), round(from_rate))
    if ratio == 1 or not len(samples):
        return samples
    from scipy import signal

    return signal.resample_poly(samples, ratio.numerator, ratio.denominator)
