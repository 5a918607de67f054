import random
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from scipy.stats import spearmanr

from eds.algebra import parse
from eds.algebra.constants import Constant
from eds.algebra.expression import apply, evaluate, signal_of
from eds.algebra.operators import find_operator
from eds.errors import ExpressionError
from eds.knowledge.library import declared
from eds.knowledge.rewriting import Rewriter, instances
from eds.knowledge.signs import never_negative
from eds.rewrite_rules.conditions import same_axes
from tests.formulas import RATE, core_operators, random_expression, simulated_audio

DECLARED = declared("RULES")
RULES = instances(DECLARED)
SPECTRA = "Spectrogram(x, 46ms)"
BRANCHES = [
    parse(text)
    for text in (
        "x",
        "Split(x, 16ms)",
        "Envelope(x, 16ms)",
        "Rms(Split(x, 16ms))",
        "Mean(Split(x, 16ms))",
        "Contour(Log(Rms(Split(x, 16ms))))",
        "Mean(x)",
        "Rms(x)",
        SPECTRA,
        f"Log({SPECTRA})",
        f"Centroid({SPECTRA})",
        f"Contour(Centroid({SPECTRA}))",
        f"Mean(Contours({SPECTRA}))",
        f"Contours(MelBands({SPECTRA}, 12))",
    )
]
SIGNALS = [signal_of(simulated_audio(seed, seconds), RATE) for seed, seconds in enumerate((0.7, 0.31))]


def filled(term, rng, bound, parameter=None, over=None):
    """A random expression that fits a pattern."""
    if isinstance(term, Constant):
        return term
    if term.head == "|":
        return filled(rng.choice(term.args), rng, bound, parameter, over)
    if term.head[0] in "$_":
        drawn = rng.choice(parameter.options(over) if parameter else BRANCHES)
        return drawn if term.head == "_" else bound.setdefault(term.head, drawn)
    operator = find_operator(term.head)
    args = [filled(arg, rng, bound) for arg in term.args[: operator.arity]]
    if not operator.infer(tuple(arg.type for arg in args)):
        raise ExpressionError("the types do not fit")
    for arg, constant in zip(term.args[operator.arity :], operator.parameters.values(), strict=False):
        args.append(filled(arg, rng, bound, constant, args[0].type))
    return apply(operator, args)


@cache
def firings(number):
    """Rules that are written out from a trait are many, and need not fit every operator that has it."""
    rule, rng, found = RULES[number], random.Random(0), {}
    most, attempts = (6, 3000) if rule in DECLARED else (3, 60)
    for attempt in range(attempts):
        if len(found) == most or (found and attempt > 100):
            break
        with suppress(ExpressionError):
            before = filled(rule.sides[0], rng, {})
            if after := rule.rewrite(before):
                found[before] = after
    return found


def has_value(expression):
    """A few random expressions are too large. What such a one is rewritten to need not have a value."""
    try:
        return all(evaluate(expression, signal).values.size for signal in SIGNALS)
    except ExpressionError:
        return False


def same_value(before, after, signal):
    """To within the rounding of float32, at the size of the values on the way."""
    first, second = evaluate(before, signal), evaluate(after, signal)
    size = max(np.abs(first.values).max(), 1e-3 * np.abs(evaluate(before.child, signal).values).max())
    return first.axes == second.axes and np.allclose(first.values, second.values, 0, 1e-3 * size + 1e-7)


@cache
def random_expressions():
    rng, operators = random.Random(1), core_operators()
    return [random_expression(rng, operators, rng.randint(2, 8)) for _ in range(1500)]


def test_every_rule_has_a_reason_and_fires():
    firing = {rule for number, rule in enumerate(RULES) if firings(number)}
    assert [str(rule) for rule in DECLARED if not rule.why or firing.isdisjoint(instances([rule]))] == []


def test_each_exact_rule_keeps_the_value():
    wrong = []
    for number, rule in enumerate(RULES):
        for before, after in firings(number).items() if rule.exact else ():
            if has_value(before) and not all(same_value(before, after, signal) for signal in SIGNALS):
                wrong.append(f"{before} -> {after}")
    assert wrong == []


def test_dropping_a_last_step_keeps_the_order_of_the_clips():
    signals = [signal_of(simulated_audio(seed), RATE) for seed in range(8)]
    pairs = [pair for number, rule in enumerate(RULES) if rule.last for pair in firings(number).items()]
    assert pairs
    for pair in pairs:
        before, after = ([evaluate(form, signal).values.flat[-1] for signal in signals] for form in pair)
        assert spearmanr(before, after).statistic == pytest.approx(1), pair


@pytest.mark.parametrize("approximate", [False, True])
def test_rewriting_ends_in_a_normal_form_of_the_same_type(approximate):
    rewriter, fresh = Rewriter(RULES, approximate=approximate), Rewriter(RULES, approximate=approximate)
    examples = [before for number in range(len(RULES)) for before in firings(number)]
    for expression in random_expressions() + examples:
        normal = rewriter.normalise(expression)
        assert normal.type == expression.type
        assert normal.size <= expression.size
        assert fresh.normalise(parse(str(normal))) == normal


def test_what_is_called_never_negative_is_not():
    claimed = [expression for expression in random_expressions() if never_negative(expression)][:300]
    assert len(claimed) > 100
    for expression in claimed:
        with suppress(ExpressionError):
            assert not (evaluate(expression, SIGNALS[1]).values < 0).any(), expression


def test_what_is_said_to_share_axes_does():
    pairs = [(a, b) for a in random_expressions()[:300] for b in a.spine()[:-1] if same_axes(a, b)]
    assert len(pairs) > 100
    for first, second in pairs:
        with suppress(ExpressionError):
            assert evaluate(first, SIGNALS[1]).axes == evaluate(second, SIGNALS[1]).axes, (first, second)


@pytest.mark.parametrize(
    ("text", "exact", "approximate"),
    [
        ("Max(Correlation(x, x))", "Max(Autocorrelation(x))", None),
        ("Sum(Square(FFT(x)))", "Sum(Square(x))", None),
        ("Rms(HpFilter(HpFilter(x, 2kHz), 500Hz))", None, "Rms(HpFilter(x, 2kHz))"),
        ("Rms(HpFilter(HpFilter(x, 500Hz), 2kHz))", None, "Rms(HpFilter(x, 2kHz))"),
        ("Rms(HpFilter(HpFilter(x, MaxPos(FFT(x))), 2kHz))", None, None),
        ("Mean(Abs(Abs(Rectify(Abs(x)))))", "Mean(Abs(x))", None),
        ("Mean(Abs(Delta(Contour(Rms(Split(x))), 50ms)))", "Change(Rms(Split(x)), 50ms)", None),
        ("Add(Std(x), Max(x))", "Add(Max(x), Std(x))", None),
        ("Max(Add(Rms(Split(x, 46ms)), Max(Split(x, 16ms))))", None, None),
        ("Max(Log(FFT(x)))", "Log(Max(FFT(x)))", "Max(FFT(x))"),
        ("Div(Sqrt(Rms(x)), Max(x))", None, None),
    ],
)
def test_known_normal_forms(text, exact, approximate):
    assert Rewriter(RULES).normalise(parse(text)) == parse(exact or text)
    assert Rewriter(RULES, approximate=True).normalise(parse(text)) == parse(approximate or exact or text)
