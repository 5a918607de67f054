"""What holds for every registered operator."""

import warnings

import numpy as np
import pytest

from eds.algebra import Axis, Curve, parse
from eds.algebra.axes import axes_of
from eds.algebra.expression import apply, evaluate, signal_of
from eds.algebra.operators import all_operators
from eds.algebra.units import ARBITRARY, unit_of
from tests.operator_examples import examples

NOISE = np.random.default_rng(0).normal(size=4000)
CLIPS = {
    "silence": (np.zeros(4000), 16000),
    "constant": (np.full(4000, 0.3), 16000),
    "one sample": ([0.5], 44100),
    "three samples": ([0.5, -1, 0.2], 8000),
    "click": (np.arange(4000) == 2000, 16000),
    "faint noise": (1e-12 * NOISE, 16000),
    "unscaled integers": (3e4 * NOISE, 16000),
    "lowest rate": (NOISE[:1000], 2000),
    "highest rate": (NOISE, 192_000),
}
# These compress at a fixed level.
BY_FULL_SCALE = ("Clp", "Crp")
KNOWN = {clip: {} for clip in CLIPS}
OPERATORS = pytest.mark.parametrize("operator", all_operators(), ids=lambda operator: operator.name)


def call(expression, clip, **changed):
    """The root's value, outside the evaluator's shield against warnings."""
    operator, signal = expression.operator, signal_of(*CLIPS[clip])
    branches = [evaluate(branch, signal, KNOWN[clip]) for branch in expression.branches]
    given = {**expression.constants, **changed}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return operator.lifted(*branches, **{k: operator.parameters[k].argument(v) for k, v in given.items()})


@OPERATORS
def test_odd_clips_give_finite_values_without_warnings(operator):
    for text in examples()[operator.name]:
        for clip in CLIPS:
            assert np.isfinite(call(parse(text), clip).values).all(), (text, clip)


@OPERATORS
def test_the_ends_of_each_grid_give_finite_values(operator):
    expression = parse(examples()[operator.name][0])
    assert expression.operator is operator
    for name, parameter in operator.parameters.items():
        options = parameter.options(expression.child.type)
        for constant in (options[0], options[-1]):
            for clip in ("three samples", "lowest rate"):
                assert np.isfinite(call(expression, clip, **{name: constant}).values).all(), (constant, clip)


@OPERATORS
def test_the_axes_are_those_that_it_declares(operator):
    for text in examples()[operator.name]:
        expression = parse(text)
        last = [p.options(expression.child.type)[-1] for p in operator.parameters.values()]
        for node in (expression, apply(operator, [*expression.branches, *last])):
            for clip in ("three samples", "lowest rate", "highest rate"):
                declared = axes_of(node, signal_of(*CLIPS[clip]).axes[0])
                made = call(node, clip).axes
                assert len(declared) == len(made)
                if all(step.operator.lifts for step in node.steps().values()):
                    assert declared == made, (node, clip)


@OPERATORS
def test_it_has_a_unit_that_follows_a_change_of_gain(operator):
    """Twice the gain gives 2^p times a value in FS^p."""
    node = parse(examples()[operator.name][0])
    unit = unit_of(node)
    assert unit != ARBITRARY or isinstance(operator.unit, dict) or operator.arity > 1
    if not any("FS" in symbol != "FS" for symbol, _ in unit.powers) and operator.name not in BY_FULL_SCALE:
        quiet, loud = (evaluate(node, signal_of(gain * NOISE[:1000], 2000)).values for gain in (1, 2))
        expected = quiet * 2 ** float(dict(unit.powers).get("FS", 0))
        np.testing.assert_allclose(loud, expected, rtol=0.01, atol=0.01 * np.abs(expected).max(initial=0))


@OPERATORS
def test_the_input_is_left_as_it_was(operator):
    expression = parse(examples()[operator.name][0])
    branch = evaluate(expression.child, signal_of(*CLIPS["lowest rate"]), KNOWN["lowest rate"])
    before = branch.values.copy()
    call(expression, "lowest rate")
    np.testing.assert_array_equal(branch.values, before)


@pytest.mark.parametrize(
    "operator", [op for op in all_operators() if op.vectorised and op.lifts], ids=lambda op: op.name
)
def test_a_vectorised_operator_treats_each_row_alone(operator):
    expression = parse(examples()[operator.name][0])
    signal = signal_of(*CLIPS["lowest rate"])
    first, *others = (evaluate(branch, signal, KNOWN["lowest rate"]) for branch in expression.branches)
    if len(first.axes) == operator.lifted.takes[0] or any(len(other.axes) > 1 for other in others):
        first, *others = (
            Curve(np.stack([c.values**2, c.values]), Axis(2), *c.axes) for c in (first, *others)
        )
    constants = {k: operator.parameters[k].argument(v) for k, v in expression.constants.items()}
    rows = [Curve(c.values[-1], *c.axes[1:]) if len(c.axes) > 1 else c for c in (first, *others)]
    together = operator.lifted(first, *others, **constants).values[-1]
    alone = operator.lifted(*rows, **constants).values
    np.testing.assert_allclose(together, alone, rtol=1e-3, atol=1e-4 * np.abs(alone).max() + 1e-6)
