"""The residual of any sound: what is left without the partials that the clip itself shows."""

import numpy as np

from eds.algebra import Array, Axis, Curve, Seconds, operator

from .frames import HOPS_PER_WINDOW, apply_gains, scaled_spectra, window_size

# This Kaiser window's side lobes lie 66 dB down, and its main lobe reaches 3 bins either way.
KAISER_BETA = 9.0
LOBE_BINS = 3
STEADY_FRAMES = 2
PARTIAL_RATIO = 8.0
# In white noise the mean power is this many times the floor that runs through the valleys.
FLOOR_BIAS = 1.4
RESIDUAL_FRAME = Seconds(0.046, 0.186, grid=(0.046, 0.186), limits=(0.002, 2.0))


def residual_window(signal: Axis, frame_s: float) -> int:
    """A short clip gets a shorter window: padding would end its tones in a click, which is residual."""
    longest = max(signal.size // HOPS_PER_WINDOW, 1) * HOPS_PER_WINDOW
    return min(window_size(frame_s, round(1 / signal.step, 6)), longest)


def residual_times(signal: Axis, frame_s: float) -> Axis:
    size = residual_window(signal, frame_s)
    hop, centre_s = size // HOPS_PER_WINDOW, signal.start + min(size, signal.size) / 2 * signal.step
    return Axis(max(signal.size - size, 0) // hop + 1, hop * signal.step, centre_s)


@operator(
    "t:a -> t:a",
    takes="audio",
    gives="audio",
    cost=190,
    overhead=800,
    says="{0} without its partials",
    unit="{0}",
    traits=["keeps_axes", "signed", "false_ends"],
    frame_s=RESIDUAL_FRAME,
)
def residual(signal: Curve, *, frame_s: float = 0.186) -> Array:
    """The signal without its steady partials: noise, breath, attacks and faint resonance.

    A partial is a spectral peak as narrow as the window's own that stands 9 dB above the valleys beside it.
    Its bins are lowered to the level of the noise there. Partials must lie 8 / frame_s hertz apart. The unit
    is the signal's.

    Source: after Liang, Fazekas and Sandler 2018.

    Example: `Median(Envelope(Residual(x)))` is about 0.1 for a sine in noise.
    """
    samples, window = samples_and_window(signal, frame_s)
    return apply_gains(samples, window, residual_gains, STEADY_FRAMES)[: len(signal.values)]


@operator(
    "t:a -> t:a",
    takes="audio",
    gives="",
    cost=120,
    overhead=800,
    says="the RMS amplitude of {0} without its partials",
    unit="{0}",
    axes=residual_times,
    traits=["never_negative"],
    frame_s=RESIDUAL_FRAME,
)
def residual_rms(signal: Curve, *, frame_s: float = 0.186) -> Curve:
    """The RMS of the residual over time, in the signal's unit, four times a frame.

    The measure of Liang, Fazekas and Sandler (2018), with the partials taken from the clip and not from a
    known piano. On a steady tone in noise it gives the RMS of the noise.

    Example: `Median(ResidualRms(x))` is 0.10 for a sine in noise.
    """
    samples, window = samples_and_window(signal, frame_s)
    blocks = scaled_spectra(samples, window, residual_gains, STEADY_FRAMES)
    # Parseval: every bin but the two at the ends stands for its mirror image too.
    sides = np.r_[1.0, np.full(len(window) // 2 - 1, 2.0), 1.0]
    energy = np.concatenate([np.einsum("tf,f->t", block.real**2 + block.imag**2, sides) for block in blocks])
    rms = np.sqrt(energy / (len(window) * np.sum(window**2)))
    return Curve(rms, residual_times(signal.axes[-1], frame_s))


def samples_and_window(signal: Curve, frame_s: float) -> tuple[Array, Array]:
    size = residual_window(signal.axes[-1], frame_s)
    samples = signal.values if len(signal.values) >= size else np.resize(signal.values, size)
    return samples, np.kaiser(size + 1, KAISER_BETA)[:-1]


def residual_gains(magnitudes: Array) -> Array:
    """Frames x bins: 1, but under a partial the factor that leaves only the noise."""
    frames = np.pad(magnitudes**2, ((STEADY_FRAMES, STEADY_FRAMES), (0, 0)), mode="symmetric")
    power = running(np.add, frames.T, STEADY_FRAMES).T + np.float32(1e-30)
    # An opening cuts off all peaks narrower than a main lobe, and follows slopes and broad humps.
    mirrored = np.pad(power, ((0, 0), (2 * LOBE_BINS + 1,) * 2), mode="reflect")
    floor = running(np.maximum, running(np.minimum, mirrored, LOBE_BINS), LOBE_BINS)
    peaks = mirrored[:, 2 * LOBE_BINS : -2 * LOBE_BINS] > PARTIAL_RATIO * floor
    lowered = np.sqrt(np.minimum(FLOOR_BIAS * floor[:, 1:-1] / power, 1))
    return np.where(running(np.logical_or, peaks, 1), lowered, np.float32(1))


def running(combine: np.ufunc, rows: Array, reach: int) -> Array:
    """Combine each value with `reach` neighbours on either side. Rows shrink by twice the reach."""
    length = rows.shape[1] - 2 * reach
    result = combine(rows[:, :length], rows[:, 1 : 1 + length])
    for shift in range(2, 2 * reach + 1):
        combine(result, rows[:, shift : shift + length], out=result)
    return result
