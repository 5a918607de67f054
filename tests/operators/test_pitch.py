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


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_a_whistle_is_found_up_to_a_quarter_of_the_rate(rate):
    for hz in np.geomspace(520, rate / 4, 9):
        sound = sine(hz, rate, 0.2) + 0.05 * NOISE[: round(0.2 * rate)]
        assert value(f"Pitch(x, 500Hz, {rate / 4}Hz)", sound, rate) == pytest.approx(hz, rel=0.01)


@pytest.mark.parametrize("rate", [16000, 44100])
@pytest.mark.parametrize("hz", [1500, 1900, 2100, 3000, 4700, 7000])
def test_a_tone_above_the_range_is_unvoiced(hz, rate):
    assert not value("Pitch(x)", sine(hz, rate, 0.2), rate).any()
    assert not value("ArF0(x)", sine(hz, rate, 0.5), rate).any()


@pytest.mark.parametrize("hz", [100, 220, 400])
def test_a_note_below_the_range_is_unvoiced(hz):
    assert not value("Pitch(x, 500Hz, 4kHz)", buzz(hz)).any()


def test_a_loud_whistle_leaves_a_voice_within_the_range_as_it_is():
    assert value("Pitch(x)", sine(200) + 10 * sine(3000)) == pytest.approx(200, rel=0.01)


def test_the_features_of_a_pitch_reach_as_high():
    steady = sine(3000)
    rough = steady * (1 + 0.3 * sine(700)) + 0.2 * NOISE
    assert value("Median(Harmonicity(Spectrogram(x), 4kHz))", steady) > 0.98
    for name in ("Jitter", "Shimmer"):
        formula = f"{name}(x, Pitch(x, 500Hz, 4kHz))"
        assert value(formula, steady) < 0.005 and value(formula, rough) > 0.02
