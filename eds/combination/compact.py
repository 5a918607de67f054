"""Choosing the features of a model that fits a microcontroller."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from eds.algebra import Array, Expression, parse
from eds.combination.fitting import COMPACT_RECIPES, MOST_VALIDATED
from eds.combination.learners import COMPACT_QUANTILES
from eds.combination.training import Training
from eds.device.budget import Device
from eds.device.cost import Cost
from eds.knowledge.library import declared
from eds.learning.scaling import goal_of, normal_scores
from eds.learning.target import Target

# Bytes of flash for the model's arithmetic, with expf and logf.
_CODE = 2400


def fitting_on(device: Device, features: Sequence[Expression], training: Training) -> list[int]:
    """Of the features, the best first, those that fit with a compact model. `training` has their values."""
    part, level = training.at_most(MOST_VALIDATED, 0), [parse(text) for text in declared("CLIP_LEVEL")]
    scaled, goal = normal_scores(np.ascontiguousarray(part.columns.T)), goal_of(part.rows)
    model = partial(_model_cost, goal.shape[1], _label_bytes(part.target))
    return device.fitting(features, level, model, partial(_loss, scaled, goal))


def _loss(scaled: Array, goal: Array, chosen: list[int]) -> float:
    """The squared error of ridge regression on each row, were that row left out."""
    columns = scaled[chosen].astype(np.float64)
    ridge = COMPACT_RECIPES[0].ridge * len(goal) * np.eye(len(chosen))
    solved = np.linalg.solve(columns @ columns.T + ridge, columns)
    leverage = np.einsum("fr,fr->r", columns, solved)
    return float(np.square((goal - columns.T @ (solved @ goal)) / (1 - leverage[:, None])).sum())


def _model_cost(outputs: int, label_bytes: int, features: int) -> Cost:
    """Each feature has its scale, its weights, and its usual range in each class or stratum."""
    floats = 2 * len(COMPACT_QUANTILES) + outputs + 2 * max(outputs + 1, 4) + 1
    return Cost(
        _CODE + label_bytes + 24 * outputs + 4 * floats * features, 4 * outputs, 40 * floats * features
    )


def _label_bytes(target: Target) -> int:
    return 0 if target.classes is None else len("".join(map(str, target.classes)).encode(errors="replace"))
