"""The regressions on the labels' matrix. Each gives a model as plain arrays, for each of some ridges."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import cho_factor, cho_solve, eigh
from scipy.special import ndtri

from eds.algebra import Array
from eds.combination.distances import city_block
from eds.combination.inference import damped, scale
from eds.learning.scaling import goal_of, solo_fitness, standardised
from eds.learning.target import Target

Arrays = dict[str, Array]

# These four were chosen by paired comparisons on eight folds of seven sets. docs/models.md has the reasons.
# The kernel's width, in standard deviations for each feature.
WIDTH = 1.5
# Each feature is stretched by its fitness alone to this power, or many idle ones would drown a few good.
RELEVANCE = 0.5
# A direction is damped to 1 / sqrt(2) if it holds the noise of so many features. Only the strongest are.
CROWD, DIRECTIONS = 8.0, 24
# With more rows than this, the kernel is centred on a sample of them (Nyström's method).
# It bounds the time of a fit and the size of a model.
MOST_ANCHORS = 3200

_QUANTILES = np.array([0.01, *(np.arange(1, 16) + 0.5) / 17, 0.99])
# A compact model keeps each knot and its level in flash.
COMPACT_QUANTILES = np.array([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])


def kernel(columns: Array, target: Target, ridges: Sequence[float]) -> Iterator[Arrays]:
    """Kernel ridge regression on the sum of the ranked features' distances, which no odd one can sway."""
    scaling = _rank_scale(columns, target, _QUANTILES)
    scaled = scale(scaling, columns)
    # With one or two outputs the labels leave too little out, and damping would take the signal too.
    shared = _shared_noise(scaled, target) if target.matrix.shape[1] > 2 else np.zeros((scaled.shape[1], 1))
    rows = damped(scaled, shared).astype(np.float32)
    decay = 1 / (WIDTH * rows.shape[1] * (float(np.sqrt(rows.var(axis=0).mean())) or 1.0))
    weights = target.weights
    mean = np.average(target.matrix, axis=0, weights=weights)
    if len(rows) <= MOST_ANCHORS:
        anchors, wanted = rows, target.matrix - mean
        system, penalty = _similarity(rows, rows, decay), np.diag((1 / weights).astype(np.float32))
    else:
        chosen = np.random.default_rng(0).choice(len(rows), MOST_ANCHORS, False, weights / weights.sum())
        anchors = rows[np.sort(chosen)]
        system, wanted = _normal_equations(rows, anchors, decay, target.matrix - mean, weights)
        penalty = _similarity(anchors, anchors, decay) + np.float32(1e-3) * np.eye(
            len(anchors), dtype=np.float32
        )
    fixed = {**scaling, "shared": shared, "anchors": anchors, "decay": np.array(decay), "bias": mean}
    for ridge in ridges:
        factor = cho_factor((system + np.float32(ridge) * penalty).T, overwrite_a=True, check_finite=False)
        yield {**fixed, "pulls": cho_solve(factor, wanted.astype(system.dtype), check_finite=False)}


def linear(columns: Array, target: Target, ridges: Sequence[float]) -> Iterator[Arrays]:
    """Ridge regression on standardised features, for a straight line that ranking would bend."""
    return _lines(_plain_scale(columns), columns, target, [ridge * columns.shape[1] for ridge in ridges])


def compact(columns: Array, target: Target, ridges: Sequence[float]) -> Iterator[Arrays]:
    """Ridge regression on the ranked features. A small network or kernel did no better on a device's."""
    scaling = _rank_scale(columns, target, COMPACT_QUANTILES)
    return _lines(scaling, columns, target, [ridge * len(columns) for ridge in ridges])


def _lines(scaling: Arrays, columns: Array, target: Target, ridges: Sequence[float]) -> Iterator[Arrays]:
    from sklearn.linear_model import Ridge

    scaled = scale(scaling, columns)
    for ridge in ridges:
        fitted = Ridge(ridge).fit(scaled, target.matrix, target.weights)
        weights = fitted.coef_.reshape(-1, scaled.shape[1]).T
        yield {**scaling, "weights": weights, "bias": np.reshape(fitted.intercept_, -1)}


def regressed(model: Arrays, columns: Array) -> Array:
    """What a learner's arrays give before calibration. Faster on many rows than `inference`."""
    scaled = scale(model, columns)
    if "weights" in model:
        return scaled @ model["weights"] + model["bias"]
    near = _similarity(damped(scaled, model["shared"]), model["anchors"], float(model["decay"]))
    return near @ model["pulls"] + model["bias"]


def _similarity(rows: Array, anchors: Array, decay: float) -> Array:
    distances = city_block(rows, anchors)
    distances *= np.float32(-decay)
    return np.exp(distances, out=distances)


def _normal_equations(
    rows: Array, anchors: Array, decay: float, wanted: Array, weights: Array
) -> tuple[Array, Array]:
    """Summed over blocks of rows, so that memory does not grow with their number."""
    system, right = np.zeros((len(anchors),) * 2), np.zeros((len(anchors), wanted.shape[1]))
    for block in np.array_split(np.arange(len(rows)), len(rows) // 2000 + 1):
        root = np.sqrt(weights[block])[:, None]
        near = _similarity(rows[block], anchors, decay) * root
        system += near.T @ near
        right += near.T @ (wanted[block] * root)
    return system, right


def _rank_scale(columns: Array, target: Target, quantiles: Array) -> Arrays:
    """Knots at each feature's quantiles, whose levels are the normal distribution's times its relevance."""
    knots = np.quantile(columns.astype(np.float64), quantiles, axis=0).T
    # Equal knots share their mean level, so that the scale has no jump for rounding to fall across.
    same = knots[:, :, None] == knots[:, None, :]
    levels = same @ ndtri(quantiles) / same.sum(axis=2)
    ranked = standardised(scale({"knots": knots, "levels": levels}, columns).T)
    stretch = (solo_fitness(ranked, goal_of(target)).astype(np.float64) + 0.01) ** RELEVANCE
    return {"knots": knots, "levels": levels * (stretch / np.sqrt(np.mean(stretch**2)))[:, None]}


def _plain_scale(columns: Array) -> Arrays:
    """Standardising, which keeps a straight line straight, to half the range beyond the values seen."""
    values = columns.astype(np.float64)
    low, high, deviation = values.min(axis=0), values.max(axis=0), values.std(axis=0)
    knots = np.array([low - (high - low) / 2, high + (high - low) / 2])
    return {"knots": knots.T, "levels": ((knots - values.mean(axis=0)) / np.where(deviation, deviation, 1)).T}


def _shared_noise(scaled: Array, target: Target) -> Array:
    """Features × directions: the main axes of what the labels leave over. The longer, the more damped.

    Near copies of a feature would otherwise each cast a vote, and so would all that a change of set-up moves.
    """
    labels = np.c_[target.matrix, np.ones(len(target))]
    noise = scaled - labels @ np.linalg.lstsq(labels, scaled)[0]
    if noise.shape[1] <= len(noise):
        last = noise.shape[1] - 1
        sizes, axes = eigh(noise.T @ noise, subset_by_index=(max(last + 1 - DIRECTIONS, 0), last))
    else:
        axes, roots, _ = np.linalg.svd(noise.T, full_matrices=False)
        sizes, axes = roots[:DIRECTIONS] ** 2, axes[:, :DIRECTIONS]
    crowds = np.maximum(sizes, 0) / (np.square(noise).sum() / noise.shape[1] + 1e-9)
    return axes * np.sqrt(1 - 1 / np.sqrt(1 + crowds / CROWD))
