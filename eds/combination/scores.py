"""How far a score can be trusted. docs/evaluation.md has the method, and the simulation that tests it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from eds.algebra import Array
from eds.tasks import Task

_Z = 1.96
# How alike the errors within a unit are taken to be (an intraclass correlation), and for how many units'
# evidence that belief counts. Chosen to keep 92% coverage in experiments/intervals.py.
_PRIOR_CORRELATION, _PRIOR_UNITS = 0.6, 1
_MOST_BLOCKS = 200
_SWAPS, _ROWS_AT_ONCE = 2000, 50


class Difference(NamedTuple):
    """One model's score minus another's on the same clips, its 95% interval, and the two-sided p-value."""

    difference: float
    low: float
    high: float
    p: float


def interval(truth: Array, predicted: Array, units: Array, task: Task) -> tuple[float, float]:
    """A 95% interval: the task's own, for as many independent clips as these are worth.

    A rare class, and units whose clips err together, make them worth fewer. The jackknife measures that,
    but few units or few errors say little, so it is blended with a cautious guess.
    """
    unit = np.unique(units, return_inverse=True)[1]
    point, shares = task.score(truth, predicted), task.shares(truth)
    # Variances are in units of one clip's, so that each is 1 / the number of clips that it is worth.
    of_units = np.square(np.bincount(unit, shares))
    if_apart, if_together = np.square(shares).sum(), of_units.sum()
    guessed = if_apart + _PRIOR_CORRELATION * (if_together - if_apart)
    one_clip = 1e8 * (np.ptp(task.narrowest_interval(point, 1e8)) / (2 * _Z)) ** 2
    measured = _jackknife(lambda weights: task.scores(truth, predicted, weights), unit) / one_clip
    # Satterthwaite's degrees of freedom: few, if few units carry most of the score.
    freedom = if_together**2 / np.square(of_units).sum() - 1
    evidence = min(freedom, np.count_nonzero(predicted != truth) if point < 1 - 1e-9 else 0)
    cautious = measured * (stdtrit(freedom + _PRIOR_UNITS, 0.975) / _Z) ** 2
    variance = max((evidence * cautious + _PRIOR_UNITS * guessed) / (evidence + _PRIOR_UNITS), if_apart)
    # A correction for continuity: one clip of a rare class moves the score by a large step.
    step = guessed * (1 - 1 / (len(truth) * if_apart))
    low = task.narrowest_interval(max(point - step, task.worst), 1 / variance)[0]
    high = task.narrowest_interval(min(point + step, 1), 1 / variance)[1]
    return float(np.clip(low, task.worst, point)), float(np.clip(high, point, 1))


def paired(truth: Array, first: Array, second: Array, units: Array, task: Task) -> Difference:
    """A permutation test, in which the two models' predictions change places for whole units."""
    unit = np.unique(units, return_inverse=True)[1]
    count, difference = int(unit.max()) + 1, task.score(truth, first) - task.score(truth, second)
    twice, both = np.concatenate([truth, truth]), np.concatenate([first, second])
    if 2**count <= _SWAPS:
        swaps = (np.arange(2**count)[:, None] >> np.arange(count)) % 2
    else:
        swaps = np.random.default_rng(0).integers(2, size=(_SWAPS, count), dtype=np.int8)
        swaps[0] = 0
    by_chance = np.concatenate(
        [
            task.scores(twice, both, np.hstack([1 - it, it]))
            - task.scores(twice, both, np.hstack([it, 1 - it]))
            for it in _by_clip(swaps, unit)
        ]
    )
    variance = _jackknife(lambda it: task.scores(truth, first, it) - task.scores(truth, second, it), unit)
    half = stdtrit(count - 1, 0.975) * np.sqrt(variance) if count > 1 else np.inf
    low, high = np.clip([difference - half, difference + half], task.worst - 1, 1 - task.worst).tolist()
    return Difference(difference, low, high, float(np.mean(np.abs(by_chance) >= abs(difference) - 1e-9)))


def _jackknife(scores: Callable[[Array], Array], unit: Array) -> float:
    """The variance of a score, from leaving out each unit in turn. Very many units go in blocks."""
    count = min(unit.max() + 1, _MOST_BLOCKS)
    block = np.random.default_rng(0).permutation(unit.max() + 1)[unit] % count
    # Not quite left out, so that a class which lies in one unit keeps its recall.
    weights = np.where(np.eye(count), 1e-9, 1.0)
    return float((count - 1) * np.concatenate([scores(it) for it in _by_clip(weights, block)]).var())


def _by_clip(weights: Array, unit: Array) -> Iterator[Array]:
    for first in range(0, len(weights), _ROWS_AT_ONCE):
        yield weights[first : first + _ROWS_AT_ONCE, unit].astype(np.float64)
