import pytest

from eds.algebra import parse
from eds.algebra.constants import Constant
from eds.errors import ExpressionError
from eds.knowledge import rule
from eds.knowledge.rewriting import Rewriter

TWICE = rule("Abs(Abs($a))", "Abs($a)")


def normal(text, *rules, approximate=False):
    return str(Rewriter(rules, approximate=approximate).normalise(parse(text)))


def test_rules_run_to_a_fixed_point_in_every_branch_and_are_listed():
    applied = []
    rewriter = Rewriter([TWICE, rule("Mul($a, $a)", "Square($a)")])
    assert str(rewriter.normalise(parse("Mul(Abs(x), Abs(Abs(Abs(x))))"), applied)) == "Square(Abs(x))"
    assert [str(step.after) for step in applied] == ["Abs(x)", "Abs(x)", "Square(Abs(x))"]


def test_an_approximate_rule_waits_to_be_asked_and_for_the_exact_ones():
    rough = rule("Abs($a)", "$a", exact=False, when=lambda bound: bound["$a"].name == "Square")
    assert normal("Abs(Square(x))", rough) == "Abs(Square(x))"
    assert normal("Abs(Square(x))", rough, approximate=True) == "Square(x)"
    assert normal("Abs(Square(x))", rough, rule("Abs($a)", "Rectify($a)"), approximate=True)[:7] == "Rectify"


def test_a_last_rule_leaves_branches_alone():
    last = rule("Sqrt($a)", "$a", last=True)
    assert normal("Sqrt(Sqrt(Rms(Sqrt(x))))", last) == "Rms(Sqrt(x))"


def test_let_computes_a_constant():
    longer = {"$r": lambda bound: Constant.of(bound["$p"].value + bound["$q"].value, "s")}
    merge = rule("Smooth(Smooth($a, $p), $q)", "Smooth($a, $r)", let=longer)
    assert normal("Smooth(Smooth(x, 10ms), 20ms)", merge) == "Smooth(x, 30ms)"


def test_a_rule_that_would_change_the_type_does_not_fire():
    assert normal("MaxPos(x)", rule("MaxPos($a)", "Max($a)")) == "MaxPos(x)"


@pytest.mark.parametrize(
    "rules",
    [
        [rule("Abs($a)", "Sqrt($a)"), rule("Sqrt($a)", "Abs($a)")],
        [rule("Abs($a)", "Abs(Square($a))")],
        [rule("Abs($a)", "Square(Abs($a))")],
        [rule("Abs($a)", "Abs(Add($a, $a))")],
        [rule("Abs($a)", "Abs(Square($a))", last=True)],
    ],
)
def test_rules_that_loop_are_reported(rules):
    with pytest.raises(ExpressionError, match="rewriting does not end. Check the rule"):
        normal("Abs(x)", *rules)


def test_a_large_expression_is_not_taken_for_a_loop():
    text = "x"
    for _ in range(8):
        text = f"Add({text},{text})"
    assert normal(text.replace("Add", "Mul", 1), rule("Mul($a, $b)", "Div($a, $b)")).startswith("Div")


@pytest.mark.parametrize(
    ("right", "message"), [("Abs($b)", r"has \$b on its right"), ("?($a)", r"has \? on"), ("Abz($a)", "Abz")]
)
def test_a_rule_that_could_never_fire_is_refused(right, message):
    with pytest.raises(ExpressionError, match=f"the rule Sqrt.*{message}"):
        Rewriter([rule("Sqrt($a)", right)])
