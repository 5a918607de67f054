"""What a search selects for: a formula's worth to a team, its worth alone, or nothing at all."""

import random
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from eds.algebra import Array
from eds.copies import KINDS
from eds.learning.scaling import goal_of, merit_alone, normal_scores, solo_fitness, standardised
from eds.learning.target import Target
from eds.learning.teams import Fit, Team, draw_bags, form_teams, out_of_bag_residual
from eds.search.population import Individual, Pool, Population
from eds.search.selection import coarse, distinct, elite, in_proportion
from eds.search.settings import Settings

# So many parents are drawn for a generation, and each has several offspring.
_PARENTS = 300
# The n-th best column alone is a parent in proportion to 1 / (n + this), so the first ten share about half.
_RANK_OFFSET = 5


class Strategy(ABC):
    """Fitness, survival and the choice of parents, for one target."""

    # Whether a column is scored by its ranks, so that a rising function as its last step changes nothing.
    by_ranks: bool
    # How many generations are under way at once. With two, workers score one while the next is bred.
    in_flight = 2
    # The share of a generation's budget for immigrants, which are grown at random and have no parents.
    immigration: float
    # What a formula's odds of r² are multiplied by for each operator of its penalty.
    parsimony: float
    # How many times the usual budget a candidate has, and the power that evens out the patterns' weights.
    spending, evenness = 1.0, 1.0
    # Whether templates are cut from the clips, and whether they are then tuned.
    cuts = tunes = False

    def __init__(self, target: Target, seed: int) -> None:
        self.goal = goal_of(target, ranked=self.by_ranks)

    @abstractmethod
    def survivors(self, pool: Pool) -> Population:
        """The next population."""

    def parents(self, population: Population, rng: random.Random) -> list[Individual]:
        """Each member is drawn in proportion to its fitness."""
        rows = in_proportion([member.fitness for member in population.members], _PARENTS, rng)
        return [population.members[row] for row in rows]

    def kinds_of_change(self, named: tuple[str, ...] | None, target: Target) -> tuple[str, ...]:
        """Those of the copies that the search sees. The user `named` some, or left them to the data."""
        return ()

    def residual(self, population: Population) -> Array:
        """What a new formula would have to explain: rows × outputs."""
        return self.goal

    def odds_of_cutting(self, population: Population) -> Array:
        """For each row, the chance that a template is cut from it."""
        return np.full(len(self.goal), 1 / len(self.goal))

    def scale(self, columns: Array) -> Array:
        return (normal_scores if self.by_ranks else standardised)(columns)

    def fitness_alone(self, columns: Array) -> Array:
        """The size of each column's correlation with the labels, or its correlation ratio."""
        return solo_fitness(self.scale(columns), self.goal)

    def merit_alone(self, fitness: Array, penalties: Array) -> Array:
        return self.parsimony**penalties * merit_alone(fitness)

    def _elite(self, scaled: Array, penalties: Array, count: int) -> tuple[list[int], Array]:
        """The best columns alone, and a fitness for each that falls with its rank."""
        rows = elite(self.merit_alone(solo_fitness(scaled, self.goal), penalties), penalties, count)
        by_rank = 1 / (np.arange(len(rows)) + _RANK_OFFSET)
        return rows, by_rank / by_rank.sum()


class PaperStrategy(Strategy):
    """Pachet and Zils: each formula is scored alone, on its raw values, and the fittest survive."""

    by_ranks = False
    in_flight = 1
    parsimony = 0.99
    # Its children crowd round one idea, so far more goes to finding others. Tuned on the paper's sine.
    immigration, spending, evenness = 0.6, 5.0, 0.5
    size = 200

    def survivors(self, pool: Pool) -> Population:
        scaled = self.scale(pool.values)
        rows = distinct(scaled, pool.penalties)
        best, fitness = self._elite(scaled[rows], pool.penalties[rows], self.size)
        overall = float(solo_fitness(scaled[rows[best]], self.goal).max())
        return _population(pool, rows[best], fitness, [], overall)


