"""How predictions are scored: balanced accuracy for classes, and Pearson's r for numbers."""

import numpy as np

from eds.algebra import Array

_RESAMPLES = 1000


def score(truth: Array, predicted: Array, task: str | None) -> float:
    """Classes come as indices. A constant prediction of numbers scores 0."""
    return float(_weighted(truth, predicted, task, np.ones((1, len(truth))))[0])


def interval(truth: Array, predicted: Array, units: Array, task: str | None) -> tuple[float, float]:
    """A 95% interval, from a Bayesian bootstrap over whole units, since clips of one unit err together.

    For classes it is never narrower than Wilson's interval for as many independent clips, so that a
    few clips, all right, do not look certain.
    """
    unit = np.unique(units, return_inverse=True)[1]
    rng = np.random.default_rng(0)
    draws = (rng.exponential(size=(50, unit.max() + 1))[:, unit] for _ in range(_RESAMPLES // 50))
    scores = np.concatenate([_weighted(truth, predicted, task, weights) for weights in draws])
    low, high = np.quantile(scores, (0.025, 0.975))
    point, clips, z = score(truth, predicted, task), len(truth), 1.96
    if task == "classes":
        middle = (point + z * z / (2 * clips)) / (1 + z * z / clips)
        half = z * np.sqrt(point * (1 - point) / clips + (z / (2 * clips)) ** 2) / (1 + z * z / clips)
        floor = (middle - half, middle + half)
    else:
        # Fisher's interval plays the same part for a correlation.
        half = z / np.sqrt(max(clips - 3, 0.01))
        floor = tuple(np.tanh(np.arctanh(np.clip(point, -0.999999, 0.999999)) + np.array([-half, half])))
    return float(max(min(low, floor[0], point), -(task != "classes"))), float(
        min(max(high, floor[1], point), 1)
    )


def _weighted(truth: Array, predicted: Array, task: str | None, weights: Array) -> Array:
    """The score under each row of weights."""
    if task == "classes":
        members = (truth[:, None] == np.unique(truth)).astype(np.float64)
        return ((weights * (truth == predicted)) @ members / (weights @ members)).mean(axis=1)
    if np.ptp(truth) == 0 or np.ptp(predicted) == 0:
        return np.zeros(len(weights))
    shares = weights / weights.sum(axis=1, keepdims=True)
    first, second = (values - (shares @ values)[:, None] for values in (truth, predicted))
    spreads = (shares * first**2).sum(axis=1) * (shares * second**2).sum(axis=1)
    return np.clip((shares * first * second).sum(axis=1) / np.sqrt(spreads), -1, 1)
