"""Teams of columns that explain the labels together, picked by ridge forward selection.

Columns are rows of a matrix, as `eds.learning.scaling` makes them. All work is linear in the number of clips.
"""

from collections.abc import Sequence
from typing import NamedTuple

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
# What one operator of penalty takes off a gain. On this scale a column of noise gains about a half for each
# output. It, the ridge and the sizes above were tuned on esc10, digits, energy and bass.
GAIN_PER_OPERATOR = 0.65
# Columns whose correlation is above this are near copies.
NEAR_COPY = 0.95
# Merits within this share of the largest gain are tied, and the earlier column wins. It is about a hundred
# times what rounding changes.
_TIE = 1e-4
# With fewer groups than this, a bag of whole groups would be too coarse a sample.
LEAST_UNITS = 8


class Team(NamedTuple):
    """Columns in the order picked, and the share of the goal's variance that each adds."""

    members: list[int]
    gains: list[float]


def draw_bags(target: Target, rng: np.random.Generator) -> list[Array]:
    """The clips that each team learns from: whole units where there are enough, and every class."""
    units = np.unique(target.units, return_inverse=True)[1]
    bags, strata = [np.arange(len(target))], target.strata
    for _ in range(ISLANDS):
        rows = interleaved(target, rng)[: max(round(SHARE * len(target)), min(len(target), 4))]
        if LEAST_UNITS <= units.max() + 1 < len(target):
            order = rng.permutation(units.max() + 1)
            taken = order[: np.searchsorted(np.cumsum(np.bincount(units)[order]), len(rows)) + 1]
            whole = np.flatnonzero(np.isin(units, taken))
            if not target.task.needs_every_stratum or set(strata[whole]) == set(strata):
                rows = whole
        bags.append(np.sort(rows))
    return bags


def ridge_for(clips: int) -> float:
    return float(np.clip(_RIDGE_CLIPS, clips, 4 * clips))


def _homes(islands: Array) -> list[Array]:
    """The columns that each team may pick, given the island of each."""
    return [np.arange(len(islands)), *(np.flatnonzero(islands == island) for island in range(ISLANDS))]


def form_teams(
    scaled: Array, goal: Array, penalties: Array, bags: Sequence[Array], islands: Array
) -> list[Team]:
    """Each team as `select` gives it, the lead team first."""
    teams = []
    for bag, home, size in zip(bags, _homes(islands), (LEAD_SIZE, *[TEAM_SIZE] * ISLANDS), strict=True):
        team, gains = select(scaled[home][:, bag], goal[bag], penalties[home], size)
        teams.append(Team(home[team].tolist(), gains))
    return teams


def select(scaled: Array, goal: Array, penalties: Array, size: int, shared: Array | None = None) -> Team:
    """Each step takes the column whose gain, minus its penalty, is largest.

    Gains grow with the clips and penalties do not, so with few clips, and late in a team, the plainer column
    wins. Penalties shrink with what is unexplained. A near copy of a member comes after all other columns.
    `shared`, columns × prefixes, holds further penalties that only the first member on each prefix pays.
    """
    columns, goal = scaled - scaled.mean(axis=1, keepdims=True), goal - goal.mean(axis=0)
    size, total = min(size, len(columns)), float(np.square(goal).sum()) or 1.0
    squares = np.einsum("ij,ij->i", columns, columns)
    # Each column's products with the goal and with itself, once the members so far are regressed out.
    products, norms = goal.T @ columns.T, squares + np.float32(ridge_for(len(goal)))
    basis, loadings = np.zeros((size, len(goal)), np.float32), np.zeros((size, len(columns)), np.float32)
    setbacks, unexplained = np.zeros(len(columns)), 1.0
    unpaid = np.zeros((len(columns), 0)) if shared is None else shared
    team = Team([], [])
    for step in range(size):
        gains = np.einsum("ij,ij->j", products, products) / norms
        merits = gains - GAIN_PER_OPERATOR * unexplained * (penalties + unpaid.sum(axis=1)) - setbacks
        best = int(np.argmax(merits >= merits.max() - _TIE * gains.max()))
        unpaid = unpaid[:, unpaid[best] == 0]
        team.members.append(best)
        team.gains.append(float(gains[best]) / total)
        unexplained = max(unexplained - team.gains[-1], 1e-6)
        length = np.sqrt(norms[best])
        basis[step] = (columns[best] - loadings[:step, best] @ basis[:step]) / length
        loadings[step] = columns @ basis[step]
        # The member's product with each column follows from the basis, without another pass over the clips.
        overlaps = loadings[:step, best] @ loadings[:step] + length * loadings[step]
        setbacks[np.square(overlaps) > NEAR_COPY**2 * squares * squares[best]] = total
        setbacks[team.members] = np.inf
        products -= np.outer(products[:, best] / length, loadings[step])
        norms = np.maximum(norms - np.square(loadings[step]), 1e-3)
    return team


class Fit:
    """A team's ridge regression on its bag, as a basis whose first k vectors span its first k members."""

    def __init__(self, members: Array, goal: Array, bag: Array, ridge: float | None = None) -> None:
        ridge = ridge_for(len(bag)) if ridge is None else ridge * len(bag)
        self.bag, self.mean = bag, goal[bag].mean(axis=0)
        centred = (members - members[:, bag].mean(axis=1, keepdims=True)).astype(np.float64)
        gram = centred[:, bag] @ centred[:, bag].T + ridge * np.eye(len(members))
        basis = solve_triangular(np.linalg.cholesky(gram), centred, lower=True) if len(members) else centred
        self.basis = basis.astype(np.float32)
        self.loadings = self.basis[:, bag] @ (goal[bag] - self.mean)

    def predictions(self) -> Array:
        """For all clips, in the bag or not."""
        return self.basis.T @ self.loadings + self.mean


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
