import random
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eds.algebra import parse
from eds.algebra.operators import all_operators
from eds.errors import ExpressionError
from eds.knowledge.patterns import matches, parse_pattern
from tests.formulas import random_expression

PIECES = [
    *"(),|_?*!$ x-+.:#\n\0é٣",
    "Mean(",
    "Split(",
    "At(",
    "_Va",
    "_t:a",
    "$a",
    "1e999",
    "1e-320",
    "Hz",
    "ms",
]
PIECES += ["7", "nan", "C#", "Signal", "__import__('os')"]


def assert_round_trip(expression):
    again = parse(str(expression))
    assert (again, again.type, again.args) == (expression, expression.type, expression.args)


def test_any_expression_parses_back_from_its_text():
    rng, operators = random.Random(0), all_operators()
    for _ in range(1000):
        assert_round_trip(random_expression(rng, operators, rng.randint(1, 7)))


@given(st.floats(0, 30), st.floats(0, 192_000), st.floats(allow_nan=False, allow_infinity=False, width=32))
def test_any_constant_parses_back_from_its_text(seconds, hertz, position):
    assert_round_trip(parse(f"At(Rms(Split(LpFilter(x, {hertz!r}Hz), {seconds!r}s)), {position!r}s)"))


@pytest.mark.parametrize(
    ("typed", "printed"),
    [
        (" maxpos ( fft(LPFILTER(Signal,0.7 kHz)) ) ", "MaxPos(FFT(LpFilter(x, 700Hz)))"),
        ("MpFilter(InSignal, 1100, 2.2e3Hz)", "BpFilter(x, 1100Hz, 2200Hz)"),
        ("Split(x)", "Split(x, 46ms)"),
        ("Split(x, .5s, 0s)", "Split(x, 500ms)"),
        ("Split(x, 1500ms, 10)", "Split(x, 1.5s, 10)"),
    ],
)
def test_each_expression_has_one_spelling(typed, printed):
    assert str(parse(typed)) == printed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected an operator, x or a constant at character 1, but found the end"),
        ("Rms(x", r"expected ',' or '\)' at character 6"),
        ("Rms(x))", "expected the end at character 7"),
        ("Centriod(x)", "no operator 'Centriod'. Did you mean Centroid"),
        ("LpFilter(x, 3furlongs)", "a finite number in Hz, kHz, s or ms"),
        ("LpFilter(x, 1e999Hz)", "a finite number"),
        ("MelBands(FFT(x), 2.5)", "a whole number from 1 to 256"),
        ("440Hz", "does not use the signal"),
        ("?_a(x)", "belongs in a pattern"),
        ("Rms(x)|Max(x)", "belongs in a pattern"),
        ("__import__('os').getcwd()", "cannot read"),
        (None, "is text such as"),
    ],
)
def test_an_error_says_what_is_wrong_and_where(text, message):
    with pytest.raises(ExpressionError, match=message):
        parse(text)


def assert_read_or_refused(text):
    """Any other exception fails the test, and a message holds nothing that could steer a terminal."""
    try:
        with suppress(ExpressionError):
            assert matches(parse_pattern(text), parse("Mean(Rms(Split(x)))")) in (True, False)
        assert_round_trip(parse(text))
    except ExpressionError as error:
        assert str(error).isprintable() and len(str(error)) < 1500
        return False
    return True


@settings(max_examples=300)
@given(st.text(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_is_read_or_refused(text):
    assert_read_or_refused(text)


def test_damaged_expressions_and_patterns_are_read_or_refused():
    rng, operators, outcomes = random.Random(0), all_operators(), set()
    for _ in range(3000):
        text = rng.choice([str(random_expression(rng, operators, 3)), "?_a(!_Va(Split(*_t:a(x), 46ms|_)))"])
        for _ in range(rng.randint(1, 2)):
            place = rng.randrange(len(text) + 1)
            text = text[:place] + rng.choice(PIECES) + text[place + rng.randint(0, 4) :]
        outcomes.add(assert_read_or_refused(text))
    assert outcomes == {True, False}
