"""Feature columns on a common scale. Each row of a matrix here is one feature's value on every clip."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from eds.algebra import Array
from eds.learning.target import Target

# A spread this far below the values themselves is float32 rounding.
_ROUNDING = 2e-5


def is_usable(columns: Array) -> Array:
    """Whether each is finite, and varies."""
    low, high = columns.min(axis=1).astype(np.float64), columns.max(axis=1).astype(np.float64)
    size = np.maximum(np.abs(low), np.abs(high))
    with np.errstate(invalid="ignore"):
        return (size < 1e30) & (high - low > _ROUNDING * size + 1e-30)


def standardised(columns: Array) -> Array:
    """Mean 0 and variance 1, in float32. A constant column gives zeros."""
    rest = columns - columns.mean(axis=1, keepdims=True, dtype=np.float64)
    deviation = np.sqrt(np.square(rest).mean(axis=1, keepdims=True))
    return (rest / np.where(deviation > 0, deviation, 1)).astype(np.float32)


@lru_cache(maxsize=8)
def _scores_by_half_rank(clips: int) -> Array:
    scores = ndtri((np.arange(2 * clips - 1) / 2 + 0.5) / clips)
    return (scores / (scores[::2].std() or 1)).astype(np.float32)


def normal_scores(columns: Array) -> Array:
    """Each value replaced by the normal quantile of its rank, so that no outlier or unit matters."""
    clips = columns.shape[1]
    table = _scores_by_half_rank(clips)
    order = np.argsort(columns, axis=1)
    order += np.arange(0, columns.size, clips)[:, None]
    ordered = columns.ravel()[order]
    scores = np.empty(columns.size, np.float32)
    scores[order] = table[::2]
    rises = ordered[:, 1:] != ordered[:, :-1]
    # Equal values share their mean rank. Else the order of the clips would leak into the column.
    if len(tied := np.flatnonzero(~rises.all(axis=1))):
        starts = np.flatnonzero(np.hstack([np.ones((len(tied), 1), bool), rises[tied]]))
        lengths = np.diff(starts, append=len(tied) * clips)
        shared = np.repeat(table[2 * (starts % clips) + lengths - 1], lengths)
        scores[order[tied]] = standardised(shared.reshape(-1, clips))
    return scores.reshape(columns.shape)


def goal_of(target: Target, ranked: bool = True) -> Array:
    """Clips × outputs, centred, with a rare class weighing as much as a common one.

    For a standardised column z, |z @ goal / clips|² is the share of its variance that the classes
    explain, or its squared correlation with the numbers.
    """
    return target.task.goal(target.matrix, normal_scores if ranked else standardised)


def solo_fitness(scaled: Array, goal: Array) -> Array:
    """The paper's fitness: the size of Pearson's r, or for several classes the correlation ratio."""
    return np.minimum(np.linalg.norm(scaled @ goal, axis=1) / len(goal), 1)


def merit_alone(fitness: Array) -> Array:
    """The odds of r². A penalty that scales these never holds back a formula that is near perfect."""
    squared = np.square(fitness, dtype=np.float64)
    return squared / (1.000001 - squared)
