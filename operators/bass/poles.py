"""Auto-regressive modelling of short frames, and the poles of the model."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eds.algebra import Array

AR_ORDER = 12


def modified_covariance(frames: Array, order: int, stride: int) -> Array:
    """For each frame, the polynomial 1, a_1 .. a_p with the least forward plus backward prediction error.

    The taps are `stride` samples apart. A ridge 40 dB under the frame's power keeps the equations
    solvable for a signal with fewer partials than the model has room for.
    """
    equations = sliding_window_view(frames, order * stride + 1, axis=1)
    # In a band narrow enough for such taps, neighbouring equations repeat each other.
    skip = max(1, stride // 2)
    taps = np.ascontiguousarray(equations[:, (equations.shape[1] - 1) % skip // 2 :: skip, ::stride])
    covariance = taps.transpose(0, 2, 1) @ taps
    covariance = covariance + covariance[:, ::-1, ::-1]
    diagonal = np.arange(order + 1)
    covariance[:, diagonal, diagonal] += 1e-4 * covariance[:, 0, :1] + 1e-20
    polynomial = np.ones((len(frames), order + 1))
    polynomial[:, 1:] = -np.linalg.solve(covariance[:, 1:, 1:], covariance[:, 1:, :1])[:, :, 0]
    return polynomial


def nearest_poles(polynomial: Array, angles: Array) -> Array:
    """The root of each frame's polynomial next to each of its `angles` on the unit circle; 0 if none is.

    A partial's pole lies almost on the circle, so a few steps of Newton's method reach it, at a
    fraction of the cost of finding every root.
    """
    pole = np.exp(1j * angles.T)
    coefficients = polynomial.T.astype(complex)
    for _ in range(4):
        value, slope = pole + coefficients[1], np.ones_like(pole)
        for coefficient in coefficients[2:]:
            slope *= pole
            slope += value
            value *= pole
            value += coefficient
        step = value / (slope + 1e-30)
        length = np.abs(step)
        pole -= step * (0.2 / np.maximum(length, 0.2))
    return np.where(length < 1e-2, pole, 0).T
