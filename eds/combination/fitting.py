"""Choosing a model by cross-validation inside the training data, and fitting it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from eds.algebra import Array
from eds.combination import learners
from eds.combination.inference import scale, sum_of_parts
from eds.combination.learners import Arrays
from eds.combination.model import Model
from eds.data import make_folds
from eds.data.splits import Split
from eds.learning.scaling import goal_of, normal_scores, solo_fitness
from eds.learning.target import Target, interleaved
from eds.tasks.task import Calibration

_FOLDS = 4
_MOST_VALIDATED, MOST_FITTED = 1500, 20_000
_TREES = {"validating": 40, "final": 150}


class Recipe(NamedTuple):
    """`flattered` is by what share of its loss a recipe looks too good on features that a search chose.

    The search has seen the validation clips, and picked what fits them linearly. The more linear a
    recipe, the more of that luck it reproduces. Each feature is stretched by its fitness alone, to the
    power `relevance`. If that is None, the features are standardised and not ranked.
    """

    kind: str
    flattered: float
    alpha: float = 0.0
    width: float = 0.0
    relevance: float | None = 1.5
    laplacian: bool = False


FOREST = Recipe("forest", 0.2)
RECIPES = (
    Recipe("kernel", 0.0, alpha=0.1, width=1.5, relevance=0.5, laplacian=True),
    Recipe("kernel", 0.5, alpha=0.05, width=3.0),
    Recipe("kernel", 0.3, alpha=0.05, width=0.7),
    Recipe("kernel", 0.3, alpha=1.0, width=1.0),
    Recipe("linear", 0.7, alpha=1.0),
    FOREST,
)
# A number may follow a feature in a straight line, which ranking would bend.
STRAIGHT = Recipe("linear", 0.5, alpha=0.001, relevance=None)


class Validated(NamedTuple):
    """The recipes whose mean did best, its calibration, and its score."""

    recipes: tuple[Recipe, ...]
    calibration: Calibration
    score: float

    @property
    def losses(self) -> Array:
        return self.calibration.losses


def inner_folds(target: Target, seed: int) -> list[Split]:
    rows = np.sort(interleaved(target, np.random.default_rng(seed))[:_MOST_VALIDATED])
    folds = make_folds(target.values[rows], target.units[rows], target.task, _FOLDS, seed)
    return [(rows[train], rows[test]) for train, test in folds]


def validate(
    columns: Array,
    target: Target,
    folds: Sequence[Split],
    chosen: Sequence[list[int]],
    seed: int,
    searched: bool,
) -> Validated:
    """Try every recipe. `chosen` holds each fold's features, which may be picked without its test clips."""
    recipes = RECIPES if target.classes is not None else (*RECIPES, STRAIGHT)
    parts: dict[Recipe, list[Array]] = {recipe: [] for recipe in recipes}
    for (train, test), features in zip(folds, chosen, strict=True):
        for relevance in {recipe.relevance for recipe in recipes}:
            scaling = _scaling(columns[train][:, features], target[train], relevance)
            known, unseen = (scale(scaling, columns[rows][:, features]) for rows in (train, test))
            for recipe in (recipe for recipe in recipes if recipe.relevance == relevance):
                fitted = _learn(recipe, known, target[train], _TREES["validating"], seed)
                parts[recipe].append(fitted["bias"] + sum_of_parts(fitted, unseen))
    tested = target[np.concatenate([test for _, test in folds])]
    predicted = {recipe: np.concatenate(outputs) for recipe, outputs in parts.items()}
    options = [(recipe,) for recipe in recipes] + [(r, FOREST) for r in recipes if r.kind == "kernel"]
    judged = [_judge(option, np.mean([predicted[r] for r in option], axis=0), tested) for option in options]
    handicaps = [1 + searched * np.mean([recipe.flattered for recipe in option]) for option in options]
    return judged[int(np.argmin([option.losses.mean() for option in judged] * np.array(handicaps)))]


def fit(columns: Array, target: Target, features: list[int], choice: Validated, seed: int) -> Model:
    rows = np.sort(interleaved(target, np.random.default_rng(seed))[:MOST_FITTED])
    own = columns[:, features][rows]
    scaling = _scaling(own, target[rows], choice.recipes[0].relevance)
    parts = [
        _learn(recipe, scale(scaling, own), target[rows], _TREES["final"], seed) for recipe in choice.recipes
    ]
    arrays = {**scaling, **learners.blend(parts, *choice.calibration[:2]), **choice.calibration.arrays}
    return Model(" + ".join(recipe.kind for recipe in choice.recipes), features, arrays, choice.score)


def fit_model(columns: Array, target: Target, seed: int, searched: bool = False) -> Model:
    """The best model of all the columns of a clips × features matrix, which may be `searched` ones."""
    return _fit_best(columns, target, [list(range(columns.shape[1]))], seed, searched)


def fit_best_single(columns: Array, target: Target, seed: int) -> Model:
    """The best model of one column, from among the few that are fittest alone."""
    fittest = np.argsort(-_solo(columns, target), kind="stable")[:2]
    return _fit_best(columns, target, [[int(index)] for index in fittest], seed, False)


def _fit_best(columns: Array, target: Target, options: list[list[int]], seed: int, searched: bool) -> Model:
    folds = inner_folds(target, seed)
    with threadpool_limits(1):
        tried = [
            (validate(columns, target, folds, [features] * len(folds), seed, searched), features)
            for features in options
        ]
        choice, features = min(tried, key=lambda pair: pair[0].losses.mean())
        return fit(columns, target, features, choice, seed)


def _scaling(columns: Array, target: Target, relevance: float | None) -> Arrays:
    """Each feature is stretched by how well it does alone, or else many idle ones would drown a few good."""
    if relevance is None:
        return learners.plain_scale(columns)
    scaling = learners.rank_scale(columns)
    weights = (_solo(columns, target).astype(np.float64) + 0.01) ** relevance
    return {**scaling, "levels": scaling["levels"] * (weights / np.sqrt(np.mean(weights**2)))[:, None]}


def _solo(columns: Array, target: Target) -> Array:
    return solo_fitness(normal_scores(np.ascontiguousarray(columns.T)), goal_of(target))


def _learn(recipe: Recipe, scaled: Array, target: Target, trees: int, seed: int) -> Arrays:
    if recipe.kind == "kernel":
        learner = learners.laplacian if recipe.laplacian else learners.kernel
        return learner(scaled, target, recipe.width, recipe.alpha)
    if recipe.kind == "linear":
        return learners.linear(scaled, target, recipe.alpha)
    return learners.forest(scaled, target, trees, seed)


def _judge(recipes: tuple[Recipe, ...], predicted: Array, tested: Target) -> Validated:
    calibration = tested.task.calibrate(predicted, tested.values)
    return Validated(recipes, calibration, tested.score(tested.task.predictions(predicted)))
