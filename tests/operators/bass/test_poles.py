import numpy as np
import pytest

from eds.operators.bass.poles import modified_covariance, nearest_poles

ANGLES = np.array([[0.4, 0.8, 1.2]])


def partials(angles):
    noise = 0.01 * np.random.default_rng(0).normal(size=256)
    return (np.sin(angles.T * np.arange(256) + 1).sum(axis=0) + noise)[None]


def test_the_model_has_the_least_forward_plus_backward_error():
    frame = np.random.default_rng(0).normal(size=256)
    forward = np.array([frame[n : n + 7][::-1] for n in range(250)])
    both = np.vstack([forward, forward[:, ::-1]])
    expected = np.linalg.lstsq(both[:, 1:], -both[:, 0])[0]
    assert modified_covariance(frame[None], 6, 1)[0] == pytest.approx([1, *expected], abs=1e-4)


def test_newton_reaches_the_nearest_of_all_roots():
    polynomial = modified_covariance(partials(ANGLES), 12, 1)
    roots = np.roots(polynomial[0])
    guesses = 1.03 * ANGLES
    nearest = roots[np.abs(np.exp(1j * guesses.T) - roots).argmin(axis=1)]
    assert nearest_poles(polynomial, guesses)[0] == pytest.approx(nearest, abs=1e-5)


@pytest.mark.parametrize("stride", [1, 4, 8])
def test_poles_lie_at_the_partials(stride):
    polynomial = modified_covariance(partials(ANGLES / stride), 12, stride)
    assert np.angle(nearest_poles(polynomial, 0.98 * ANGLES)) == pytest.approx(ANGLES, rel=3e-3)
