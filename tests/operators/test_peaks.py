import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.operators.signals import curve, run

# The first point is an end, the 4 is the shoulder of the 6, and the two 8s are one peak.
CONTOUR = curve([9, 0, 0, 0, 6, 0, 4, 0, 0, 0, 8, 8, 0, 0, 7, 0, 0, 0, 1, 0], 0.1)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Peaks", [0.4, 1, 1.4]),
        ("NPeaks", 3),
        ("PeakRate", 1.5),
        ("PeakHeight", 7 - 43 / 20),
        ("PeakInterval", 0.5),
        ("PeakIrregularity", 0.2),
    ],
)
def test_known_answers(name, expected):
    assert_allclose(run(name, CONTOUR, reach=0.2), expected, rtol=1e-6)


def test_reach_and_height_decide_what_counts():
    assert run("NPeaks", CONTOUR, reach=0.1).values == 4
    assert run("NPeaks", CONTOUR, reach=0.1, height=1.6).values == 1


def test_a_flat_curve_has_no_peak():
    assert run("Peaks", np.ones(9)).values.size == 0
