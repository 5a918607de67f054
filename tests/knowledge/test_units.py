import math

import pytest

from eds.algebra import parse
from eds.algebra.units import unit_of
from eds.knowledge.heuristics import Judge
from eds.knowledge.library import Library
from eds.knowledge.quantities import amount, departure
from tests.plugins import plugin as plugin

LEVEL = "At(Db(MelBands(Spectrogram(x))), 3kHz)"
UNITS = {
    "Rms(x)": "FS",
    "Sum(Square(x))": "FS^2",
    "Sqrt(Sum(Square(x)))": "FS",
    "Div(Max(x), Rms(x))": "dimensionless",
    "Mean(Log(Envelope(x)))": "ln(FS)",
    f"Max({LEVEL})": "dB re the clip's peak",
    f"Std({LEVEL})": "dB",
    f"Sub(Max({LEVEL}), Mean({LEVEL}))": "dB",
    f"Slope({LEVEL})": "dB/s",
    f"MaxPos({LEVEL})": "s",
    f"PeakRate({LEVEL})": "Hz",
    f"Add(Std({LEVEL}), Rms(x))": "arbitrary units",
    "PeakRate(FFT(x))": "1/Hz",
    "Variance(Pitch(x))": "Hz^2",
    "Slope(Pitch(x))": "Hz/s",
    "At(Modulation(Cents(ArF0(x))), range)": "cents",
    "At(Modulation(Cents(ArF0(x))), rate)": "Hz",
}


@pytest.mark.parametrize("formula", UNITS)
def test_a_unit_is_derived_through_the_operators(formula):
    assert str(unit_of(parse(formula))) == UNITS[formula]


def test_a_users_operator_has_the_unit_that_it_declares_or_that_its_signature_tells(plugin):
    plugin("""
        @operator("t:a -> a", unit="{0} m/s^2")
        def shaking(curve):
            return curve.values.max()

        @operator("t:a -> a")
        def punch(curve):
            return curve.values.max()

        @operator("x:y -> y")
        def top(curve):
            return curve.values.max()
    """)
    units = [str(unit_of(parse(text))) for text in ("Shaking(x)", "Square(Punch(x))", "Top(Pitch(x))")]
    assert units == ["FS m/s^2", "arbitrary units", "Hz"]


def test_the_search_never_adds_unlike_quantities():
    judge = Judge(Library.load().heuristics)
    assert judge.step(parse(f"Sub(Std({LEVEL}), Rms(x))")) == 0
    assert judge.step(parse(f"Sub(Max({LEVEL}), Std({LEVEL}))")) > 0


def test_values_and_differences_are_quoted_as_a_person_would():
    assert amount(4310, unit_of(parse("MaxPos(FFT(x))"))) == "4.31 kHz"
    assert departure(parse(f"Max({LEVEL})"), -21, -30) == "9 dB above"
    assert departure(parse("Rms(x)"), 0.01, 0.1) == "20 dB below"
    assert departure(parse("Log(Rms(x))"), math.log(2), 0) == "6 dB above"
    assert departure(parse("AttackTime(Envelope(x))"), 0.05, 0.02) == "30 ms above"
