import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.operators.signals import NOISE, buzz, run, sine, value


@pytest.mark.parametrize("rate", [8000, 22050, 44100])
@pytest.mark.parametrize("hz", [70, 110, 233, 440, 1000])
def test_pitch_finds_the_fundamental(hz, rate):
    assert_allclose(value("Pitch(x)", buzz(hz, rate), rate), hz, rtol=0.015)


def test_pitch_finds_a_missing_fundamental():
    assert_allclose(value("Pitch(x)", buzz(150, first=2)), 150, rtol=0.01)


def test_pitch_follows_a_change_and_is_zero_in_noise():
    contour = value("Pitch(x)", np.r_[buzz(200), NOISE, buzz(300)])
    assert_allclose(contour[:95], 200, rtol=0.01)
    assert_allclose(contour[205:], 300, rtol=0.01)
    assert not contour[102:195].any()


def test_voiced_drops_the_gaps():
    assert_allclose(run("Voiced", [0, 100, 0, 120]), [100, 120])
    assert_allclose(run("Voiced", [0, 0]), [0])


@pytest.mark.parametrize("ratio_db", [5, 10, 20])
def test_harmonicity_is_the_periodic_share_of_the_energy(ratio_db):
    # A quarter of the noise lies below 2 kHz.
    audio = np.sqrt(2) * sine(200) + 2 * 10 ** (-ratio_db / 20) * NOISE
    share = 1 / (1 + 10 ** (-ratio_db / 10))
    assert value("Median(Harmonicity(Spectrogram(x)))", audio) == pytest.approx(share, abs=0.03)
    assert value("Median(Hnr(Spectrogram(x)))", audio) == pytest.approx(ratio_db, abs=1.5)
