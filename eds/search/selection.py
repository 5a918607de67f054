"""Which columns survive a generation, and which of them become parents."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from deap import base, tools

from eds.algebra import Array, Expression
from eds.algebra.columns import column_of
from eds.knowledge.heuristics import Judge
from eds.learning.scaling import goal_of, is_usable, merit_alone, normal_scores, solo_fitness, standardised
from eds.learning.target import Target
from eds.learning.teams import TEAM_SIZE, Fit, draw_bags, form_teams, homes, out_of_bag_residual
from eds.search.breeding import Brood
from eds.search.layouts import Layouts
from eds.search.population import Member, Population
from eds.search.settings import Settings
from eds.search.tolls import REFINING_ISLANDS, Assessor

# A column is tried against this many of a team's first members, so that it can also oust an early one.
_STAGES = (0, 2, 6, 12, 20, 32, TEAM_SIZE)
_RESERVES_PER_STAGE = 20
_SOLOISTS = {"team": 24, "paper": 200}
# The shares of the parents that are team members, reserves and soloists.
_PARENTS = (0.6, 0.3, 0.1)


class _Fitness(base.Fitness):  # type: ignore[misc]
    """How well a column does alone, and how many operators it takes."""

    weights = (1.0, -1.0)


class _Individual(NamedTuple):
    row: int
    fitness: _Fitness


class Selection:
    def __init__(self, settings: Settings, target: Target, layouts: Layouts, judge: Judge) -> None:
        self._layouts, self._fitness = layouts, settings.fitness
        self._assessor = Assessor(layouts, judge, settings.fitness)
        by_teams = settings.fitness == "team"
        self._scale = normal_scores if by_teams else standardised
        self._goal = goal_of(target, ranked=by_teams)
        self._bags = draw_bags(target, np.random.default_rng([settings.seed, 1])) if by_teams else []

    def advance(self, old: Population, brood: Brood, columns: Array) -> Population:
        """The survivors among the old members and the `columns` of the new candidates."""
        candidates = brood.candidates
        widths = [self._layouts[candidate].size for candidate in candidates]
        usable = np.flatnonzero(is_usable(columns))
        owners = np.repeat(np.arange(len(candidates)), widths)[usable]
        places = usable - np.cumsum([0, *widths])[owners]
        values = np.concatenate([old.values.reshape(-1, len(self._goal)), columns[usable]])
        if not len(values):
            return old
        sources = [member.source for member in old.members] + [candidates[i] for i in owners.tolist()]
        terms = self._assessor.terms(brood, owners, places)
        islands = np.r_[[m.island for m in old.members], terms.islands].astype(int)
        thrift = np.r_[[m.thrift for m in old.members], terms.thrift]
        tolls = np.r_[[m.toll for m in old.members], terms.tolls]
        scaled = self._scale(values)
        solo = solo_fitness(scaled, self._goal)
        soloists = self._soloists(solo, thrift, np.array([source.size for source in sources]))
        kept = _distinct([*soloists, *self._contenders(old, scaled, tolls, islands)], scaled, thrift)
        leading = len(_distinct(soloists, scaled, thrift))
        teams, promise, fitness = self._rank(scaled[kept], tolls[kept], islands[kept], leading)

        def member(row: int, weight: float) -> Member:
            if row < len(old.members):
                return old.members[row]._replace(promise=weight)
            source, place = sources[row], int(places[row - len(old.members)])
            feature = column_of(source, self._layouts[source].axes, place)
            return Member(source, feature, float(thrift[row]), weight, int(islands[row]), float(tolls[row]))

        members = list(map(member, kept, promise.tolist()))
        return Population(members, values[kept], teams, fitness if teams else float(solo[kept].max()))

    def winners(
        self, population: Population, races: Sequence[Sequence[Expression]], raced: Array, field: Array
    ) -> list[Expression]:
        """The runners of each race that beat, on the racing clips, as many columns of the `field` would."""
        if not races or not len(field := field[is_usable(field)][:2000]):
            return [runner for race in races for runner in race]
        goal = self._goal
        if population.teams:
            goal = out_of_bag_residual(self._fits(population.teams, self._scale(population.values)), goal)
        ordinary = solo_fitness(self._scale(field), goal[: field.shape[1]])
        merits = solo_fitness(
            self._scale(np.where(is_usable(raced)[:, None], raced, 0)), goal[: field.shape[1]]
        )
        ends = np.cumsum([sum(self._layouts[runner].size for runner in race) for race in races])
        return [
            runner
            for race, own in zip(races, np.split(merits, ends[:-1]), strict=True)
            if own.max() > np.quantile(ordinary, 1 - 1 / (3 * len(own)))
            for runner in race
        ]

    def _soloists(self, solo: Array, thrift: Array, sizes: Array) -> list[int]:
        """The fittest alone, and then the Pareto front of fitness against length."""
        merit = merit_alone(solo, thrift)
        count = _SOLOISTS[self._fitness]
        best_of_size = [int(np.argmax(np.where(sizes == size, merit, -1))) for size in np.unique(sizes)]
        fittest, shortest = (
            [_Individual(row, _Fitness((merit[row], sizes[row]))) for row in rows]
            for rows in (_highest(merit, 2 * count), best_of_size)
        )
        front = tools.sortNondominated(shortest, len(shortest), first_front_only=True)[0]
        return [individual.row for individual in tools.selBest(fittest, count) + front]

    def _contenders(self, old: Population, scaled: Array, tolls: Array, islands: Array) -> list[int]:
        """The teams' members, and the columns that would add most to each team."""
        if not self._bags:
            return []
        # Before there are teams, nothing tells which columns complement each other.
        teams = old.teams or [team for team, _ in form_teams(scaled, self._goal, tolls, self._bags, islands)]
        rows = [row for team in teams for row in team]
        for fit, home in zip(self._fits(teams, scaled), homes(islands), strict=True):
            for merits in fit.merits(scaled[home], tolls[home], _STAGES):
                rows += home[_highest(merits, _RESERVES_PER_STAGE)].tolist()
        return rows

    def _rank(
        self, scaled: Array, tolls: Array, islands: Array, soloists: int
    ) -> tuple[list[list[int]], Array, float]:
        """New teams, each column's weight as a parent, and the teams' out-of-bag R²."""
        alone = np.zeros(len(scaled))
        alone[:soloists] = 1 / (np.arange(soloists) + 5)
        if not self._bags:
            return [], alone, 0.0
        formed, earned = form_teams(scaled, self._goal, tolls, self._bags, islands), np.zeros(len(scaled))
        teams = [team for team, _ in formed]
        # The other teams get no offspring that were bred to fit their own mistakes, and so overfit less.
        for team, gains in formed[: 1 + REFINING_ISLANDS]:
            earned[team] += np.sqrt(gains)
        parts = zip(_PARENTS, (earned, (earned == 0) & (islands < REFINING_ISLANDS), alone), strict=True)
        promise = sum((share * part / (part.sum() or 1) for share, part in parts), np.zeros(len(scaled)))
        residual = out_of_bag_residual(self._fits(teams, scaled), self._goal)
        return (
            teams,
            promise,
            max(0.0, 1 - float(np.square(residual).sum() / (np.square(self._goal).sum() or 1))),
        )

    def _fits(self, teams: Sequence[list[int]], scaled: Array) -> list[Fit]:
        return [Fit(scaled[team], self._goal, bag) for team, bag in zip(teams, self._bags, strict=True)]


def _highest(merit: Array, count: int) -> list[int]:
    """The rows of the highest values, in order. Of equal ones the earlier comes first."""
    bar = np.partition(merit, -count)[-count] if len(merit) > count else -np.inf
    rows = np.flatnonzero(merit >= bar)
    return rows[np.argsort(-merit[rows], kind="stable")][:count].tolist()


def _distinct(rows: Sequence[int], scaled: Array, thrift: Array) -> list[int]:
    """Of columns that are the same but for sign and scale, the thriftiest takes the place of the first."""
    rows = list(dict.fromkeys(rows))
    marks = np.rint(scaled[rows, :256] * 500).astype(np.int16)
    marks *= np.sign(marks[np.arange(len(rows)), np.argmax(marks != 0, axis=1)])[:, None]
    best: dict[bytes, int] = {}
    for row, mark in zip(rows, map(np.ndarray.tobytes, marks), strict=True):
        if mark not in best or thrift[row] > thrift[best[mark]]:
            best[mark] = row
    return list(best.values())
