"""How far a score can be trusted. docs/evaluation.md has the method, and the simulation that tests it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from eds.algebra import Array
from eds.labels.metrics import Metric, Z

# How alike the errors within a unit are taken to be (an intraclass correlation), and for how many units'
# evidence that belief counts. Chosen to keep 92% coverage in experiments/intervals.py.
_PRIOR_CORRELATION, _PRIOR_UNITS = 0.6, 1
# The p-value below which a difference is called clear.
SIGNIFICANT = 0.05
# Random swaps in a paired test. Its p-value is then good to .005 around .05.
_SWAPS = 2000
# Not quite 0, so that a class which lies in one unit keeps its recall when that unit is left out.
_LEFT_OUT = 1e-9


class Difference(NamedTuple):
    """One model's score minus another's on the same clips, its 95% interval, and the two-sided p-value."""

    difference: float
    low: float
    high: float
    p: float


def interval(truth: Array, predicted: Array, units: Array, metric: Metric) -> tuple[float, float]:
    """A 95% interval: the metric's own, for as many independent clips as these are worth.

    A rare class, and units whose clips err together, make them worth fewer. The jackknife measures that,
    but few units or few errors say little, so it is blended with a cautious guess.
    """
    point, shares = metric.score(truth, predicted), metric.shares(truth)
    # Variances are in units of one clip's, so that each is 1 / the number of clips that it is worth.
    of_units = np.square(np.bincount(np.unique(units, return_inverse=True)[1], shares))
    if_apart, if_together = np.square(shares).sum(), of_units.sum()
    guessed = if_apart + _PRIOR_CORRELATION * (if_together - if_apart)
    one_clip = 1e8 * (np.ptp(metric.narrowest_interval(point, 1e8)) / (2 * Z)) ** 2
    block = _blocks(units, metric)
    without_each = metric.resampled(truth, predicted, _leaving_out(block.max() + 1), block)
    measured = block.max() * without_each.var() / one_clip
    # Satterthwaite's degrees of freedom: few, if few units carry most of the score.
    freedom = if_together**2 / np.square(of_units).sum() - 1
    evidence = min(freedom, np.count_nonzero(predicted != truth) if point < 1 - 1e-9 else 0)
    cautious = measured * (stdtrit(freedom + _PRIOR_UNITS, 0.975) / Z) ** 2
    variance = max((evidence * cautious + _PRIOR_UNITS * guessed) / (evidence + _PRIOR_UNITS), if_apart)
    # A correction for continuity: one clip of a rare class moves the score by a large step.
    step = guessed * (1 - 1 / (len(truth) * if_apart))
    low = metric.narrowest_interval(max(point - step, metric.worst), 1 / variance)[0]
    high = metric.narrowest_interval(min(point + step, 1), 1 / variance)[1]
    return float(np.clip(low, metric.worst, point)), float(np.clip(high, point, 1))


def paired(truth: Array, first: Array, second: Array, units: Array, metric: Metric) -> Difference:
    """Of two models' predictions for the same clips."""
    block = _blocks(units, metric)
    count = int(block.max()) + 1
    twice, both, blocks = np.r_[truth, truth], np.r_[first, second], np.r_[block, block + count]
    return swap_test(lambda weights: metric.resampled(twice, both, weights, blocks), count, metric.worst)


def swap_test(scores: Callable[[Array], Array], count: int, worst: float = 0.0) -> Difference:
    """A permutation test, in which two models' predictions change places for whole units.

    `scores` takes rows of weights: `count` for the first model's units, and as many for the second's.
    Each unit is swapped alone, and the effects add up. That is exact for balanced accuracy.
    """

    def gains(first: Array, second: Array) -> Array:
        return scores(np.hstack([first, second])) - scores(np.hstack([second, first]))

    ones, swapped = np.ones((1, count)), np.eye(count)
    difference = float(gains(ones, 0 * ones)[0])
    effects = (difference - gains(1 - swapped, swapped)) / 2
    if 2**count <= _SWAPS:
        swaps = (np.arange(2**count)[:, None] >> np.arange(count)) % 2
    else:
        swaps = np.random.default_rng(0).integers(2, size=(_SWAPS, count))
        swaps[0] = 0
    p = float(np.mean(np.abs((1 - 2 * swaps) @ effects) >= abs(effects.sum()) - 1e-9))
    variance = (count - 1) * gains(_leaving_out(count), 0 * swapped).var()
    half = stdtrit(count - 1, 0.975) * np.sqrt(variance) if count > 1 else np.inf
    low, high = np.clip([difference - half, difference + half], worst - 1, 1 - worst).tolist()
    return Difference(difference, low, high, p)


def _blocks(units: Array, metric: Metric) -> Array:
    """An index from 0 for each clip's unit. Very many units go together in blocks."""
    unit = np.unique(units, return_inverse=True)[1]
    return np.random.default_rng(0).permutation(unit.max() + 1)[unit] % metric.most_blocks


def _leaving_out(count: int) -> Array:
    return np.where(np.eye(count), _LEFT_OUT, 1.0)
