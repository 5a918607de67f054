import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.operators.signals import NOISE, RATE, buzz, curve, run, value


def band_means(name, audio):
    return value(f"{name}(Spectrogram(x, 186ms))", audio)[1:].mean(axis=0)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("BandFlatness", 2 * np.exp(-np.euler_gamma / 2) / np.sqrt(np.pi)),
        ("BandPeakiness", 10 * np.log10(4 / np.pi)),
        ("BandFlux", 1 - np.sqrt(0.5)),
    ],
)
def test_noise_gives_the_figure_of_the_rayleigh_distribution(name, expected):
    assert band_means(name, NOISE).mean() == pytest.approx(expected, rel=0.04)


def test_steady_partials_are_peaky_and_still():
    assert band_means("BandFlatness", buzz(125))[:8].max() < 0.1
    assert band_means("BandPeakiness", buzz(125))[:8].min() > 6
    assert band_means("BandFlux", buzz(125))[:8].max() < 0.01


@pytest.mark.parametrize("semitones_a_second", [0, 1, 4, -4, 12])
def test_bend_follows_a_glide_above_a_steady_bass(semitones_a_second):
    times = np.arange(RATE) / RATE
    cycles = np.cumsum(330 * 2 ** (semitones_a_second * times / 12)) / RATE
    audio = sum(np.sin(2 * np.pi * k * cycles) / k for k in range(2, 8)) + np.sin(2 * np.pi * 110 * times)
    bends = value("Median(Contours(BandBend(Spectrogram(x, 46ms))))", audio)
    assert_allclose(bends[3:6], semitones_a_second, rtol=0.15, atol=0.05)
    assert abs(bends[0]) < 0.1


def test_contrast_is_the_ratio_of_peaks_to_valleys_in_its_octave():
    spectrum = np.ones(2000)
    spectrum[82:158:2] = 100
    assert_allclose(run("Contrast", curve(spectrum, 10)), [0, 0, 0, 40, 0, 0, 0], atol=0.01)
