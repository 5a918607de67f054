import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.fft import dct
from scipy.signal.windows import hann

from tests.operators.signals import NOISE, run, sine, value


def test_hann_is_the_window_sampled_between_its_points():
    assert_allclose(run("Hann", np.ones(8)), hann(17)[1::2], atol=1e-6)


@pytest.mark.parametrize("size", [1, 2, 125, 1000, 1013])
def test_fft_keeps_the_energy(size):
    assert value("Sum(Square(FFT(x)))", NOISE[:size]) == pytest.approx(np.sum(NOISE[:size] ** 2), rel=1e-4)


def test_fft_has_an_axis_in_hertz():
    assert value("MaxPos(FFT(x))", sine(440)) == pytest.approx(440)


@pytest.mark.parametrize("length", ["16ms", "46ms", "125", "2s"])
def test_spectrogram_is_the_fft_of_tapered_frames(length):
    audio = np.tile(NOISE, 3)
    expected = value(f"FFT(Hann(Split(x, {length})))", audio)
    assert_allclose(value(f"Spectrogram(x, {length})", audio), expected, atol=1e-5)


@pytest.mark.parametrize("gain", [1e-6, 1, 1e4])
def test_decibels_count_from_the_peak_down_to_the_floor(gain):
    assert_allclose(run("Db", gain * np.array([[1, 0.1], [0, 1]])), [[0, -20], [-80, 0]], atol=0.01)


def test_cepstrum_is_the_orthonormal_dct():
    assert_allclose(run("Cepstrum", NOISE[:32]), dct(NOISE[:32], norm="ortho")[:13], atol=1e-5)
