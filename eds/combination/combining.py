"""From a search's survivors, or from given formulas, to ranked features and models of several sizes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from threading import Semaphore

import numpy as np
from threadpoolctl import threadpool_limits

from eds.algebra import Array, Expression
from eds.combination.compact import fitting_on
from eds.combination.fitting import (
    MOST_FITTED,
    Fold,
    Validated,
    first_as_good,
    fit,
    inner_folds,
    loss_of_guessing,
    validate,
)
from eds.combination.model import SIZES, Model
from eds.combination.survivors import survivors_of
from eds.combination.training import Training
from eds.combination.varying import ChangeTrial, TrainingCopies
from eds.data import Dataset
from eds.evaluation import Resources, extract_columns, map_here
from eds.learning.scaling import goal_of, normal_scores
from eds.learning.target import Target
from eds.learning.teams import Fit
from eds.search import Settings, State
from eds.search.problem import device_for
from eds.search.sample import Sample

# More features than this did no better.
MOST_FEATURES = 384
# As a share of the loss of guessing: a gain too small to pay for more features, however certain it is.
NEGLIGIBLE = 0.01
# Models that are fitted at one time. Each may take some 300 MB.
MOST_AT_ONCE = 2
# The ridge under which importance is measured, as a share of the rows. It only keeps near copies apart.
_IMPORTANCE_RIDGE = 0.02


@dataclass(frozen=True, eq=False)
class Combination:
    """`features` come best first, and `columns` has their values on each training clip.

    The models learnt from `training`, which adds the copies, and has stand-ins for tuned templates.
    `models` are keyed by their number of features, and `default` is one of the keys. A feature's
    `importance` is the share of the labels' variance that it explains beyond the features before it.
    `trials` say which kinds of change the copies have.
    """

    features: list[Expression]
    columns: Array
    training: Training
    models: dict[int, Model]
    default: int
    importance: Array
    trials: list[ChangeTrial]


def combine(dataset: Dataset, state: State, settings: Settings, resources: Resources) -> Combination:
    """`dataset` and `settings` are those that were searched with."""
    sample = state.sample
    with threadpool_limits(1):
        pool, target = survivors_of(dataset, state, settings, resources), Target.of(dataset)[sample.rows]
        # Only a shortlist is computed on the copies. That takes a third of the time, and scores the same.
        pool = pool.among(pool.ranked(pool.judged(pool.on_clips(target)), MOST_FEATURES, settings))
        pool = pool.without_costly_tail()
        plain, computed = pool.on_clips(target), pool.computed
        copies = TrainingCopies(sample.clips(dataset), dataset.sample_rate, plain, settings, resources)
        trials = copies.trials(computed)
        searched = pool.judged(copies.joined(computed, trials))
        if device := device_for(dataset, settings):
            best = pool.ranked(searched, MOST_FEATURES, settings)
            fitting = fitting_on(device, pool.among(best).features, searched.features(best))
            kept = [best[index] for index in fitting]
            pool, searched = pool.among(kept), searched.features(kept)
        in_order = partial(pool.ranked, count=MOST_FEATURES, settings=settings)
        order = in_order(searched)
        features = [sample.band.formula(pool.features[index]) for index in order]
        if sample.is_whole(dataset):
            columns = pool.columns[np.argsort(sample.rows)][:, order]
        else:
            columns = extract_columns(dataset.clips, dataset.sample_rate, features, resources)
        sampled, is_tuned, learnt = (
            searched.features(order),
            pool.stand_ins.are_tuned(features),
            columns.copy(),
        )
        learnt[np.ix_(sample.rows, is_tuned)] = sampled.without_copies().columns[:, is_tuned]
        training = _of_all_clips(dataset, learnt, sampled, sample)
        # Each fold ranks the features for itself, or the smaller models would be judged on their own choice.
        folds = inner_folds(searched, settings.seed)
        return _fitted(features, columns, training, trials, folds, in_order, settings, resources)


def refit(
    dataset: Dataset, features: Sequence[Expression], settings: Settings, resources: Resources
) -> Combination:
    """Models of every size, on these features in this order."""
    sample, everything = (
        Sample.draw(dataset, settings.seed, resources.memory, settings.passband),
        list(range(len(features))),
    )
    columns = extract_columns(dataset.clips, dataset.sample_rate, features, resources)
    with threadpool_limits(1):
        plain = Training.of(columns[sample.rows], Target.of(dataset)[sample.rows])
        copies = TrainingCopies(sample.clips(dataset), dataset.sample_rate, plain, settings, resources)
        trials = copies.trials(features)
        training = _of_all_clips(dataset, columns, copies.joined(features, trials), sample)
        folds = inner_folds(training, settings.seed)
        return _fitted(
            list(features), columns, training, trials, folds, lambda _: everything, settings, resources
        )


def _of_all_clips(dataset: Dataset, columns: Array, sampled: Training, sample: Sample) -> Training:
    """Every clip of the dataset, and the copies that were made of the sample's."""
    copies, origins = sampled.copies
    return Training.of(columns, Target.of(dataset)).with_copies(copies, sample.rows[origins])


def _fitted(
    features: list[Expression],
    columns: Array,
    training: Training,
    trials: list[ChangeTrial],
    folds: Sequence[Fold],
    in_order: Callable[[Training], list[int]],
    settings: Settings,
    resources: Resources,
) -> Combination:
    """The default is the smallest model that validates within a standard error of the best."""
    sizes = sorted({min(size, len(features)) for size in (*SIZES, len(features))})
    orders, room = map_here(in_order, [fold.known for fold in folds], resources), Semaphore(MOST_AT_ONCE)

    def made(size: int) -> tuple[Validated, Model]:
        with room:
            choice = validate(folds, [order[:size] for order in orders], settings.device)
            return choice, fit(training, list(range(size)), choice, settings.seed)

    # The largest first, so that the cores finish together.
    choices, models = zip(*map_here(made, sizes[::-1], resources)[::-1], strict=True)
    default = sizes[first_as_good(choices, NEGLIGIBLE * loss_of_guessing(choices[0].tested))]
    by_size = dict(zip(sizes, models, strict=True))
    return Combination(
        features, columns, training, by_size, default, _importance(training, settings.seed), trials
    )


def _importance(training: Training, seed: int) -> Array:
    part = training.at_most(MOST_FITTED, seed)
    scaled, goal = normal_scores(np.ascontiguousarray(part.columns.T)), goal_of(part.rows)
    loadings = Fit(scaled, goal, np.arange(len(goal)), ridge=_IMPORTANCE_RIDGE).loadings
    return np.square(loadings, dtype=np.float64).sum(axis=1) / (float(np.square(goal).sum()) or 1.0)
