import random

import pytest

from eds.algebra import parse
from eds.errors import EDSError
from eds.knowledge import score
from eds.knowledge.heuristics import Judge, combine
from eds.knowledge.library import declared
from tests.formulas import core_operators, random_expression

JUDGE = Judge(
    [
        score("HpFilter(HpFilter(_))", 1, why="twice"),
        score("Rms(_)", 8, why="level"),
        score("Log(_)", 9, on=lambda branch: branch.kind == "spectrum", why="spectra span decades"),
        score("LpFilter(_, 50Hz)", 2, why="too low"),
        score("Max(_)", lambda node: 14 - 5 * node.size, why="keep it short"),
        score("?(Abs(_))", 3, when=lambda node: node.name != "Mean", why="only a mean needs it"),
    ]
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x", 5),
        ("Mean(x)", 5),
        ("Rms(HpFilter(x))", 8),
        ("Rms(HpFilter(HpFilter(x)))", 1),
        ("Rms(Log(FFT(x)))", 9),
        ("Log(x)", 5),
        ("LpFilter(x, 50Hz)", 2),
        ("LpFilter(x, 60Hz)", 5),
        ("Max(x)", 9),
        ("Max(FFT(Hann(x)))", 0),
        ("Std(Abs(x))", 3),
        ("Mean(Abs(x))", 5),
    ],
)
def test_the_worst_objection_counts_and_else_the_best_recommendation(text, expected):
    assert JUDGE.score(parse(text)) == expected


def test_a_verdict_carries_its_reason():
    verdicts = JUDGE.verdicts(parse("Rms(Abs(x))"))
    assert [(value, heuristic.why) for value, heuristic in verdicts] == [
        (8, "level"),
        (3, "only a mean needs it"),
    ]


def test_the_prior_does_not_look_at_constants():
    assert JUDGE.prior(parse("LpFilter(x, 50Hz)")) == 5


def test_a_score_outside_0_to_10_is_refused():
    with pytest.raises(EDSError, match="from 0 to 10"):
        score("Rms(_)", 11, why="too keen")


def test_remembered_scores_equal_those_worked_out_anew():
    judge, rng, operators = Judge(declared("HEURISTICS")), random.Random(0), core_operators()
    for _ in range(1500):
        node = random_expression(rng, operators, rng.randint(1, 4))
        if node.operator:
            assert judge.step(node) == combine(value for value, _ in judge.verdicts(node)), node
