"""scikit-learn's models, each fitted to scaled columns and then written down as plain arrays.

All regress on the labels' matrix, one-hot for classes. scikit-learn is imported late, since predicting
needs none of it.
"""

import numpy as np
from scipy.special import ndtri

from eds.algebra import Array
from eds.combination.inference import damped
from eds.learning.target import Target

Arrays = dict[str, Array]

_QUANTILES = np.array([0.01, *(np.arange(1, 16) + 0.5) / 17, 0.99])
# With more clips than this, the kernel is centred on a sample of them (Nyström's method).
MOST_CENTRES = 1500
# A direction is damped to 1 / sqrt(2) if it holds the noise of so many features. Only the strongest are.
_CROWD, _DIRECTIONS = 8.0, 24


def rank_scale(columns: Array) -> Arrays:
    """Knots at each feature's quantiles, with the normal distribution's as their levels."""
    knots = np.quantile(columns.astype(np.float64), _QUANTILES, axis=0).T
    # Equal knots share their mean level, so that the scale has no jump for rounding to fall across.
    same = knots[:, :, None] == knots[:, None, :]
    return {"knots": knots, "levels": same @ ndtri(_QUANTILES) / same.sum(axis=2)}


def plain_scale(columns: Array) -> Arrays:
    """Standardising, which keeps a straight line straight, to half the range beyond the values seen."""
    values = columns.astype(np.float64)
    low, high, deviation = values.min(axis=0), values.max(axis=0), values.std(axis=0)
    knots = np.array([low - (high - low) / 2, high + (high - low) / 2])
    return {"knots": knots.T, "levels": ((knots - values.mean(axis=0)) / np.where(deviation, deviation, 1)).T}


def linear(scaled: Array, target: Target, alpha: float) -> Arrays:
    from sklearn.linear_model import Ridge

    fitted = Ridge(alpha * scaled.shape[1]).fit(scaled, target.matrix, target.weights)
    weights = fitted.coef_.reshape(-1, scaled.shape[1]).T
    return {"weights": weights, "bias": np.reshape(fitted.intercept_, -1)}


def kernel(scaled: Array, target: Target, width: float, alpha: float) -> Arrays:
    """Kernel ridge regression. `width` is the Gaussian's, in squared distance per feature."""
    gamma = 1 / (width * scaled.shape[1])
    centres, duals, mean = _kernel_ridge(scaled, target, "rbf", gamma, alpha)
    return {"centres": centres, "duals": duals, "gamma": np.array(gamma), "bias": mean}


def laplacian(scaled: Array, target: Target, width: float, alpha: float) -> Arrays:
    """Kernel ridge regression on the sum of the features' distances, which no one odd feature can sway.

    `width` is in distance per feature. Near copies of a feature would each cast a vote, so their shared
    noise is damped first. Only for classes: numbers are predicted better without.
    """
    shared = np.zeros((scaled.shape[1], 1)) if target.classes is None else _shared_noise(scaled, target)
    rows = damped(scaled, shared)
    decay = 1 / (width * rows.shape[1] * (np.sqrt(rows.var(axis=0).mean()) or 1.0))
    anchors, pulls, mean = _kernel_ridge(rows, target, "laplacian", decay, alpha)
    return {"shared": shared, "anchors": anchors, "pulls": pulls, "decay": np.array(decay), "bias": mean}


def _shared_noise(scaled: Array, target: Target) -> Array:
    """Features x directions: the main axes of what the labels leave over. The longer, the more damped."""
    from sklearn.utils.extmath import randomized_svd

    labels = np.c_[target.matrix, np.ones(len(target))]
    noise = scaled - labels @ np.linalg.lstsq(labels, scaled)[0]
    _, sizes, axes = randomized_svd(noise, min(_DIRECTIONS, *noise.shape), random_state=0)
    crowds = sizes**2 / (np.square(noise).sum() / noise.shape[1] + 1e-9)
    return axes.T * np.sqrt(1 - 1 / np.sqrt(1 + crowds / _CROWD))


def _kernel_ridge(
    rows: Array, target: Target, metric: str, gamma: float, alpha: float
) -> tuple[Array, Array, Array]:
    """The kernel's centres, their weights, and the labels' mean."""
    from sklearn.kernel_approximation import Nystroem
    from sklearn.kernel_ridge import KernelRidge
    from sklearn.linear_model import Ridge

    mean = np.average(target.matrix, axis=0, weights=target.weights)
    if len(rows) <= MOST_CENTRES:
        fitted = KernelRidge(alpha, kernel=metric, gamma=gamma).fit(
            rows, target.matrix - mean, target.weights
        )
        return rows.astype(np.float32), fitted.dual_coef_, mean
    basis = Nystroem(metric, gamma=gamma, n_components=MOST_CENTRES, random_state=0).fit(rows)
    fitted = Ridge(alpha, fit_intercept=False).fit(
        basis.transform(rows), target.matrix - mean, target.weights
    )
    duals = basis.normalization_.T @ fitted.coef_.reshape(-1, MOST_CENTRES).T
    return basis.components_.astype(np.float32), duals, mean


def forest(scaled: Array, target: Target, trees: int, seed: int) -> Arrays:
    """Extremely randomised trees, with all their nodes in one list."""
    from sklearn.ensemble import ExtraTreesRegressor

    numbers = target.classes is None
    grown = ExtraTreesRegressor(
        trees,
        max_features=max(1, round((2 if numbers else 1) * scaled.shape[1] ** 0.5)),
        min_samples_leaf=max(3 if numbers else 1, 8 // scaled.shape[1], len(scaled) // 1000),
        random_state=seed,
    ).fit(scaled, np.squeeze(target.matrix), target.weights)
    parts = [estimator.tree_ for estimator in grown.estimators_]
    roots = np.cumsum([0] + [tree.node_count for tree in parts[:-1]])
    children = np.concatenate(
        [np.c_[t.children_left, t.children_right] + r for t, r in zip(parts, roots, strict=True)]
    )
    splits = np.concatenate([tree.feature for tree in parts])
    is_leaf = splits[:, None] < 0
    return {
        "roots": roots.astype(np.int32),
        "splits": np.maximum(splits, 0).astype(np.int32),
        "thresholds": np.concatenate([tree.threshold for tree in parts]).astype(np.float32),
        "children": np.where(is_leaf, np.arange(len(splits))[:, None], children).astype(np.int32),
        "leaves": (np.concatenate([tree.value[:, :, 0] for tree in parts]) * is_leaf / trees).astype(
            np.float32
        ),
        "bias": np.zeros(target.matrix.shape[1]),
    }


def blend(parts: list[Arrays], gain: Array, offset: Array) -> Arrays:
    """The mean of models of different kinds, with each output times its `gain`, plus its `offset`."""
    share = gain / len(parts)
    merged = {name: array for part in parts for name, array in part.items()}
    for name in merged.keys() & {"weights", "duals", "pulls", "leaves"}:
        merged[name] = (merged[name] * share).astype(merged[name].dtype)
    return merged | {"bias": np.sum([part["bias"] for part in parts], axis=0) * share + offset}
