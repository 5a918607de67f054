import re

import pytest

from eds.algebra import parse
from eds.report.sentences import sentence
from tests.operator_examples import examples

BANDS = "MelBands(Spectrogram(x))"


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (
            "Mean(Abs(Delta(Band(Spectrogram(x), 2000Hz, 4000Hz), 1)))",
            "how much the level between 2 and 4 kHz changes from frame to frame",
        ),
        (
            "MaxPos(FFT(LpFilter(x, 700Hz)))",
            "the strongest frequency in the spectrum of the sound below 700 Hz",
        ),
        (f"At(Std(Contours(Db({BANDS}))), 1200Hz)", "how much the dB level around 1.2 kHz varies over time"),
        (f"Std(At(Db({BANDS}), 1200Hz))", "how much the dB level around 1.2 kHz varies over time"),
        ("Quantile(Centroid(Spectrogram(x)), 0.02)", "the 2nd percentile of the spectral centroid"),
        (
            "Median(Centroid(Spectrogram(Sounding(x))))",
            "the median of the spectral centroid, leaving out silences",
        ),
        (
            "Div(Rms(Sounding(x)), Rms(x))",
            "the RMS level of the sound without its silences divided by the overall loudness",
        ),
        ("Quantile(Rms(Split(x)), 0.12)", "the 12th percentile of the loudness"),
        (
            f"Change(At(Center(Log({BANDS})), 500Hz), 100ms)",
            "how much the log level around 500 Hz, relative to the whole spectrum, changes over 100 ms",
        ),
    ],
)
def test_a_formula_is_said_as_an_acoustician_would(formula, words):
    assert sentence(parse(formula)) == words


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
