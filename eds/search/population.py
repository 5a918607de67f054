"""Candidates, their columns once they are scored, and the columns that have survived so far."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Expression


class Candidate(NamedTuple):
    """A formula that gives one number or a short vector. `origin` is how it came, as "mutation"."""

    formula: Expression
    origin: str

    @property
    def has_parents(self) -> bool:
        return self.origin not in ("seed", "random", "cutting", "tuning")


class Individual(NamedTuple):
    """One column. Its `feature` is one number: `source` itself, or one element of it.

    `penalty` is its parsimony penalty, in operators. `island` says which team, beside the lead team, may
    pick it. It is chosen as a parent in proportion to its `fitness`.
    """

    source: Expression
    feature: Expression
    origin: str
    penalty: float
    island: int
    fitness: float = 0.0


@dataclass(frozen=True, eq=False)
class Population:
    """`values` has a row for each member. `teams` index the members, of which the first is the best alone."""

    members: list[Individual] = field(default_factory=list)
    values: Array = field(default_factory=lambda: np.empty((0, 0), np.float32))
    teams: list[list[int]] = field(default_factory=list)
    fitness: float = 0.0


class Pool(NamedTuple):
    """The columns that compete in one generation: the old population's first, then the offspring's.

    Most do not survive, so they are held as arrays, and `individual` makes one only when it is asked for.
    So many candidates were `dropped`, as they failed or overflowed.
    """

    values: Array
    penalties: Array
    islands: Array
    individual: Callable[[int], Individual]
    dropped: int
