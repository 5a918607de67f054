"""Every operator is held to the traits that it declares, on random values along its usual axes."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eds.algebra import Axis, Curve, parse
from eds.algebra.expression import evaluate, signal_of
from eds.algebra.operators import all_operators, find_operator
from eds.algebra.traits import DECLARED
from tests.formulas import RATE, simulated_audio
from tests.operator_examples import examples

SIGNAL, KNOWN = signal_of(simulated_audio(0, 0.4), RATE), {}
TEXTURES = (
    lambda rng, shape: rng.normal(size=shape),
    lambda rng, shape: rng.exponential(size=shape) ** 2 + 0.01,
    lambda rng, shape: rng.normal(size=shape).cumsum(axis=-1),
    lambda rng, shape: rng.normal(-60, 5, shape),
)


@cache
def usual_call(operator):
    expression = parse(examples()[operator.name][0])
    return [evaluate(branch, SIGNAL, KNOWN) for branch in expression.branches], expression.child.type


class Call:
    """An operator with constants from its grids, and random values for its branches."""

    def __init__(self, operator, seed):
        self.operator, self.rng = operator, np.random.default_rng(seed)
        self.usual, over = usual_call(operator)
        texture = TEXTURES[seed % len(TEXTURES)]
        self.values, *self.others = (texture(self.rng, c.values.shape).astype(np.float32) for c in self.usual)
        self.constants = {
            name: parameter.argument((options := parameter.options(over))[self.rng.integers(len(options))])
            for name, parameter in operator.parameters.items()
        }

    def curve(self, values, *others):
        """Values of another shape than the usual lie on plain axes."""
        curves = [
            Curve(v, *(like.axes if v.shape == like.values.shape else [Axis(n, 0.01) for n in v.shape]))
            for v, like in zip((values, *(others or self.others)), self.usual, strict=True)
        ]
        return self.operator.lifted(*curves, **self.constants)

    def __call__(self, values, *others):
        return self.curve(values, *others).values

    def on_sizes(self):
        return self(np.abs(self.values), *map(np.abs, self.others))

    def unchanged_by(self, changed):
        return close(self(changed), self(self.values))


def close(first, second):
    return np.allclose(first, second, rtol=1e-3, atol=1e-4 * np.abs(second).max(initial=0) + 1e-5)


def standard(values):
    return (values - values.mean()) / values.std()


def signed(call):
    """On one at least of a few inputs without a negative value, such as the sizes of a sound's samples."""
    calls = [Call(call.operator, seed) for seed in range(12)]
    falling = np.abs(call.usual[0].values) * np.linspace(0.1, 1, call.values.shape[-1]) ** 4
    return any((c.on_sizes() < 0).any() or (c(falling) < 0).any() for c in calls)


def compares_points(call):
    # Whole numbers and a power of two leave nothing to round.
    whole = np.rint(1000 * standard(call.values))
    first, second = call(4 * whole + 64), call(whole)
    return first.shape == second.shape and close(first, second)


def commutative(call):
    other = call.rng.normal(size=call.values.shape).astype(np.float32)
    call.usual = [call.usual[0]] * 2
    return close(call(call.values, other), call(other, call.values))


def robust(call):
    """A point at twice the highest of 4,000 moves the result by less than 2% of their deviation."""
    values = call.rng.normal(size=4000)
    return abs(call(np.where(np.arange(4000) == 2000, 2 * values.max(), values)) - call(values)) < 0.02


def order_statistic(call):
    """With 201 points, the usual quantiles fall on a point."""
    values = call.rng.random(201)
    return call.operator.has("statistic") and close(call(np.exp(9 * values)), np.exp(9 * call(values)))


def pooled(call):
    values = call.values.ravel()[:120]
    return close(call(call(values.reshape(10, 12))), call(values))


def rising(call):
    order = np.argsort(np.abs(call.values), axis=None)
    steps = np.diff(call(call.values).ravel()[order])
    return call.operator.has("pointwise") and (steps >= 0).all() and (steps > 0).mean() > 0.9


def logarithm(call):
    values = call.rng.uniform(0.5, 2, call.values.shape)
    return np.corrcoef(call(values).ravel(), np.log(values).ravel())[0, 1] > 0.9999


def rescales(call):
    result = call(call.values)
    before, after = (standard(values.reshape(-1, result.shape[-1])[0]) for values in (call.values, result))
    return close(after, before) and close(call(result), result)


def pools_bins(call):
    return call.operator.gives == "bands" and close(call(np.ones_like(call.values)), 1)


def reads_peaks(call):
    """A curve that only rises has no peak, however it rises."""
    ramp = np.linspace(0, 1, 300)
    return not call(ramp).any() and not call(ramp**3).any()


def reads_weights(call):
    return call.operator.has("ignores_sign") or call.operator.has("ignores_scale")


