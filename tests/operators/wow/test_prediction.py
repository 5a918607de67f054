import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solve_toeplitz

from eds.operators.wow.prediction import TrackPerceptron, linear_forecast, preprocess_track


def test_preprocessing_standardises_and_smooths_without_delay():
    track = np.full(101, 440.0)
    track[50] = 450
    expected = np.convolve((track - track.mean()) / track.std(), np.ones(3) / 3, "valid")
    assert preprocess_track(track)[1:-1] == pytest.approx(expected)


def test_a_flat_track_is_forecast_as_flat():
    assert linear_forecast(preprocess_track(np.full(8, 440.0))[None]).tolist() == [0]


def test_the_linear_forecast_solves_the_yule_walker_equations():
    past = np.random.default_rng(0).normal(size=32).cumsum()
    lags = np.correlate(past, past, "full")[31:36]
    expected = solve_toeplitz(lags[:4], lags[1:]) @ past[:-5:-1]
    assert linear_forecast(past[None], order=4) == pytest.approx([expected])


@pytest.mark.parametrize("seed", range(3))
def test_the_perceptron_learns_a_chaotic_map_that_linear_prediction_cannot(seed):
    series = [0.3]
    for _ in range(250):
        series.append(1 - 1.9 * series[-1] ** 2)
    rows = sliding_window_view(series, 5)
    training, test = rows[:200], rows[200:]
    network = TrackPerceptron.random(4, seed).trained(training[:, :-1], training[:, -1])
    assert np.mean((network.forecast(test[:, :-1]) - test[:, -1]) ** 2) < 0.01
    assert np.mean((linear_forecast(test[:, :-1]) - test[:, -1]) ** 2) > 0.1


def test_adapting_moves_the_forecast_towards_what_was_seen():
    network, past = TrackPerceptron.random(4), np.ones((1, 4))
    before = network.forecast(past)
    assert network.adapted(past, before + 1).forecast(past) - before == pytest.approx([0.1], abs=0.01)
