"""What counts against a column before its values are seen, and which team may have it.

The more formulas of a kind are tried, the better the luckiest of them fits the training clips. Long, odd
and finely tuned formulas are the most numerous, so they have to gain more than plain ones.
"""

import zlib
from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Expression
from eds.knowledge.heuristics import NEUTRAL, Judge
from eds.learning.teams import ISLANDS
from eds.search.breeding import Brood
from eds.search.layouts import Layouts

# What a formula's odds alone are multiplied by for each operator, and for each doubling of its cost.
_PER_OPERATOR = {"team": 0.96, "paper": 0.99}
_PER_DOUBLING = 0.96
# In operators: the toll for a doubling of the cost, for a point that the heuristics take off a step,
# and for being a refinement.
_DOUBLING, _OBJECTION, _REFINEMENT = 2.0, 0.5, 4.0
# Refinements outnumber all else, and would fill every team. They are kept to so many islands.
REFINING_ISLANDS = 3


class Terms(NamedTuple):
    """For each column, what `Member` has of the same name."""

    thrift: Array
    tolls: Array
    islands: Array


class Assessor:
    def __init__(self, layouts: Layouts, judge: Judge, fitness: str) -> None:
        self._layouts, self._judge, self._per_operator = layouts, judge, _PER_OPERATOR[fitness]

    def terms(self, brood: Brood, owners: Array, places: Array) -> Terms:
        """`owners` has the index of each column's candidate, and `places` its index in that."""
        candidates = brood.candidates
        sizes = np.array([candidate.size for candidate in candidates])
        costs = np.array(list(map(self._layouts.total_cost, candidates))) / self._layouts.free_cost
        doublings = np.log2(np.maximum(costs, 1))
        objections = np.array(list(map(self._objection, candidates)))
        refined = np.arange(len(candidates)) >= len(candidates) - brood.refinements
        lots = np.array([zlib.crc32(candidate.text.encode()) for candidate in candidates], np.int64)
        return Terms(
            (self._per_operator**sizes * _PER_DOUBLING**doublings)[owners],
            (sizes + _DOUBLING * doublings + _OBJECTION * objections + _REFINEMENT * refined)[owners],
            (lots[owners] + places) % np.where(refined, REFINING_ISLANDS, ISLANDS)[owners],
        )

    def _objection(self, node: Expression) -> float:
        """By how many points its steps fall short of a neutral score, in all."""
        own = max(NEUTRAL - self._judge.step(node), 0.0) if node.operator else 0.0
        return own + sum(map(self._objection, node.branches))
