"""From candidates to the pool of columns that compete, each with its parsimony penalty."""

import math
import zlib
from collections.abc import Callable, Collection, Sequence

import numpy as np

from eds.algebra import Array, Expression
from eds.algebra.columns import column_of
from eds.knowledge.heuristics import NEUTRAL, Judge
from eds.learning.scaling import is_usable
from eds.learning.stand_ins import UNTUNED, StandIns
from eds.learning.teams import ISLANDS
from eds.search.layouts import Layouts
from eds.search.population import Candidate, Individual, Pool, Population
from eds.search.prices import program_of
from eds.search.problem import Problem

# The parsimony penalty, in operators, for each doubling of a formula's cost beyond one spectrogram, and for
# each point by which a step's heuristic score is below neutral. Neither cost accuracy on five sets.
PENALTY_PER_DOUBLING = 2.0
PENALTY_PER_POINT = 0.5
# And in a final team, for a new prefix that costs as much as a spectrogram: the most that cost no accuracy on
# nine recorded searches. Far cheaper steps do not count.
PENALTY_PER_SPECTROGRAM, _NEGLIGIBLE = 6.0, 0.05
# Children are much like their parents, and would crowd all else out. They go to only so many of the islands.
EVOLVING_ISLANDS = 3


def penalty_of(formula: Expression, layouts: Layouts, judge: Judge) -> float:
    """Long, costly and odd formulas are the most numerous, so the luckiest of them fits best by chance."""
    steps = formula.steps().values()
    doublings = math.log2(max(sum([layouts[step].cost for step in steps]) / layouts.free_cost, 1))
    points = sum([max(NEUTRAL - judge.step(step), 0.0) for step in steps])
    # Leaving out silence is free, or a formula would lose to its twin that pauses sway.
    size = formula.size - sum([step.has("drops_silence") for step in steps])
    return size + PENALTY_PER_DOUBLING * doublings + PENALTY_PER_POINT * points


def prefix_penalties(features: Sequence[Expression], layouts: Layouts, paid: Collection[str] = ()) -> Array:
    """Features × costly steps, for `select`: what a team pays for the first feature that needs each step.

    The steps in `paid` are free.
    """
    costs = [{t: layouts[step].cost / layouts.free_cost for t, step in f.steps().items()} for f in features]
    costly = {text: None for steps in costs for text, cost in steps.items() if cost > _NEGLIGIBLE}
    prefixes = [text for text in costly if text not in paid]
    table = np.array([[steps.get(text, 0.0) for text in prefixes] for steps in costs])
    return PENALTY_PER_SPECTROGRAM * table.reshape(len(features), -1)


class Scorer:
    def __init__(self, problem: Problem, judge: Judge) -> None:
        self._evaluator, self._layouts, self._judge = problem.evaluator, problem.layouts, judge

    def submit(
        self, offspring: list[Candidate], stand_ins: StandIns = UNTUNED
    ) -> tuple[list[Candidate], Callable[[], Array]]:
        """The offspring, with a function that waits for their columns. Tuned ones have their stand-ins'."""
        formulas = [candidate.formula for candidate in offspring]
        columns = self._evaluator.submit(program_of(stand_ins.computed(formulas), self._layouts))
        is_tuned = np.repeat(stand_ins.are_tuned(formulas), list(map(self._layouts.width, formulas)))
        return offspring, lambda: stand_ins.judged(columns(), is_tuned)

    def pool(self, old: Population, offspring: Sequence[Candidate], columns: Array) -> Pool:
        """The old population, and those of the offspring's `columns` that are finite and vary."""
        layouts, formulas = self._layouts, [candidate.formula for candidate in offspring]
        widths = np.array(list(map(layouts.width, formulas)), int)
        owners = np.repeat(np.arange(len(formulas)), widths)
        working = len(np.unique(owners[np.isfinite(columns).all(axis=1)]))
        usable = np.flatnonzero(is_usable(columns))
        owners, places = owners[usable], usable - (np.cumsum(widths) - widths)[owners[usable]]
        penalties = np.array([penalty_of(formula, layouts, self._judge) for formula in formulas])[owners]
        # Neighbouring columns of a vector are much alike, so they go to different islands.
        firsts = np.array([zlib.crc32(formula.text.encode()) for formula in formulas], np.int64)
        bred = np.array([c.has_parents for c in offspring], bool)[owners]
        islands = (firsts[owners] + places) % np.where(bred, EVOLVING_ISLANDS, ISLANDS)

        def individual(row: int) -> Individual:
            if (new := row - len(old.members)) < 0:
                return old.members[row]
            source, origin = offspring[owners[new]]
            feature = column_of(source, layouts.columns(source) or (), int(places[new]))
            return Individual(source, feature, origin, float(penalties[new]), int(islands[new]))

        return Pool(
            np.concatenate([old.values.reshape(-1, columns.shape[1]), columns[usable]]),
            np.r_[[member.penalty for member in old.members], penalties],
            np.r_[[member.island for member in old.members], islands].astype(int),
            individual,
            dropped=len(formulas) - working,
        )
