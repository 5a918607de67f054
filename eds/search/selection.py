"""Choosing among the rows of a pool: the elite, the parents, and one of each set of copies."""

import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from deap import base, tools

from eds.algebra import Array

# Fitnesses are compared to so many binary digits, so that rounding errors seldom change an order.
_DIGITS = 14
# Columns are taken for copies if, on so many clips, they agree to within 1/500 of a standard deviation.
_COMPARED_CLIPS, _STEPS_PER_DEVIATION = 256, 500


class _Fitness(base.Fitness):  # type: ignore[misc]
    """Higher merit is better, and then a lower penalty."""

    weights = (1.0, -1.0)


class _Ranked(NamedTuple):
    row: int
    fitness: _Fitness


def coarse(values: Array) -> Array:
    """Rounded to `_DIGITS` significant binary digits."""
    fractions, exponents = np.frexp(np.asarray(values, np.float64))
    return np.ldexp(np.rint(np.ldexp(fractions, _DIGITS)), exponents - _DIGITS)


def elite(merits: Array, penalties: Array, count: int) -> list[int]:
    """The best `count` rows in order, and then the Pareto front of merit against penalty."""
    merits, classes = coarse(merits), np.floor(penalties)
    order = np.argsort(-merits, kind="stable")
    best_of_class = order[np.unique(classes[order], return_index=True)[1]]
    best, plainest = (
        [_Ranked(row, _Fitness((merits[row], classes[row]))) for row in rows.tolist()]
        for rows in (order[: 2 * count], best_of_class)
    )
    front = tools.sortNondominated(plainest, len(plainest), first_front_only=True)[0]
    return list(dict.fromkeys(entry.row for entry in tools.selBest(best, count) + front))


def in_proportion(fitnesses: Sequence[float], count: int, rng: random.Random) -> list[int]:
    """`count` rows in random order, by stochastic universal sampling.

    DEAP's version draws from the global generator, so a seed would not decide its result.
    """
    sums = np.cumsum(fitnesses)
    if not sums.any():
        return []
    pointers = (rng.random() + np.arange(count)) / count * sums[-1]
    rows: list[int] = np.searchsorted(sums[:-1], pointers, "right").tolist()
    rng.shuffle(rows)
    return rows


def distinct(scaled: Array, penalties: Array) -> Array:
    """The rows in order, without copies: of columns that differ only in sign, the least penalised stays."""
    marks = np.rint(scaled[:, :_COMPARED_CLIPS] * _STEPS_PER_DEVIATION).astype(np.float64)
    # Sums of whole numbers are exact, so equal columns get equal keys on every processor.
    keys = np.abs(marks @ np.random.default_rng(0).integers(1 << 28, size=marks.shape[1]).astype(np.float64))
    order = np.argsort(penalties, kind="stable")
    return np.sort(order[np.unique(keys[order], return_index=True)[1]])
