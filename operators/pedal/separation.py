"""Harmonic/percussive separation by median filtering (FitzGerald 2010)."""

import numpy as np
from scipy import ndimage

from eds.algebra import Array, Curve, Seconds, operator

from .frames import apply_gains, hann_window, window_size

MEDIAN_SPAN = 17
SEPARATION_FRAME = Seconds(0.046, 0.093, grid=(0.046, 0.093), limits=(0.002, 2.0))


@operator(
    "t:a -> t:a",
    takes="audio",
    gives="audio",
    cost=350,
    overhead=800,
    says="the harmonic part of {0}",
    unit="{0}",
    traits=["keeps_axes", "signed", "false_ends"],
    frame_s=SEPARATION_FRAME,
)
def harmonic(signal: Curve, *, frame_s: float = 0.046) -> Array:
    """The sound that is steady in time and narrow in frequency.

    Each bin of a Hann spectrogram keeps the share H^2 / (H^2 + P^2), where H is the median of 17 frames and P
    that of 17 bins (FitzGerald 2010). At 44.1 kHz the default frame is 2048 samples, with hop 512. The unit
    is the signal's.

    Example: `Rms(Harmonic(x))` is 0.70 for a 1 kHz sine.
    """
    size = window_size(frame_s, signal.rate)
    padded = np.pad(signal.values, size)
    return apply_gains(padded, hann_window(size), harmonic_share, MEDIAN_SPAN // 2)[size:-size]


@operator(
    "t:a -> t:a",
    takes="audio",
    gives="audio",
    cost=350,
    overhead=800,
    says="the percussive part of {0}",
    unit="{0}",
    traits=["keeps_axes", "signed", "false_ends"],
    frame_s=SEPARATION_FRAME,
)
def percussive(signal: Curve, *, frame_s: float = 0.046) -> Array:
    """The sound that is brief in time and broad in frequency: the signal less its harmonic part.

    It is x - Harmonic(x), in the unit of x.

    Source: FitzGerald 2010.

    Example: `Median(Envelope(Percussive(x)))` is about 0.052 for a sine in noise.
    """
    return signal.values - harmonic(signal, frame_s=frame_s)


def harmonic_share(magnitudes: Array) -> Array:
    """H^2 / (H^2 + P^2) for frames x bins, where H is the median along time and P along frequency."""
    steady, broad = row_medians(magnitudes.T).T ** 2, row_medians(magnitudes) ** 2
    return steady / (steady + broad + 1e-30)


def row_medians(rows: Array) -> Array:
    """The running median of each row, mirrored at its ends."""
    reach = MEDIAN_SPAN // 2
    padded = np.pad(rows, ((0, 0), (reach, reach)), mode="symmetric")
    # SciPy's one-dimensional median is many times faster than its general one.
    return ndimage.median_filter(padded.ravel(), MEDIAN_SPAN).reshape(padded.shape)[:, reach:-reach]
