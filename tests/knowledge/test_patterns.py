import pytest

from eds.algebra import parse
from eds.errors import ExpressionError
from eds.knowledge.patterns import matches, parse_pattern

PAPERS = "?_a (!_Va (Split (*_t:a (SIGNAL))))"


@pytest.mark.parametrize(
    ("pattern", "text", "fits"),
    [
        (PAPERS, "Sum(Square(Mean(Split(HpFilter(x, 1000Hz), 100))))", True),
        (PAPERS, "Variance(NPeaks(Split(Autocorrelation(x), 100), 10))", True),
        (PAPERS, "Mean(Max(FFT(Split(x))))", True),
        (PAPERS, "Log(Mean(Max(Split(x))))", False),
        (PAPERS, "Mean(Max(Split(FFT(x))))", False),
        (PAPERS, "Rms(x)", False),
        ("?_a(x)", "MaxPos(x)", False),
        ("?(x)", "MaxPos(x)", True),
        ("?(x)", "x", False),
        ("*_t:a(x)", "x", True),
        ("*_t:a(x)", "Abs(Delta(x))", True),
        ("*_t:a(x)", "FFT(FFT(x))", False),
        ("!_t:a(x)", "FFT(FFT(x))", True),
        ("!_t:a(x)", "x", False),
        ("lpfilter(x)", "LpFilter(x, 700Hz)", True),
        ("LpFilter(x, 700)", "LpFilter(x, 0.7kHz)", True),
        ("LpFilter(x, 500Hz|1kHz)", "LpFilter(x, 700Hz)", False),
        ("Split(x, 1)", "Split(x, 1s)", False),
        ("Mean(_)|Max(_)", "Max(Abs(x))", True),
        ("Add($a, $a)", "Add(Rms(x), Rms(x))", True),
        ("Add($a, $a)", "Add(Rms(x), Max(x))", False),
        ("Add($a, Max(_))|Add(_, $a)", "Add(Min(x), Rms(x))", True),
        ("*(Add($a, Abs($a)))", "Add(Add(x, Abs(x)), x)", True),
    ],
)
def test_what_fits_a_pattern(pattern, text, fits):
    assert matches(parse_pattern(pattern), parse(text)) is fits


def test_names_are_bound_to_branches_and_constants():
    bound = {}
    assert matches(parse_pattern("Rms(HpFilter($a, $hz))"), parse("Rms(HpFilter(Abs(x), 2kHz))"), bound)
    assert {name: str(value) for name, value in bound.items()} == {"$a": "Abs(x)", "$hz": "2000Hz"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("?_a", r"expected '\('"),
        ("?_a(x, x)", "exactly one branch"),
        ("*(5)", "exactly one branch"),
        ("?_q(x)", "cannot read"),
        ("Rms(x, x)", "at most 1 argument"),
        ("Splitt(x)", "Did you mean Split"),
        ("46ms", "is not a pattern"),
        (None, "is text such as"),
    ],
)
def test_a_bad_pattern_is_explained(text, message):
    with pytest.raises(ExpressionError, match=message):
        parse_pattern(text)
