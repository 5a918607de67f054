"""From time to frequency: the FFT, the spectrogram, and the cepstrum."""

from functools import lru_cache

import numpy as np
from scipy.fft import next_fast_len, rfft

from eds.algebra import Array, Axis, Count, Curve, Number, operator
from eds.algebra.twins import Argument, NoTwin, Twin

from .arithmetic import decades
from .framing import FRAME, HOP, frame_axes, frame_points, points_in, split


@lru_cache(maxsize=32)
def hann_window(size: int) -> Array:
    """Sampled between its zeros, so that even a frame of one point passes something."""
    return (np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2).astype(np.float32)


@operator(
    "x:y -> x:y",
    says="{0}, tapered",
    traits=["keeps_axes", "keeps_sign"],
    vectorised=True,
    float32=True,
    cost=0.7,
    twin=Twin(90),
)
def hann(curve: Curve) -> Array:
    """The curve under a Hann window: v[i] sin(pi (i + 0.5) / n)^2 over n points, in the unit of v.

    Example: `Hann(x)` is [0.25, 1, 0.25] for the samples 1, 1, 1.
    """
    return curve.values * hann_window(curve.values.shape[-1])


def bin_axis(axis: Axis) -> Axis:
    size = next_fast_len(axis.size, real=True)
    return Axis(size // 2 + 1, 1 / (size * axis.step))


def spectrogram_axes(signal: Axis, length: float, hop: float) -> tuple[Axis, Axis]:
    time, within = frame_axes(signal, length, hop)
    return time, bin_axis(within)


@lru_cache(maxsize=32)
def fft_tables(length: int) -> tuple[Argument, ...]:
    """For the twins: the padded size, the place of each value, the stages, and the turns."""
    size = next_fast_len(length, real=True)
    rest, order = size if size % 2 else size // 2, np.zeros(1, int)
    radices: list[int] = []
    if rest > 1 << 15:
        raise NoTwin(f"a spectrum of {length} points")
    for radix in (5, 3, 4, 2):
        while rest % radix == 0:
            rest, radices = rest // radix, [radix, *radices]
    for radix in radices:
        order = np.concatenate([order * radix + first for first in range(radix)])
    slots = np.add.outer(2 * np.argsort(order), range(size // len(order))).ravel()
    turns = np.exp(-2j * np.pi * np.arange(size // 3 + 1) / size).astype(np.complex64)
    return (
        size,
        slots.astype(np.uint16),
        np.array([*radices, 1], np.uint8),
        turns.view(np.float32),
    )


def fft_memory(length: int) -> int:
    """An odd size cannot be packed into half as many complex points."""
    size = next_fast_len(length, real=True)
    return size << size % 2


def fft_work(length: int) -> float:
    return 30 + 4.9 * float(np.log2(length)) * fft_memory(length) / length


@operator(
    "x:y -> 1/x:y",
    name="FFT",
    gives="spectrum",
    says="the spectrum of {0}",
    unit="{difference}",
    axes=bin_axis,
    traits=["never_negative"],
    vectorised=True,
    float32=True,
    cost=2.5,
    overhead=45,
    twin=Twin(
        lambda axis: fft_work(axis.size),
        lambda axis: fft_tables(axis.size),
        lambda axis: fft_memory(axis.size),
    ),
)
def fft(curve: Curve) -> Curve:
    """One-sided magnitude spectrum, without a window, zero-padded to a fast length.

    It is scaled so that its squares add up to the squares of the input (Parseval). So the unit is the
    input's, and the axis is in Hz for a curve over seconds.

    Example: `FFT(x)` is [2.0, 0.0, 0.0] for the samples 1, 1, 1, 1.
    """
    size = next_fast_len(curve.values.shape[-1], real=True)
    magnitude = np.abs(rfft(curve.values, size))
    magnitude *= np.float32(np.sqrt(2 / size))
    magnitude[..., 0] *= np.float32(np.sqrt(0.5))
    if size % 2 == 0:
        magnitude[..., -1] *= np.float32(np.sqrt(0.5))
    return Curve(magnitude, bin_axis(curve.axes[-1]))


def spectrogram_tables(signal: Axis, length: float) -> tuple[Argument, ...]:
    size = points_in(length, signal.step)
    return hann_window(size)[: (size + 1) // 2], size, *fft_tables(size)


@operator(
    "t:y -> V[t]f:y",
    gives="spectrum",
    says="the spectrum of each {length} frame of {0}",
    unit="{difference}",
    axes=spectrogram_axes,
    traits=["never_negative"],
    vectorised=True,
    float32=True,
    cost=5,
    overhead=70,
    shown=1,
    length=FRAME,
    hop=HOP,
    twin=Twin(
        lambda axis, length: fft_work(points_in(length, axis.step)),
        spectrogram_tables,
        lambda axis, length: fft_memory(points_in(length, axis.step)),
        form="framing",
        frames=frame_points,
    ),
)
def spectrogram(signal: Curve, *, length: float = 0.046, hop: float = 0.0) -> Curve:
    """Magnitude spectra of Hann-windowed frames: FFT(Hann(Split(x, length, hop))) in one step.

    The axes are seconds and hertz. A frame's squares add up to those of its windowed samples, in their unit.

    Example: `Median(MaxPos(Spectrogram(x, 50ms)))` is 440 Hz for a 440 Hz sine.
    """
    frames = split(signal, length=length, hop=hop)
    time, within = frames.axes
    size = next_fast_len(within.size, real=True)
    magnitude = np.empty((*frames.values.shape[:-1], size // 2 + 1), np.float32)
    # A few frames at a time stay in the processor's cache, and a long clip needs no large copies.
    count = min(time.size, max(1, (1 << 16) // size))
    padded = np.zeros((*frames.values.shape[:-2], count, size), np.float32)
    window = hann_window(within.size) * np.float32(np.sqrt(2 / size))
    for first in range(0, time.size, count):
        some = frames.values[..., first : first + count, :]
        block = padded[..., : some.shape[-2], :]
        np.multiply(some, window, out=block[..., : within.size])
        np.abs(rfft(block), out=magnitude[..., first : first + count, :])
    magnitude[..., :: size // 2 if size % 2 == 0 else size] *= np.float32(np.sqrt(0.5))
    return Curve(magnitude, time, bin_axis(within))


@operator(
    "V[t]f:a -> V[t]f:a",
    name="Db",
    says="{0} in decibels",
    unit="dB re the clip's peak",
    traits=["logarithm", "keeps_axes", "signed", "ignores_sign"],
    vectorised=True,
    float32=True,
    cost=1.3,
    overhead=15,
    range_db=Number(30, 80, grid=(30, 50, 80), limits=(1, 200)),
    twin=Twin(95, lambda *_, range_db: (10 ** (-range_db / 20),), form="in place"),
)
def decibels(frames: Curve, *, range_db: float = 80.0) -> Array:
    """Decibels relative to the clip's highest value, easing into a floor `range_db` below it.

    The result does not depend on the recording's gain. It is 20 log10(|v| / max(|v|) + 10^(-range_db / 20)).

    Example: `Min(Min(Db(Spectrogram(x), 50)))` is -50 dB for a beep.
    """
    magnitude = np.abs(frames.values)
    magnitude /= magnitude.max(axis=(-2, -1), keepdims=True) + 1e-20
    return 20 * decades(magnitude + 10 ** (-range_db / 20))


@lru_cache(maxsize=32)
def cosine_basis(size: int, count: int) -> Array:
    basis = np.cos(np.pi / size * np.outer(np.arange(size) + 0.5, np.arange(count))) * np.sqrt(2 / size)
    basis[:, 0] *= np.sqrt(0.5)
    return basis.astype(np.float32)


@operator(
    "f:a -> Va",
    gives="cepstrum",
    says="the cepstral coefficients of {0}",
    unit="{difference}",
    axes=lambda _, count: Axis(count),
    traits=["signed"],
    vectorised=True,
    float32=True,
    cost=0.6,
    overhead=16,
    count=Count(13, 20, grid=(13, 20), limits=(1, 128)),
    twin=Twin(lambda _, count: 8 * count, lambda bands, count: (count, cosine_basis(bands.size, count).T)),
)
def cepstrum(bands: Curve, *, count: int = 13) -> Curve:
    """The first coefficients of the orthonormal DCT-II. On log mel bands these are the MFCCs.

    Over n bands, coefficient k is sqrt(2 / n) sum(v[b] cos(pi k (b + 0.5) / n)), and the first is divided by
    sqrt(2). The unit is that of v.

    Example: `Cepstrum(FFT(x), 2)` is [0.986, 0.000] for the samples 1, 0, 0, 0.
    """
    return Curve(bands.values @ cosine_basis(bands.values.shape[-1], count), Axis(count))
