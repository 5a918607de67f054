"""Teams of columns that explain the labels together, picked by ridge forward selection.

Columns are rows of a matrix, as `eds.learning.scaling` makes them. All work is linear in the number of clips.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import solve_triangular

from eds.algebra import Array
from eds.learning.target import Target, interleaved

# The lead team learns from every clip and may pick any column. Each of the others has a share of the
# clips, and an island of columns to itself, so that the teams neither overlap nor overfit alike.
LEAD_SIZE = 32
ISLANDS = 8
TEAM_SIZE = 48
SHARE = 0.6
# The ridge makes a team spread its trust over columns that agree. It weighs as much as this many clips,
# but from once to four times as much as all of them.
_RIDGE_CLIPS = 700
# What a unit of toll takes off a gain. On this scale a column of noise gains about a half for each output.
_PRICE = 0.65
_LEAST_UNITS = 8


def draw_bags(target: Target, rng: np.random.Generator) -> list[Array]:
    """The clips that each team learns from: whole units where there are enough, and every class."""
    units = np.unique(target.units, return_inverse=True)[1]
    bags, strata = [np.arange(len(target))], target.strata
    for _ in range(ISLANDS):
        rows = interleaved(target, rng)[: max(round(SHARE * len(target)), min(len(target), 4))]
        if _LEAST_UNITS <= units.max() + 1 < len(target):
            order = rng.permutation(units.max() + 1)
            taken = order[: np.searchsorted(np.cumsum(np.bincount(units)[order]), len(rows)) + 1]
            whole = np.flatnonzero(np.isin(units, taken))
            if not target.task.needs_every_stratum or set(strata[whole]) == set(strata):
                rows = whole
        bags.append(np.sort(rows))
    return bags


def ridge_for(clips: int) -> float:
    return float(np.clip(_RIDGE_CLIPS, clips, 4 * clips))


def homes(islands: Array) -> list[Array]:
    """The columns that each team may pick, given the island of each."""
    return [np.arange(len(islands)), *(np.flatnonzero(islands == island) for island in range(ISLANDS))]


def form_teams(
    scaled: Array, goal: Array, tolls: Array, bags: Sequence[Array], islands: Array
) -> list[tuple[list[int], list[float]]]:
    """Each team as `select` gives it, the lead team first."""
    teams = []
    for bag, home, size in zip(bags, homes(islands), (LEAD_SIZE, *[TEAM_SIZE] * ISLANDS), strict=True):
        team, gains = select(scaled[home][:, bag], goal[bag], tolls[home], size)
        teams.append((home[team].tolist(), gains))
    return teams


def select(scaled: Array, goal: Array, tolls: Array, size: int) -> tuple[list[int], list[float]]:
    """A team in the order picked, and the share of the goal's variance that each member adds.

    Each step takes the column that gains most beyond its toll. Gains grow with the clips and tolls do not,
    so with few clips, and late in a team, the plainer column wins. A toll shrinks with what is unexplained.
    """
    columns, goal = scaled - scaled.mean(axis=1, keepdims=True), goal - goal.mean(axis=0)
    size, total = min(size, len(columns)), float(np.square(goal).sum()) or 1.0
    reach = goal.T @ columns.T
    room = np.einsum("ij,ij->i", columns, columns) + np.float32(ridge_for(len(goal)))
    basis, shadows = np.zeros((size, len(goal)), np.float32), np.zeros((size, len(columns)), np.float32)
    prices, unexplained = (_PRICE * tolls).astype(np.float32), 1.0
    team: list[int] = []
    gains = []
    for step in range(size):
        gain = np.einsum("ij,ij->j", reach, reach) / room
        merit = gain - prices * np.float32(unexplained)
        merit[team] = -np.inf
        best = int(np.argmax(merit))
        team.append(best)
        gains.append(float(gain[best]) / total)
        unexplained = max(unexplained - gains[-1], 1e-6)
        length = np.sqrt(room[best])
        basis[step] = (columns[best] - shadows[:step, best] @ basis[:step]) / length
        shadow = shadows[step] = columns @ basis[step]
        reach -= np.outer(reach[:, best] / length, shadow)
        room = np.maximum(room - shadow * shadow, 1e-3)
    return team, gains


class Fit:
    """A team's ridge regression on its bag, as a basis whose first k vectors span its first k members."""

    def __init__(self, members: Array, goal: Array, bag: Array, ridge: float | None = None) -> None:
        self.penalty = ridge_for(len(bag)) if ridge is None else ridge * len(bag)
        self.bag, self.mean = bag, goal[bag].mean(axis=0)
        centred = (members - members[:, bag].mean(axis=1, keepdims=True)).astype(np.float64)
        gram = centred[:, bag] @ centred[:, bag].T + self.penalty * np.eye(len(members))
        basis = solve_triangular(np.linalg.cholesky(gram), centred, lower=True) if len(members) else centred
        self.basis, self.goal = basis.astype(np.float32), goal - self.mean
        self.loadings = self.basis[:, bag] @ self.goal[bag]

    def predictions(self) -> Array:
        """For all clips, in the bag or not."""
        return self.basis.T @ self.loadings + self.mean

    def merits(self, scaled: Array, tolls: Array, stages: Sequence[int]) -> Iterator[Array]:
        """For each stage, what every column would gain beyond its toll, after that many of the members."""
        total = float(np.square(self.goal[self.bag]).sum()) or 1.0
        inside = np.zeros(len(self.goal), np.float32)
        inside[self.bag] = 1
        products = (np.vstack([inside, self.basis, self.goal.T]) * inside) @ scaled.T
        shadows, reach = products[1 : 1 + len(self.basis)], products[1 + len(self.basis) :]
        room = np.square(scaled) @ inside - products[0] ** 2 / len(self.bag) + self.penalty
        done = 0
        for stage in sorted({min(stage, len(self.basis)) for stage in stages}):
            reach = reach - self.loadings[done:stage].T @ shadows[done:stage]
            room = room - np.einsum("ij,ij->j", shadows[done:stage], shadows[done:stage])
            done = stage
            unexplained = 1 - float(np.square(self.loadings[:stage]).sum()) / total
            yield np.einsum("ij,ij->j", reach, reach) / np.maximum(room, 1e-3) - _PRICE * unexplained * tolls


def out_of_bag_residual(fits: Sequence[Fit], goal: Array) -> Array:
    """What is left of the goal when each clip is predicted by the teams that did not learn from it."""
    outside = np.ones((len(fits), len(goal), 1), np.float32)
    for mask, fit in zip(outside, fits, strict=True):
        mask[fit.bag] = 0
    # A clip that is in every bag is predicted by all.
    outside[:, outside.sum(axis=0)[:, 0] == 0] = 1
    predicted = sum(mask * fit.predictions() for mask, fit in zip(outside, fits, strict=True)) / outside.sum(
        axis=0
    )
    # The ridge shrinks every prediction, which one factor undoes.
    return goal - predicted * max(0, np.vdot(goal, predicted) / (np.vdot(predicted, predicted) or 1))
