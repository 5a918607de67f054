"""Tuning templates by gradient, so that their best matches together tell the labels."""

import numpy as np
from scipy.special import expit, softmax

from eds.algebra import Array
from eds.learning.patches import Bank, Patches, normalised
from eds.learning.scaling import goal_of
from eds.learning.target import Target

# Chosen on digits and birds. Templates that are tuned for longer fit their own clips, and others less well.
STEPS, CLIPS_A_STEP = 100, 48
# The size of a step: for a template, whose length is 1, and for a weight of the linear model on the matches.
_TEMPLATE_RATE, _MODEL_RATE = 0.2, 0.03
# The model's ridge. It makes each template tell something alone, as it may be picked without the others.
_RIDGE = 0.1
# A template and its gradient are blurred by a Gaussian of so many frames and bands.
_BLUR = 0.7

_LINKS = {"softmax": lambda sums: softmax(sums, axis=1), "logistic": expit, "identity": lambda sums: sums}


class _SharedAdam:
    """Kingma and Ba's method. The values along `together` share one step size."""

    def __init__(self, together: tuple[int, ...] = ()) -> None:
        self._together, self._count = together, 0
        self._mean = self._square = np.zeros((), np.float32)

    def direction(self, gradient: Array) -> Array:
        self._count += 1
        self._mean = 0.9 * self._mean + 0.1 * gradient
        self._square = 0.99 * self._square + 0.01 * np.square(gradient).sum(self._together, keepdims=True)
        return self._mean / (np.sqrt(self._square / (1 - 0.99**self._count)) + 1e-12)


def tuned(bank: Bank, patches: Patches, target: Target, clips: Array, rng: np.random.Generator) -> Bank:
    """The templates after descent on the loss of a linear model of their best matches, on `clips` alone."""
    own, link = target[clips], target.task.link
    wanted = (goal_of(own) if link == "identity" else own.matrix).astype(np.float32)
    steps = min(STEPS, len(clips))
    weights, model = (
        normalised(_blurred(bank.weights)),
        np.zeros((len(bank.lows), wanted.shape[1]), np.float32),
    )
    bias = np.log(wanted.mean(axis=0) + 1e-3) if link == "logistic" else 0
    for_model, for_templates = _SharedAdam(), _SharedAdam(together=(1, 2))
    batches = rng.choice(len(clips), (steps, CLIPS_A_STEP), p=own.weights / own.weights.sum())
    for step, batch in enumerate(batches):
        matches, gradient = patches.best_matches(bank._replace(weights=weights), clips[batch], rng)
        deviations = matches.std(axis=0) + 1e-3
        scores = (matches - matches.mean(axis=0)) / deviations
        errors = (_LINKS[link](scores @ model + bias) - wanted[batch]) / len(batch)
        by_score = errors @ model.T
        by_score -= by_score.mean(axis=0) + scores * (by_score * scores).mean(axis=0)
        slope = _blurred(gradient(by_score / deviations))
        # Neither a template's mean nor its length counts, so no step goes along them.
        slope -= slope.mean(axis=(1, 2), keepdims=True)
        slope -= weights * (slope * weights).sum(axis=(1, 2), keepdims=True)
        pace = min(1.0, 2 * (1 - step / steps))
        model -= pace * _MODEL_RATE * for_model.direction(scores.T @ errors + _RIDGE * model)
        weights = normalised(weights - pace * _TEMPLATE_RATE * for_templates.direction(slope))
    return bank._replace(weights=weights)


def _blurred(weights: Array) -> Array:
    in_time, in_bands = map(_gaussian, weights.shape[1:])
    return in_time @ weights @ in_bands.T


def _gaussian(size: int) -> Array:
    kernel = np.exp(-0.5 * np.square(np.subtract.outer(np.arange(size), np.arange(size)) / _BLUR))
    return (kernel / kernel.sum(axis=1, keepdims=True)).astype(np.float32)
