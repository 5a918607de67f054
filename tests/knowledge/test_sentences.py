import re
from itertools import permutations

import numpy as np
import pytest

from eds.algebra import parse
from eds.algebra.templates import Template, template_text
from eds.knowledge.sentences import sentence
from tests.operator_examples import examples
from tests.plugins import plugin as plugin

BANDS = "MelBands(Spectrogram(x))"
LEVEL = f"At(Db({BANDS}), 1200Hz)"
SENTENCES = {
    "Mean(Abs(Delta(Band(Spectrogram(x), 2000Hz, 4000Hz), 1)))": (
        "how much the amplitude between 2 and 4 kHz changes over 23 ms"
    ),
    "MaxPos(FFT(LpFilter(x, 700Hz)))": "the strongest frequency in the spectrum of the sound below 700 Hz",
    f"At(Std(Contours(Db({BANDS}))), 1200Hz)": "how much the level around 1.2 kHz varies over time",
    f"At(Log(Rms(Contours({BANDS}))), 1200Hz)": "the overall level around 1.2 kHz",
    f"Std(Log({LEVEL}))": "how much the log magnitude of the level around 1.2 kHz varies over time",
    "At(Modulation(ArF0(x)), rate_mean)": "the mean of the rates of the rises and falls in the fine pitch",
    "Median(Voiced(Pitch(x)))": "the median voiced pitch",
    f"Std({LEVEL})": "how much the level around 1.2 kHz varies over time",
    f"Max({LEVEL})": "the highest level around 1.2 kHz, relative to the clip's peak",
    "Quantile(Centroid(Spectrogram(x)), 0.02)": "the 2nd percentile of the spectral centroid",
    "Quantile(Rms(Split(x)), 0.12)": "the 12th percentile of the RMS amplitude",
    "Median(Centroid(Spectrogram(Sounding(x))))": "the median spectral centroid, leaving out silences",
    "Div(Rms(Sounding(x)), Rms(x))": (
        "the ratio of the RMS of the sound without its silences to the overall RMS amplitude"
    ),
    f"Change(At(Center(Log({BANDS})), 500Hz), 100ms)": (
        "how much the level around 500 Hz (less the mean of all bands) changes over 100 ms"
    ),
    f"Arch({LEVEL}, 3)": (
        "the swing of the level around 1.2 kHz (up at 0%/67% of the clip and down at 33%/100%)"
    ),
    "Std(At(Cepstrum(Db(LogBands(Spectrogram(x), 32, 100Hz, 500Hz))), 4))": (
        "how much cepstral coefficient 4 of the dB spectrum from 100 to 500 Hz varies over time"
    ),
}


@pytest.mark.parametrize("formula", SENTENCES)
def test_a_formula_is_said_as_an_acoustician_would(formula):
    assert sentence(parse(formula)) == SENTENCES[formula]


@pytest.mark.parametrize(
    ("formula", "rate", "words"),
    [
        (f"Change({LEVEL}, 10ms)", None, "over 23 ms"),
        (f"Std(Smooth({LEVEL}, 50ms))", None, "over 69 ms"),
        (f"Mean(Persistence(Db({BANDS}), 2))", 16000, "a shift of about 360 Hz (near 1.9 kHz)"),
        (f"Mean(Persistence(Db({BANDS}), 2))", None, "a shift of 2 bands"),
        ("Mean(Change(Cqt(x, 12), 2))", None, "a spacing of 2 semitones"),
        ("Mean(Mean(Diagonal(Cqt(x, 12), 46ms, -2)))", None, "along a fall of 2 semitones in 46 ms"),
        ("Mean(Mean(Ripple(Cqt(x, 12), 4Hz, 12, up)))", None, "4 Hz upward sweeps one octave apart"),
        (f"Mean(At({BANDS}, 7000Hz))", 8000, "around 3.7 kHz"),
        (f"Mean(Arch(Db({BANDS}), 3))", 8000, "up at 42 Hz/1.8 kHz and down at 620 Hz/3.7 kHz"),
    ],
)
def test_a_constant_is_said_in_hertz_or_seconds_as_it_takes_effect(formula, rate, words):
    assert words in sentence(parse(formula), sample_rate=rate)


def test_a_template_is_said_by_its_name_its_length_and_its_band():
    text = template_text(Template(np.eye(4), 0.03, np.array([500, 900, 1500, 2400])))
    assert sentence(parse(f"Max(Match(Db({BANDS}), {text}))")) == (
        f"the highest match with template {text[:7]} (a rising sweep of 120 ms within 500 Hz to 2.4 kHz)"
    )


def test_formulas_that_differ_in_the_order_of_their_steps_have_different_sentences():
    for start in (LEVEL, f"Std(Db({BANDS}))"):
        orders = permutations(("Rectify", "Smooth", "Detrend", "Square"))
        assert len({sentence(parse("(".join(order) + f"({start}))))")) for order in orders}) == 24


def test_every_operator_has_words_with_no_template_left_in_them():
    said = [sentence(parse(text)) for texts in examples().values() for text in texts]
    assert [words for words in said if not words or re.search(r"[{}\[\]$_]|  |,,", words)] == []


def test_a_users_operator_is_said_by_its_name_or_by_a_phrase(plugin):
    plugin("""
        @operator("t:a -> a")
        def peak_ratio(curve):
            return curve.values.max()
        PHRASES = [("PeakRatio(Abs($c))", "the punch[ of {c}]")]
    """)
    assert sentence(parse("PeakRatio(x)")) == "the peak ratio of the sound"
    assert sentence(parse("PeakRatio(Abs(x))")) == "the punch"
