"""Choosing a model by cross-validation inside the training data, and fitting it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from eds.algebra import Array
from eds.combination import learners
from eds.combination.model import Model
from eds.combination.training import Training
from eds.data import make_folds
from eds.labels.kind import Calibration
from eds.learning.scaling import goal_of, normal_scores, solo_fitness
from eds.learning.target import Target
from eds.learning.teams import select

FOLDS = 4
# In rows, which are clips and copies. They bound the time that fitting takes.
MOST_VALIDATED, MOST_FITTED = 2400, 20_000


class Recipe(NamedTuple):
    kind: str
    ridge: float


# The first is the usual one. A single feature needs more smoothing, and a number may follow a straight line.
# The usual ridge had the lowest log loss on eight folds of seven sets. A third of it scored the same.
RECIPES = (Recipe("kernel", 0.3), Recipe("kernel", 2.0), Recipe("linear", 0.001))
# Thousands of columns, as openSMILE gives, may do better in a straight line with a strong ridge.
_WIDE, _WIDE_RECIPE = 1000, Recipe("linear", 0.3)
# Those that fit a microcontroller. On held-out speakers and sounds, ridges from 0.003 to 0.07 tied.
COMPACT_RECIPES = (Recipe("compact", 0.02), Recipe("compact", 0.3), Recipe("compact linear", 0.001))
LEARNERS = {
    "kernel": learners.kernel,
    "linear": learners.linear,
    "compact": learners.compact,
    "compact linear": learners.linear,
}


class Fold(NamedTuple):
    """A copy is on the side of its clip."""

    known: Training
    unseen: Training


class Validated(NamedTuple):
    """A recipe's uncalibrated `outputs` on the rows `tested`, each made without its fold."""

    recipe: Recipe
    outputs: Array
    tested: Target
    calibration: Calibration

    @classmethod
    def of(cls, recipe: Recipe, outputs: Array, tested: Target) -> "Validated":
        expected = tested.task.discounted(outputs, tested.values, tested.units)
        return cls(recipe, outputs, tested, tested.task.calibrate(expected, tested.values))

    @property
    def score(self) -> float:
        gain, offset = self.calibration[:2]
        return self.tested.score(self.tested.task.predictions(self.outputs * gain + offset))


def inner_folds(training: Training, seed: int) -> list[Fold]:
    part = training.at_most(MOST_VALIDATED, seed)
    target = part.target
    splits = make_folds(target.values, target.units, target.task, FOLDS, seed)
    return [Fold(part.clips(train), part.clips(test)) for train, test in splits]


def validate(folds: Sequence[Fold], chosen: Sequence[list[int]], compact: bool = False) -> Validated:
    """The usual recipe, unless another is clearly better. `chosen` holds each fold's features."""
    offered = COMPACT_RECIPES if compact else (*RECIPES, *[_WIDE_RECIPE] * (len(chosen[0]) > _WIDE))
    outputs: dict[Recipe, list[Array]] = {recipe: [] for recipe in offered}
    for (known, unseen), features in zip(folds, chosen, strict=True):
        for kind in dict.fromkeys(recipe.kind for recipe in offered):
            recipes = [recipe for recipe in offered if recipe.kind == kind]
            models = LEARNERS[kind](
                known.columns[:, features], known.rows, [recipe.ridge for recipe in recipes]
            )
            for recipe, model in zip(recipes, models, strict=True):
                outputs[recipe].append(learners.regressed(model, unseen.columns[:, features]))
    tested = tested_in(folds)
    tried = [Validated.of(recipe, np.concatenate(parts), tested) for recipe, parts in outputs.items()]
    return tried[first_as_good(tried)]


def tested_in(folds: Sequence[Fold]) -> Target:
    """The labels of the folds' unseen rows in turn. Its units are the clips, so a copy shares its clip's."""
    parts = [fold.unseen for fold in folds]
    firsts = np.cumsum([0, *(len(part.target) for part in parts)])
    clips = np.concatenate([part.origins + first for part, first in zip(parts, firsts, strict=False)])
    values = np.concatenate([part.rows.values for part in parts])
    return Target(parts[0].target.task, values, parts[0].target.classes, clips)


def excess(losses: Array, others: Array, clips: Array) -> tuple[float, float]:
    """By how much the mean of `losses` exceeds that of `others`, and its standard error over clips."""
    by_clip = np.bincount(clips, losses - others) * (clips.max() + 1) / len(clips)
    return float(by_clip.mean()), float(by_clip.std() / np.sqrt(len(by_clip)))


def loss_of_guessing(tested: Target) -> float:
    guesses = np.tile(np.average(tested.matrix, 0, tested.weights), (len(tested), 1))
    return float(tested.task.calibrate(guesses, tested.values).losses.mean())


def first_as_good(options: Sequence[Validated], negligible: float = 0.0) -> int:
    """The index of the first whose loss is within a standard error of the lowest, or within `negligible`."""
    best = min((option.calibration.losses for option in options), key=np.mean)
    gaps = (excess(option.calibration.losses, best, option.tested.units) for option in options)
    return next(index for index, (gap, error) in enumerate(gaps) if not gap > max(error, negligible))


def fit(training: Training, features: list[int], choice: Validated, seed: int) -> Model:
    part, (kind, ridge) = training.features(features).at_most(MOST_FITTED, seed), choice.recipe
    (arrays,) = LEARNERS[kind](part.columns, part.rows, [ridge])
    gain, offset, _, own = choice.calibration
    scaled = {name: arrays[name] * gain for name in arrays.keys() & {"weights", "pulls"}}
    return Model(
        kind, features, arrays | scaled | own | {"bias": arrays["bias"] * gain + offset}, choice.score
    )


def revalidate(training: Training, size: int, seed: int, compact: bool = False) -> Validated:
    """Of the first `size` features. They were picked on these clips, so each fold picks its own."""
    folds = inner_folds(training, seed)
    with threadpool_limits(1):
        return validate(folds, [ranked(fold.known, size) for fold in folds], compact)


def ranked(
    training: Training, count: int, penalties: Array | None = None, shared: Array | None = None
) -> list[int]:
    """So many features, by what each adds to those before it."""
    scaled = normal_scores(np.ascontiguousarray(training.columns.T))
    penalties = np.zeros(len(scaled)) if penalties is None else penalties
    return select(scaled, goal_of(training.rows), penalties, count, shared).members


def fit_best(training: Training, options: Sequence[list[int]], seed: int) -> Model:
    """The model of whichever of these lists of features validates best."""
    folds = inner_folds(training, seed)
    with threadpool_limits(1):
        tried = [(validate(folds, [features] * len(folds)), features) for features in options]
        choice, features = min(tried, key=lambda pair: pair[0].calibration.losses.mean())
        return fit(training, features, choice, seed)


def fit_model(columns: Array, target: Target, seed: int) -> Model:
    """The model of all the columns of a clips × features matrix."""
    return fit_best(Training.of(columns, target), [list(range(columns.shape[1]))], seed)


def fit_best_single(columns: Array, target: Target, seed: int) -> Model:
    """The best model of one column, from among the few that are fittest alone."""
    alone = solo_fitness(normal_scores(np.ascontiguousarray(columns.T)), goal_of(target))
    fittest = np.argsort(-alone, kind="stable")[:2]
    return fit_best(Training.of(columns, target), [[int(index)] for index in fittest], seed)
