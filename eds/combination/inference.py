"""A model's outputs from its arrays. Exported files carry a copy of this module, so it needs only SciPy."""

from collections.abc import Mapping

import numpy as np

from eds.algebra.curve import Array


def outputs(model: Mapping[str, Array], columns: Array, link: str) -> Array:
    """For each row of feature values, the probability of each class or tag, or the one predicted number."""
    parts = []
    for first in range(0, max(len(columns), 1), 1024):
        scaled = scale(model, columns[first : first + 1024])
        parts.append(model["bias"] + sum_of_parts(model, scaled))
    total = np.concatenate(parts)
    if link == "logistic":
        return np.exp(-np.logaddexp(0, -total))
    if link == "identity":
        return total
    odds = np.exp(total - total.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def scale(model: Mapping[str, Array], columns: Array) -> Array:
    """Each feature on a common scale, by straight lines between its knots, and flat beyond them."""
    scaled = np.empty(columns.shape)
    for index, (knots, levels) in enumerate(zip(model["knots"], model["levels"], strict=True)):
        scaled[:, index] = np.interp(columns[:, index], knots, levels)
    return scaled


def sum_of_parts(model: Mapping[str, Array], scaled: Array) -> Array:
    """The sum of the model's parts: linear, Gaussian or Laplacian kernel, and trees, whichever it has."""
    total = np.zeros((len(scaled), len(model["bias"])))
    if "weights" in model:
        total += scaled @ model["weights"]
    if "centres" in model:
        total += np.exp(-model["gamma"] * squared_distances(scaled, model["centres"])) @ model["duals"]
    if "anchors" in model:
        distances = city_distances(damped(scaled, model["shared"]), model["anchors"])
        total += np.exp(-model["decay"] * distances) @ model["pulls"]
    if "roots" in model:
        total += model["leaves"][leaves_reached(model, scaled)].sum(axis=1)
    return total


def squared_distances(rows: Array, centres: Array) -> Array:
    centres = centres.astype(np.float64)
    return np.maximum((rows**2).sum(axis=1)[:, None] + (centres**2).sum(axis=1) - 2 * rows @ centres.T, 0)


def damped(rows: Array, shared: Array) -> Array:
    """Less of the directions in which many features move together, whatever the label."""
    return rows - rows @ shared @ shared.T


def city_distances(rows: Array, anchors: Array) -> Array:
    from scipy.spatial.distance import cdist

    return cdist(rows, anchors, "cityblock")


def leaves_reached(model: Mapping[str, Array], scaled: Array) -> Array:
    """Rows x trees. A leaf is its own child."""
    nodes = np.tile(model["roots"], (len(scaled), 1))
    while True:
        values = np.take_along_axis(scaled, model["splits"][nodes], axis=1)
        below = model["children"][nodes, (values > model["thresholds"][nodes]).astype(np.intp)]
        if (below == nodes).all():
            return nodes
        nodes = below
