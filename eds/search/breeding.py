"""Filling one generation within a budget of modelled cost."""

import hashlib
import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from eds.algebra import Expression
from eds.search.ledger import Ledger
from eds.search.population import Member
from eds.search.proposals import Proposals
from eds.search.settings import Settings


class _Plan(NamedTuple):
    """How a generation's budget is set and spent. It is the population times a candidate's allowance.

    The allowance is `least` microseconds, or `per_sample` for each sample of audio if that is more. A
    candidate that costs `costly` allowances opens a new prefix, and is paid for from the credit. `credit` and
    `bold` are the shares of the budget for those, and for vectors and new bands. Frugal candidates, which
    each cost at most `frugal` allowances, fill the rest of the generation.
    """

    least: float
    per_sample: float
    frugal: float
    costly: float
    credit: float
    bold: float


# Under the paper's fitness offspring crowd round one idea, so far more goes to finding others.
_PLANS = {"team": _Plan(1000, 2.7e-5, 1.5, 90, 0.3, 0.28), "paper": _Plan(3000, 6e-5, 1, 10, 0.4, 1.5)}
# In generations' budgets: above the first a prefix must win a race, and above the second it is not tried.
_RACE_FROM, _TOO_COSTLY = 0.6, 4.0
# However cheap bold candidates are, the rest of a generation refines what has been found.
_MOST_BOLD = 0.55
_SIBLINGS = 8
_TRIES = 4


@dataclass
class Brood:
    """One generation's candidates. Each of the `races` shares a prefix, and is tried on a few clips only.

    The last so many candidates are `refinements`: cheap single numbers, close to their parents.
    """

    candidates: list[Expression] = field(default_factory=list)
    races: list[list[Expression]] = field(default_factory=list)
    refinements: int = 0


@dataclass
class Nursery:
    """What breeding carries from one generation to the next.

    `waiting` holds candidates that are due but not yet affordable, each with whether it must race first.
    """

    bred: int = 0
    credit: float = 0.0
    waiting: list[tuple[Expression, bool]] = field(default_factory=list)
    paid: dict[str, int] = field(default_factory=dict)
    seen: set[int] = field(default_factory=set)

    def copy(self) -> "Nursery":
        return Nursery(self.bred, self.credit, list(self.waiting), self.paid, set(self.seen))


class Breeder:
    def __init__(self, settings: Settings, proposals: Proposals, clips: int, racers: int) -> None:
        self.settings, self.proposals, self.clips, self.racers = settings, proposals, clips, racers
        self.plan = _PLANS[settings.fitness]
        self.allowance = max(self.plan.least, self.plan.per_sample * clips * proposals.layouts.signal.size)
        self.budget = self.allowance * settings.population

    def start(self) -> Nursery:
        """The user's seeds come first, and then the library's, by their share of the cost of their steps."""
        layouts = self.proposals.layouts
        self.proposals.draw_from(random.Random(self.settings.seed))
        seeds = [
            s
            for s in self.proposals.library_seeds()
            if layouts.total_cost(s) * self.clips <= _TOO_COSTLY * self.budget
        ]
        users = Counter(text for seed in seeds for text in seed.steps())
        seeds.sort(
            key=lambda seed: sum(layouts[node].cost / users[node.text] for node in seed.steps().values())
        )
        own = dict.fromkeys(self.proposals.own_seeds())
        waiting = [(seed, seed not in own) for seed in dict.fromkeys([*own, *seeds])]
        return Nursery(credit=self.budget * 0.7, waiting=waiting)

    def breed(self, nursery: Nursery, parents: Sequence[Member]) -> Brood:
        """The next generation. `nursery` is brought up to date."""
        nursery.bred += 1
        nursery.credit = min(nursery.credit + self.plan.credit * self.budget, 2 * self.budget)
        self.proposals.draw_from(random.Random(f"{self.settings.seed}/{nursery.bred}"))
        filling = _Filling(self, nursery)
        filling.take_waiting()
        filling.take_new(() if "evolution" in self.settings.without else parents)
        nursery.paid = filling.ledger.paid
        return filling.brood


