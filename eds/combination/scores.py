"""How far a score can be trusted."""

import numpy as np

from eds.algebra import Array
from eds.tasks import Task

_RESAMPLES = 1000


def interval(truth: Array, predicted: Array, units: Array, task: Task) -> tuple[float, float]:
    """A 95% interval, from a Bayesian bootstrap over whole units, since clips of one unit err together.

    It is never narrower than the task's own interval for as many independent clips, so that a
    few clips, all right, do not look certain.
    """
    unit = np.unique(units, return_inverse=True)[1]
    rng = np.random.default_rng(0)
    draws = (rng.exponential(size=(50, unit.max() + 1))[:, unit] for _ in range(_RESAMPLES // 50))
    scores = np.concatenate([task.scores(truth, predicted, weights) for weights in draws])
    low, high = np.quantile(scores, (0.025, 0.975))
    point = task.score(truth, predicted)
    floor = task.narrowest_interval(point, len(truth))
    return float(max(min(low, floor[0], point), task.worst)), float(min(max(high, floor[1], point), 1))
