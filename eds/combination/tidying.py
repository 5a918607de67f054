"""Making the search's columns fit to hand over: shorter, and free of those that measure rounding noise."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Expression
from eds.algebra.passband import Audio
from eds.evaluation import Resources, extract_columns
from eds.learning.scaling import is_usable, merit_alone
from eds.search.population import Population
from eds.search.variation import deletions, narrowed

_PROBES = 6
# Enough to change every rounding error, and nothing else.
_NUDGE = np.float32(1.000003)
# In standard deviations of the feature.
_TOLERANCE = 1e-3
# An operator that takes this many nanoseconds a value tracks or iterates, and near ties inside it move its
# result: features of Pvc mostly by under 0.1, and up to 0.44. Rounding noise itself moves by about 1.
_TRACKER_NS, _TRACKER_TOLERANCE = 100, 0.2
# The share of its odds of r² that a formula may lose for being one operator shorter.
_AFFORDABLE = 0.02
# Past so many operators a formula is hard to read, and each further one costs this share more.
_READABLE, _UNREADABLE = 10, 0.25


class _Nudged(NamedTuple):
    clip: Audio

    @property
    def duration(self) -> float:
        return self.clip.duration

    def samples(self, rate: int) -> Array:
        return self.clip.samples(rate) * _NUDGE


def steady_features(
    population: Population,
    clips: Sequence[Audio],
    rate: int,
    resources: Resources,
    may_reshape: bool,
    spared: Array | bool = False,
) -> dict[int, Expression]:
    """By row, each member that keeps its value when a few of the searched `clips` are a trifle louder.

    The `spared` members are kept untried, as their values are not their own.
    """
    plain = [member.feature for member in population.members]
    short = [narrowed(m.source, m.feature) if may_reshape else None for m in population.members]
    features = [new or old for new, old in zip(short, plain, strict=True)]
    probed = extract_columns(map(_Nudged, clips[:_PROBES]), rate, features, resources).T
    limit = (population.values.std(axis=1, dtype=np.float64) * list(map(_tolerance, features)))[:, None]
    # A count or a position may fairly jump on one clip.
    steady = ((np.abs(probed - population.values[:, :_PROBES]) > limit).sum(axis=1) <= 1) | spared
    rows = {features[row]: row for row in reversed(np.flatnonzero(steady).tolist())}
    return dict(sorted((row, feature) for feature, row in rows.items())) or dict(enumerate(plain))


def _tolerance(feature: Expression) -> float:
    tracks = any(step.operator and step.operator.cost >= _TRACKER_NS for step in feature.steps().values())
    return _TRACKER_TOLERANCE if tracks else _TOLERANCE


def legibility(features: Sequence[Expression]) -> Array:
    """The factor on each one's odds of r², when the best single feature is chosen."""
    return (1 - _UNREADABLE) ** np.maximum(np.array([feature.size for feature in features]) - _READABLE, 0)


def prune(
    feature: Expression,
    values: Array,
    measure: Callable[[list[Expression]], Array],
    fitness: Callable[[Array], Array],
    allowed: Callable[[Expression], bool],
) -> tuple[Expression, Array]:
    """The feature without each step that adds nothing, and its values. `measure` gives a row for each."""

    def odds(columns: Array) -> Array:
        return merit_alone(np.where(is_usable(columns), fitness(columns), 0))

    bar = odds(values[None])[0]
    while options := [o for o in dict.fromkeys(deletions(feature)) if not o.type.dims and allowed(o)]:
        columns = measure(options)
        merits = odds(columns) / (1 - _AFFORDABLE) ** np.array([feature.size - o.size for o in options])
        merits *= legibility(options) / legibility([feature])
        best = int(np.argmax(merits))
        if merits[best] < bar or not merits[best]:
            break
        feature, values, bar = options[best], columns[best], odds(columns[best][None])[0]
    return feature, values
