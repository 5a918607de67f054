"""From a search's survivors to features and models of several sizes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from eds.algebra import Array, Expression
from eds.combination.fitting import Validated, fit, inner_folds, validate
from eds.combination.model import SIZES, Model
from eds.combination.tidying import legibility, prune, steady_features
from eds.data import Dataset
from eds.evaluation import Resources, extract_columns
from eds.knowledge.heuristics import Judge
from eds.knowledge.library import Library
from eds.knowledge.patterns import matches, parse_pattern
from eds.learning.scaling import goal_of, normal_scores
from eds.learning.target import Target
from eds.learning.teams import Fit, draw_bags, form_teams
from eds.search import Settings, State
from eds.search.strategies import strategy_for


@dataclass(frozen=True, eq=False)
class Combination:
    """`features` come best first, and `columns` has their values on each training clip.

    `models` are keyed by their number of features, and `default` is one of the keys. A feature's
    `importance` is the share of the labels' variance that it explains beyond the features before it.
    """

    features: list[Expression]
    columns: Array
    models: dict[int, Model]
    default: int
    importance: Array


class _Pool(NamedTuple):
    """The features to choose from, each with a row of `values`. The first is the best alone."""

    features: list[Expression]
    values: Array
    penalties: Array
    islands: Array


def combine(dataset: Dataset, state: State, settings: Settings, resources: Resources) -> Combination:
    """`dataset` and `settings` are those that were searched with."""
    target, rows, seed = Target.of(dataset), state.sample.rows, settings.seed
    searched = target[rows]
    with threadpool_limits(1):
        pool = _pool(dataset, state, settings, resources)
        led = pool._replace(penalties=np.r_[-1e9, pool.penalties[1:]])
        order = _pick(led, searched, np.arange(len(rows)), seed)
        sizes = sorted({min(size, len(order)) for size in (*SIZES, len(order))})
        # Each fold picks its own features, or else the smaller models would be judged on their own choice.
        folds = inner_folds(searched, seed)
        picks = [_pick(pool, searched, train, seed) for train, _ in folds]
        choices = {
            n: validate(pool.values.T, searched, folds, [p[:n] for p in picks], seed, searched=n > 1)
            for n in sizes
        }
        features, values = [pool.features[row] for row in order], pool.values[order]
        if state.sample.is_whole(dataset):
            columns = values.T[np.argsort(rows)]
        else:
            columns = extract_columns(dataset.clips, dataset.sample_rate, features, resources.jobs)
        models = {size: fit(columns, target, list(range(size)), choices[size], seed) for size in sizes}
        return Combination(features, columns, models, _preferred(choices), _importance(values, searched))


def _pool(dataset: Dataset, state: State, settings: Settings, resources: Resources) -> _Pool:
    population, clips, rate = state.population, state.sample.clips(dataset), dataset.sample_rate
    steady = steady_features(population, clips, rate, resources.jobs, not settings.patterns)
    strategy = strategy_for(settings, Target.of(dataset)[state.sample.rows])
    penalties = np.array([member.penalty for member in population.members])
    merits = strategy.merit_alone(strategy.fitness_alone(population.values), penalties)
    rows = list(steady)
    first = rows[int(np.argmax(merits[rows] * legibility(list(steady.values()))))]
    best, its_values = prune(
        steady.pop(first),
        population.values[first],
        lambda options: np.ascontiguousarray(extract_columns(clips, rate, options, resources.jobs).T),
        strategy.fitness_alone,
        _admission(settings, population.members[first].feature),
    )
    others = [row for row, feature in steady.items() if feature != best]
    members = [population.members[row] for row in (first, *others)]
    return _Pool(
        [best, *(steady[row] for row in others)],
        np.vstack([its_values, population.values[others]]),
        np.array([member.penalty for member in members]),
        np.array([member.island for member in members]),
    )


def _admission(settings: Settings, feature: Expression) -> Callable[[Expression], bool]:
    """Whether a shorter form of `feature` stays inside the user's patterns, and still makes sense."""
    fences = [parse_pattern(text) for text in settings.patterns]
    judge = Judge(Library.load(settings.include, settings.exclude).heuristics)

    def admits(option: Expression) -> bool:
        inside = not fences or any(matches(fence, option) for fence in fences)
        return inside and (judge.score(option) > 0 or judge.score(feature) == 0)

    return admits


def _pick(pool: _Pool, target: Target, clips: Array, seed: int) -> list[int]:
    """The lead team in its order, and then the rest of the committee, as these clips alone suggest."""
    scaled, known = normal_scores(np.ascontiguousarray(pool.values[:, clips])), target[clips]
    bags = draw_bags(known, np.random.default_rng([seed, 2]))
    teams = form_teams(scaled, goal_of(known), pool.penalties, bags, pool.islands)
    return list(dict.fromkeys(row for team, _ in teams for row in team))


def _preferred(choices: dict[int, Validated]) -> int:
    """The largest model, unless a smaller one is better by more than a standard error.

    The search has seen the validation clips, which flatters few features more than many.
    """
    default = max(choices)
    for size in sorted(choices, reverse=True)[1:]:
        gains = choices[default].losses - choices[size].losses
        if gains.mean() > gains.std() / np.sqrt(len(gains)):
            default = size
    return default


def _importance(values: Array, target: Target) -> Array:
    goal = goal_of(target)
    loadings = Fit(normal_scores(values), goal, np.arange(len(target)), ridge=0.02).loadings
    return np.square(loadings, dtype=np.float64).sum(axis=1) / (float(np.square(goal).sum()) or 1.0)
