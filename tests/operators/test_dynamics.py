import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.operators.signals import NOISE, curve, run, sine

WOBBLE = curve(5 + sine(4, 100, 20), 0.01)


@pytest.mark.parametrize(
    ("name", "constants", "expected"),
    [("MaxPos", {}, 1.5), ("MinPos", {}, 0), ("Slope", {}, 2.8), ("Change", {"lag": 0.5}, 1.75)],
)
def test_known_answers(name, constants, expected):
    assert run(name, curve([1, 3, 2, 6], 0.5), **constants).values == pytest.approx(expected)


def test_arch_recovers_the_weight_of_its_cosine():
    dip = 7 + 3 * np.cos(2 * np.pi * (np.arange(50) + 0.5) / 50)
    assert_allclose([run("Arch", dip, halves=halves).values for halves in (1, 2, 3)], [0, 3, 0], atol=1e-5)


def test_persistence_is_one_after_a_period():
    assert_allclose([run("Persistence", WOBBLE, lag=lag).values for lag in (0.25, 0.12)], [1, -1], atol=0.02)


def test_crossing_rate_is_twice_the_frequency():
    assert run("CrossingRate", WOBBLE).values == pytest.approx(8, rel=0.01)


def test_fluctuation_passes_its_own_rate():
    assert run("Fluctuation", WOBBLE, rate_hz=4).values == pytest.approx(np.sqrt(0.5), rel=0.02)
    assert run("Fluctuation", WOBBLE, rate_hz=16).values < 0.15


@pytest.mark.parametrize(("start", "end", "expected"), [(0, 1, 2.75), (0, 0.25, 2), (0, 0.5, 2.5)])
def test_weighted_mean_follows_the_cumulative_weight(start, end, expected):
    found = run("WeightedMean", [9, 2, 3, 9], [0, 1, 3, 0], start=start, end=end)
    assert found.values == pytest.approx(expected)


def test_follows_is_the_pearson_correlation_with_the_stretched_second():
    expected = np.corrcoef(NOISE[:100], np.repeat(NOISE[100:150], 2))[0, 1]
    assert run("Follows", NOISE[:100], NOISE[100:150]).values == pytest.approx(expected, abs=1e-6)
