"""Filling one generation within a budget of modelled cost."""

import gc
import hashlib
import math
import random
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from eds.algebra import Expression
from eds.knowledge.library import seed_families
from eds.search.population import Candidate, Individual, Population
from eds.search.prices import Prices
from eds.search.problem import Problem
from eds.search.proposals import Proposals
from eds.search.seeds import Trial, in_order, try_family
from eds.search.settings import Settings
from eds.search.strategies import Strategy

# The cost budget for each place in a generation: about what one number on a cached prefix costs.
# It grows with the audio from half an hour at 22 kHz.
_LEAST_PLACE_US = 1000.0
_PLACE_US_PER_SAMPLE = 2.7e-5
# In budgets of one place. A candidate whose new steps cost up to the first price is always scored. A lower
# one gives more candidates, but mostly long endings on old formulas, which hold less well on new clips. One
# above the second, which is more than a default generation, is not, unless it is a seed that passes a trial.
AFFORDABLE = 2.0
_TOO_COSTLY = 2000.0
# A pattern may have no formulas left, so a generation ends after so many attempts for each place.
_ATTEMPTS_PER_PLACE, _LEAST_ATTEMPTS = 4, 400


@dataclass(frozen=True)
class Record:
    """What breeding carries from one generation to the next.

    `seeds` are still to be scored, and `trials` is None until the costly ones have had theirs. `cached` is
    that of `Prices`, and `seen` has a hash of each formula so far.
    """

    generations: int = 0
    seeds: Sequence[Expression] = ()
    trials: list[Trial] | None = None
    cached: dict[str, int] = field(default_factory=dict)
    seen: frozenset[int] = frozenset()


class Breeder:
    def __init__(self, problem: Problem, settings: Settings, strategy: Strategy) -> None:
        self._problem, self._strategy, self._size = problem, strategy, settings.population
        self._has_patterns, layouts = bool(settings.patterns), problem.layouts
        self.proposals = Proposals(settings, strategy, problem.library, layouts)
        samples = layouts.clips * layouts.signal.size
        self._place_us = strategy.spending * max(_LEAST_PLACE_US, _PLACE_US_PER_SAMPLE * samples)
        self._seeds = in_order(self.proposals.library_seeds(), layouts)
        self._on_trial = {
            prefix: family
            for prefix, family in seed_families(self._seeds).items()
            if problem.measure and layouts[prefix].cost * layouts.clips > _TOO_COSTLY * self._place_us
        }

    def start(self) -> Record:
        """The user's seeds come first, and then the library's, but for the costly ones."""
        costly = {seed for family in self._on_trial.values() for seed in family}
        cheap = [seed for seed in self._seeds if seed not in costly]
        # With nothing else to start from, as under a user's pattern, the cost has to be borne.
        return Record(seeds=[*self.proposals.own_seeds(), *(cheap or self._seeds)])

    def with_costly_seeds(self, record: Record, population: Population) -> Record:
        """After the other seeds, each costly family is tried on what the `population` leaves unexplained."""
        measure = self._problem.measure
        if record.seeds or record.trials is not None:
            return record
        if not self._on_trial or measure is None:
            return replace(record, trials=[])
        residual, trials, seeds = self._strategy.residual(population), [], []
        for prefix, family in self._on_trial.items():
            if prefix.text not in record.cached:
                trials.append(try_family(prefix, family, self._problem.layouts, measure, residual))
                seeds += family if trials[-1].kept else []
        return replace(record, seeds=seeds, trials=trials)

    def breed(
        self, record: Record, parents: Sequence[Individual], rng: random.Random
    ) -> tuple[list[Candidate], Record]:
        """The next seeds, and then offspring of the `parents`. Seeds and offspring each have a budget."""
        number, seeds, seen = record.generations + 1, iter(record.seeds), set(record.seen)
        prices = Prices(self._problem.layouts, len(self._problem.target), number, record.cached)
        offspring: list[Candidate] = []

        def is_new(formula: Expression) -> bool:
            return _hash(formula) not in seen

        def fill(candidates: Iterator[Candidate], share: float) -> None:
            """Spend a share of the budget, on at most as large a share of the places."""
            budget_us = share * self._size * self._place_us
            places = min(len(offspring) + math.ceil(share * self._size), self._size)
            while budget_us > 0 and len(offspring) < places and (candidate := next(candidates, None)):
                if is_new(candidate.formula):
                    budget_us -= prices.of(candidate.formula)
                    prices.pay(candidate.formula)
                    seen.add(_hash(candidate.formula))
                    offspring.append(candidate)

        def attempt(parents: Sequence[Individual], affordable: float) -> Candidate | None:
            """A candidate at n times the affordable price is let through one time in n.

            So a costly prefix is computed once it has been asked for often, and from then on it is cheap. The
            limit is drawn first, so that a formula stops growing as soon as it is over it.
            """
            most_us = min(affordable / (1 - rng.random()), max(affordable, _TOO_COSTLY)) * self._place_us
            return self.proposals.next(parents, rng, is_new, lambda node: prices.of_steps(node) <= most_us)

        def proposed(parents: Sequence[Individual], affordable: float = AFFORDABLE) -> Iterator[Candidate]:
            attempts = range(max(_ATTEMPTS_PER_PLACE * self._size, _LEAST_ATTEMPTS))
            return filter(None, (attempt(parents, affordable) for _ in attempts))

        immigration = self._strategy.immigration if parents else 1.0
        with _collector_paused():
            fill((Candidate(seed, "seed") for seed in seeds), 1.0)
            fill(proposed(()), immigration)
            fill(proposed(parents), 1 - immigration)
            if not offspring and (self._has_patterns or number == 1):
                # The user's patterns or families may allow nothing cheap.
                fill(proposed((), math.inf), 1.0)
        return offspring, Record(number, list(seeds), record.trials, prices.cached, frozenset(seen))


def _hash(formula: Expression) -> int:
    return int.from_bytes(hashlib.blake2b(formula.text.encode(), digest_size=7).digest(), "little")


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Breeding makes many small objects and no garbage cycles, so looking for those only costs time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
