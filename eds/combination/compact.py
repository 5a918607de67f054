"""Choosing the features of a model that fits a microcontroller."""

from collections.abc import Sequence
from functools import partial

from eds.algebra import Expression, parse
from eds.combination.learners import COMPACT_QUANTILES
from eds.device.budget import Device
from eds.device.cost import Cost
from eds.knowledge.library import declared
from eds.learning.target import Target

# Bytes of flash for the model's arithmetic, with expf and logf.
_CODE = 2400


def fitting_on(device: Device, features: Sequence[Expression], target: Target) -> list[int]:
    """Of the features, the best first, those that fit with a compact model of these labels."""
    level = [parse(text) for text in declared("CLIP_LEVEL")]
    return device.fitting(features, level, partial(_model_cost, target.matrix.shape[1], _label_bytes(target)))


def _model_cost(outputs: int, label_bytes: int, features: int) -> Cost:
    """Each feature has its scale, its weights, and its usual range in each class or stratum."""
    floats = 2 * len(COMPACT_QUANTILES) + outputs + 2 * max(outputs + 1, 4) + 1
    return Cost(
        _CODE + label_bytes + 24 * outputs + 4 * floats * features, 4 * outputs, 40 * floats * features
    )


def _label_bytes(target: Target) -> int:
    return 0 if target.classes is None else len("".join(map(str, target.classes)).encode(errors="replace"))
