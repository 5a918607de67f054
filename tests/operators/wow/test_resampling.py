import numpy as np
import pytest

from eds.operators.wow.resampling import read_along
from tests.operators.wow.music import rms

KNOTS = np.arange(0, 10001, 100)
INNER = slice(100, -100)


@pytest.mark.parametrize("cycles", [0.01, 0.2, 0.42])
def test_a_tone_is_read_between_its_samples_to_within_70_db(cycles):
    positions = KNOTS + 20 * np.sin(2 * np.pi * KNOTS / 10000)
    result = read_along(np.sin(2 * np.pi * cycles * np.arange(10001)), KNOTS, positions)
    expected = np.sin(2 * np.pi * cycles * np.interp(np.arange(10001), KNOTS, positions))
    assert rms((result - expected)[INNER]) < 10 ** (-70 / 20) * rms(expected)


def test_what_would_pass_the_nyquist_frequency_is_removed():
    result = read_along(np.sin(2 * np.pi * 0.48 * np.arange(12001)), KNOTS, 1.2 * KNOTS)
    assert rms(result[INNER]) < 1e-3