class TeamStrategy(Strategy):
    """A formula is worth what it adds to a team, which is picked by ridge forward selection."""

    by_ranks = True
    immigration = 0.25
    parsimony = 0.96
    cuts = tunes = True
    elite_size = 24
    # The least and the most of the parents that are the best columns alone.
    elite_shares = (0.1, 0.7)

    def __init__(self, target: Target, seed: int) -> None:
        super().__init__(target, seed)
        self._bags = draw_bags(target, np.random.default_rng([seed, 1]))
        self._variance = float(np.square(self.goal).sum()) or 1.0

    def survivors(self, pool: Pool) -> Population:
        scaled = self.scale(pool.values)
        rows = distinct(scaled, pool.penalties)
        scaled, penalties = scaled[rows], pool.penalties[rows]
        best, by_rank = self._elite(scaled, penalties, self.elite_size)
        teams = form_teams(scaled, self.goal, penalties, self._bags, pool.islands[rows])
        share = self._elite_share(scaled[best[0]])
        fitness = (1 - share) * _by_gain(teams, len(rows))
        fitness[best] += share * by_rank

        kept = list(dict.fromkeys([*best, *(row for team, _ in teams for row in team)]))
        places = {row: place for place, row in enumerate(kept)}
        members = [[places[row] for row in team] for team, _ in teams]
        explained = 1 - float(np.square(self._out_of_bag(scaled[kept], members)).sum()) / self._variance
        return _population(pool, rows[kept], fitness[kept], members, max(explained, 0.0))

    def kinds_of_change(self, named: tuple[str, ...] | None, target: Target) -> tuple[str, ...]:
        """Each kind touches a fifth of the rows, so a class is found even if one kind destroys it.

        A number is not risked, as that much would hide which formula measures it most precisely.
        """
        return named if named is not None else () if target.task.measures else tuple(KINDS)

    def _elite_share(self, best: Array) -> float:
        """Where one column explains nearly everything, the search turns to perfecting it."""
        explained = float(np.square(best @ self.goal).sum()) / len(self.goal) / self._variance
        least, most = self.elite_shares
        return max(least, most * explained**2)

    def residual(self, population: Population) -> Array:
        return self._out_of_bag(self.scale(population.values), population.teams)

    def odds_of_cutting(self, population: Population) -> Array:
        """By how wrong the teams still are about it."""
        left = self.residual(population) if population.members else self.goal
        errors = coarse(np.square(left).sum(axis=1)) + 1e-9
        return errors / errors.sum()

    def _out_of_bag(self, scaled: Array, teams: Sequence[list[int]]) -> Array:
        fits = [Fit(scaled[team], self.goal, bag) for team, bag in zip(teams, self._bags, strict=True)]
        return out_of_bag_residual(fits, self.goal)


class RandomStrategy(Strategy):
    """The baseline: every candidate is grown or cut at random. Columns survive as under `scoring`."""

    immigration = 1.0

    def __init__(self, scoring: Strategy) -> None:
        self._scoring = scoring
        self.goal, self.by_ranks, self.parsimony = scoring.goal, scoring.by_ranks, scoring.parsimony
        self.spending, self.evenness, self.cuts = scoring.spending, scoring.evenness, scoring.cuts

    def survivors(self, pool: Pool) -> Population:
        return self._scoring.survivors(pool)

    def parents(self, population: Population, rng: random.Random) -> list[Individual]:
        return []

    def kinds_of_change(self, named: tuple[str, ...] | None, target: Target) -> tuple[str, ...]:
        return self._scoring.kinds_of_change(named, target)

    def residual(self, population: Population) -> Array:
        return self._scoring.residual(population)


_BY_FITNESS: dict[str, type[Strategy]] = {"team": TeamStrategy, "paper": PaperStrategy}


def strategy_for(settings: Settings, target: Target) -> Strategy:
    strategy = _BY_FITNESS[settings.fitness](target, settings.seed)
    return RandomStrategy(strategy) if settings.strategy == "random" else strategy


def _by_gain(teams: Sequence[Team], columns: int) -> Array:
    """Shares by the root of each member's gain. The lead team has as much as all the others together."""
    shares = np.zeros(columns)
    for number, (team, gains) in enumerate(teams):
        roots = np.sqrt(gains)
        shares[team] += roots / (roots.sum() or 1) / (len(teams) - 1 if number else 1)
    return shares / (shares.sum() or 1)


def _population(pool: Pool, rows: Array, shares: Array, teams: list[list[int]], fitness: float) -> Population:
    members = [
        pool.individual(row)._replace(fitness=share)
        for row, share in zip(rows.tolist(), coarse(shares).tolist(), strict=True)
    ]
    return Population(members, pool.values[rows], teams, fitness)