@cache
def false_ends(operator):
    """On a steady tone, clean or in noise, an end strays much further than the middle does."""
    tone = np.sin(2 * np.pi * 500 * np.arange(2 * RATE - 99) / RATE + 1)
    noise = np.random.default_rng(0).normal(size=len(tone))
    for sound in (tone + 0.01 * noise, tone + noise):
        value = evaluate(parse(examples()[operator.name][0]), signal_of(sound, RATE))
        if operator.gives == "audio":
            value = find_operator("Envelope").lifted(value)
        values = value.values.reshape(len(value.values), -1)
        middle = slice(len(values) // 3, -len(values) // 3)
        distance = np.linalg.norm(values - values[middle].mean(axis=0), axis=1)
        if distance[[0, -1]].max() > 1.5 * distance[middle].max():
            return True
    return False


def ignores_ends(call):
    """A zero in place of the first of 200 steady values moves it by less than a fifth of their deviation."""
    shape = (200, *call.values.shape[1:]) if call.operator.takes else (200,)
    values = 1 + 0.05 * call.rng.normal(size=shape)
    stray = np.concatenate([0 * values[:1], values[1:]])
    if call.operator.takes:
        call.usual = [Curve(values, Axis(200, 0.01), *call.usual[0].axes[1:])]
    return np.abs(call(stray) - call(values)).max() < 0.01


def amplifies_silence(call):
    """Branches that are 40 dB quieter give a result of about the same size."""
    loud, quiet = (call(gain * np.abs(call.values), *(gain * o for o in call.others)) for gain in (1, 0.01))
    return np.abs(quiet).mean() >= 0.5 * np.abs(loud).mean()


def drops_silence(call):
    half = len(call.usual[0].values) // 2
    values = np.abs(call.usual[0].values) + 1
    values[half:] = 0
    return len(call(values)) < 1.1 * half


HOLDS = {
    "false_ends": lambda call: false_ends(call.operator),
    "ignores_ends": ignores_ends,
    "amplifies_silence": amplifies_silence,
    "drops_silence": drops_silence,
    "never_negative": lambda call: (call(call.values) >= 0).all() and (call.on_sizes() >= 0).all(),
    "keeps_sign": lambda call: (call.on_sizes() >= 0).all(),
    "signed": signed,
    "ignores_sign": lambda call: call.unchanged_by(call.values * call.rng.choice([-1, 1], call.values.shape)),
    "ignores_shift": lambda call: call.unchanged_by(call.values + 2.5 * call.values.std()),
    "ignores_scale": lambda call: call.unchanged_by(call.values * 7) and call.unchanged_by(call.values / 300),
    "compares_points": compares_points,
    "commutative": commutative,
    "keeps_axes": lambda call: call.curve(call.values).axes == call.usual[0].axes,
    "statistic": lambda call: (
        call.operator.has("reduces") and call.unchanged_by(call.rng.permuted(call.values, axis=-1))
    ),
    "robust": robust,
    "picks": lambda call: np.isin(call(call.values), call.values).all(),
    "order_statistic": order_statistic,
    "pooled": pooled,
    "rising": rising,
    "logarithm": logarithm,
    "centres": lambda call: np.abs(call(call.values).mean(axis=-1)).max() < 1e-4,
    "rescales": rescales,
    "pools_bins": pools_bins,
    "reads_contour": lambda call: call.operator.infer((parse("Envelope(x)").type,) * call.operator.arity),
    "reads_weights": reads_weights,
    "reads_magnitudes": lambda call: call.operator.takes == ("spectrum",),
    "reads_peaks": reads_peaks,
    "limits_band": lambda call: (
        call.operator.takes == ("audio",) and list(call.operator.parameters) == ["low_hz", "high_hz"]
    ),
}


def broken_traits(operator, seed):
    return [trait for trait in sorted(operator.traits) if not HOLDS[trait](Call(operator, seed))]


@pytest.mark.parametrize("operator", all_operators(), ids=lambda operator: operator.name)
@settings(max_examples=2)
@given(draw=st.integers(0, 1 << 20))
def test_an_operator_has_the_traits_that_it_declares(operator, draw):
    for texture in range(len(TEXTURES)):
        assert broken_traits(operator, len(TEXTURES) * draw + texture) == []


@pytest.mark.parametrize("trait", DECLARED)
def test_each_trait_is_in_use_and_its_check_can_fail(trait):
    assert any(operator.has(trait) for operator in all_operators())
    lacking = {
        "signed": "Abs",
        "false_ends": "MelBands",
        "ignores_ends": "Std",
        "keeps_sign": "Center",
        "commutative": "Sub",
        "keeps_axes": "Envelope",
        "robust": "Max",
        "rising": "Rectify",
        "logarithm": "Sqrt",
        "centres": "Normalize",
        "rescales": "Smooth",
        "pooled": "Std",
        "reads_contour": "Cepstrum",
    }
    operator = find_operator(lacking.get(trait, "Integration" if trait != "order_statistic" else "Mean"))
    assert not all(HOLDS[trait](Call(operator, seed)) for seed in range(4))
