import random
import subprocess
import sys

import numpy as np
import pytest

from eds.algebra import parse
from eds.algebra.expression import evaluate, signal_of
from eds.algebra.packs import load_kernels
from eds.errors import ExpressionError
from eds.evaluation import block, extract_columns, kernels
from eds.evaluation.block import Block
from eds.evaluation.disk import DiskCache
from eds.evaluation.memory import MemoryCache
from eds.evaluation.program import compile_program
from tests.evaluation.bench import AUDIO, CLIPS, FEATURES, SPECTRA, columns, plain, program
from tests.formulas import RATE, core_operators, random_expression
from tests.plugins import plugin as plugin


@pytest.fixture(scope="module")
def random_features():
    """Random features, each with its plain values."""
    load_kernels()
    rng, operators, found = random.Random(0), core_operators(), {}
    while len(found) < 250:
        feature = random_expression(rng, operators, rng.randint(2, 5))
        while feature.type.dims:
            feature = parse(f"{rng.choice(['Rms', 'Max'])}({feature})")
        try:
            found[feature] = [evaluate(feature, signal_of(clip, RATE)).values for clip in AUDIO[:4]]
        except ExpressionError:
            continue
    return found


def test_batched_values_equal_the_plain_functions(random_features):
    batched = Block(AUDIO[:4], RATE).run(compile_program(list(random_features), [1] * len(random_features)))
    for row, (feature, expected) in zip(batched, random_features.items(), strict=True):
        assert np.allclose(row, expected, rtol=1e-3, atol=1e-5), feature


def test_no_bit_depends_on_the_block_or_on_what_is_cached(random_features, tmp_path):
    features, ones = list(random_features), [1] * len(random_features)
    prefixes = {node.text for feature in features for _, node in feature.child.walk()}
    whole = compile_program(features, ones)
    expected = Block(AUDIO[:4], RATE).run(whole)
    memory = MemoryCache(1 << 28)
    others = [np.hstack([Block([clip], RATE).run(whole) for clip in AUDIO[:4]])]
    others += [Block(AUDIO[:4], RATE, memory).run(whole) for _ in range(4)]
    Block(AUDIO[:4], RATE, disk=DiskCache(tmp_path)).run(compile_program(features[::-1], ones, prefixes))
    others += [
        Block(AUDIO[:4], RATE, disk=DiskCache(tmp_path)).run(compile_program(features, ones, prefixes))
    ]
    assert memory.used_bytes
    for other in others:
        assert [
            str(f) for f, a, b in zip(features, expected, other, strict=True) if a.tobytes() != b.tobytes()
        ] == []


def test_a_fresh_process_knows_which_operators_have_kernels():
    script = (
        "from eds.algebra.operators import find_operator; from eds.evaluation.kernels import is_batched\n"
        "print(is_batched(find_operator('Mean')))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True\n"


def test_a_shared_prefix_is_one_step():
    assert [step.name for step in program().steps].count("Spectrogram") == 1


def test_vectors_fill_one_row_for_each_column():
    np.testing.assert_allclose(columns(cached=False), plain(), rtol=1e-4)


def test_extraction_gives_the_same_values_and_zero_for_a_clip_that_fails(plugin):
    plugin("""
        @operator("t:a -> a")
        def picky(curve):
            return 1 // (len(curve.values) != 3200)
    """)
    extracted = extract_columns(CLIPS, RATE, [parse(FEATURES[1]), parse("Picky(x)")], jobs=2)
    np.testing.assert_allclose(extracted[:, 0], plain(FEATURES[1:2])[0], rtol=1e-4)
    assert extracted[:, 1].tolist() == [0] + [1] * 8


@pytest.mark.parametrize(
    "faulty",
    [
        "Raises(x)",
        "Abs(Raises(x))",
        "Mean(Shrinks(x))",
        "Mean(Hoards(x))",
        f"Max(At({SPECTRA}, nowhere))",
        "Max(Square(Square(Square(Square(Square(Square(Log(Sub(x, x)))))))))",
        "Mean(Mean(Mean(Split(Split(x, 2), 30s))))",
        "Rms(Split(x))",
    ],
)
def test_a_candidate_that_fails_gives_nan_and_spares_the_others(plugin, faulty):
    plugin("""
        @operator("t:a -> a")
        def raises(curve):
            raise RuntimeError("no")

        @operator("y -> y", vectorised=True)
        def shrinks(curve):
            return curve.values[1:]

        @operator("t:a -> t:a")
        def hoards(curve):
            raise MemoryError
    """)
    found = columns(["Rms(x)", faulty, "Max(x)"], cached=False)
    assert np.isnan(found[1]).all()
    np.testing.assert_allclose(found[::2], plain(["Rms(x)", "Max(x)"]), rtol=1e-6)


def test_values_too_large_for_a_whole_block_are_computed_clip_by_clip(monkeypatch):
    texts = ["Rms(x)", "Mean(Rms(Split(x, 30s)))"]
    monkeypatch.setattr(kernels, "_FREE_BLOCK_VALUES", 300_000)
    np.testing.assert_allclose(Block(AUDIO, RATE).run(program(texts)), plain(texts), rtol=1e-5)


def test_a_prefix_is_let_go_when_its_last_user_comes_from_a_cache(tmp_path):
    centroid = f"Centroid({SPECTRA})"
    cached = Block(AUDIO, RATE, disk=DiskCache(tmp_path))
    cached.run(program([f"Max({centroid})"], [centroid]))
    later = program([f"Max(Spread({SPECTRA}))", f"Min({centroid})"], [centroid])
    walk = block._Walk(cached, later)
    assert all(walk.take(step)[0] for step, _ in later.outputs)
    assert list(walk.alive) == [0]
