"""How sounds begin, die away and recur."""

import numpy as np

from eds.algebra import Array, Curve, Number, operator
from eds.algebra.twins import Twin

from .contours import step_alone
from .correlation import lagged_products

ATTACK_FROM = 0.2
ATTACK_TO = 0.9
BEAT_PERIODS_S = (0.2, 2.0)
LIKELIEST_PERIOD_S = 0.5


@operator(
    "V[t]f:a -> V[t]a",
    says="the onset strength of {0}",
    unit="{difference}",
    axes=lambda time, _: time,
    traits=["never_negative"],
    float32=True,
    cost=1.5,
    overhead=28,
    twin=Twin(20, memory=lambda _, bands: bands.size, form="stepping"),
)
def onset_strength(frames: Curve) -> Curve:
    """Mean over the bands of each one's rise since the frame before. Best on decibels.

    It is mean(max(v[t, b] - v[t - 1, b], 0)) over the bands b, in the unit of v. The first frame gives 0.

    Source: Ellis 2007, "Beat tracking by dynamic programming".

    Example: `MaxPos(OnsetStrength(Db(MelBands(Spectrogram(x, 16ms)))))` is 0.50 s for a beep.
    """
    rise = np.maximum(frames.values[1:] - frames.values[:-1], 0)
    return Curve(np.concatenate(([0], rise.mean(axis=-1))), frames.axes[0])


@operator(
    "t:y -> f",
    aliases=["ZeroCrossingRate"],
    says="the zero-crossing rate of {0}",
    traits=["never_negative", "ignores_scale", "ignores_ends"],
    vectorised=True,
    float32=True,
    cost=0.7,
    twin=Twin(18, step_alone, running=2),
)
def zcr(curve: Curve) -> Array:
    """Changes of sign per second, in Hz: twice the frequency of a sine. Zero counts as positive.

    Source: Peeters 2004 (CUIDADO).

    Example: `Zcr(x)` is 880 Hz for a 440 Hz sine.
    """
    negative = curve.values < 0
    changes = (negative[..., 1:] != negative[..., :-1]).sum(axis=-1, dtype=np.int32)
    return changes / (negative.shape[-1] * curve.step)


def within_range(values: Array, level: float) -> Array:
    """The value at a level between the lowest, at 0, and the highest, at 1."""
    high = values.max(axis=-1, keepdims=True)
    return high - (1 - level) * (high - values.min(axis=-1, keepdims=True))


@operator(
    "t:y -> t",
    says="the attack time of {0}",
    traits=["never_negative", "compares_points", "reads_contour"],
    vectorised=True,
    cost=0.8,
    twin=Twin(65, lambda time: (time.step, ATTACK_FROM, ATTACK_TO)),
)
def attack_time(curve: Curve) -> Array:
    """The seconds from first reaching 20% of the envelope's range to first reaching 90%.

    Source: Peeters 2004 (CUIDADO), with fixed thresholds.

    Example: `AttackTime(Envelope(x))` is 1.4 s for a swell.
    """
    start = np.argmax(curve.values >= within_range(curve.values, ATTACK_FROM), axis=-1)
    end = np.argmax(curve.values >= within_range(curve.values, ATTACK_TO), axis=-1)
    return (end - start) * curve.step


@operator(
    "t:y -> t",
    says="the time that {0} takes to fall to {level:%} of its range",
    traits=["never_negative", "compares_points", "reads_contour"],
    vectorised=True,
    cost=0.7,
    level=Number(0, 1, grid=(0.1, 0.25, 0.5, 0.75)),
    twin=Twin(32, lambda time, level: (time.step, level)),
)
def decay_time(curve: Curve, *, level: float = 0.5) -> Array:
    """The seconds from the highest point until the envelope is first below a level of its range, or ends.

    Example: `DecayTime(Envelope(x, 5ms), 0.5)` is 0.035 s for a beat.
    """
    values, size = curve.values, curve.values.shape[-1]
    top = np.argmax(values, axis=-1)
    fallen = (values < within_range(values, level)) & (np.arange(size) > top[..., None])
    return (np.where(fallen.any(axis=-1), np.argmax(fallen, axis=-1), size - 1) - top) * curve.step


def vertex(values: Array, index: Array) -> tuple[Array, Array]:
    """Place and height of the top of the parabola through each row's point `index` and its neighbours."""
    around = np.clip(np.asarray(index)[..., None] + (-1, 0, 1), 0, values.shape[-1] - 1)
    before, here, after = np.moveaxis(np.take_along_axis(values, around, axis=-1), -1, 0)
    bend = np.maximum(2 * here - before - after, np.abs(after - before)) + 1e-30
    shift = 0.5 * (after - before) / bend
    return index + shift, here + 0.25 * (after - before) * shift


def local_maxima(values: Array) -> Array:
    """Where a point is above the one before it and not below the one after."""
    found = np.zeros(values.shape, bool)
    found[..., 1:-1] = (values[..., 1:-1] > values[..., :-2]) & (values[..., 1:-1] >= values[..., 2:])
    return found


def beat_candidates(curve: Curve) -> tuple[Array, Array]:
    """The autocorrelation, and its positive peaks among the periods of a beat with zeros elsewhere."""
    shortest, longest = (round(period / curve.step) for period in BEAT_PERIODS_S)
    products = lagged_products(curve.values, min(longest + 2, curve.values.shape[-1]))
    # Below this lies the rounding noise of the FFT.
    candidates = products * (local_maxima(products) & (products > 1e-4))
    candidates[..., :shortest] = 0
    return products, candidates


@operator(
    "t:y -> f",
    says="the tempo of {0}",
    traits=["never_negative", "reads_contour"],
    vectorised=True,
    cost=12,
    overhead=180,
)
def tempo(curve: Curve) -> Array:
    """Beats per second, from 0.5 to 5, or 0 without a pulse.

    It is the highest peak of the autocorrelation under a Gaussian preference for 2 Hz, an octave wide. The
    unit is Hz, and 2 Hz are 120 beats a minute.

    Source: after Ellis 2007, "Beat tracking by dynamic programming".

    Example: `Tempo(Envelope(x))` is 2.0 Hz for a beat.
    """
    products, candidates = beat_candidates(curve)
    periods = np.maximum(np.arange(products.shape[-1]), 1) * curve.step
    best = np.argmax(candidates * np.exp(-0.5 * np.log2(periods / LIKELIEST_PERIOD_S) ** 2), axis=-1)
    return (best > 0) / (np.maximum(vertex(products, best)[0], 1) * curve.step)


@operator(
    "t:y -> a",
    says="the clarity of the pulse in {0}",
    unit="",
    traits=["never_negative", "reads_contour"],
    vectorised=True,
    cost=11,
    overhead=110,
)
def pulse_clarity(curve: Curve) -> Array:
    """The highest peak of the autocorrelation at a lag from 0.2 to 2 s: near 1 for a steady beat.

    It has no unit. Of n even beats, (n - 1) / n line up with the next.

    Source: after Lartillot, Eerola, Toiviainen and Fornari 2008.

    Example: `PulseClarity(Envelope(x))` is about 0.75 for a beat.
    """
    return beat_candidates(curve)[1].max(axis=-1)
