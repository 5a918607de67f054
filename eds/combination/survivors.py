"""A search's last population, tidied into the features that a model may choose from."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import compress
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
from eds.learning.stand_ins import UNTUNED, StandIns
from eds.learning.target import Target
from eds.search import Settings, State
from eds.search.layouts import Layouts
from eds.search.scoring import PENALTY_PER_SPECTROGRAM, prefix_penalties
from eds.search.strategies import strategy_for

# After so many features, one may cost so many spectrograms in steps of its own. On esc10, five such late ones
# took a fifth of the time of all 384.
_LEADING, _MOST_SPECTROGRAMS = 128, 0.5


class Survivors(NamedTuple):
    """`columns` is searched clips × features. `penalties` and `shared` are as `select` takes them.

    `measured` has the column of each of the `stand_ins`, by which features with tuned templates are judged.
    """

    features: list[Expression]
    columns: Array
    penalties: Array
    shared: Array
    stand_ins: StandIns = UNTUNED
    measured: Mapping[Expression, Array] = {}

    def among(self, chosen: list[int]) -> "Survivors":
        own = [self.features[index] for index in chosen], self.columns[:, chosen]
        return Survivors(*own, self.penalties[chosen], self.shared[chosen], self.stand_ins, self.measured)

    def without_costly_tail(self) -> "Survivors":
        """Of ranked features. A late one adds too little to pay for a costly step that few others share."""
        users = np.maximum((self.shared > 0).sum(axis=0), 1)
        unpaid = ~self.shared[:_LEADING].any(axis=0)
        spectrograms = (self.shared / users)[:, unpaid].sum(axis=1) / PENALTY_PER_SPECTROGRAM
        return self.among(np.flatnonzero(spectrograms <= _MOST_SPECTROGRAMS).tolist())

    @property
    def computed(self) -> list[Expression]:
        """What has to be computed on a clip or a copy, to judge the features."""
        return self.stand_ins.computed(self.features)

    def on_clips(self, target: Target) -> Training:
        """The columns of what is `computed`."""
        known = {**dict(zip(self.features, self.columns.T, strict=True)), **self.measured}
        return Training.of(np.column_stack([known[formula] for formula in self.computed]), target)

    def judged(self, computed: Training) -> Training:
        """A column for each feature. A tuned one has its stand-ins' values, brought to its own scale."""
        is_tuned = self.stand_ins.are_tuned(self.features)
        columns = self.stand_ins.judged(computed.columns.T, is_tuned, computed.origins).T
        own = self.columns[:, is_tuned]
        columns[:, is_tuned] = own.mean(axis=0) + own.std(axis=0) * columns[:, is_tuned]
        return replace(computed, columns=columns)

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

    Those are left out that measure rounding noise, lie outside the band, or vary only among the search's
    copies. The features are still without the band's filter.
    """
    population, clips, rate = state.population, state.sample.clips(dataset), dataset.sample_rate
    target = Target.of(dataset)[state.sample.rows]
    searched = state.sample.searched(dataset, settings.seed)
    is_tuned = state.stand_ins.are_tuned(member.feature for member in population.members)
    steady = steady_features(population, searched, rate, resources, not settings.patterns, is_tuned)
    steady = {row: it for row, it in steady.items() if not state.sample.band.misses(it)} or steady
    rows = list(steady)
    columns, measured = _as_recorded(dataset, state, steady, resources)
    if not (varying := np.flatnonzero(is_usable(columns.T))).size:
        raise EDSError("no formula tells these clips apart. Check that they are not all silent or the same.")
    rows, columns = [rows[index] for index in varying], columns[:, varying]
    features = [steady[row] for row in rows]
    penalties = np.array([population.members[row].penalty for row in rows])
    found = Survivors(features, columns, penalties, np.zeros((len(rows), 0)), state.stand_ins, measured)
    first = found.best_alone(found.judged(found.on_clips(target)).columns, target, settings)
    admits = _admission(settings, population.members[rows[first]].feature)
    best, values = prune(
        features[first],
        found.columns[:, first],
        lambda options: np.ascontiguousarray(extract_columns(clips, rate, options, resources).T),
        strategy_for(settings, target).fitness_alone,
        lambda option: not is_tuned[rows[first]] and admits(option),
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
        state.stand_ins,
        measured,
    )


def _as_recorded(
    dataset: Dataset, state: State, features: dict[int, Expression], resources: Resources
) -> tuple[Array, dict[Expression, Array]]:
    """Clips × features, which are keyed by their row in the population, and the column of each stand-in."""
    clips, rate, formulas = state.sample.clips(dataset), dataset.sample_rate, list(features.values())
    is_tuned = state.stand_ins.are_tuned(formulas)
    stand_ins = state.stand_ins.computed(list(compress(formulas, is_tuned)))
    columns = np.pad(state.population.values[list(features)].T, ((0, 0), (0, len(stand_ins))))
    replaced, formulas = state.sample.replaced(dataset), formulas + stand_ins
    # The search knows the plain formulas on each clip that no copy replaced.
    unknown = np.flatnonzero(np.r_[is_tuned, np.ones(len(stand_ins), bool)])
    for rows, wanted in (
        (replaced, np.arange(len(formulas))),
        (np.setdiff1d(range(len(clips)), replaced), unknown),
    ):
        if len(rows) and len(wanted):
            some = [clips[row] for row in rows]
            columns[np.ix_(rows, wanted)] = extract_columns(
                some, rate, [formulas[it] for it in wanted], resources
            )
    return columns[:, : len(features)], dict(zip(stand_ins, columns[:, len(features) :].T, strict=True))


def _admission(settings: Settings, feature: Expression) -> Callable[[Expression], bool]:
    """Whether a shorter form of `feature` stays inside the user's patterns, and still makes sense."""
    patterns = [parse_pattern(text) for text in settings.patterns]
    judge = Judge(Library.load(settings.include, settings.exclude).heuristics)

    def admits(option: Expression) -> bool:
        inside = not patterns or any(matches(pattern, option) for pattern in patterns)
        return inside and (judge.score(option) > 0 or judge.score(feature) == 0)

    return admits
