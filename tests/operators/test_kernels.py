"""Each batched kernel gives what its plain function gives, clip by clip."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eds.algebra import Axis, Curve, parse
from eds.algebra.operators import find_operator
from eds.algebra.packs import load_kernels
from eds.algebra.types import Type
from eds.evaluation.batch import Batch
from eds.evaluation.kernels import KERNELS, run_operator
from eds.evaluation.program import compile_program

load_kernels()

TEXTURES = {
    "noise": lambda rng, shape: rng.normal(size=shape),
    "decibels": lambda rng, shape: rng.normal(-60, 5, shape),
    "faint": lambda rng, shape: 1e-7 * rng.random(shape),
    "ties": lambda rng, shape: rng.integers(0, 3, shape) * np.pi,
    "constant": lambda rng, shape: np.full(shape, rng.normal()),
    "silence": lambda rng, shape: np.zeros(shape),
}


@st.composite
def ragged(draw, clips, dim, lead):
    """Clips of unequal length along time, or with unequal numbers of frames along frequency."""
    rng = np.random.default_rng(draw(st.integers(0, 1 << 16)))
    step = draw(st.sampled_from((0.008, 0.023)))
    bins = draw(st.sampled_from((Axis(1, 50.0), Axis(33, 125.0), Axis.at(np.geomspace(50, 8000, 12)))))
    curves = []
    for _ in range(clips):
        time = Axis(draw(st.integers(1, 4) | st.integers(5, 150)), step, draw(st.sampled_from((0.0, 0.5))))
        axes = (time, bins) if dim == "f" else (*lead, time)
        values = TEXTURES[draw(st.sampled_from(sorted(TEXTURES)))](rng, [axis.size for axis in axes])
        curves.append(Curve(values.astype(np.float32), *axes))
    return curves


@st.composite
def calls(draw, operator):
    wanted = (operator.signature.inputs[0].dims or "x")[-1]
    dim = wanted if wanted in "tf" else draw(st.sampled_from("ttf"))
    clips = draw(st.integers(1, 4))
    branches = [draw(ragged(clips, dim, draw(st.sampled_from(((), (Axis(3),))))))]
    branches += [draw(ragged(clips, dim, ())) for _ in range(operator.arity - 1)]
    constants = {
        name: parameter.argument(draw(st.sampled_from(parameter.options(Type((dim,), "a", True)))))
        for name, parameter in operator.parameters.items()
    }
    return branches, constants


def batched(operator, branches, constants):
    inputs = [Batch.of(curves) for curves in branches]
    return run_operator(operator, inputs, constants, inputs[0]).curves


@pytest.mark.parametrize("name", sorted(KERNELS))
def test_a_kernel_matches_its_plain_function_on_ragged_batches(name, monkeypatch):
    operator, kernel, answered = find_operator(name), KERNELS[name], []

    def watched(*batches, **constants):
        result = kernel(*batches, **constants)
        answered.append(result is not None)
        return result

    @settings(max_examples=30)
    @given(calls(operator))
    def check(call):
        assert_same_as_plain(operator, *call)

    monkeypatch.setitem(KERNELS, name, watched)
    check()
    # A kernel that declines leaves the batch to the plain function, which would be compared with itself.
    assert sum(answered) >= 10


def test_an_edited_kernel_changes_the_keys_of_the_cache(monkeypatch):
    formulas = [parse("Max(Abs(x))"), parse("Min(Abs(x))")]
    before = [compile_program([formula], [1]).key for formula in formulas]
    monkeypatch.setitem(KERNELS, "Max", lambda batch: batch.data)
    after = [compile_program([formula], [1]).key for formula in formulas]
    assert (after[0] == before[0], after[1] == before[1]) == (False, True)


def assert_same_as_plain(operator, branches, constants):
    for result, *inputs in zip(batched(operator, branches, constants), *branches, strict=True):
        plain = operator.lifted(*inputs, **constants)
        scale = max(np.abs(plain.values).max(), np.abs(inputs[0].values).max())
        # A ratio does not shrink with its input, and neither does its rounding error.
        unitless = operator.signature.output.atom == "a"
        assert result.axes == plain.axes
        np.testing.assert_allclose(result.values, plain.values, rtol=1e-5, atol=1e-6 * (scale + unitless))


@pytest.mark.parametrize("name", sorted(KERNELS))
@settings(max_examples=8)
@given(data=st.data())
def test_a_clip_gives_the_same_bits_alone_as_in_a_batch(name, data):
    operator = find_operator(name)
    branches, constants = data.draw(calls(operator))
    alone = batched(operator, [curves[-1:] for curves in branches], constants)
    np.testing.assert_array_equal(batched(operator, branches, constants)[-1].values, alone[0].values)


@pytest.mark.parametrize("name, constants", [("Log", {"floor": 1e-30}), ("Db", {"range_db": 200.0})])
@pytest.mark.parametrize("last", [1.0, np.inf, np.nan])
def test_logarithms_hold_over_the_whole_range_of_floats(name, constants, last):
    values = np.r_[-np.geomspace(1e-40, 1e38, 998), 0, last].astype(np.float32)
    curve, operator = Curve(values.reshape(-1, 10), Axis(100), Axis(10)), find_operator(name)
    with np.errstate(all="ignore"):
        plain = operator.lifted(curve, **constants).values
    np.testing.assert_allclose(KERNELS[name](Batch.of([curve]), **constants), plain.ravel(), 1e-6, 1e-6)


def test_one_weight_serves_contours_of_many_lengths():
    rng, operator = np.random.default_rng(0), find_operator("WeightedMean")
    weight = Curve(rng.random(40, np.float32), Axis(40))
    shared, constants = Batch.of([weight]), {"start": 0.2, "end": 0.7}
    for size in [*range(5, 12), *range(5, 12)]:
        curve = Curve(rng.random(size, np.float32), Axis(size))
        result = KERNELS["WeightedMean"](Batch.of([curve]), shared, **constants)
        assert result[0] == pytest.approx(operator.lifted(curve, weight, **constants).values, rel=1e-5)
