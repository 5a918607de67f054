"""Zero-phase rate reduction: nothing here delays the signal, so every stage shares one clock."""

from fractions import Fraction

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from eds.algebra import Array

AR_RATE_HZ = 5512.5


def low_ratio(rate: float) -> tuple[int, int]:
    """The factors up and down that bring this rate to about 5.5 kHz."""
    return Fraction(AR_RATE_HZ / rate).limit_denominator(max(32, int(rate / 1000))).as_integer_ratio()


def low_spectrum(samples: Array, rate: float) -> tuple[Array, float, int]:
    """The spectrum of the signal resampled to about 5.5 kHz, with the exact new rate and length.

    The signal is centred and scaled to a peak of 1, so that no later threshold depends on the gain.
    """
    up, down = low_ratio(rate)
    centred = samples - samples.mean()
    peak = max(centred.max(), -centred.min())
    # What rounding leaves of a constant must not be scaled up into a sound.
    centred *= up / down / peak if peak > max(1e-9 * abs(samples[0]), 1e-30) else 0.0
    # The silence added keeps the filters from wrapping the end round to the start.
    blocks = 8 * next_fast_len(int((len(samples) + 0.05 * rate) / down / 8) + 1, real=True)
    spectrum = np.zeros(up * blocks // 2 + 1, np.complex64)
    known = rfft(centred.astype(np.float32), down * blocks)[: len(spectrum)]
    spectrum[: len(known)] = known
    return spectrum, rate * up / down, -(-len(samples) * up // down)


def low_band(spectrum: Array, share: float, factor: int = 1) -> Array:
    """The signal in the lowest `share` of a spectrum, sub-sampled by `factor`.

    The gain is real, hence of zero phase. It falls from 1 to 0 over the top quarter of the band.
    """
    bins = int(len(spectrum) * share)
    gain = np.sin(np.pi / 2 * np.minimum(np.linspace(4, 0, bins, dtype=np.float32), 1)) ** 2
    return irfft(spectrum[:bins] * (gain / factor), 2 * (len(spectrum) - 1) // factor)
