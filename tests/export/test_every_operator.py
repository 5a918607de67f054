import builtins
import random
import symtable
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eds.algebra import parse
from eds.algebra.columns import column_of
from eds.algebra.expression import evaluate, signal_of
from eds.algebra.operators import all_operators
from eds.data import Clip
from eds.errors import ExpressionError
from eds.evaluation import extract_columns
from eds.export.script import script
from tests.export.standalone import loaded, without_eds
from tests.formulas import core_operators, random_expression
from tests.operator_examples import examples

RATE = 8000


def note(seed, samples):
    """A simulated harmonic note with vibrato, tremolo and noise."""
    rng, time = np.random.default_rng(seed), np.arange(samples) / RATE
    phase = 2 * np.pi * rng.uniform(90, 400) * time + rng.uniform(0, 3) * np.sin(2 * np.pi * 5 * time)
    wave = sum(rng.uniform(0.1, 1) * np.sin(k * phase) / k for k in range(1, 6))
    swell = 1 + rng.uniform(0, 1) * np.sin(2 * np.pi * rng.uniform(2, 9) * time)
    return (rng.uniform(0.05, 0.2) * swell * wave + rng.normal(0, rng.uniform(0.003, 0.05), samples)).astype(
        "f4"
    )


@pytest.fixture(scope="module")
def features():
    """For each operator, the spread of its value, and one of its columns as a search would pick it."""
    found = []
    for text in (texts[0] for texts in examples().values()):
        formula, value = parse(text), parse(text)(note(0, 4000), RATE)
        rank = len(formula.type.dims)
        found.append(parse("Rms(" * rank + text + ")" * rank))
        if rank and value.values.size and "t" not in formula.type.dims:
            found.append(column_of(formula, value.axes, value.values.size // 2))
    return found


@pytest.fixture(scope="module")
def text(features):
    return script(features, RATE)


def test_every_operator_runs_without_eds_and_matches_extraction(features, text, tmp_path):
    clips = [note(seed, 3000 + 700 * seed) for seed in range(5)]
    (tmp_path / "all.py").write_text(text, encoding="utf-8")
    found = np.array(without_eds(tmp_path / "all.py", clips, RATE)["extract"])
    wanted = extract_columns([Clip.from_array(clip, RATE) for clip in clips], RATE, features, jobs=1)
    # Some of these are the same for every clip, but for rounding.
    allowed = 1e-3 * wanted.std(axis=0) + 1e-6 * np.abs(wanted)
    assert {node.name for f in features for _, node in f.walk()} >= {op.name for op in all_operators()}
    assert [
        str(f) for f, far in zip(features, (np.abs(found - wanted) > allowed).any(axis=0), strict=True) if far
    ] == []


@settings(max_examples=8)
@given(seed=st.integers(0, 1000), samples=st.integers(1, 9000), gain=st.sampled_from([1, 1e-4, 0]))
def test_each_function_gives_its_formulas_value_on_any_clip(features, text, seed, samples, gain):
    file, audio = loaded(text), gain * note(seed, samples)
    clip = file["Clip"](file["Curve"](audio, file["Axis"](samples, 1 / RATE)))
    # Called one by one, since `extract` would turn a fault in the copied code into a zero.
    for function, feature in zip(file["FUNCTIONS"], features, strict=True):
        with np.errstate(all="ignore"):
            assert float(function(clip).values) == pytest.approx(feature(audio, RATE), rel=1e-4), feature


def test_the_file_uses_no_name_that_it_does_not_define(text):
    file, tables = loaded(text), [symtable.symtable(text, "all.py", "exec")]
    for table in tables:
        tables.extend(table.get_children())
    used = {symbol.get_name() for table in tables for symbol in table.get_symbols() if symbol.is_global()}
    assert used - set(file) - set(dir(builtins)) == set()


@settings(max_examples=25)
@given(seed=st.integers(0, 10_000))
def test_random_formulas_that_share_steps_keep_their_values(seed):
    rng, audio, wanted = random.Random(seed), note(seed, 2000), {}
    for _, node in random_expression(rng, core_operators(), 5).walk():
        with suppress(ExpressionError):
            value = evaluate(node, signal_of(audio, RATE))
            if value.values.size:
                column = rng.randrange(value.values.size)
                wanted[column_of(node, value.axes, column)] = value.values.flat[column]
    values = np.nan_to_num(list(wanted.values()), posinf=0, neginf=0)
    assert loaded(script(list(wanted), RATE))["extract"](audio, RATE) == pytest.approx(
        values, rel=1e-3, abs=1e-5
    )
