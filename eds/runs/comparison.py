"""The paper's table: the whole search is repeated inside each fold, and set beside the LLDs."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Expression
from eds.combination.committee import combine
from eds.combination.fitting import fit_best_single, fit_model
from eds.combination.model import Model
from eds.combination.scores import interval
from eds.data import Dataset, outer_folds
from eds.data.splits import Split
from eds.errors import EDSWarning
from eds.evaluation import Resources, extract_columns
from eds.knowledge.library import baseline
from eds.learning.target import Target
from eds.runs.discovery import describe_sample, lld_columns, predictions_of
from eds.search import Settings, State, search

ROWS = {
    "chance": "chance",
    "best_lld": "best LLD",
    "lld_combination": "LLD combination",
    "best_eds": "best EDS feature",
    "eds_combination": "EDS combination",
    "lld_plus_eds": "LLD + EDS",
}
_SHUFFLES = 400


class Row(NamedTuple):
    """The score of all folds' predictions together, and half the width of its 95% interval."""

    score: float
    spread: float


@dataclass(frozen=True, eq=False)
class Fold:
    """What was found without the clips `test`, and what it said of them.

    Predictions are class indices or numbers, as in `Comparison.truth`: `predictions` by row of the
    table, and `by_size` for each size of the EDS model.
    """

    test: Array
    predictions: dict[str, Array]
    by_size: dict[int, Array]
    default: int
    best_lld: str
    best_eds: Expression
    features: list[Expression]
    generations: int


@dataclass(frozen=True, eq=False)
class Comparison:
    """`truth` has an element for each clip: an index into the sorted labels, or a number."""

    rows: dict[str, Row]
    folds: list[Fold]
    truth: Array


def compare(
    dataset: Dataset,
    settings: Settings,
    resources: Resources,
    *,
    splits: Sequence[Split] | None = None,
    on_generation: Callable[[int, State], None] | None = None,
) -> Comparison:
    """Score the method on `splits`: by default the table's folds, or else five of whole units.

    `settings` hold for each fold. `on_generation` is told the fold's index and the search's state.
    """
    splits = outer_folds(dataset, settings.seed) if splits is None else splits
    llds = lld_columns(dataset, resources.jobs)
    folds = [
        _fold(
            dataset,
            split,
            llds,
            settings,
            resources,
            partial(on_generation, index) if on_generation else None,
        )
        for index, split in enumerate(splits)
    ]
    target = Target.of(dataset)
    truth, task = target.values, target.task
    tested = np.concatenate([fold.test for fold in folds])
    rows = {"chance": _chance(target[tested], settings.seed)}
    for row in folds[0].predictions:
        pooled = np.concatenate([fold.predictions[row] for fold in folds])
        low, high = interval(truth[tested], pooled, dataset.units[tested], task)
        rows[row] = Row(task.score(truth[tested], pooled), float(high - low) / 2)
    return Comparison(rows, folds, truth)


def _fold(
    dataset: Dataset,
    split: Split,
    llds: Array,
    settings: Settings,
    resources: Resources,
    on_generation: Callable[[State], None] | None,
) -> Fold:
    train, test = split
    training = dataset.subset(train)
    target, whole = Target.of(training), Target.of(dataset)
    state = search(training, settings, resources, on_generation=on_generation)
    if sampled := describe_sample(state.sample, training):
        warnings.warn(sampled, EDSWarning, stacklevel=3)
    found = combine(training, state, settings, resources)
    columns = extract_columns(dataset.subset(test).clips, dataset.sample_rate, found.features, resources.jobs)

    def predict(model: Model, values: Array) -> Array:
        return predictions_of(model, values, target, whole)

    by_size = {size: predict(model, columns) for size, model in found.models.items()}
    chosen = list(found.models[found.default].features)
    best_lld = fit_best_single(llds[train], target, settings.seed)
    both = fit_model(np.hstack([llds[train], found.columns[:, chosen]]), target, settings.seed, searched=True)
    return Fold(
        test=test,
        predictions={
            "best_lld": predict(best_lld, llds[test]),
            "lld_combination": predict(fit_model(llds[train], target, settings.seed), llds[test]),
            "best_eds": by_size[1],
            "eds_combination": by_size[found.default],
            "lld_plus_eds": predict(both, np.hstack([llds[test], columns[:, chosen]])),
        },
        by_size=by_size,
        default=found.default,
        best_lld=list(baseline())[best_lld.features[0]],
        best_eds=found.features[found.models[1].features[0]],
        features=found.features,
        generations=state.generation,
    )


def _chance(target: Target, seed: int) -> Row:
    """The spread is that of guessing: the score of the labels against shuffles of themselves."""
    rng = np.random.default_rng(seed)
    guesses = [target.score(rng.permutation(target.values)) for _ in range(_SHUFFLES)]
    low, high = np.quantile(guesses, [0.025, 0.975])
    return Row(target.task.chance(target.values), float(high - low) / 2)
