"""Fitting one network of the frame model.

scikit-learn's has neither dropout nor soft targets, and cannot learn to do without its last inputs.
"""

from typing import NamedTuple

import numpy as np

from eds.algebra import Array
from eds.detection.network import logistic
from eds.detection.targets import UNLABELLED

_BATCH = 256
# AdamW, with the rate warmed up and then lowered in a straight line.
_WARM_STEPS, _DECAY, _MOMENTUM, _MEMORY = 50, 0.05, 0.9, 0.99
_DROPOUT = 0.25
# Each frame is blended with another, by a share from the beta distribution with this shape: mixup, after
# Zhang and others 2018. It keeps a network from knowing a class by the recordings that it was marked in.
_BLEND = 0.4
# The chance that an event in unlabelled time has a mark or a guess. From .15 to .5 did about as well.
_MARKED_SHARE = 0.35


class Plan(NamedTuple):
    """A `nested` network is shown only the first few contours, now more and now fewer."""

    hidden: int
    steps: int
    nested: bool = False
    rate: float = 3e-3


def train(boxes: Array, targets: Array, rows: Array, plan: Plan, seed: int) -> dict[str, Array]:
    """A network for `network.probabilities`, from these `rows` of what `network.context` gives."""
    rng = np.random.default_rng(seed)
    _, box_count, contours = boxes.shape
    some = boxes[rng.choice(rows, min(len(rows), 4096), replace=False)]
    mean, spread = some.mean(axis=0), 1 / (some.std(axis=0) + 0.02)
    sizes = (box_count * contours, plan.hidden, plan.hidden, targets.shape[1])
    weights = [
        rng.standard_normal((a, b), np.float32) / a**0.5 for a, b in zip(sizes, sizes[1:], strict=False)
    ]
    biases = [np.zeros(size, np.float32) for size in sizes[1:]]
    share = np.clip(targets[rows].clip(0).mean(axis=0), 1e-3, 0.9)
    biases[-1][:] = np.log(share / (1 - share))
    absence = np.zeros(plan.hidden, np.float32)
    optimiser = _Adam([*weights, *biases, absence], decaying=len(weights))
    # Drawing a mask takes longer than a step, so batches take turns with a few.
    masks = (rng.random((8 * _BATCH, box_count, contours), np.float32) > _DROPOUT) * (spread / (1 - _DROPOUT))
    for step in range(plan.steps):
        batch, turn = rows[rng.integers(len(rows), size=_BATCH)], rng.integers(7 * _BATCH)
        inputs, wanted = boxes[batch], targets[batch]
        blend = rng.beta(_BLEND, _BLEND, (_BATCH, 1)).astype(np.float32)
        inputs += blend[..., None] * (inputs[::-1] - inputs)
        inputs -= mean
        inputs *= masks[turn : turn + _BATCH]
        shortfall = np.zeros(_BATCH, np.float32)
        if plan.nested:
            shown = np.floor((contours + 1) ** rng.random(_BATCH)).astype(np.float32)
            shortfall = np.log(contours / shown)
            inputs *= ((np.arange(contours) < shown[:, None]) * np.exp(shortfall / 2)[:, None])[:, None]
        inputs = inputs.reshape(_BATCH, -1)
        first = np.maximum(inputs @ weights[0] + biases[0] + shortfall[:, None] * absence, 0)
        second = np.maximum(first @ weights[1] + biases[1], 0)
        given = logistic(second @ weights[2] + biases[2])
        errors = [((1 - blend) * _errors(given, wanted) + blend * _errors(given, wanted[::-1])) / _BATCH]
        errors.insert(0, errors[0] @ weights[2].T * (second > 0))
        errors.insert(0, errors[0] @ weights[1].T * (first > 0))
        gradients = [layer.T @ error for layer, error in zip((inputs, first, second), errors, strict=True)]
        gradients += [*(error.sum(axis=0) for error in errors), shortfall @ errors[0]]
        optimiser.step(gradients, plan.rate * min((step + 1) / _WARM_STEPS, 1 - step / plan.steps))
    weights[0] = weights[0].reshape(box_count, contours, -1) * spread[..., None]
    layers = {f"weights_{n}": w for n, w in enumerate(weights, 1)}
    return {**layers, **{f"bias_{n}": b for n, b in enumerate(biases, 1)}, "mean": mean, "absence": absence}


def _errors(given: Array, wanted: Array) -> Array:
    """The slope of the log loss, by the log odds.

    An unlabelled frame is either background or an event that has no mark, which has the probability 1 - c p
    (Elkan and Noto 2008). So it pulls a doubtful answer down, and leaves a sure one alone.
    """
    unmarked = _MARKED_SHARE * given * (1 - given) / (1 - _MARKED_SHARE * given)
    return np.where(wanted == UNLABELLED, unmarked, given - wanted)


def narrowed(networks: dict[str, Array], contours: int) -> dict[str, Array]:
    """Stacked networks from `train`, as they are on the first so many contours, ready to apply."""
    ratio = networks["mean"].shape[-1] / contours
    first = networks["weights_1"][:, :, :contours] * ratio**0.5
    bias = networks["bias_1"] + float(np.log(ratio)) * networks["absence"]
    bias = bias - np.einsum("nbc,nbch->nh", networks["mean"][..., :contours], first)
    kept = {name: array for name, array in networks.items() if name not in ("mean", "absence")}
    return {**kept, "weights_1": np.ascontiguousarray(first), "bias_1": bias}


class _Adam:
    def __init__(self, parameters: list[Array], decaying: int) -> None:
        self._parameters, self._decaying, self._steps = parameters, decaying, 0
        self._means = [np.zeros_like(parameter) for parameter in parameters]
        self._squares = [np.zeros_like(parameter) for parameter in parameters]

    def step(self, gradients: list[Array], rate: float) -> None:
        """The gradients serve as scratch space."""
        self._steps += 1
        for index, (parameter, gradient, mean, square) in enumerate(
            zip(self._parameters, gradients, self._means, self._squares, strict=True)
        ):
            # Without this, an idle unit's means would decay into subnormal numbers, which are slow.
            gradient += 1e-12
            mean *= _MOMENTUM
            mean += gradient
            square *= _MEMORY
            square += np.square(gradient, out=gradient)
            np.sqrt(square, out=gradient)
            gradient += 1e-7
            np.divide(mean, gradient, out=gradient)
            gradient *= rate * (1 - _MOMENTUM) * ((1 - _MEMORY**self._steps) / (1 - _MEMORY)) ** 0.5
            if index < self._decaying:
                parameter *= 1 - rate * _DECAY
            parameter -= gradient
