"""Forecasts of a track's next value, by linear prediction and by a small perceptron."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from eds.algebra import Array


def preprocess_track(track: Array) -> Array:
    """Scale to [-0.9, 0.9], standardise, and average three neighbours (Czyzewski et al., eq. 12, 13)."""
    if np.ptp(track) == 0:
        return np.zeros(len(track))
    scaled = 1.8 * (track - track.min()) / np.ptp(track) - 0.9
    return uniform_filter1d((scaled - scaled.mean()) / scaled.std(), 3, mode="nearest")


def linear_forecast(past: Array, order: int = 2) -> Array:
    """The value after each row of `past`, by the autocorrelation method fitted to that row alone."""
    length = past.shape[1]
    lags = np.stack([(past[:, k:] * past[:, : length - k]).sum(axis=1) for k in range(order + 1)], axis=1)
    toeplitz = lags[:, np.abs(np.arange(order)[:, None] - np.arange(order))] + 1e-12 * np.eye(order)
    coefficients = np.linalg.solve(toeplitz, lags[:, 1:, None])[..., 0]
    return (coefficients * past[:, : -order - 1 : -1]).sum(axis=1)


class TrackPerceptron(NamedTuple):
    """An n-n-1 network with logistic hidden nodes and a linear output, as one vector of weights."""

    weights: Array

    @classmethod
    def random(cls, inputs: int, seed: int = 0) -> "TrackPerceptron":
        return cls(np.random.default_rng(seed).normal(0, inputs**-0.5, (inputs + 1) ** 2))

    def hidden(self, past: Array) -> Array:
        n = past.shape[1]
        layer = self.weights[: n * (n + 1)].reshape(n, n + 1)
        return expit(past @ layer[:, :-1].T + layer[:, -1])

    def forecast(self, past: Array) -> Array:
        """The value after each row of `past`."""
        return self.hidden(past) @ self.weights[-past.shape[1] - 1 : -1] + self.weights[-1]

    def jacobian(self, past: Array) -> Array:
        """The derivative of each forecast by each weight."""
        hidden, ones = self.hidden(past), np.ones((len(past), 1))
        gain = hidden * (1 - hidden) * self.weights[-past.shape[1] - 1 : -1]
        first = gain[:, :, None] * np.hstack([past, ones])[:, None, :]
        return np.hstack([first.reshape(len(past), -1), hidden, ones])

    def trained(self, past: Array, following: Array, epochs: int = 1000) -> "TrackPerceptron":
        """Levenberg-Marquardt training, until the mean square error or its gradient is below 0.001."""
        network, damping = self, 1.0
        error = following - network.forecast(past)
        for _ in range(epochs):
            jacobian = network.jacobian(past)
            gradient = jacobian.T @ error
            if min(np.mean(error**2), 2 * np.linalg.norm(gradient) / len(error)) < 1e-3:
                break
            # With fewer examples than weights, the same step comes from a smaller system.
            wide = len(error) < len(gradient)
            gram = jacobian @ jacobian.T if wide else jacobian.T @ jacobian
            while damping < 1e10:
                step = np.linalg.solve(gram + damping * np.eye(len(gram)), error if wide else gradient)
                trial = TrackPerceptron(network.weights + (jacobian.T @ step if wide else step))
                trial_error = following - trial.forecast(past)
                if trial_error @ trial_error < error @ error:
                    network, error, damping = trial, trial_error, max(damping / 10, 1e-9)
                    break
                damping *= 10
            else:
                break
        return network

    def adapted(self, past: Array, following: Array, rate: float = 0.1) -> "TrackPerceptron":
        """One normalised gradient step towards values that have just been seen."""
        jacobian = self.jacobian(past)
        gradient = jacobian.T @ (following - self.forecast(past))
        return TrackPerceptron(self.weights + rate * gradient / np.sum(jacobian**2))
