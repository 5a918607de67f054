"""The pitch variation curve of a recording, and the repair along it.

After A. Czyzewski, B. Kostek, P. Maziewski and L. Litwic, "Accidental wow defect evaluation using
sinusoidal analysis enhanced by artificial neural networks", 2006.
"""

import math

import numpy as np

from eds.algebra import Array, Axis, Choice, Curve, operator

from .joint import joint_curve
from .median import relative_tracks
from .peaks import tonal_peaks
from .resampling import read_along, true_positions
from .tracks import link_tracks

ANALYSIS_HZ = 11025
CURVE_HOP_S = 128 / ANALYSIS_HZ
# A short window follows steep wow. Once that is gone, longer ones part the partials of a chord.
PASS_WINDOWS_S = (0.06, 0.093, 0.12)
STRETCH_FRAMES = 2048
OVERLAP_FRAMES = 256
WIDEST_CENTS = 600.0


def analysis_steps(rate: float) -> tuple[int, int]:
    """The factor by which the signal is decimated, and the hop in the samples that are left."""
    factor = max(1, round(rate / ANALYSIS_HZ))
    return factor, max(1, round(CURVE_HOP_S * (rate / factor)))


def curve_times(signal: Axis) -> Axis:
    rate = round(1 / signal.step, 6)
    stride = math.prod(analysis_steps(rate))
    return Axis(1 + (signal.size - 1) // stride, stride / rate, signal.start)


@operator(
    "t:a -> t:a",
    takes="audio",
    gives="speed",
    says="the playback speed of {0}",
    unit="",
    axes=curve_times,
    traits=["never_negative"],
    cost=1000,
    overhead=4000,
    shown=0,
    float32=True,
    method=Choice("joint", "median", grid=("joint",)),
    predictor=Choice("none", "hold", "linear", "mlp", grid=("none",)),
)
def pvc(signal: Curve, *, method: str = "joint", predictor: str = "none") -> Curve:
    """The pitch variation curve: playback speed about every 11.6 ms, where 1 is true speed.

    It is the movement that the partial tracks share. The "median" method is that of Czyzewski et al.; "joint"
    fits all tracks at once, weighted by their steadiness. A `predictor` carries tracks over gaps and steep
    changes. Without tracks, as in silence or a very short clip, the curve is 1. It is a ratio of speeds,
    without a unit.

    Example: `Quantile(Pvc(x), 0.95)` is 1.010 for a chord with wow.
    """
    (factor, hop), times = analysis_steps(signal.rate), curve_times(signal.axes[-1])
    rate, stride, frames = signal.rate / factor, hop * factor, times.size
    total, shares = np.zeros(frames), np.zeros(frames)
    # Overlapping stretches are analysed one by one and cross-faded, so that memory is bounded.
    span = max(1, frames - OVERLAP_FRAMES)
    advance = math.ceil(span / math.ceil(span / (STRETCH_FRAMES - OVERLAP_FRAMES)))
    for first in range(0, span, advance):
        last = min(first + advance + OVERLAP_FRAMES, frames)
        samples = analysis_signal(signal.values[..., first * stride : last * stride], factor)
        inward = np.minimum(np.arange(last - first), np.arange(last - first)[::-1]) + 1.0
        share = np.minimum(inward, OVERLAP_FRAMES) ** 2
        total[first:last] += share * stretch_cents(samples, rate, hop, method, predictor)[: last - first]
        shares[first:last] += share
    return Curve(2 ** (total / shares / 1200), times)


@operator(
    "t:a -> t:a",
    takes="audio",
    gives="audio",
    says="{0} without its wow",
    unit="{0}",
    axes=lambda time: time,
    traits=["signed"],
    cost=1200,
    overhead=12000,
    shown=0,
    vectorised=True,
    float32=True,
    lifts=False,
    joint_channels=True,
    keep=Choice("length", "pitch", grid=("length",)),
)
def dewow(signal: Curve, *, keep: str = "length") -> Curve:
    """The recording at an even speed, by band-limited resampling along its pitch variation curve.

    Leading dimensions are channels, and share one curve. To `keep` the "length", the even speed is the
    curve's mean. To keep the "pitch" of the passages without wow, it is 1, and the length changes. The unit
    is the signal's.

    Source: after Czyzewski et al. 2006.

    Example: `WowDepth(Pvc(Dewow(x)))` is below 1 cent for a chord with wow, and `Rms(Dewow(x))` is 1.22 for a
    chord with wow.
    """
    curve, length = pvc(signal), signal.values.shape[-1]
    if np.all(curve.values == 1):
        return signal
    knots = np.append(np.arange(0, length - 1, round(curve.step * signal.rate)), length - 1)
    speed = np.interp(signal.axes[-1].start + knots / signal.rate, curve.axis, curve.values)
    positions = true_positions(speed, knots, keep_length=keep == "length")
    repaired = read_along(signal.values, positions, knots)
    return Curve(repaired, Axis(repaired.shape[-1], signal.step, signal.axes[-1].start))


def analysis_signal(samples: Array, factor: int) -> Array:
    """The channels as one, at full scale and 1 / `factor` of the rate."""
    from scipy.signal import resample_poly

    channels = samples.reshape(-1, samples.shape[-1]).astype(np.float32)
    channels /= np.abs(channels).max() or 1
    # A channel wired the wrong way round would cancel the others.
    signs = np.where(channels @ channels[0] < 0, np.float32(-1), np.float32(1))
    return resample_poly(signs @ channels, 1, factor, padtype="edge")


def stretch_cents(samples: Array, rate: float, hop: int, method: str, predictor: str) -> Array:
    """The wow in cents at every `hop`-th sample. Each pass analyses what the one before has repaired."""
    knots = hop * np.arange(len(samples) // hop + 2)
    cents = np.zeros(len(knots))
    for window_s in PASS_WINDOWS_S:
        positions = true_positions(2 ** (cents / 1200), knots)
        repaired = read_along(samples, positions, knots, taps=8)[: len(samples)] if cents.any() else samples
        peaks = tonal_peaks(repaired, rate, window_s, hop)
        track = link_tracks(peaks, hop / rate, predictor)
        if method == "median":
            return 1200 * np.log2(relative_tracks(peaks, track, len(knots))[1])
        fitted = joint_curve(peaks, track, np.interp(knots, positions, cents))
        cents = np.interp(positions, knots, fitted).clip(-WIDEST_CENTS, WIDEST_CENTS)
    return cents
