import numpy as np
import pytest

from eds.algebra import parse
from eds.algebra.types import Signature
from eds.errors import ExpressionError
from tests.formulas import RATE, simulated_audio


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x", "t:a"),
        ("Abs(x)", "t:a"),
        ("FFT(x)", "f:a"),
        ("FFT(FFT(x))", "t:a"),
        ("MaxPos(x)", "t"),
        ("MaxPos(FFT(LpFilter(x, 700Hz)))", "f"),
        ("Peaks(x)", "Vt"),
        ("Split(x)", "Vt:a"),
        ("FFT(Split(x))", "Vf:a"),
        ("MaxPos(FFT(Split(x)))", "Vf"),
        ("Contour(MaxPos(FFT(Split(x))))", "t:f"),
        ("Contours(Spectrogram(x))", "Vt:a"),
        ("Contour(Mean(Contours(Spectrogram(x))))", "f:a"),
        ("Div(Split(x), Rms(x))", "Vt:a"),
        ("HpFilter(x, MaxPos(FFT(x)))", "t:a"),
    ],
)
def test_the_type_follows_the_rules_and_counts_the_axes_of_the_value(text, expected):
    expression = parse(text)
    assert str(expression.type) == expected
    assert np.ndim(expression(simulated_audio(0), RATE)) == expected.count("V") + expected.count(":")


def test_the_papers_example_is_one_amplitude_for_each_frame():
    """The paper prints the type `a`, but its rules leave one V: two splits, and only Min to undo one."""
    example = parse("Min(Max(Sqrt(Split(FFT(Split(SIGNAL, 3, 100)), 2, 100))))")
    types = [str(node.type) for node in example.spine()]
    assert types == ["t:a", "Vt:a", "Vf:a", "VVf:a", "VVf:a", "VVa", "Va"]


def test_the_papers_annotated_instance_parses():
    text = "Sum_a (Square_Va (Mean_Va (Split_Vt:a (HpFilter_t:a (SIGNAL_t:a, 1000Hz), 100))))"
    assert str(parse(text)) == "Sum(Square(Mean(Split(HpFilter(x, 1000Hz), 100))))"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Mean(Rms(x))", r"Mean takes x:y, but got a from Rms\(x\)"),
        ("MelBands(x)", r"MelBands takes f:a, but got t:a \(audio\) from x"),
        ("Chroma(Envelope(x))", r"Chroma takes t:a \(audio\), but got t:a from"),
        ("Add(MaxPos(x), Rms(x))", "Add takes y, y, but got t, a"),
        ("Add(x, FFT(x))", "Add takes y, y, but got t:a .*, f:a"),
        ("Peaks(Split(x))", "Peaks takes x:y, but got Vt:a"),
        ("Split(Split(Split(x)))", "Split takes x:y, but got VVt:a"),
        ("Add(x)", r"Add takes \(y, y\), but got \(t:a\)"),
        ("HpFilter(x, Rms(x))", "takes as cutoff_hz .* or a branch of type f, but got type a"),
        ("HpFilter(x, 5ms)", "takes as cutoff_hz 0Hz to 192000Hz.*but got 5ms"),
        ("Rms_f(x)", "Rms is marked as f, but gives a"),
    ],
)
def test_a_type_error_names_the_operator_what_it_takes_and_what_it_got(text, message):
    with pytest.raises(ExpressionError, match=message):
        parse(text)


@pytest.mark.parametrize(
    ("text", "message"), [("t:a", "no '->'"), ("t:a -> y", "no input defines"), ("audio -> a", "not a type")]
)
def test_a_bad_signature_is_refused(text, message):
    with pytest.raises(ExpressionError, match=message):
        Signature.read(text)
