import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.operators.signals import NOISE, RATE, curve, run, sine, value

SPECTRA = curve(np.abs(NOISE[: 4 * 257]).reshape(4, 257) * np.linspace(2, 0.1, 257), 0.01, RATE / 512)


@pytest.mark.parametrize(
    ("name", "reference", "exponent", "options"),
    [
        ("Centroid", "spectral_centroid", 1, {"sr": RATE}),
        ("Spread", "spectral_bandwidth", 1, {"sr": RATE}),
        ("Rolloff", "spectral_rolloff", 2, {"sr": RATE, "roll_percent": 0.95}),
        ("Flatness", "spectral_flatness", 1, {"power": 1}),
    ],
)
def test_matches_librosa(name, reference, exponent, options):
    feature = getattr(pytest.importorskip("librosa").feature, reference)
    assert_allclose(run(name, SPECTRA), feature(S=SPECTRA.values.T**exponent, **options)[0], rtol=1e-3)


def test_higher_moments_and_entropy_are_those_of_the_distribution():
    spectrum = curve(stats.binom.pmf(range(21), 20, 0.2), 100)
    skewness, excess = stats.binom.stats(20, 0.2, moments="sk")
    found = [run(name, spectrum).values for name in ("SpectralSkewness", "SpectralKurtosis", "Entropy")]
    assert_allclose(found, [skewness, excess + 3, stats.binom.entropy(20, 0.2) / np.log(21)], rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("Crest", 2), ("Decrease", (-2 - 3 / 2 - 1) / 4), ("Hfc", 9), ("BandShare", 6 / 22)],
)
def test_known_answers(name, expected):
    assert run(name, curve([4, 2, 1, 1], 1000)).values == pytest.approx(expected, rel=1e-4)


def test_flux_sees_a_change_of_shape_but_not_of_level():
    assert_allclose(run("Flux", [[1, 0], [5, 0], [0, 2]]), [0, 0, np.sqrt(2)], atol=1e-6)


def test_the_centroid_of_a_tone_is_its_frequency():
    assert value("Mean(Centroid(FFT(Split(x, 50ms))))", sine(1000)) == pytest.approx(1000, rel=1e-3)


def test_the_centroid_of_an_envelope_is_a_time():
    burst = np.r_[np.zeros(RATE), sine(500)]
    assert value("TemporalCentroid(Envelope(x))", burst) == pytest.approx(1.5, abs=0.01)


@pytest.mark.parametrize(
    "name", ["Centroid", "Spread", "Rolloff", "Flatness", "Entropy", "Crest", "Decrease"]
)
def test_silence_gives_zero(name):
    assert run(name, np.zeros(9)).values == 0
