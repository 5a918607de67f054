"""The operating point of a model of two classes: where its answer turns from one class to the other."""

import warnings

import numpy as np

from eds.algebra import Array
from eds.combination.fitting import Validated, fit, revalidate
from eds.combination.model import Model
from eds.combination.training import Training
from eds.errors import EDSError, EDSWarning
from eds.learning.target import Target
from eds.predictors.predictor import Aims
from eds.quoting import quoted


def shifted(model: Model, training: Training, aims: Aims, seed: int) -> Model:
    """The model with its odds moved for the one aim that is given."""
    given = {name: aim for name, aim in aims.items() if aim is not None}
    if len(given) != 1:
        raise EDSError("give one of recall, precision and share: one number sets the operating point.")
    ((measure, (name, wanted)),) = given.items()
    side = _side_of(training.target, name)
    if not 0 < wanted < 1:
        raise EDSError(f"the {measure} must be above 0 and below 1, not {wanted:g}.")
    if measure == "share":
        # Training counts the classes the same, so Bayes' rule only adds the log odds of the share.
        shift = np.log(wanted / (1 - wanted))
    else:
        # The threshold holds only for a model with the recipe and the calibration that it was found under.
        validated = revalidate(training, len(model.features), seed, model.is_compact)
        model = fit(training, model.features, validated, seed)
        shift = -_threshold(*_odds(validated, training.target.values, side), measure, wanted, name)
    bias = model.arrays["bias"] + shift * (np.arange(2) == side)
    return model._replace(arrays=model.arrays | {"bias": bias})


def _side_of(target: Target, name: object) -> int:
    names = [] if target.classes is None else list(map(str, target.classes.tolist()))
    if not target.task.needs_every_stratum or len(names) != 2:
        count = f"{len(names)} " * bool(names)
        raise EDSError(f"an operating point is for two classes, and this run is of {count}{target.task}.")
    if str(name) not in names:
        raise EDSError(f"the run has no class {quoted(name)}. Choose {' or '.join(map(quoted, names))}.")
    return names.index(str(name))


def _odds(validated: Validated, labels: Array, side: int) -> tuple[Array, Array, Array]:
    """Each row's log odds of the class, whether it is of it, and a weight for the shares of `labels`."""
    gain, offset = validated.calibration[:2]
    outputs, values = validated.outputs * gain + offset, validated.tested.values
    weights = (np.bincount(labels) / np.maximum(np.bincount(values, minlength=2), 1))[values]
    return outputs[:, side] - outputs[:, 1 - side], values == side, weights


def _threshold(odds: Array, is_it: Array, weights: Array, measure: str, wanted: float, name: object) -> float:
    """The highest that gives the recall, or the lowest that gives the precision."""
    order = np.argsort(-odds, kind="stable")
    hits, called = np.cumsum((weights * is_it)[order]), np.cumsum(weights[order])
    if measure == "recall":
        last = int(np.argmax(hits >= wanted * hits[-1]))
    elif len(reached := np.flatnonzero(hits >= wanted * called)):
        last = int(reached[-1])
    else:
        last = int(np.argmax(hits / called))
        message = f"no threshold gave {quoted(name)} a precision of {wanted:g} in validation."
        warnings.warn(f"{message} The best, {(hits / called)[last]:.2f}, is used.", EDSWarning, stacklevel=4)
    return float(np.r_[odds[order], odds.min() - 1][last : last + 2].mean())
