"""Butterworth filters for signals and contours, and the envelope."""

from functools import lru_cache

import numpy as np

from eds.algebra import Array, Axis, Curve, Hertz, Span, operator
from eds.algebra.constants import Constant
from eds.algebra.twins import Argument, Twin
from eds.algebra.types import Type

from .framing import points_in

FILTER_ORDER = 4
WAVEFORMS = ("audio", "frames", "lags")
CONTOUR_CUTOFFS = tuple(Constant.of(hz, "Hz") for hz in (0.5, 1, 2, 4, 8, 16))


class Cutoff(Hertz):
    """An audible frequency on a waveform, and a rate of modulation on a contour."""

    def options(self, over: Type) -> tuple[Constant, ...]:
        return self.grid if over.kind in WAVEFORMS else CONTOUR_CUTOFFS


CUTOFF = Cutoff(50, 8000, grid=(50, 100, 200, 300, 500, 700, 1000, 2000, 4000, 8000))


@lru_cache(maxsize=256)
def butterworth(kind: str, edges: tuple[float, ...]) -> Array:
    """Second-order sections. Edges are in cycles per point, and are kept inside what the rate can hold."""
    from scipy.signal import butter

    low, high = np.clip((min(edges), max(edges)), 1e-6, 0.49)
    corners = low if len(edges) == 1 else (min(low, high / 1.02), high)
    return butter(FILTER_ORDER, corners, kind, output="sos", fs=1)


def filtered(curve: Curve, kind: str, *edges_hz: float) -> Array:
    """What a filter makes of the departures from the first value, so that an offset does not ring."""
    from scipy.signal import sosfilt

    sections = butterworth(kind, tuple(edge * curve.step for edge in edges_hz))
    return sosfilt(sections, curve.values - curve.values[..., :1], axis=-1)


def state_variable(sections: Array) -> tuple[Argument, ...]:
    """Second-order sections as the twins take them: their count, and six numbers for each.

    Those are the integrators' gain, two terms of the feedback, and the shares of high, band and low pass.
    """
    b0, b1, b2, _, a1, a2 = sections.T
    level = 1 + a1 + a2
    gain = np.sqrt(level / (1 - a1 + a2))
    feedback = gain + 2 * (1 - a2) * gain / level
    shares = np.array([(b0 - b1 + b2) * gain**2, 2 * (b0 - b2) * gain, b0 + b1 + b2]) / level
    return len(sections), np.array([gain, feedback, 1 / (1 + gain * feedback), *shares]).T.ravel()


def filter_table(time: Axis, kind: str, *edges_hz: float) -> tuple[Argument, ...]:
    return state_variable(butterworth(kind, tuple(edge * time.step for edge in edges_hz)))


@operator(
    "t:y -> t:y",
    says="{0} below {cutoff_hz}",
    traits=["keeps_axes"],
    vectorised=True,
    cost=8,
    overhead=75,
    cutoff_hz=CUTOFF,
    twin=Twin(
        90, lambda time, cutoff_hz: filter_table(time, "lowpass", cutoff_hz), FILTER_ORDER + 1, "stepping"
    ),
)
def lp_filter(curve: Curve, *, cutoff_hz: float = 1000.0) -> Array:
    """Causal fourth-order Butterworth low-pass: 3 dB down at the cutoff, then 24 dB per octave.

    The gain at f is 1 / sqrt(1 + (f / cutoff)^8), well below the Nyquist frequency. The unit is the input's.

    Example: `Rms(LpFilter(x, 1kHz))` is 0.50 for a 1 kHz sine.
    """
    return filtered(curve, "lowpass", cutoff_hz) + curve.values[..., :1]


@operator(
    "t:y -> t:y",
    says="{0} above {cutoff_hz}",
    traits=["keeps_axes", "signed", "ignores_shift"],
    vectorised=True,
    cost=8,
    overhead=75,
    cutoff_hz=CUTOFF,
    twin=Twin(
        80, lambda time, cutoff_hz: filter_table(time, "highpass", cutoff_hz), FILTER_ORDER + 1, "stepping"
    ),
)
def hp_filter(curve: Curve, *, cutoff_hz: float = 1000.0) -> Array:
    """Causal fourth-order Butterworth high-pass: 3 dB down at the cutoff, then 24 dB per octave.

    The gain at f is 1 / sqrt(1 + (cutoff / f)^8), well below the Nyquist frequency. The unit is the input's.

    Example: `Rms(HpFilter(x, 200Hz))` is 0.044 for a 100 Hz sine.
    """
    return filtered(curve, "highpass", cutoff_hz)


@operator(
    "t:y -> t:y",
    aliases=["MpFilter"],
    says="{0} between {low_hz} and {high_hz}",
    traits=["keeps_axes", "signed", "ignores_shift"],
    vectorised=True,
    cost=9,
    overhead=75,
    low_hz=CUTOFF,
    high_hz=CUTOFF,
    twin=Twin(
        140,
        lambda time, low_hz, high_hz: filter_table(time, "bandpass", low_hz, high_hz),
        2 * FILTER_ORDER + 1,
        "stepping",
    ),
)
def bp_filter(curve: Curve, *, low_hz: float = 300.0, high_hz: float = 2000.0) -> Array:
    """Causal Butterworth band-pass with fourth-order slopes. The edges may come in either order.

    The gain is 3 dB down at each edge, and then falls by 24 dB per octave. The unit is the input's.

    Example: `Rms(BpFilter(x, 500Hz, 2kHz))` is 0.71 for a 1 kHz sine.
    """
    return filtered(curve, "bandpass", low_hz, high_hz)


def envelope_axis(axis: Axis, width: float) -> Axis:
    half = points_in(width / 2, axis.step)
    return Axis(max(axis.size // half - 1, 1), half * axis.step, axis.start + half * axis.step)


def envelope_points(axis: Axis, width: float) -> tuple[int, int]:
    half = points_in(width / 2, axis.step)
    return 2 * half, half


@operator(
    "x:y -> x:y",
    aliases=["Enveloppe"],
    gives="",
    says="the {width} envelope of {0}",
    axes=envelope_axis,
    traits=["never_negative", "ignores_sign"],
    vectorised=True,
    float32=True,
    cost=0.2,
    width=Span(0.005, 0.186, grid=(0.005, 0.016, 0.046, 0.186), points=(50, 100, 200)),
    twin=Twin(8, lambda _: (), form="framing", frames=envelope_points),
)
def envelope(curve: Curve, *, width: float = 0.016) -> Curve:
    """RMS in windows of this width, half a width apart.

    Each point is sqrt(mean(v^2)), in the unit of v. A curve shorter than the width gives its one RMS value.

    Example: `Max(Envelope(x))` is 1.06 for a tremolo.
    """
    values, size = curve.values, curve.values.shape[-1]
    half = points_in(width / 2, curve.step)
    if size < 2 * half:
        power = np.square(values).mean(axis=-1, keepdims=True)
    else:
        blocks = values[..., : size - size % half].reshape(*values.shape[:-1], -1, half)
        energy = np.vecdot(blocks, blocks)
        power = (energy[..., 1:] + energy[..., :-1]) / (2 * half)
    return Curve(np.sqrt(power), envelope_axis(curve.axes[-1], width))
