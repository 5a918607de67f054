"""How unlike the training clips a clip is, and what that does to its answer. Exported files carry a copy."""

from collections.abc import Mapping

import numpy as np

from eds.algebra.curve import Array

# In standard deviations: the most that one feature can count, so that a single wild one does not decide.
FARTHEST = 10.0
# How far below the quiet training clips a clip may lie, whatever its features say.
QUIETER_DB = 20.0
# The share of its certainty that a clip keeps when it is just foreign. Of two classes, none then passes .6.
KEPT = 0.2


def how_unlike(familiar: Mapping[str, Array], columns: Array, rms: Array) -> Array:
    """For each row of feature values, a number from 0. Above 1, the clip is foreign."""
    too_quiet = (familiar["quiet_db"] - 20 * np.log10(np.maximum(rms, 1e-6))) / QUIETER_DB
    return np.maximum(distance_outside(familiar, columns) / familiar["limit"], too_quiet)


def hedged(model: Mapping[str, Array], outputs: Array, unlike: Array, link: str) -> Array:
    """A foreign clip's probabilities, drawn to where the model is undecided. Its answer stays the same."""
    if link == "identity":
        return outputs
    undecided = model["cutoffs"] if link == "logistic" else 1 / outputs.shape[1]
    drawn = undecided + (outputs - undecided) * KEPT / np.maximum(unlike, 1)[:, None]
    return np.where(unlike[:, None] > 1, drawn, outputs)


def distance_outside(familiar: Mapping[str, Array], columns: Array) -> Array:
    """How far the features lie outside the usual ranges of the nearest class, as a root mean square."""
    nearest, values = np.full(len(columns), np.inf), columns.astype(np.float64)
    for low, high in zip(familiar["lows"], familiar["highs"], strict=True):
        outside = np.clip(np.maximum(low - values, values - high) / familiar["spreads"], 0, FARTHEST)
        nearest = np.minimum(nearest, np.square(outside).mean(axis=1))
    return np.sqrt(nearest)
