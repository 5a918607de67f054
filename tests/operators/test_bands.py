import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.operators.signals import NOISE, RATE, curve, run

SPECTRUM = curve(np.abs(NOISE[:513]), RATE / 1024)


def test_mel_bands_match_librosa():
    bank = pytest.importorskip("librosa").filters.mel(sr=RATE, n_fft=1024, n_mels=32, htk=True, norm=1)
    assert_allclose(run("MelBands", SPECTRUM), bank @ SPECTRUM.values, rtol=1e-4)


@pytest.mark.parametrize("name", ["MelBands", "BarkBands", "LogBands"])
def test_a_flat_spectrum_stays_flat(name):
    assert_allclose(run(name, curve(np.full(129, 3), 62.5)), 3, rtol=1e-5)


def test_bark_bands_are_even_in_bark():
    barks = 6 * np.arcsinh(run("BarkBands", SPECTRUM).axis / 600)
    assert_allclose(np.diff(barks), barks[0])


def test_log_bands_are_even_in_octaves():
    assert_allclose(run("LogBands", SPECTRUM, count=3, low_hz=100, high_hz=1600).axis, [200, 400, 800])


@pytest.mark.parametrize(
    ("low", "high", "expected"), [(100, 300, 2), (300, 100, 2), (110, 120, 1), (900, 999, 4)]
)
def test_band_is_the_mean_between_its_edges_or_the_nearest_bin(low, high, expected):
    assert run("Band", curve(range(5), 100), low_hz=low, high_hz=high).values == expected
