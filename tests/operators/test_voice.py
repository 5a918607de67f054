import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.operators.signals import NOISE, buzz, value, vowel


def pulses(jitter, shimmer, rate):
    """Cycles of 125 Hz whose length and height alternate by these shares."""
    turns = (-1) ** np.arange(120)
    places = np.cumsum(0.008 * (1 + turns * jitter / 2))
    distance = np.arange(rate)[:, None] / rate - places
    return np.exp(-0.5 * (distance / 0.0007) ** 2) @ (1 + turns * shimmer / 2)


@pytest.mark.parametrize("rate", [8000, 44100])
@pytest.mark.parametrize(("jitter", "shimmer"), [(0, 0), (0.02, 0), (0, 0.1), (0.01, 0.05)])
def test_jitter_and_shimmer_recover_what_was_planted(jitter, shimmer, rate):
    found = [
        value(f"{name}(x, Pitch(x))", pulses(jitter, shimmer, rate), rate) for name in ("Jitter", "Shimmer")
    ]
    assert_allclose(found, [jitter, shimmer], atol=0.001)


def test_cepstral_peak_prominence_falls_as_breath_is_added():
    found = [value("Mean(Cpp(Spectrogram(x)))", buzz(150) + breath * NOISE) for breath in (0.01, 0.3, 30)]
    assert found[0] > 2 * found[1] > 3 * found[2]


@pytest.mark.parametrize("formants_hz", [(730, 1090, 2440), (300, 2290, 3010), (530, 1840, 2480)])
def test_formants_are_the_resonances_of_a_vowel(formants_hz):
    found = value("Median(Contours(Formants(Spectrogram(x))))", vowel(formants_hz))
    assert_allclose(found, formants_hz, rtol=0.05)
