import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.operators.signals import curve, run


@pytest.mark.parametrize(
    ("name", "constants", "expected"),
    [
        ("Delta", {"lag": 1}, [0, 2, 1, 3]),
        ("Derivation", {}, [0, 4, -2, 8]),
        ("Integration", {}, [0.5, 2, 3, 6]),
        ("Smooth", {"width": 1}, [2, 2, 11 / 3, 4]),
        ("Detrend", {"width": 1}, [-1, 1, -5 / 3, 2]),
        ("Center", {}, [-2, 0, -1, 3]),
        ("Standardize", {}, np.array([-2, 0, -1, 3]) / np.sqrt(3.5)),
        ("Normalize", {}, [1 / 3, 1, 2 / 3, 2]),
    ],
)
def test_known_answers(name, constants, expected):
    assert_allclose(run(name, curve([1, 3, 2, 6], 0.5), **constants), expected, rtol=1e-6)


def test_cents_count_from_the_median_of_the_voiced_points():
    assert_allclose(run("Cents", [0, 110, 220, 0, 440, 0, 0]), [0, -1200, 0, 0, 1200, 0, 0])
