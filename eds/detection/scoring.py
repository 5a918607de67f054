"""Event F1, precision, recall and false alarms an hour, with intervals.

A found event matches one mark of its class that starts within the collar of its own start, and no mark is
matched twice. That is `mir_eval.util.match_events`. Events are rows that begin with (start, end, class).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eds.algebra import Array

_DRAWS = 1000
# With fewer independent recordings than this, the intervals are from pieces of them.
_LEAST_UNITS, _PIECES = 5, 20


class Estimate(NamedTuple):
    """A score and its 95% interval."""

    value: float
    low: float
    high: float


class Scores(NamedTuple):
    f1: Estimate
    precision: Estimate
    recall: Estimate
    false_alarms_an_hour: Estimate
    marks: int
    found: int


class Scored(NamedTuple):
    """`pooled` counts every event the same, and `by_class` follows the classes' order."""

    pooled: Scores
    by_class: list[Scores]


def match(marks: Array, found: Array, collars_s: Array) -> tuple[Array, Array]:
    """Whether each mark was found, and whether each found event is a mark. As many match as can."""
    recalled, correct = np.zeros(len(marks), bool), np.zeros(len(found), bool)
    for index, collar in enumerate(collars_s):
        wanted, offered = (_in_order(events, index) for events in (marks, found))
        starts, place = marks[wanted, 0].tolist(), 0
        for row, time in zip(offered, found[offered, 0].tolist(), strict=True):
            while place < len(starts) and starts[place] < time - collar:
                place += 1
            if place < len(starts) and starts[place] <= time + collar:
                recalled[wanted[place]] = correct[row] = True
                place += 1
    return recalled, correct


def _in_order(events: Array, index: int) -> Array:
    rows = np.flatnonzero(events[:, 2] == index)
    return rows[np.argsort(events[rows, 0], kind="stable")]


def score(
    marks: Sequence[Array],
    found: Sequence[Array],
    seconds: Sequence[float],
    units: Sequence[int],
    collars_s: Array,
) -> Scored:
    """From each recording's marks and found events. Recordings of one unit are resampled together."""
    numbers = np.unique(units, return_inverse=True)[1]
    whole = numbers.max() + 1 >= _LEAST_UNITS
    pieces = numbers.max() + 1 if whole else _PIECES
    # Pieces x classes x (hits, misses, false alarms).
    counts = np.zeros((pieces, len(collars_s), 3))
    total, origins = float(np.sum(seconds)), np.cumsum(seconds) - seconds
    for true, its, unit, origin in zip(marks, found, numbers, origins, strict=True):
        recalled, correct = match(true, its, collars_s)
        for kind, events in enumerate((true[recalled], true[~recalled], its[~correct])):
            piece = np.full(len(events), unit) if whole else (origin + events[:, 0]) * pieces // total
            places = np.clip(piece, 0, pieces - 1).astype(int), events[:, 2].astype(int)
            np.add.at(counts[:, :, kind], places, 1)
    hours = (np.bincount(numbers, seconds) if whole else np.full(pieces, total / pieces)) / 3600
    draws = np.random.default_rng(0).multinomial(pieces, np.full(pieces, 1 / pieces), _DRAWS)
    weights = np.vstack([np.ones(pieces), draws])
    drawn, drawn_hours = np.tensordot(weights, counts, 1), weights @ hours
    by_class = [_scores(drawn[:, index], drawn_hours) for index in range(len(collars_s))]
    return Scored(_scores(drawn.sum(axis=1), drawn_hours), by_class)


def _scores(counts: Array, hours: Array) -> Scores:
    """The first row is the data as they are, and the others are bootstrap draws."""
    hits, misses, false = counts.T
    return Scores(
        _share(hits, hits + (misses + false) / 2),
        _share(hits, hits + false),
        _share(hits, hits + misses),
        _rate(false, hours),
        int(hits[0] + misses[0]),
        int(hits[0] + false[0]),
    )


def _share(part: Array, whole: Array) -> Estimate:
    """Never narrower than Wilson's interval, or a perfect score on a few events would look certain."""
    if not (count := whole[0]):
        return Estimate(0.0, 0.0, 1.0)
    shares, z = part[whole > 0] / whole[whole > 0], 1.96
    middle, spread = shares[0] + z * z / (2 * count), shares[0] * (1 - shares[0]) / count
    half = z * np.sqrt(spread + (z / (2 * count)) ** 2)
    return _widened(shares, *np.clip(np.array([middle - half, middle + half]) / (1 + z * z / count), 0, 1))


def _rate(events: Array, hours: Array) -> Estimate:
    """Never narrower than the exact interval of a Poisson count."""
    from scipy.special import gammaincinv

    low = gammaincinv(events[0], 0.025) if events[0] else 0.0
    return _widened(events / hours, low / hours[0], gammaincinv(events[0] + 1, 0.975) / hours[0])


def _widened(draws: Array, low: float, high: float) -> Estimate:
    lower, upper = np.quantile(draws, [0.025, 0.975])
    return Estimate(float(draws[0]), float(min(low, lower)), float(max(high, upper)))