class _Filling:
    def __init__(self, breeder: Breeder, nursery: Nursery) -> None:
        self.breeder, self.nursery, self.brood = breeder, nursery, Brood()
        self.ledger = Ledger(breeder.proposals.layouts, breeder.clips, nursery.bred, nursery.paid)
        self.left = breeder.plan.bold * breeder.budget
        self.frugal, self.costly = (
            breeder.plan.frugal * breeder.allowance,
            breeder.plan.costly * breeder.allowance,
        )

    def take_waiting(self) -> None:
        queue, self.nursery.waiting = self.nursery.waiting, []
        # On much audio the seeds take many generations, and would leave no credit for the search's own ideas.
        resting = self.nursery.bred > 3 and self.nursery.bred % 3 == 0
        while queue:
            candidate, may_race = queue.pop(0)
            price = self.ledger.price(candidate)
            full = may_race and (
                resting or len(self.brood.candidates) >= self.breeder.settings.population / 2
            )
            if full or (price > self.costly and self.nursery.credit <= 0):
                self.nursery.waiting.append((candidate, may_race))
            elif may_race and self._must_race(price):
                prefix = self._prefix(candidate)
                kin = [other for other, _ in queue if prefix in other.spine()]
                queue = [entry for entry in queue if entry[0] not in kin]
                self._race([candidate, *kin], prefix, price)
            else:
                self._take(candidate, price)

    def take_new(self, parents: Sequence[Member]) -> None:
        breeder, candidates = self.breeder, self.brood.candidates
        weights = list(accumulate(parent.promise for parent in parents))
        population, passed_over = breeder.settings.population, None
        for _ in range(_TRIES * max(population, 100)):
            # Frugal newcomers are hard to come by, so without parents there are none.
            if len(candidates) >= population or (not parents and candidates and self.left <= 0):
                break
            frugal = self.left <= 0 or len(candidates) >= _MOST_BOLD * population
            candidate = breeder.proposals.next(parents, weights, frugal, self._is_idle)
            if candidate is None or _mark(candidate) in self.nursery.seen:
                continue
            price, before = self.ledger.price(candidate), len(candidates)
            if price <= (self.costly if self.left > 0 else self.frugal):
                self._take(candidate, price)
            elif price <= self.costly:
                passed_over = candidate
            elif self.nursery.credit > 0 and price <= _TOO_COSTLY * breeder.budget:
                self._venture(candidate, price)
            else:
                passed_over = candidate
            if frugal and parents:
                self.brood.refinements += len(candidates) - before
        # A user's pattern may allow nothing cheap, and then the cost has to be borne.
        if not candidates and passed_over:
            self._take(passed_over, 0.0)

    def _is_idle(self, candidate: Expression) -> bool:
        """Whether it was tried before, or is sure to be passed over for its price."""
        if _mark(candidate) in self.nursery.seen or not self.breeder.proposals.layouts.of(candidate):
            return True
        spent = self.left <= 0 and bool(self.brood.candidates)
        return spent and self.frugal < self.ledger.price(candidate) <= self.costly

    def _venture(self, candidate: Expression, price: float) -> None:
        """Open a new prefix. Once it is paid for, further endings on it come almost free."""
        prefix = self._prefix(candidate)
        if self._must_race(price):
            return self._race([candidate], prefix, price)
        self._take(candidate, price)
        for sibling in self._siblings(prefix):
            full = len(self.brood.candidates) >= self.breeder.settings.population
            if not full and (price := self.ledger.price(sibling)) <= self.costly:
                self._take(sibling, price)
        return None

    def _race(self, runners: list[Expression], prefix: Expression, price: float) -> None:
        total = self.breeder.proposals.layouts.total_cost
        cheap = [
            s for s in self._siblings(prefix) if (total(s) - total(prefix)) * self.breeder.clips <= price / 4
        ]
        self.brood.races.append(list(dict.fromkeys(runners + cheap)))
        self.nursery.credit -= 1.3 * price * self.breeder.racers / self.breeder.clips
        self.nursery.seen.update(map(_mark, runners))

    def _take(self, candidate: Expression, price: float) -> None:
        if price > self.costly:
            self.nursery.credit -= price
        else:
            self.left -= price
        self.ledger.pay(candidate)
        self.nursery.seen.add(_mark(candidate))
        self.brood.candidates.append(candidate)

    def _must_race(self, price: float) -> bool:
        # The first generation has to give something, though a user's pattern may allow nothing cheaper.
        spared = self.nursery.bred == 1 and not self.brood.candidates
        return bool(self.breeder.racers) and not spared and price > _RACE_FROM * self.breeder.budget

    def _prefix(self, candidate: Expression) -> Expression:
        """The highest costly step that is still unpaid."""
        steps = self.ledger.unpaid(candidate)
        most = max(steps.values(), default=0.0)
        return next((node for node, price in steps.items() if price >= most / 4), candidate)

    def _siblings(self, prefix: Expression) -> list[Expression]:
        if not prefix.type.dims:
            return []
        drawn = [self.breeder.proposals.sibling(prefix) for _ in range(_SIBLINGS)]
        return [s for s in dict.fromkeys(drawn) if s and _mark(s) not in self.nursery.seen]


def _mark(candidate: Expression) -> int:
    return int.from_bytes(hashlib.blake2b(candidate.text.encode(), digest_size=7).digest(), "little")
