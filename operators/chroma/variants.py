"""CP, CLP, CENS and CRP (Kattel et al. 2019, section 2.1.1), from either pitch spectrogram."""

from functools import lru_cache

import numpy as np
from scipy.fft import dct
from scipy.ndimage import convolve1d

from eds.algebra import Array, Axis, Count, Curve, Number, Seconds, operator

from .pitch_classes import chroma_axis, fold_octaves, pitch_membership, unit_vectors
from .stft import FRAME, pitch_spectrogram, stft_times

COMPRESSION = Number(1.0, 1e8, grid=(1e2, 1e4, 1e6), limits=(1e-3, 1e12))
CENS_THRESHOLDS = (0.05, 0.1, 0.2, 0.4)
CRP_PITCHES = 120


@operator(
    "f:a -> f:a",
    takes=("bands", "spectrum"),
    gives="chroma",
    vectorised=True,
    cost=2,
    says="the pitch classes of {0}",
    unit="",
    axes=lambda _: chroma_axis(),
    traits=["keeps_sign", "amplifies_silence"],
)
def cp(bands: Curve) -> Curve:
    """Chroma-Pitch: the sum over the octaves of each pitch class, scaled to unit length in each frame.

    It is c / ||c|| for the 12 sums c, and has no unit.

    Source: Kattel et al. 2019.

    Example: `At(Cp(FFT(x)), A)` is 1.00 for a 440 Hz sine.
    """
    return Curve(unit_vectors(fold_octaves(bands)), *bands.axes[:-1], chroma_axis())


@operator(
    "t:a -> V[t]f:a",
    takes="audio",
    gives="chroma",
    cost=14,
    overhead=210,
    float32=True,
    shown=0,
    says="the chromagram of {0}",
    unit="",
    axes=lambda signal, frame_s: (stft_times(signal, frame_s), chroma_axis()),
    traits=["never_negative", "false_ends", "amplifies_silence"],
    frame_s=FRAME,
)
def chroma(signal: Curve, *, frame_s: float = 0.186) -> Curve:
    """The chromagram, frames x 12 with C first: Cp(PitchSpectrogram(x)).

    Each frame has length 1, and no unit.

    Source: Kattel et al. 2019.

    Example: `Median(At(Chroma(x), G))` is 0.58 for a C major chord.
    """
    return cp(pitch_spectrogram(signal, frame_s=frame_s))


def compress_energy(energy: Array, eta: float) -> Array:
    return np.log1p(eta * np.maximum(energy, 0.0))


@operator(
    "f:a -> f:a",
    takes="bands",
    gives="chroma",
    vectorised=True,
    shown=1,
    cost=11,
    says="the log-compressed pitch classes of {0}",
    unit="",
    axes=lambda _: chroma_axis(),
    traits=["never_negative", "amplifies_silence"],
    eta=COMPRESSION,
)
def clp(bands: Curve, *, eta: float = 1e4) -> Curve:
    """Chroma-Log-Pitch: Cp of log(eta * e + 1).

    Energies well above 1 / eta are compressed, so the result depends on the recording's level. The default
    puts that knee 40 dB below full scale. The energies e are mean squares, and the result has no unit.

    Source: Kattel et al. 2019.

    Example: `Median(At(Clp(PitchSpectrogram(x), 100), G))` is 0.58 for a C major chord.
    """
    return cp(Curve(compress_energy(bands.values, eta), *bands.axes))


def cens_axes(times: Axis, _: Axis, downsampling: int) -> tuple[Axis, Axis]:
    return Axis(-(-times.size // downsampling), times.step * downsampling, times.start), chroma_axis()


@operator(
    "V[t]f:a -> V[t]f:a",
    takes=("chroma", "bands"),
    gives="chroma",
    cost=28,
    overhead=120,
    shown=1,
    says="the quantised pitch classes of {0}, smoothed over {window_s}",
    unit="",
    axes=cens_axes,
    traits=["never_negative", "amplifies_silence"],
    window_s=Seconds(0.2, 4.0, grid=(0.41, 1.0, 4.0), limits=(0.0, 60.0)),
    downsampling=Count(1, 10, grid=(1,), limits=(1, 1000)),
)
def cens(bands: Curve, *, window_s: float = 1.0, downsampling: int = 1) -> Curve:
    """Chroma Energy Normalised Statistics, CENS[w, d].

    Each pitch class scores 0 to 4, by how many of 0.05, 0.1, 0.2 and 0.4 its share of the frame exceeds. A
    Hann window smooths the scores, every d-th frame is kept, and each is scaled to unit length. w is the odd
    number of frames nearest to `window_s`. The result has no unit.

    Source: Kattel et al. 2019.

    Example: `Median(At(Cens(Chroma(x)), G))` is 0.58 for a C major chord.
    """
    times = bands.axes[0]
    scores = np.searchsorted(CENS_THRESHOLDS, unit_vectors(fold_octaves(bands), 1)).astype(float)
    reach = int(window_s / times.step / 2)
    # Taps further out than the clip is long meet only zeros.
    taps = np.arange(-min(reach, times.size), min(reach, times.size) + 1)
    window = np.cos(np.pi * taps / (2 * reach + 2)) ** 2
    kept = convolve1d(scores, window, axis=0, mode="constant")[::downsampling]
    return Curve(unit_vectors(kept), *cens_axes(times, bands.axes[1], downsampling))


@lru_cache(maxsize=16)
def crp_projection(first_kept: int) -> Array:
    """The DCT, the removal of its low coefficients, the inverse DCT and the fold, as one 120 x 12 matrix."""
    kept = dct(np.eye(CRP_PITCHES), axis=0, norm="ortho")[first_kept - 1 :]
    return kept.T @ kept @ np.eye(12)[np.arange(1, CRP_PITCHES + 1) % 12]


@operator(
    "f:a -> f:a",
    takes="bands",
    gives="chroma",
    vectorised=True,
    shown=1,
    cost=18,
    overhead=40,
    says="the pitch classes of {0} with the timbre removed",
    unit="",
    axes=lambda _: chroma_axis(),
    traits=["signed", "amplifies_silence"],
    first_kept=Count(10, 90, grid=(15, 35, 55), limits=(1, CRP_PITCHES)),
    eta=COMPRESSION,
)
def crp(bands: Curve, *, first_kept: int = 55, eta: float = 1e6) -> Curve:
    """Chroma DCT-Reduced log Pitch, CRP[p]: chroma without the spectral envelope.

    Of the DCT of log(eta * e + 1) over the MIDI pitches 1 to 120, only the coefficients p to 120 are kept,
    counting from 1. They are transformed back, folded and scaled to unit length. Values may be negative. They
    have no unit.

    Source: Kattel et al. 2019.

    Example: `Median(MaxPos(Crp(PitchSpectrogram(x))))` is 440 Hz for a 440 Hz sine.
    """
    energy = bands.values @ pitch_membership(bands.axes[-1], CRP_PITCHES + 1, False)[:, 1:]
    reduced = compress_energy(energy, eta) @ crp_projection(first_kept)
    return Curve(unit_vectors(reduced), *bands.axes[:-1], chroma_axis())
