"""A search's last population, tidied into the features that a model may choose from."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Expression
from eds.combination.fitting import ranked
from eds.combination.tidying import legibility, prune, steady_features
from eds.combination.training import Training
from eds.data import Dataset
from eds.errors import EDSError
from eds.evaluation import Resources, extract_columns
from eds.knowledge.heuristics import Judge
from eds.knowledge.library import Library
from eds.knowledge.patterns import matches, parse_pattern
from eds.learning.scaling import is_usable
from eds.learning.target import Target
from eds.search import Settings, State
from eds.search.layouts import Layouts
from eds.search.scoring import prefix_penalties
from eds.search.strategies import strategy_for


class Survivors(NamedTuple):
    """`columns` is searched clips × features. `penalties` and `shared` are as `select` takes them."""

    features: list[Expression]
    columns: Array
    penalties: Array
    shared: Array

    def among(self, chosen: list[int]) -> "Survivors":
        features = [self.features[index] for index in chosen]
        return Survivors(features, self.columns[:, chosen], self.penalties[chosen], self.shared[chosen])

    def ranked(self, training: Training, count: int, settings: Settings) -> list[int]:
        """On any rows of these features: the best alone, and then by what each adds."""
        # Gains grow with the copies, so penalties do too.
        times = len(training.origins) / len(training.target)
        penalties = self.penalties * times
        penalties[self.best_alone(training.columns, training.rows, settings)] = -1e9
        return ranked(training, count, penalties, self.shared * times)

    def best_alone(self, columns: Array, target: Target, settings: Settings) -> int:
        """On any rows of these features, by the strategy's own fitness."""
        strategy = strategy_for(settings, target)
        merits = strategy.merit_alone(strategy.fitness_alone(np.ascontiguousarray(columns.T)), self.penalties)
        return int(np.argmax(merits * legibility(self.features)))


def survivors_of(dataset: Dataset, state: State, settings: Settings, resources: Resources) -> Survivors:
    """On the clips as recorded, and with the best one pruned.

    Those are left out that measure rounding noise, or vary only among the search's copies.
    """
    population, clips, rate = state.population, state.sample.clips(dataset), dataset.sample_rate
    target = Target.of(dataset)[state.sample.rows]
    searched = state.sample.searched(dataset, settings.seed)
    steady = steady_features(population, searched, rate, resources.jobs, not settings.patterns)
    rows, columns = list(steady), population.values[list(steady)].T
    if len(replaced := state.sample.replaced(dataset)):
        recorded = [clips[place] for place in replaced]
        columns[replaced] = extract_columns(recorded, rate, list(steady.values()), resources)
    if not (varying := np.flatnonzero(is_usable(columns.T))).size:
        raise EDSError("no formula tells these clips apart. Check that they are not all silent or the same.")
    rows, columns = [rows[index] for index in varying], columns[:, varying]
    features = [steady[row] for row in rows]
    penalties = np.array([population.members[row].penalty for row in rows])
    found = Survivors(features, columns, penalties, np.zeros((len(rows), 0)))
    first = found.best_alone(found.columns, target, settings)
    best, values = prune(
        features[first],
        found.columns[:, first],
        lambda options: np.ascontiguousarray(extract_columns(clips, rate, options, resources).T),
        strategy_for(settings, target).fitness_alone,
        _admission(settings, population.members[rows[first]].feature),
    )
    others = [index for index, feature in enumerate(features) if index != first and feature != best]
    features = [best, *(features[index] for index in others)]
    # A costly family that passed its trial is worth its prefix, whose penalty would outweigh any gain.
    paid = [trial.prefix for trial in state.record.trials or () if trial.kept]
    return Survivors(
        features,
        np.c_[values, found.columns[:, others]],
        penalties[[first, *others]],
        prefix_penalties(features, Layouts([round(clip.duration * rate) for clip in clips], rate), paid),
    )


def _admission(settings: Settings, feature: Expression) -> Callable[[Expression], bool]:
    """Whether a shorter form of `feature` stays inside the user's patterns, and still makes sense."""
    fences = [parse_pattern(text) for text in settings.patterns]
    judge = Judge(Library.load(settings.include, settings.exclude).heuristics)

    def admits(option: Expression) -> bool:
        inside = not fences or any(matches(fence, option) for fence in fences)
        return inside and (judge.score(option) > 0 or judge.score(feature) == 0)

    return admits
