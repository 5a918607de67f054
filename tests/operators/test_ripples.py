import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.operators.signals import curve, run

TIMES, BANDS = np.ogrid[:200, :32]
# Stripes 8 bands apart that climb one band in each frame of 1/32 s, and so pass at 4 Hz.
RISING = curve(-40 + 3 * np.cos(2 * np.pi * (BANDS - TIMES) / 8), 1 / 32, 100)
FALLING = curve(RISING.values[::-1], 1 / 32, 100)
INSIDE = np.s_[20:-20, 10:-10]


def test_diagonal_vanishes_along_the_motion():
    assert_allclose(run("Diagonal", RISING, shift=1).values[INSIDE], 0, atol=1e-4)
    assert_allclose(run("Diagonal", RISING, shift=0).values[1:], np.diff(RISING.values, axis=0))


def test_glide_has_the_sign_of_the_motion():
    assert run("Glide", RISING).values.mean() > 2
    assert run("Glide", FALLING).values.mean() < -2


@pytest.mark.parametrize(("frames", "along", "against"), [(RISING, "up", "down"), (FALLING, "down", "up")])
def test_ripple_gives_the_amplitude_of_its_own_stripes_only(frames, along, against):
    assert_allclose(run("Ripple", frames, direction=along).values[INSIDE], 3, rtol=0.02)
    for other in (
        {"direction": against},
        {"direction": along, "rate_hz": 2},
        {"direction": along, "period": 16},
    ):
        assert run("Ripple", frames, **other).values[INSIDE].max() < 3 / 10


def test_foreground_is_what_exceeds_each_bands_median():
    assert_allclose(run("Foreground", [[1, 10], [2, 50], [7, 10]]), [[0, 0], [0, 40], [5, 0]])
