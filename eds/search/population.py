"""The columns that have survived so far."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Expression


class Member(NamedTuple):
    """`feature` is one number: `source` itself, or one column of it.

    `thrift` is up to 1, and higher for a short and cheap formula. `promise` is its weight as a parent.
    `island` is drawn by lot, and says which team beside the lead team may pick it. `toll` is what it must
    gain to be worth a place in a team, in operators.
    """

    source: Expression
    feature: Expression
    thrift: float
    promise: float
    island: int
    toll: float


@dataclass(frozen=True, eq=False)
class Population:
    """`values` has a row for each member. `teams` index the members, of which the first is the best alone."""

    members: list[Member] = field(default_factory=list)
    values: Array = field(default_factory=lambda: np.empty((0, 0), np.float32))
    teams: list[list[int]] = field(default_factory=list)
    fitness: float = 0.0
