"""The order in which seeds are scored, and the trial on a few clips that the costly ones must pass."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Expression
from eds.learning.scaling import is_usable, normal_scores
from eds.search.layouts import Layouts

# The columns of some formulas on the first so many clips.
Measure = Callable[[Sequence[Expression], int], Array]

# A trial has as many clips as this much modelled time buys, but enough to show a correlation of 0.6.
_TRIAL_US, _LEAST_CLIPS = 1e6, 24
# Long enough for a few turns of a record, and short enough for 24 clips to take a few seconds.
TRIAL_EXCERPT_S = 6.0
# A family that is of no use passes about one time in sixty, and then costs up to a third of a default search.
_SIGNIFICANCE, _SHUFFLES = 0.01, 1000
# Below this chance, a trial on under half as many clips gets a second look at so many. Pvc needs it on
# simulated wow, where it correlates by 0.5 with what the other seeds leave. On still more clips, an effect
# too weak to be worth its cost would pass.
_PROMISING, _SECOND_LOOK_CLIPS = 0.2, 72


class Trial(NamedTuple):
    """The seeds on one costly `prefix` were tried on so many `clips`."""

    prefix: str
    clips: int
    kept: bool


def in_order(seeds: Sequence[Expression], layouts: Layouts) -> list[Expression]:
    """The cheapest first, where seeds that share a step share its cost."""
    users = Counter(text for seed in seeds for text in seed.steps())
    return sorted(seeds, key=lambda s: sum(layouts[n].cost / users[text] for text, n in s.steps().items()))


def try_family(
    prefix: Expression, family: Sequence[Expression], layouts: Layouts, measure: Measure, residual: Array
) -> Trial:
    """Does the family's best column explain the `residual` better than by chance?"""
    clips = min(max(round(_TRIAL_US / layouts[prefix].cost), _LEAST_CLIPS), len(residual))
    chance = _chance(measure(family, clips), residual)
    if _SIGNIFICANCE <= chance < _PROMISING and clips < min(_SECOND_LOOK_CLIPS / 2, len(residual)):
        clips = min(_SECOND_LOOK_CLIPS, len(residual))
        chance = _chance(measure(family, clips), residual)
    return Trial(prefix.text, clips, chance < _SIGNIFICANCE)


def _chance(columns: Array, residual: Array) -> float:
    """A permutation test, on as many clips as the columns have."""
    clips = columns.shape[1]
    scaled, wanted = normal_scores(columns[is_usable(columns)]), residual[:clips]

    def best(order: Array) -> float:
        return float(np.square(scaled @ wanted[order]).sum(axis=1).max(initial=0))

    rng = np.random.default_rng(0)
    by_chance = np.array([best(rng.permutation(clips)) for _ in range(_SHUFFLES)])
    return float(np.mean(by_chance >= best(np.arange(clips))))


def describe_trials(trials: Sequence[Trial]) -> str:
    """In words, for the run. Empty if no seed was costly."""
    sentences = ["The costly seeds were tried on a sample."] if trials else []
    for kept, verdict in ((True, "Kept"), (False, "Left out, as they added nothing")):
        if named := [f"{trial.prefix} on {trial.clips} clips" for trial in trials if trial.kept == kept]:
            sentences.append(f"{verdict}: {'; '.join(named)}.")
    return " ".join(sentences)
